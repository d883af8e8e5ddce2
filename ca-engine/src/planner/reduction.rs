//! Runs row reductions side by side, within the budget.

use super::{Candidate, Planner};
use crate::reduce::{self, Reducer};
use crate::{Effort, parallel};

/// Reductions run in slices, between which they are compared. This many make up the patience.
const SLICES: u64 = 64;

impl Planner<'_> {
    pub(super) fn can_reduce(&self, rows: usize) -> bool {
        let bytes_per_row =
            self.problem.factors() as f64 * 24.0 + self.problem.rules.index.len() as f64 / 8.0;
        reduce::setup_steps(self.problem, rows) < self.budget.reduction as f64 / 2.0
            && self.options.fits(4.0 * rows as f64 * bytes_per_row)
    }

    /// Offers the candidates, and what reduction makes of them.
    pub(super) fn reduce(&mut self, mut starts: Vec<Candidate>) {
        starts.iter().for_each(|start| self.offer(start.clone()));
        starts.retain(|start| self.can_reduce(start.rows.len()));
        if self.is_optimal() {
            return;
        }
        if self.options.effort == Effort::Quick {
            // A short search does not change the order.
            starts = Vec::from_iter(starts.into_iter().min_by_key(|start| start.rows.len()));
        } else if let [only] = &starts[..] {
            starts.push(only.clone());
        }
        let (problem, options, floor, budget) =
            (self.problem, self.options, self.floor, self.budget);
        let seeded = starts.iter().map(|start| (start.rows.clone(), self.rng.fork())).collect();
        let mut reducers =
            parallel::map(seeded, |(rows, rng)| Reducer::new(rows, problem, floor, options, rng));
        let slice = budget.patience.min(budget.reduction) / SLICES + 1;
        while let Some(fewest) =
            reducers.iter().map(|reducer| reducer.best.len()).min().filter(|&fewest| fewest > floor)
        {
            let is_running = |reducer: &&mut Reducer<'_>| {
                // One that has fallen a tenth behind gets less time for each row.
                let patience =
                    budget.patience / if reducer.best.len() * 10 > fewest * 11 { 8 } else { 1 };
                reducer.steps() < budget.reduction
                    && reducer.idle_steps() < patience
                    && !reducer.is_hopeless()
            };
            let running: Vec<_> = reducers.iter_mut().filter(is_running).collect();
            let Some(first) = running.first() else { break };
            options.report("Reducing", first.steps() as f64, budget.reduction as f64);
            parallel::map(running, |reducer| reducer.advance(slice));
        }
        for (start, reducer) in starts.into_iter().zip(reducers) {
            self.offer(Candidate {
                rows: reducer.best,
                origin: format!("{}, then row reduction", start.origin),
            });
        }
    }
}
