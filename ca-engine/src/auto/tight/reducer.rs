//! Row reduction: drop the row that matters least, cover again what it alone held, and repeat.
//!
//! A move writes an uncovered interaction, with all that it forces, into the row where that gains
//! the most. Interactions that are hard to place gain weight, which moves the search out of local
//! optima.

use std::cmp::Reverse;
use std::collections::VecDeque;

use super::encoding::{Encoding, flip, holds};
use super::grid::Grid;
use super::repair::{CostedRow, Repairer};
use super::scored::ScoredGrid;
use crate::constraints::{Cdcl, Lit};
use crate::support::{Bits, CollectVec, Rng};

/// The rows that a move repairs on trial. More gave fewer moves, and no better ones.
const TRIED_ROWS: usize = 4;

/// The last so many moves may not be undone. The weights do most to prevent cycles.
const TENURE: usize = 2;

/// What an interaction gains in weight when the move that covers it uncovers as much or more.
/// Raising the weights of all uncovered interactions at once gave larger arrays.
const WEIGHT_STEP: i64 = 4;

/// Making `literals` true in `row`.
struct LiteralMove {
    row: usize,
    literals: Vec<Lit>,
    /// The weight covered less the weight uncovered.
    score: i64,
}

pub(super) struct TightReducer<'s> {
    encoding: &'s Encoding,
    pub scored: ScoredGrid<'s>,
    cdcl: Cdcl,
    repairer: Repairer,
    rng: Rng,
    /// The smallest covering array so far.
    pub best: Grid,
    /// The step count when that was found.
    pub improved_at: u64,
    /// The rows and interactions of the last few moves, which no move may undo.
    recent: VecDeque<(usize, Vec<Lit>)>,
    steps: u64,
    moves: u64,
    /// For each row, the move that last changed it. Of rows that cost the same, the one that has
    /// gone longest without a change is tried first.
    changed_at: Vec<u64>,
}

impl<'s> TightReducer<'s> {
    /// Starts from a covering array whose first rows are the required ones, in order.
    pub fn new(
        encoding: &'s Encoding,
        rows: Grid,
        cdcl: Cdcl,
        repairer: Repairer,
        mut rng: Rng,
    ) -> Self {
        let scored = ScoredGrid::new(encoding, rows.clone(), &mut rng);
        let recent = VecDeque::new();
        Self {
            encoding,
            scored,
            cdcl,
            repairer,
            rng,
            changed_at: vec![0; rows.len()],
            best: rows,
            improved_at: 0,
            recent,
            steps: 0,
            moves: 0,
        }
    }

    /// The work done, in units of about a nanosecond.
    pub fn steps(&self) -> u64 {
        self.steps + self.scored.steps() + self.cdcl.state.steps
    }

    /// Whether the best array is above `lower_bound`, and has a row that is not required.
    pub fn can_improve(&self, lower_bound: usize) -> bool {
        self.best.len() > lower_bound.max(self.encoding.required.len())
    }

    /// Searches for about `steps` more steps, or until the best array has `lower_bound` rows.
    pub fn advance(&mut self, steps: u64, lower_bound: usize) {
        let end = self.steps() + steps;
        while self.can_improve(lower_bound) && self.steps() < end {
            if self.scored.open.is_empty() {
                self.scored.remove_weakest_row();
                self.recent.clear();
            } else {
                self.step();
            }
            if self.scored.open.is_empty() {
                self.best.clone_from(&self.scored.grid);
                self.steps += self.best.rows.words.len() as u64;
                self.improved_at = self.steps();
            }
        }
    }

    /// Covers one open interaction, if a row can take it.
    fn step(&mut self) {
        self.moves += 1;
        let picked = self.rng.below(self.scored.open.len());
        let target = self.scored.open[picked].cells.clone();
        let chosen = self.repaired_move(&target).or_else(|| self.solved_move(&target));
        if chosen.as_ref().is_none_or(|chosen| chosen.score <= 0) {
            let weight = &mut self.scored.open[picked].weight;
            *weight = (*weight + WEIGHT_STEP).min(u32::MAX.into());
        }
        if let Some(LiteralMove { row, literals, .. }) = chosen {
            self.scored.change(row, &literals);
            self.changed_at[row] = self.moves;
            self.recent.push_front((row, target));
            self.recent.truncate(TENURE);
        }
    }

