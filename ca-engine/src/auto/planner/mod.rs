//! `Method::Auto`: tries the methods that suit the model, cheapest first, and keeps the smallest
//! array.
//!
//! 1. Column-by-column growth, or two stages with as large a leftover as the budget allows.
//! 2. Constructions, direct or by search, completed where they fall short.
//! 3. Row reduction of the best of each.
//! 4. A search for symmetric starters that beat the result.
//!
//! Each effort first does all that the one below it does, so it never ends with more rows. It stops
//! as soon as an array meets the lower bound. Work is split into the same pieces for any number of
//! threads, so the result does not depend on that.

mod budget;
mod constructions;
mod families;
mod greedy;
mod growth;
mod perfect;
mod product;
mod ratio;
mod reduction;

use self::budget::Budget;
use self::ratio::Ratio;
use crate::auto::construct::Shape;
use crate::model::{Demand, Problem};
use crate::paper::TwoStage;
use crate::support::Rng;
use crate::{Array, Effort, Error, Options};

/// A construction that is close to the lower bound is first reduced with the budget divided by
/// this.
const CLOSE_SHARE: u64 = 4;

/// An array is close to the lower bound if it has at most this many rows for each of the bound's.
const CLOSE_TO_BOUND: Ratio = Ratio::new(4, 3);

/// An array is worth reducing if it has at most this many rows for each of the smallest array's.
const NEAR_BEST: Ratio = Ratio::new(11, 10);

/// Two stages give at least this share of the rows that they guarantee. Growth gives fewer.
const LEAST_OF_GUARANTEE: Ratio = Ratio::new(4, 5);

/// In a nearly uniform model, at most this share of the levels is wasted, and of the factors too large.
const MOST_UNEVEN: Ratio = Ratio::new(1, 5);

/// A search is still tried if its estimated size is up to this many times that of an earlier array,
/// since estimates are rough.
const ESTIMATE_SLACK: f64 = 1.03;

/// A covering array that starts with the required rows.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub rows: Array,
    pub origin: String,
}

/// The smallest array found, which is no larger than `fallback` guarantees.
pub(crate) fn run(
    problem: &Problem,
    lower_bound: u64,
    fallback: &TwoStage<'_>,
    options: &Options,
    rng: &mut Rng,
) -> Result<Candidate, Error> {
    let mut rng = rng.fork();
    let mut plan = |options: &Options, earlier: Option<Candidate>| {
        if let Some(best) = &earlier
            && best.rows.len() as u64 <= lower_bound
        {
            return Ok(best.clone());
        }
        let best = Planner::new(problem, lower_bound, options, rng.fork()).run(earlier)?;
        if fallback.guarantee().is_some_and(|guaranteed| best.rows.len() as u64 > guaranteed) {
            let rows = fallback.run(options, &mut rng)?;
            return Ok(Candidate { rows, origin: greedy::ORIGIN.to_owned() });
        }
        Ok(best)
    };
    let mut earlier = None;
    for effort in [Effort::Quick, Effort::Normal].into_iter().take_while(|&e| e != options.effort) {
        // More effort may find a construction that fits in memory where less finds none.
        earlier = plan(&options.clone().effort(effort), earlier).ok();
    }
    plan(options, earlier)
}

struct Planner<'a> {
    problem: &'a Problem,
    options: &'a Options,
    budget: Budget,
    lower_bound: usize,
    rng: Rng,
    /// The factors that have more than one level, those with the most first.
    factors: Vec<usize>,
    /// The smallest array so far.
    best: Option<Candidate>,
    /// The rows that two stages would guarantee without the constraints.
    guaranteed: usize,
    /// Only a construction with fewer rows than this is of interest.
    ceiling: usize,
}

impl<'a> Planner<'a> {
    fn new(problem: &'a Problem, lower_bound: u64, options: &'a Options, rng: Rng) -> Self {
        let factors = Demand::new(problem.varying_factors(), 1, problem.levels()).factors;
        let (budget, lower_bound) = (Budget::new(problem, options), lower_bound as usize);
        Self {
            problem,
            options,
            budget,
            lower_bound,
            rng,
            factors,
            best: None,
            guaranteed: 0,
            ceiling: 0,
        }
    }

    /// `earlier` is what a lower effort found. The result is no larger.
    fn run(mut self, earlier: Option<Candidate>) -> Result<Candidate, Error> {
        if product::is_needed(self.problem) {
            return Ok(Candidate {
                rows: product::legal_rows(self.problem, self.options)?,
                origin: "the full product".to_owned(),
            });
        }
        self.set_ceiling(earlier.as_ref())?;
        let shapes = self.shapes();
        self.try_for_lower_bound(&shapes)?;
        let greedy = self.greedy_and_constructions(&shapes)?;
        let starts = self.starts_of_reduction(greedy, earlier);
        self.reduce_within(starts, 1);
        self.reduce_if_long();
        if let Some(&shape) = shapes.first() {
            self.try_starters(shape)?;
        }
        if self.best.is_none() {
            self.two_stage(self.problem)?.reserve_memory(self.options)?;
        }
        Ok(self.best.expect("two stages run if they fit and nothing else gives an array"))
    }

