//! Tests where a region ends.
//!
//! A few causes can share a level by chance, and a region that is too narrow leaves the test red. So
//! rows are run just outside each of its limits. A failure there gets a cause of its own, and that
//! widens the region if it belongs to it.

use std::collections::BTreeSet;

use super::area::Area;
use super::cluster::Region;
use super::dependence;
use super::sampler::{Sampler, combinations};
use crate::locator::allowed::AllowedRows;
use crate::locator::evidence::{Evidence, Row};
use crate::locator::row_set::RowSet;
use crate::support::Rng;

/// The combinations that are run inside a region, to see how often it fails.
const INSIDE: usize = 20;

/// Those that are run outside each limit. If the limit were chance, and one in ten failed there, none
/// would be seen to fail about one time in 70.
const OUTSIDE: usize = 40;

/// The rows that are asked for at once, unless batches have a price. One failure makes the rest needless.
const AT_ONCE: usize = 4;

/// Remembers the areas in which no new combination is left.
#[derive(Debug, Default)]
pub(super) struct Borders(BTreeSet<(Area, BTreeSet<usize>)>);

impl Borders {
    /// The next rows inside the region and outside its limits. `allowed` has no other defect.
    pub fn rows(
        &mut self,
        region: &Region,
        allowed: &AllowedRows,
        evidence: &Evidence,
        is_batched: bool,
        rng: &mut Rng,
    ) -> Vec<Row> {
        // Rows that differ only in a factor which does not matter are one combination.
        let mut factors = dependence::factors(region, allowed, evidence);
        factors.extend(region.area.factors());
        factors.extend(region.causes.iter().flat_map(|it| it.fixed_cells()).map(|it| it.factor()));
        let count = |rows: &RowSet| combinations(rows, &factors, evidence).len();
        let inside = count(&region.failures(evidence)) + count(&region.area.passes(evidence));

        let mut wanted = vec![(region.area.clone(), INSIDE.saturating_sub(inside))];
        for factor in region.area.factors() {
            // Lists of levels are often chance, so a failure may lie outside two of them.
            let mut area = region.area.without_lists();
            area.limit(factor, region.area.other_levels(factor, allowed));
            let missing = OUTSIDE.saturating_sub(count(&area.passes(evidence)));
            wanted.push((area, missing));
        }

        let sampler = Sampler { allowed, evidence, factors: &factors };
        let mut rows = Vec::new();
        for (area, missing) in wanted {
            let key = (area, factors.clone());
            if missing == 0 || self.0.contains(&key) {
                continue;
            }
            let at_once = if is_batched { missing } else { missing.min(AT_ONCE) };
            let new = sampler.draw(at_once, rng, |_| key.0.clone());
            if new.is_empty() {
                self.0.insert(key);
            }
            rows.extend(new);
            if !rows.is_empty() && !is_batched {
                break;
            }
        }
        rows
    }
}
