//! Runs row reductions side by side, within the budget.

use super::budget::Budget;
use super::{Candidate, NEAR_BEST, Planner};
use crate::Effort;
use crate::auto::reduce::{self, Reducer};
use crate::support::{CollectVec, parallel};

const REDUCED: &str = ", then row reduction";

/// Reductions run for a slice of steps at a time, and are compared after each. A slice is
/// [`Budget::patience`] divided by this.
const SLICES: u64 = 64;

/// An array with very many rows loses them at a slow and steady rate, so its budget is divided by
/// this.
const LONG_SHARE: u64 = 3;

/// A reduction that is not near the best one has its patience divided by this.
const LAGGING_SHARE: u64 = 8;

impl Planner<'_> {
    /// Whether the budget allows a reduction to look at each of this many rows.
    pub(super) fn can_reduce(&self, rows: usize) -> bool {
        let steps = reduce::steps_per_row(self.problem, rows) * rows as f64;
        steps < self.budget.reduction as f64 / 2.0 && self.has_room_to_reduce(rows)
    }

    fn has_room_to_reduce(&self, rows: usize) -> bool {
        let bytes_per_row =
            self.problem.factors() as f64 * 24.0 + self.problem.rules.index.len() as f64 / 8.0;
        self.options.fits(4.0 * rows as f64 * bytes_per_row)
    }

    /// Offers the candidates, and what reduction makes of them with one `share`th of the budget.
    pub(super) fn reduce_within(&mut self, mut starts: Vec<Candidate>, share: u64) {
        for start in &starts {
            self.offer(start.clone());
        }
        starts.retain(|start| self.can_reduce(start.rows.len()));
        if self.is_optimal() {
            return;
        }
        if self.options.effort == Effort::Quick {
            // After a short reduction the smallest start is still the smallest, so only that is
            // reduced.
            starts = Vec::from_iter(starts.into_iter().min_by_key(|start| start.rows.len()));
        } else if let [only] = &starts[..] {
            starts.push(only.clone());
        }
        self.run_reducers(starts, self.budget.within(self.budget, share));
    }

    /// A short reduction of an array that has too many rows for a full one. The last rows of a
    /// greedy array cover little, and each is removed in a few moves. That is not so in a uniform
    /// construction, which is left alone.
    pub(super) fn reduce_if_long(&mut self) {
        let Some(best) = self.best.as_ref().filter(|best| !self.can_reduce(best.rows.len())) else {
            return;
        };
        let (rows, budget) = (best.rows.len(), self.budget.within(self.budget, LONG_SHARE));
        let is_loose =
            self.problem.is_constrained() || !self.is_nearly_uniform(self.problem.max_levels());
        let is_affordable = reduce::setup_steps(self.problem, rows) < budget.reduction as f64 / 2.0;
        if is_loose && is_affordable && !self.is_optimal() && self.has_room_to_reduce(rows) {
            self.run_reducers(vec![best.clone()], budget);
        }
    }

    fn run_reducers(&mut self, starts: Vec<Candidate>, budget: Budget) {
        let (problem, options, lower_bound) = (self.problem, self.options, self.lower_bound);
        let seeded = starts.iter().map(|start| (start.rows.clone(), self.rng.fork())).collect_vec();
        let mut reducers = parallel::map(seeded, |(rows, rng)| {
            Reducer::new(rows, problem, lower_bound, options, rng)
        });
        let slice = budget.patience.min(budget.reduction) / SLICES + 1;
        loop {
            let fewest = reducers.iter().map(|reducer| reducer.best.len()).min().unwrap_or(0);
            if fewest <= lower_bound {
                break;
            }
            let is_running = |reducer: &&mut Reducer<'_>| {
                let mut patience = budget.patience;
                if !NEAR_BEST.allows(reducer.best.len(), fewest) {
                    patience /= LAGGING_SHARE;
                }
                reducer.steps() < budget.reduction
                    && reducer.idle_steps() < patience
                    && !reducer.is_diverging()
            };
            let running = reducers.iter_mut().filter(is_running).collect_vec();
            let Some(first) = running.first() else { break };
            options.report("Reducing", first.steps() as f64, budget.reduction as f64);
            parallel::map(running, |reducer| reducer.advance(slice));
        }
        for (start, reducer) in starts.into_iter().zip(reducers) {
            let origin = start.origin.trim_end_matches(REDUCED).to_owned() + REDUCED;
            self.offer(Candidate { rows: reducer.best, origin });
        }
    }
}
