//! Makes rows in which some factors have a combination of levels that has not been run.

use std::collections::BTreeSet;

use super::area::Area;
use crate::locator::allowed::AllowedRows;
use crate::locator::evidence::{Evidence, Row};
use crate::locator::row_set::RowSet;
use crate::support::Rng;
use crate::{Cell, Level};

/// Draws for each row that is wanted. Where so many find no new combination, few are left.
const DRAWS_PER_ROW: usize = 12;

/// The levels that a row has for some factors.
pub(super) type Combination = Vec<Level>;

pub(super) fn combination(row: &[Level], factors: &BTreeSet<usize>) -> Combination {
    factors.iter().map(|&factor| row[factor]).collect()
}

/// The different combinations of `factors` among `rows`.
pub(super) fn combinations(
    rows: &RowSet,
    factors: &BTreeSet<usize>,
    evidence: &Evidence,
) -> BTreeSet<Combination> {
    rows.positions().map(|at| combination(evidence.row(at), factors)).collect()
}

pub(super) struct Sampler<'s> {
    pub allowed: &'s AllowedRows,
    pub evidence: &'s Evidence,
    /// The factors whose combinations must be new.
    pub factors: &'s BTreeSet<usize>,
}

impl Sampler<'_> {
    /// Up to `count` rows, each in an area that `next_area` gives. Those of the factors that it leaves
    /// free get random levels. All others are as in a row that passed, so that they are unlikely to
    /// hold another defect.
    pub fn draw(
        &self,
        count: usize,
        rng: &mut Rng,
        mut next_area: impl FnMut(&mut Rng) -> Area,
    ) -> Vec<Row> {
        let Self { allowed, evidence, factors } = *self;
        let passes = evidence.passes_for(&[]);
        let mut tried = combinations(&passes, factors, evidence);
        tried.extend(combinations(evidence.failures(), factors, evidence));
        let passes = evidence.rows(&passes);

        let mut solver = allowed.solver();
        let mut rows = Vec::new();
        for _ in 0..count * DRAWS_PER_ROW {
            let Some(cells) = next_area(rng).random_cells(rng) else { continue };
            let wishes = Vec::from_iter(factors.iter().filter_map(|&it| self.random_cell(it, rng)));
            let pass = passes[rng.below(passes.len())];
            if let Some(row) = solver.complete(&cells, &allowed.like(&wishes, &[pass]))
                && !evidence.has_seen(&row)
                && tried.insert(combination(&row, factors))
            {
                rows.push(row);
                if rows.len() == count {
                    break;
                }
            }
        }
        rows
    }

    fn random_cell(&self, factor: usize, rng: &mut Rng) -> Option<Cell> {
        let count = self.allowed.valid_cells(factor).count();
        self.allowed.valid_cells(factor).nth(rng.below(count.max(1)))
    }
}
