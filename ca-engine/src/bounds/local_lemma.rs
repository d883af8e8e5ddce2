//! Sizes from the Lovász local lemma (section 5 of the paper).

use std::f64::consts::E;

use super::expectation::{Expectation, Summand, rate};
use crate::bounds::GroupSize;
use crate::model::{Demand, Problem};
use crate::support::{CollectVec, binomial, power};

pub(crate) struct LocalLemma {
    terms: Vec<Summand>,
    /// The most column sets that one shares a column with, itself included.
    neighbours: f64,
}

impl LocalLemma {
    pub fn new(problem: &Problem, group: GroupSize) -> Self {
        let meeting = |demand: &Demand| {
            let apart = demand.factors.len().saturating_sub(problem.max_strength());
            demand.column_sets() - binomial(apart, demand.strength)
        };
        let neighbours = problem.demands.iter().map(meeting).sum();
        Self { terms: Expectation::new(problem, group).0, neighbours }
    }

    /// Equation 3: rows with which every column set can cover its first `m` orbits.
    pub fn rows_to_cover(&self, m: u64) -> f64 {
        let rows =
            |term: &Summand| libm::log(E * self.neighbours * term.orbits.min(m as f64)) / term.rate;
        self.terms.iter().map(rows).fold(0.0, f64::max)
    }

    /// Equation 4: rows that then leave `leftover` of the other orbits, on average.
    fn rows_to_leave(&self, m: u64, leftover: f64) -> f64 {
        let others =
            |&term: &Summand| Summand { orbits: E * (term.orbits - m as f64).max(0.0), ..term };
        Expectation(self.terms.iter().map(others).collect_vec()).rows_to_leave(leftover)
    }

    /// The `m` that needs the fewest rows to leave `leftover` orbits, and those rows.
    pub fn first_stage(&self, leftover: f64) -> (u64, f64) {
        // One size rises with m and the other falls, so the best m is where they cross.
        let (mut low, mut high) =
            (1, self.terms.iter().map(|term| term.orbits as u64).fold(1, u64::max));
        while high - low > 1 {
            let middle = (low + high) / 2;
            if self.rows_to_cover(middle) < self.rows_to_leave(middle, leftover) {
                low = middle
            } else {
                high = middle
            }
        }
        let rows = |m| self.rows_to_cover(m).max(self.rows_to_leave(m, leftover));
        if rows(low) <= rows(high) { (low, rows(low)) } else { (high, rows(high)) }
    }
}

/// Theorem 7, where its condition holds.
pub(super) fn two_stage_bound(t: usize, k: usize, v: usize) -> Option<f64> {
    let (sets, tuples) = (binomial(k, t), power(v as f64, t));
    let ratio = sets / (sets - binomial(k - t, t));
    let rate = rate(1.0 / tuples);
    (k >= 2 * t && ratio * rate <= 1.0)
        .then(|| (libm::log(sets * tuples * rate) + 2.0) / rate - ratio)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_stage_matches_the_papers_example() {
        let (m, rows) =
            LocalLemma::new(&Problem::uniform(3, 350, 3), GroupSize::TRIVIAL).first_stage(27.0);
        assert_eq!((m, rows.ceil()), (16, 421.0));
    }
}
