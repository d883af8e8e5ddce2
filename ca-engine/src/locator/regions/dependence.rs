//! The factors on which a region's failures depend.
//!
//! A factor *matters* if two rows of the region differ in it alone, and one passes while the other
//! fails. That a cause names it is not enough, since a cause can be confirmed by chance.

use std::collections::{BTreeMap, BTreeSet};

use super::cluster::Region;
use super::sampler::combination;
use crate::Cell;
use crate::locator::allowed::AllowedRows;
use crate::locator::evidence::{Evidence, Row};
use crate::support::Rng;

/// The failing rows in which a factor is changed, before it is taken not to matter.
const TRIES: usize = 6;

/// The factors that have been seen to matter.
pub(super) fn factors(
    region: &Region,
    allowed: &AllowedRows,
    evidence: &Evidence,
) -> BTreeSet<usize> {
    let passes = evidence.rows(&region.area.passes(evidence));
    let mut factors = BTreeSet::new();
    for failure in evidence.rows(&region.failures(evidence)) {
        factors.extend(passes.iter().filter_map(|pass| allowed.sole_difference(failure, pass)));
    }
    factors
}

/// Counts, for each factor, the rows that were run to see if it matters.
#[derive(Debug, Default)]
pub(super) struct Changes(BTreeMap<usize, usize>);

impl Changes {
    /// Failing rows with one change, for each factor that a cause names and that has not mattered yet.
    pub fn rows(
        &mut self,
        region: &Region,
        allowed: &AllowedRows,
        evidence: &Evidence,
        is_batched: bool,
        rng: &mut Rng,
    ) -> Vec<Row> {
        let mut failures = evidence.rows(&region.failures(evidence));
        rng.shuffle(&mut failures);
        let mut distinct = BTreeSet::new();
        failures.retain(|row| distinct.insert(combination(row, &region.factors)));

        let mut solver = allowed.solver();
        let mut rows = Vec::new();
        for factor in &region.factors - &factors(region, allowed, evidence) {
            let is_inside =
                |cell: &Cell| region.area.levels(factor).is_none() || region.area.has(*cell);
            let mut cells = Vec::from_iter(allowed.valid_cells(factor).filter(is_inside));
            rng.shuffle(&mut cells);
            let changes =
                cells.iter().flat_map(|cell| failures.iter().map(move |row| (*cell, *row)));
            let changed = changes.filter_map(|(cell, failure)| {
                let row = solver.complete(&[cell], &allowed.like(&[], &[failure]))?;
                let is_new = !evidence.has_seen(&row) && region.area.is_in(&row);
                (is_new && allowed.sole_difference(failure, &row) == Some(factor)).then_some(row)
            });
            let tries = self.0.entry(factor).or_default();
            let left = TRIES - *tries;
            let new = Vec::from_iter(changed.take(if is_batched { left } else { left.min(1) }));
            *tries += new.len();
            rows.extend(new);
        }
        rows
    }
}
