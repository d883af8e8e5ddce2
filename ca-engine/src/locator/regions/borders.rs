//! Tests where a region ends.
//!
//! A few causes can share a level by chance, and a region that is too narrow leaves the test red. So
//! rows are run just outside each of its limits. A failure there gets a cause of its own, and that
//! widens the region if it belongs to it.

use std::collections::BTreeSet;

use super::area::Area;
use super::cluster::Region;
use super::sampler::{Sampler, combinations};
use crate::locator::allowed::AllowedRows;
use crate::locator::evidence::{Evidence, Row};
use crate::support::Rng;

/// The combinations that are run inside a region, to see how often it fails.
const INSIDE: usize = 20;

/// So many failures would be expected among the combinations outside a limit, if it were chance.
/// None is then seen less than one time in 100.
const EXPECTED_FAILURES: f64 = 5.0;

/// The least and the most combinations that are run outside one limit.
const OUTSIDE: (usize, usize) = (24, 48);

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
        let factors = &region.factors | &BTreeSet::from_iter(region.area.factors());
        let passing = |area: &Area| combinations(&area.passes(evidence), &factors, evidence).len();
        let failures = evidence.verdicts().failures_of(&region.kind);
        let failing = combinations(&region.area.rows_in(&failures, evidence), &factors, evidence);
        let inside = failing.len() + passing(&region.area);
        let per_failure = inside as f64 / failing.len().max(1) as f64;
        let outside = ((EXPECTED_FAILURES * per_failure) as usize).clamp(OUTSIDE.0, OUTSIDE.1);

        let mut wanted = vec![(region.area.clone(), INSIDE.saturating_sub(inside))];
        for factor in region.area.factors() {
            // Lists of levels are often chance, so a failure may lie outside two of them.
            let fixed = region.area.fixed_cells();
            let mut area =
                if fixed.is_empty() { region.area.clone() } else { Area::of_cells(fixed) };
            area.limit(factor, region.area.other_levels(factor, allowed));
            let missing = outside.saturating_sub(passing(&area));
            wanted.push((area, missing));
        }

        let sampler = Sampler { allowed, evidence, factors: &factors };
        let mut rows = Vec::new();
        for (area, missing) in wanted {
            let key = (area, factors.clone());
            if missing == 0 || self.0.contains(&key) {
                continue;
            }
            let count = if is_batched { missing } else { missing.min(AT_ONCE) };
            let new = sampler.draw(count, rng, |_| key.0.clone());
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
