//! Den for a short list: the cell that gains the most is fixed next, whatever its factor.
//!
//! When a row can cover only a handful of interactions, a fixed order of factors makes its first
//! choices almost at random. Choosing the order too saves up to a third of the rows, and keeps the
//! bound, since no choice lowers the expected coverage. But each row then costs a pass over the
//! whole list.

use crate::model::Problem;
use crate::paper::Context;
use crate::support::{CellIndex, CollectVec, FREE, Interactions, Rng, covers};
use crate::{Array, Cell, Level, bounds};

/// The most steps to spend, as estimated from the bound on the rows.
const BUDGET: f64 = 1e11;

/// Whether [`cover`] suits a list of this length.
pub(super) fn suits(listed: usize, Context { problem, action, .. }: Context<'_>) -> bool {
    let (t, k) = (problem.max_strength(), problem.factors());
    let orbits = listed.div_ceil(action.size.order) as u64;
    let rows = bounds::discrete_slj(orbits, problem.max_tuples(), action.size.order);
    let steps_each = (listed * t + k * problem.rules.index.len()) as f64;
    // With few factors, most interactions share most of them, and the order hardly matters.
    !problem.is_constrained() && k >= 2 * t && rows as f64 * steps_each <= BUDGET
}

/// Starters whose images cover `leftover`, which is closed under the group.
pub(super) fn cover(leftover: &Interactions, context: Context<'_>, rng: &mut Rng) -> Array {
    let Context { problem, action, options } = context;
    let mut list = OpenList::new(leftover, problem);
    let mut starters = Array::new(problem.factors());
    let mut closed = 0;
    while closed < leftover.len() {
        let row = list.best_row(rng);
        closed += action.images(&row).map(|image| list.close(&image)).sum::<usize>();
        starters.push(&row);
        options.report("Covering", closed as f64, leftover.len() as f64);
    }
    starters
}

struct OpenList<'a> {
    interactions: &'a Interactions,
    levels: &'a [usize],
    index: &'a CellIndex,
    /// For each cell, the open interactions that have it, in ascending order.
    holders: Vec<Vec<u32>>,
    /// For each interaction, the product of the level counts of its cells that the row has so far,
    /// or 0 once the row differs from it. That is its chance of being covered, times its tuples.
    weights: Vec<u64>,
}

impl<'a> OpenList<'a> {
    fn new(interactions: &'a Interactions, problem: &'a Problem) -> Self {
        let index = &problem.rules.index;
        let mut holders = vec![Vec::new(); index.len()];
        for (id, cells) in interactions.iter().enumerate() {
            for &cell in cells {
                holders[index.of(cell)].push(id as u32);
            }
        }
        let weights = vec![1; interactions.len()];
        Self { interactions, levels: problem.levels(), index, holders, weights }
    }

    /// A row that covers at least as much as a random one does on average.
    fn best_row(&mut self, rng: &mut Rng) -> Vec<Level> {
        self.weights.fill(1);
        let mut scores = self.holders.iter().map(|ids| ids.len() as u64).collect_vec();
        let mut row = vec![FREE; self.levels.len()];
        // Shuffled, so that ties fall at random.
        let mut free = Vec::from_iter(0..row.len());
        rng.shuffle(&mut free);
        loop {
            let choices = free.iter().map(|&factor| self.best_level(factor, &scores)).enumerate();
            let Some((at, (_, cell))) = choices.max_by_key(|&(_, (gain, _))| gain) else {
                return row;
            };
            free.swap_remove(at);
            row[cell.factor()] = cell.level;
            self.fix(cell, &mut scores);
        }
    }

    /// What the best level of `factor` adds to the sum of the weights, and that level.
    fn best_level(&self, factor: usize, scores: &[u64]) -> (u128, Cell) {
        let scores = &scores[self.index.at(factor, 0)..][..self.levels[factor]];
        let best = (0..scores.len()).max_by_key(|&level| scores[level]).unwrap_or(0);
        let gain = scores.iter().map(|&score| u128::from(scores[best] - score)).sum();
        (gain, Cell::new(factor, best))
    }

    /// Puts `chosen` in the row. A cell's score stays the sum of its holders' weights.
    fn fix(&mut self, chosen: Cell, scores: &mut [u64]) {
        let levels = self.levels[chosen.factor()];
        for level in 0..levels {
            let scale = if level == chosen.level() { levels as u64 } else { 0 };
            for &id in &self.holders[self.index.at(chosen.factor(), level as Level)] {
                let old = self.weights[id as usize];
                if old != 0 {
                    self.weights[id as usize] = old * scale;
                    for &cell in self.interactions.get(id as usize) {
                        let score = &mut scores[self.index.of(cell)];
                        *score = *score - old + old * scale;
                    }
                }
            }
        }
    }

    /// Closes the interactions that `row` holds, and counts them.
    fn close(&mut self, row: &[Level]) -> usize {
        let mut closed = 0;
        for (factor, &level) in row.iter().enumerate() {
            let candidates = self.holders[self.index.at(factor, level)].iter().copied();
            let held = candidates.filter(|&id| covers(row, self.interactions.get(id as usize)));
            for id in held.collect_vec() {
                closed += 1;
                for &cell in self.interactions.get(id as usize) {
                    let ids = &mut self.holders[self.index.of(cell)];
                    ids.remove(ids.partition_point(|&other| other < id));
                }
            }
        }
        closed
    }
}
