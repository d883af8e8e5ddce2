//! Den: builds each row cell by cell, by conditional expectation (section 3.2 of the paper).
//!
//! A cell gets the level for which a random rest of the row would cover the most. So a row covers
//! at least as much as a random one does on average, which gives the discrete SLJ bound. With mixed
//! levels an interaction counts for the number of tuples in its column set, so that those that are
//! hard to cover by chance go first.

use super::trie::Trie;
use crate::constraints::{Draft, Solver};
use crate::model::Problem;
use crate::paper::Context;
use crate::support::{FREE, Interactions, Rng};
use crate::{Array, Cell, Level};

/// Starters whose images cover `leftover`, which is reachable and closed under the group.
pub(crate) fn cover(leftover: Interactions, context: Context<'_>, rng: &mut Rng) -> Array {
    Density::new(leftover, context.problem).drain(context, |density| density.best_row(rng))
}

pub(super) struct Density<'p> {
    problem: &'p Problem,
    pub solver: Solver<'p>,
    pub open: Trie,
    /// For each cell, the inner nodes that the row reaches if it takes that cell, each with the
    /// product of the level counts on the way there.
    waiting: Vec<Vec<(u32, u64)>>,
    /// For each cell, the open interactions that wait for it, each counted with that product.
    scores: Vec<u64>,
}

impl<'p> Density<'p> {
    pub fn new(interactions: Interactions, problem: &'p Problem) -> Self {
        let (open, cells) = (Trie::new(interactions, problem.factors()), problem.rules.index.len());
        Self {
            problem,
            solver: problem.solver(),
            open,
            waiting: vec![Vec::new(); cells],
            scores: vec![0; cells],
        }
    }

    /// Adds the starters that `next` makes until nothing is open.
    pub fn drain(
        mut self,
        Context { action, options, .. }: Context<'_>,
        mut next: impl FnMut(&mut Self) -> Vec<Level>,
    ) -> Array {
        let mut starters = Array::new(self.problem.factors());
        // The open count falls about exponentially, so its logarithm tracks the rows.
        let logarithm = |open: &Trie| libm::log1p(open.open().into());
        let start = logarithm(&self.open);
        while self.open.open() > 0 {
            let row = next(&mut self);
            for image in action.images(&row) {
                self.open.close(&image);
            }
            starters.push(&row);
            options.report("Covering", start - logarithm(&self.open), start);
        }
        starters
    }

    /// A legal row that covers at least one open interaction.
    pub fn best_row(&mut self, rng: &mut Rng) -> Vec<Level> {
        let row = self.complete(Draft::new(&self.solver), rng);
        if !self.problem.is_constrained() {
            return row;
        }
        // The scores ignore that an early choice can rule out later levels, so interactions that
        // few legal rows hold tend to stay uncovered. So a row that starts from an uncovered one is
        // tried too.
        let draft =
            Draft::of(&self.open.sample(rng), &mut self.solver).expect("the leftover is reachable");
        let seeded = self.complete(draft, rng);
        if self.open.count(&seeded) > self.open.count(&row) { seeded } else { row }
    }

    fn complete(&mut self, mut draft: Draft, rng: &mut Rng) -> Vec<Level> {
        let index = &self.problem.rules.index;
        self.reach(0, 1);
        for at in 0..self.problem.factors() {
            let factor = self.open.order[at];
            let (first, levels) = (index.at(factor, 0), self.problem.levels()[factor]);
            let scores = &mut self.scores[first..first + levels];
            for score in scores.iter_mut() {
                *score += 1;
            }
            // Looking from a random level on breaks ties at random.
            let start = rng.below(levels);
            while draft.cells()[factor] == FREE {
                let best = (start..levels)
                    .chain(0..start)
                    .max_by_key(|&level| scores[level])
                    .expect("a factor has levels");
                draft.try_set(&[Cell::new(factor, best)], &mut self.solver);
                scores[best] = 0;
            }
            scores.fill(0);

            let chosen = index.at(factor, draft.cells()[factor]);
            for at in 0..self.waiting[chosen].len() {
                let (node, weight) = self.waiting[chosen][at];
                self.reach(node, weight * levels as u64);
            }
            for list in self.waiting[first..first + levels].iter_mut() {
                list.clear();
            }
        }
        draft.completion()
    }

    /// The row has reached `node`, so its children wait for their cells.
    fn reach(&mut self, node: u32, weight: u64) {
        for number in self.open.nodes[node as usize].children.clone() {
            let child = &self.open.nodes[number as usize];
            let cell = self.problem.rules.index.of(child.cell);
            self.scores[cell] += weight * u64::from(child.open);
            if child.children.start < child.children.end {
                self.waiting[cell].push((number, weight));
            }
        }
    }
}
