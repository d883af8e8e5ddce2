//! Two stages, which work for every model.
//!
//! Random rows are a poor start for mixed levels, where the factors with the most levels decide the
//! size. So if density cannot have the whole model, it first gets as many of those factors as it
//! can. Its rows are random in the other factors, and serve as the first stage.

use super::{Candidate, Planner};
use crate::group::Action;
use crate::problem::{Demand, Problem};
use crate::second_stage::density;
use crate::two_stage::TwoStage;
use crate::{Error, FirstStage, Group, Leftover, Method, SecondStage, scan};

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

    /// Runs two stages, unless the best array is optimal already or they do not fit in memory.
    pub(super) fn greedy(&mut self) -> Result<Option<Candidate>, Error> {
        if self.is_optimal() || self.two_stage(self.problem)?.reserve_memory(self.options).is_err()
        {
            return Ok(None);
        }
        let (problem, options) = (self.problem, self.options);
        let mut rows = match self.core() {
            Some(core) => self.two_stage(&core)?.run(options, &mut self.rng)?,
            None => problem.required_rows(&mut self.rng),
        };
        // Rows that were chosen with care often leave little enough without any random ones.
        let leftover = if rows.is_empty() {
            None
        } else {
            scan::leftover(problem, &rows, 2 * self.budget.leftover, options)?
        };
        match leftover {
            Some(leftover) => rows.append(&density::cover(
                leftover,
                problem,
                &Action::Trivial,
                options,
                &mut self.rng,
            )),
            None => rows = self.two_stage(problem)?.extend(rows, options, &mut self.rng)?,
        }
        self.ceiling = self.ceiling.min(rows.len());
        Ok(Some(Candidate { rows, origin: ORIGIN.to_owned() }))
    }

    /// The problem of covering only the factors with the most levels, where that helps.
    fn core(&self) -> Option<Problem> {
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