    /// The best move among the rows where what `target` forces costs least.
    fn repaired_move(&mut self, target: &[Lit]) -> Option<LiteralMove> {
        self.cdcl.state.undo_to(0);
        self.cdcl.state.assume(target.iter().copied());
        let depth = self.cdcl.state.depth();
        let at_most: i64 = self.scored.open.iter().map(|open| open.weight).sum();
        let mut best: Option<LiteralMove> = None;
        let mut trial = Vec::new();
        for (cost, row) in self.cheapest_rows() {
            let Self { encoding, scored, cdcl: Cdcl { state, .. }, repairer, .. } = self;
            let limit = best.as_ref().map_or(i64::MAX, |best| at_most - best.score - 1);
            if i64::from(cost) > limit {
                break;
            }
            state.undo_to(depth);
            if !state.assume(encoding.given(row).iter().copied()) {
                continue;
            }
            let costed =
                CostedRow { number: row, literals: &scored.grid.rows[row], scores: &scored.scores };
            let Some(cost) = repairer.repair(state, costed, limit as u64, &mut self.rng) else {
                continue;
            };
            costed.literals.clone_into(&mut trial);
            flip(&mut trial, &repairer.changes);
            self.steps += 100 + trial.len() as u64 + 5 * scored.open.len() as u64;
            if self.recent.iter().any(|(at, cells)| *at == row && !holds(&trial, cells)) {
                continue;
            }
            let gained = scored.open.iter().filter(|open| holds(&trial, &open.cells));
            let score = gained.map(|open| open.weight).sum::<i64>() - cost as i64;
            if best.as_ref().is_none_or(|best| score > best.score) {
                best = Some(LiteralMove { row, literals: repairer.changes.clone(), score });
            }
        }
        best
    }

    /// The rows that lose least by taking what has been assumed, with that loss, best first.
    /// Those whose required cells forbid it are left out.
    fn cheapest_rows(&mut self) -> Vec<(u32, usize)> {
        let mut costs = vec![0u32; self.scored.grid.len()];
        let forced = self.cdcl.state.consequences().iter().map(|&literal| !literal);
        for lost in forced.filter(|&literal| self.encoding.is_cell(literal)) {
            let losses = self.scored.scores.losses(lost);
            for (cost, &loss) in costs.iter_mut().zip(losses) {
                *cost = cost.wrapping_add(loss);
            }
            self.steps += 10 + costs.len() as u64 / 3;
        }
        self.steps += 300 + 15 * costs.len() as u64;
        let key = |&(cost, row): &(u32, usize)| (cost, self.changed_at[row], row);
        let mut cheapest = Vec::with_capacity(TRIED_ROWS + 1);
        for (row, cost) in costs.into_iter().enumerate() {
            let given = self.encoding.given(row);
            self.steps += given.len() as u64;
            let is_cheap =
                cheapest.get(TRIED_ROWS - 1).is_none_or(|last| key(&(cost, row)) < key(last));
            if is_cheap && given.iter().all(|&cell| !self.cdcl.state.is_true(!cell)) {
                cheapest.push((cost, row));
                cheapest.sort_by_key(key);
                cheapest.truncate(TRIED_ROWS);
            }
        }
        cheapest
    }

    /// Writes `target` into a random row, and keeps as much of that as the solver can.
    fn solved_move(&mut self, target: &[Lit]) -> Option<LiteralMove> {
        let (grid, scores) = (&self.scored.grid, &self.scored.scores);
        let row = self.rng.below(grid.len());
        let mut wishes = grid.cells_of(row);
        wishes.sort_by_key(|&cell| Reverse(scores.loss(row, cell)));
        self.steps += 50 * wishes.len() as u64;
        self.cdcl.solve(&[self.encoding.given(row), target].concat(), &wishes).ok()?;
        let solution = self.cdcl.state.consequences().iter().copied();
        let literals =
            solution.filter(|literal| !grid.rows[row].has(literal.index())).collect_vec();
        Some(LiteralMove { row, literals, score: 0 })
    }
}
