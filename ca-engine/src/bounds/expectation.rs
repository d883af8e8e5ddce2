//! What random rows leave uncovered, on average.
//!
//! A row covers a given tuple of a column set with V tuples with probability 1/V, and a given
//! orbit with probability |Γ|/V. So n rows leave Σ V·(1 - 1/V)^n interactions, summed over the
//! column sets. For equal level counts this gives the paper's closed forms.

use crate::bounds::GroupSize;
use crate::model::Problem;
use crate::support::CollectVec;

/// Stands for an infinite rate, where one row covers for certain: e^-64 of any count is nothing.
const CERTAIN: f64 = 64.0;

/// Column sets of one size.
#[derive(Clone, Copy, Debug)]
pub(super) struct Summand {
    pub sets: f64,
    /// The orbits in each of the sets.
    pub orbits: f64,
    /// One row misses an orbit with probability e^-rate.
    pub rate: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Expectation(pub(super) Vec<Summand>);

/// The rate at which tries with this chance of success use up a count.
pub(super) fn rate(chance: f64) -> f64 {
    if chance < 1.0 { -libm::log1p(-chance) } else { CERTAIN }
}

impl Expectation {
    pub fn new(problem: &Problem, group: GroupSize) -> Self {
        let terms = problem.classes().into_iter().map(|class| Summand {
            sets: class.sets,
            orbits: group.orbits(class.tuples) as f64,
            rate: rate(group.order as f64 / class.tuples as f64),
        });
        Self(terms.collect_vec())
    }

    /// For counts of interactions that each try covers with a given chance.
    pub fn of_chances(counts: impl Iterator<Item = (f64, f64)>) -> Self {
        Self(
            counts
                .map(|(count, chance)| Summand { sets: 1.0, orbits: count, rate: rate(chance) })
                .collect_vec(),
        )
    }

    /// The orbits that `rows` random rows leave.
    pub fn leftover(&self, rows: f64) -> f64 {
        self.0.iter().map(|term| term.sets * term.orbits * libm::exp(-term.rate * rows)).sum()
    }

    /// The least number of rows, not rounded and not negative, that leaves `leftover` orbits.
    pub fn rows_to_leave(&self, leftover: f64) -> f64 {
        if self.leftover(0.0) <= leftover {
            return 0.0;
        }
        let mut high = 1.0;
        while self.leftover(high) > leftover {
            high *= 2.0;
        }
        let mut low = 0.0;
        for _ in 0..48 {
            let middle = (low + high) / 2.0;
            if self.leftover(middle) > leftover { low = middle } else { high = middle }
        }
        high
    }

    /// The n that minimises n + leftover(n): where one more row covers one more orbit.
    pub fn best_first_stage(&self) -> f64 {
        let slope = self.0.iter().map(|&term| Summand { sets: term.sets * term.rate, ..term });
        Self(slope.collect_vec()).rows_to_leave(1.0)
    }

    /// The paper's ρ: the leftover at [`best_first_stage`](Self::best_first_stage).
    pub fn rho(&self) -> f64 {
        self.leftover(self.best_first_stage())
    }
}

/// The starters needed if each covers the average share of the `orbits` still open, rounded up,
/// under a group of this `order` and with at most `tuples` tuples in a column set.
pub(crate) fn discrete_slj(orbits: u64, tuples: u64, order: usize) -> u64 {
    let (mut open, tuples, order) = (u128::from(orbits), u128::from(tuples), order as u128);
    let mut rows = 0;
    while open > 0 {
        // Take at once all the rows that cover the same number.
        let covered = (open * order).div_ceil(tuples);
        let run = (open - (covered - 1) * tuples / order).div_ceil(covered);
        rows += run;
        open = open.saturating_sub(run * covered);
    }
    rows as u64
}
