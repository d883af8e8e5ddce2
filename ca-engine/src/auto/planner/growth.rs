//! Chooses what column-by-column growth starts from.

use super::{Candidate, Planner};
use crate::auto::construct::Widened;
use crate::auto::growth::{self, Limits};
use crate::support::{CollectVec, cells_at, each_tuple_with_sum};
use crate::{Array, Error};

const FROM_ORTHOGONAL: &str = "column-by-column growth from an orthogonal array";
const FROM_PRODUCT: &str = "column-by-column growth";

/// Values of [`Limits::certainty`]. With the first, growth misses almost no interaction. With the
/// second it is faster, and a few more rows cover what it misses.
const HIGH_CERTAINTY: f64 = 18.0;
const LOW_CERTAINTY: f64 = 9.0;

/// A growth that takes at most this share of the budget uses the higher certainty, and may run a
/// second time from another start.
const CHEAP: f64 = 0.1;

/// Growth starts from an orthogonal array first if that has at most this many times the rows of the
/// leading factors' full product.
const FIRST_CHOICE: f64 = 1.15;

/// The other start is tried too if its rows are fewer than this share of the first result's.
const SECOND_CHOICE: f64 = 0.85;

impl Planner<'_> {
    /// The smaller array that grows from an orthogonal array or from the plain product of the
    /// leading factors, if the budget allows either.
    pub(super) fn growth(&mut self) -> Result<Option<Candidate>, Error> {
        let (problem, demand) = (self.problem, &self.problem.demands[0]);
        let levels = demand.factors.iter().map(|&f| problem.levels()[f]).collect_vec();
        let product = levels[..demand.strength].iter().map(|&v| v as f64).product::<f64>();
        // Growth gives between a quarter and a half of the rows that two stages guarantee.
        let sizes = [0.25, 0.5].map(|share| product.max(share * self.guaranteed as f64));
        let steps = |certainty| {
            sizes.iter().map(|&rows| growth::steps(problem, rows, certainty)).fold(0.0, f64::max)
        };
        let budget = self.budget.growth as f64;
        let is_cheap = |certainty| steps(certainty) <= budget * CHEAP;
        let certainty = if is_cheap(HIGH_CERTAINTY) { HIGH_CERTAINTY } else { LOW_CERTAINTY };
        if steps(certainty) > budget || levels.len() <= demand.strength {
            return Ok(None);
        }

        let mut starts = vec![(product, None)];
        if let Some(widened) = Widened::smallest(&levels, demand.strength) {
            let at = usize::from(widened.rows > product * FIRST_CHOICE);
            starts.insert(at, (widened.rows, Some(widened)));
        }
        starts.truncate(if is_cheap(certainty) { 2 } else { 1 });
        let mut best: Option<(Array, &str)> = None;
        for (size, widened) in starts {
            let ceiling = best.as_ref().map_or(usize::MAX, |(rows, _)| rows.len());
            let is_promising = size < ceiling as f64 * SECOND_CHOICE && ceiling > self.lower_bound;
            if !is_promising || !self.options.fits(3.0 * problem.bytes_for_rows(size)) {
                continue;
            }
            let (start, origin) = match widened {
                Some(widened) => (widened.build(&levels, demand.strength), FROM_ORTHOGONAL),
                None => (self.zero_sum(&levels), FROM_PRODUCT),
            };
            let (steps, search) = (self.budget.growth, self.budget.column_search);
            let limits = Limits { steps, search, ceiling, certainty };
            match growth::grow(problem, &start, limits, self.options, &mut self.rng) {
                Some(rows) => best = Some((rows, origin)),
                None => break,
            }
        }
        best.map(|(rows, origin)| self.complete(rows, origin)).transpose()
    }

    /// Each reachable tuple of the t leading factors, and their sum for the next.
    fn zero_sum(&self, levels: &[usize]) -> Array {
        let demand = &self.problem.demands[0];
        let (mut solver, t) = (self.problem.solver(), demand.strength);
        let mut start = Array::new(t + 1);
        each_tuple_with_sum(&levels[..t], levels[t], |row| {
            if solver.is_reachable(&cells_at(&demand.factors[..t], row)) {
                start.push(row);
            }
        });
        start
    }
}