    /// Works out how few rows a construction needs to be of interest.
    fn set_ceiling(&mut self, earlier: Option<&Candidate>) -> Result<(), Error> {
        self.guaranteed = self.two_stage(self.problem)?.unconstrained_guarantee() as usize;
        self.ceiling = self.guaranteed + 1;
        // Where reduction cannot help, a construction has to beat the earlier array by itself.
        if let Some(earlier) = earlier
            && self.is_plain()
            && !self.can_reduce(earlier.rows.len())
        {
            self.ceiling = self.ceiling.min((earlier.rows.len() as f64 * ESTIMATE_SLACK) as usize);
            self.best = Some(earlier.clone());
        }
        Ok(())
    }

    /// Tries the constructions that have no more rows than the lower bound before they are completed.
    /// A short reduction often brings them back to it.
    fn try_for_lower_bound(&mut self, shapes: &[Shape]) -> Result<(), Error> {
        for &shape in shapes {
            self.try_constructions(shape, 0..self.lower_bound + 1)?;
        }
        if let Some(best) = &self.best
            && self.options.effort == Effort::Quick
            && CLOSE_TO_BOUND.allows(best.rows.len(), self.lower_bound)
        {
            self.reduce_within(vec![best.clone()], CLOSE_SHARE);
        }
        Ok(())
    }

    /// Offers all other constructions, and returns the greedy array if one was worth making.
    ///
    /// On a large uniform model, two stages are slow and give more rows than the constructions. So
    /// there the constructions run first, and two stages only if they could still do better.
    fn greedy_and_constructions(&mut self, shapes: &[Shape]) -> Result<Option<Candidate>, Error> {
        let is_large_and_uniform = !self.can_reduce(self.guaranteed)
            && shapes.iter().any(|shape| self.is_nearly_uniform(shape.v));
        if !is_large_and_uniform {
            let greedy = self.greedy()?;
            self.try_larger_constructions(shapes)?;
            return Ok(greedy);
        }
        self.try_larger_constructions(shapes)?;
        let beats_two_stages = LEAST_OF_GUARANTEE.allows(self.ceiling, self.guaranteed);
        if !beats_two_stages {
            self.greedy()
        } else if !self.is_plain() && !self.is_optimal() {
            self.growth()
        } else {
            Ok(None)
        }
    }

    fn try_larger_constructions(&mut self, shapes: &[Shape]) -> Result<(), Error> {
        for &shape in shapes {
            self.try_constructions(shape, self.lower_bound + 1..usize::MAX)?;
            self.try_product(shape)?;
            self.try_doubling(shape)?;
            self.try_families(shape)?;
        }
        Ok(())
    }

    /// The arrays that are worth reducing, among the `greedy` one, the best construction and the
    /// `earlier` one. That last one is offered in any case.
    fn starts_of_reduction(
        &mut self,
        greedy: Option<Candidate>,
        earlier: Option<Candidate>,
    ) -> Vec<Candidate> {
        let mut starts = Vec::from_iter(greedy);
        if let Some(construction) = &self.best
            && NEAR_BEST.allows(construction.rows.len(), self.ceiling)
        {
            starts.push(construction.clone());
        }
        if let Some(earlier) = earlier {
            self.offer(earlier.clone());
            // Two reductions run side by side, and only the highest effort has time for a third.
            if starts.len() < 2 || self.options.effort == Effort::High {
                starts.push(earlier);
            }
        }
        starts
    }

    /// The uniform models that are close to this one. In the first, every factor has as many levels
    /// as our largest. In the second, as many as the largest after the leading t.
    fn shapes(&self) -> Vec<Shape> {
        let (t, k) = (self.problem.demands[0].strength, self.factors.len());
        if t >= k {
            return Vec::new();
        }
        let mut shapes =
            [0, t].map(|at| Shape { t, k, v: self.problem.levels()[self.factors[at]] }).to_vec();
        shapes.dedup();
        shapes
    }

    /// Whether an array with `v` levels in every column wastes few of its levels on this model, and
    /// few factors need more.
    fn is_nearly_uniform(&self, v: usize) -> bool {
        let (mut wasted_levels, mut oversized_factors) = (0, 0);
        for &factor in &self.factors {
            let levels = self.problem.levels()[factor];
            wasted_levels += v.saturating_sub(levels);
            oversized_factors += usize::from(levels > v);
        }
        MOST_UNEVEN.allows(wasted_levels, self.factors.len() * v)
            && MOST_UNEVEN.allows(oversized_factors, self.factors.len())
    }

    /// Whether the model has no constraints and equal level counts, as the constructions assume.
    fn is_plain(&self) -> bool {
        !self.problem.is_constrained() && self.problem.common_levels().is_some()
    }

    fn is_optimal(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.rows.len() <= self.lower_bound)
    }

    /// Keeps a covering array if it is the smallest so far.
    fn offer(&mut self, candidate: Candidate) {
        if self.best.as_ref().is_none_or(|best| candidate.rows.len() < best.rows.len()) {
            self.ceiling = self.ceiling.min(candidate.rows.len());
            self.best = Some(candidate);
        }
    }
}
