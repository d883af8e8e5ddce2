//! Row reduction: drop the row that matters least, repair by local search, and repeat.
//!
//! A move picks an uncovered interaction and writes it into the row where that gains the most.
//! Interactions that stay uncovered grow heavier, which pushes the search out of local optima.
//! Rows are always legal, so an unreachable interaction is never met and needs no solver.

mod first_losses;
mod moves;
mod rare;
mod scored;

use self::moves::Mover;
use self::scored::ScoredArray;
pub(crate) use self::scored::{setup_steps, steps_per_row};
use crate::model::Problem;
use crate::support::Rng;
use crate::{Array, Cell, Options};

/// A search is given up once it has this many times the open interactions that it began with, and
/// this many more. The margin lets a search that began with few wander.
const DIVERGING_GROWTH: usize = 4;
const DIVERGING_MARGIN: usize = 3000;

/// A search that can be paused.
pub(crate) struct Reducer<'p> {
    scored: ScoredArray<'p>,
    mover: Mover<'p>,
    rng: Rng,
    lower_bound: usize,
    /// The smallest covering array so far.
    pub best: Array,
    /// The step count when that was found.
    improved_at: u64,
    /// The interactions that dropping the last row uncovered.
    opened: usize,
    finished: bool,
}

impl<'p> Reducer<'p> {
    /// Starts from a covering array whose first rows are the required ones, in order.
    pub fn new(
        rows: Array,
        problem: &'p Problem,
        lower_bound: usize,
        options: &Options,
        rng: Rng,
    ) -> Self {
        let scored = ScoredArray::new(rows.clone(), problem, options.backend);
        Self {
            mover: Mover::new(problem, rows.len()),
            improved_at: scored.steps,
            scored,
            rng,
            lower_bound: lower_bound.max(problem.required.len()),
            best: rows,
            opened: 0,
            finished: false,
        }
    }

    pub fn steps(&self) -> u64 {
        self.scored.steps
    }

    /// The steps since the last row was saved, or `u64::MAX` if no more can be saved.
    pub fn idle_steps(&self) -> u64 {
        if self.finished { u64::MAX } else { self.scored.steps - self.improved_at }
    }

    /// Whether far more is uncovered than dropping the last row uncovered. That happens on an
    /// algebraic array with no slack, where every change uncovers more than it covers.
    pub fn is_diverging(&self) -> bool {
        self.scored.open.len() > DIVERGING_GROWTH * self.opened + DIVERGING_MARGIN
    }

    /// Searches for about `steps` more steps.
    pub fn advance(&mut self, steps: u64) {
        let end = self.scored.steps + steps;
        while !self.finished {
            if self.scored.open.is_empty() {
                if self.scored.rows.len() < self.best.len() {
                    self.best.clone_from(&self.scored.rows);
                    self.scored.steps += (self.best.len() * self.best.factors()) as u64 / 4;
                    self.improved_at = self.scored.steps;
                }
                self.finished = self.best.len() <= self.lower_bound;
                if self.finished || self.scored.steps >= end {
                    return;
                }
                self.scored.remove_weakest_row();
                self.opened = self.scored.open.len();
            } else if self.scored.steps < end {
                self.mover.step(&mut self.scored, &mut self.rng);
            } else {
                return;
            }
        }
    }
}

/// Redraws, by weight, the cells of weighted factors that coverage does not need. The weights
/// are in the order of their cells.
pub(crate) fn apply_weights(
    rows: Array,
    problem: &Problem,
    weights: &[(Cell, u32)],
    options: &Options,
    rng: &mut Rng,
) -> Array {
    /// Weights are a hint, and not worth more than about ten seconds.
    const MAX_STEPS: f64 = 1e10;
    if weights.is_empty() || setup_steps(problem, rows.len()) > MAX_STEPS {
        return rows;
    }
    let mut scored = ScoredArray::new(rows, problem, options.backend);
    for given in weights.chunk_by(|a, b| a.0.factor == b.0.factor) {
        let factor = given[0].0.factor();
        let mut chances = vec![1.0; problem.levels()[factor]];
        for &(cell, weight) in given {
            chances[cell.level()] = weight.into();
        }
        for row in 0..scored.rows.len() {
            let cell = Cell::new(factor, rng.weighted(&chances));
            let is_spare = scored.loss(row, factor) == 0 && !scored.is_pinned(row, factor);
            if is_spare && problem.rules.try_change(&mut scored.rows.row(row).to_vec(), cell) {
                scored.change(row, &[cell]);
            }
        }
    }
    scored.rows
}
