//! The methods that work for every model: growth, or two stages where that would take too long.
//!
//! Random rows are a poor start for mixed levels, where the factors with the most levels decide the
//! size. So if the whole model is too large for the density algorithm, that first covers as many of
//! those factors as it can. Its rows are random in the other factors, and serve as the first stage.

use super::{Candidate, Planner};
use crate::coverage::scan;
use crate::model::{Demand, Problem};
use crate::paper::second_stage::density;
use crate::paper::{Context, TwoStage};
use crate::support::Interactions;
use crate::{Array, Error, FirstStage, Group, Leftover, Method, SecondStage};

pub(super) const ORIGIN: &str = "two stages";

impl Planner<'_> {
    pub(super) fn two_stage<'p>(&self, problem: &'p Problem) -> Result<TwoStage<'p>, Error> {
        let method = Method::TwoStage(
            FirstStage::Rand,
            SecondStage::Density,
            Leftover::Count(self.budget.leftover),
        );
        TwoStage::new(problem, method, Group::Trivial).map(TwoStage::with_ordered_density)
    }

    /// Runs growth or two stages, unless the best array is optimal already or memory is too short.
    pub(super) fn greedy(&mut self) -> Result<Option<Candidate>, Error> {
        if self.is_optimal() || self.two_stage(self.problem)?.reserve_memory(self.options).is_err()
        {
            return Ok(None);
        }
        if let Some(grown) = self.growth()? {
            return Ok(Some(grown));
        }
        let (problem, options) = (self.problem, self.options);
        let rows = match self.leading_problem() {
            Some(leading) => self.two_stage(&leading)?.run(options, &mut self.rng)?,
            None => problem.required_rows(&mut self.rng),
        };
        self.complete(rows, ORIGIN).map(Some)
    }

    /// A covering array that starts with the legal `rows`, which serve as a first stage.
    pub(super) fn complete(&mut self, mut rows: Array, origin: &str) -> Result<Candidate, Error> {
        let (problem, options) = (self.problem, self.options);
        // Rows from growth or density often leave so little uncovered that no random rows are
        // needed.
        let leftover = if rows.is_empty() {
            None
        } else {
            scan::leftover(problem, &rows, 2 * self.budget.leftover, options)?
        };
        match leftover {
            Some(leftover) => rows.append(&self.density(leftover)),
            None => rows = self.two_stage(problem)?.extend(rows, options, &mut self.rng)?,
        }
        self.ceiling = self.ceiling.min(rows.len());
        Ok(Candidate { rows, origin: origin.to_owned() })
    }

    /// Rows that cover `leftover`.
    pub(super) fn density(&mut self, leftover: Interactions) -> Array {
        density::cover(leftover, Context::without_group(self.problem, self.options), &mut self.rng)
    }

    /// The problem of covering only the factors with the most levels, where that helps.
    fn leading_problem(&self) -> Option<Problem> {
        let (Demand { factors, strength }, levels) =
            (&self.problem.demands[0], self.problem.levels());
        let leading =
            |count: usize| Demand { factors: factors[..count].to_vec(), strength: *strength };
        let counts = Vec::from_iter(strength + 1..=factors.len());
        let count = strength
            + counts.partition_point(|&count| {
                leading(count).interactions(levels) <= self.budget.leftover as f64
            });
        let is_mixed = levels[factors[0]] > levels[factors[factors.len() - 1]];
        (is_mixed && count < factors.len())
            .then(|| Problem { demands: vec![leading(count)], ..self.problem.clone() })
    }
}
