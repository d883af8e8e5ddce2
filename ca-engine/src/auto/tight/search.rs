//! Row reduction: drop the row that matters least, cover again what it alone held, and repeat.
//!
//! A move writes an uncovered interaction, with all that it forces, into the row where that gains
//! the most. Interactions that are hard to place grow heavier, which pushes the search on.

use std::cmp::Reverse;
use std::collections::VecDeque;

use super::board::Board;
use super::grid::Grid;
use super::repair::{Priced, Repairer};
use super::space::{Space, flip, holds};
use crate::constraints::{Cdcl, Lit};
use crate::support::{Bits, Rng, sort_by_key};

/// The rows that a move repairs on trial. More gave fewer moves, and no better ones.
const TRIED_ROWS: usize = 4;

/// The last so many moves may not be undone. The weights do most to prevent cycles.
const TENURE: usize = 2;

/// What an interaction gains in weight when covering it costs as much as it brings. Weighing all
/// the uncovered ones at once gave larger arrays.
const WEIGHT_STEP: i64 = 4;

/// Making `literals` true in `row`.
struct Move {
    row: usize,
    literals: Vec<Lit>,
    /// The weight covered less the weight uncovered.
    score: i64,
}

pub(super) struct Search<'s> {
    space: &'s Space,
    pub board: Board<'s>,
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
    /// For each row, the move that last changed it. Of equal rows, the stalest is tried first.
    changed_at: Vec<u64>,
}

impl<'s> Search<'s> {
    /// Starts from a covering array whose first rows are the required ones, in order.
    pub fn new(space: &'s Space, rows: Grid, cdcl: Cdcl, repairer: Repairer, mut rng: Rng) -> Self {
        let board = Board::new(space, rows.clone(), &mut rng);
        let recent = VecDeque::new();
        Self {
            space,
            board,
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
        self.steps + self.board.steps() + self.cdcl.state.steps
    }

    /// Whether the best array is above `floor`, and has a row that is not required.
    pub fn can_improve(&self, floor: usize) -> bool {
        self.best.len() > floor.max(self.space.required.len())
    }

    /// Searches for about `steps` more steps, or until the best array has `floor` rows.
    pub fn advance(&mut self, steps: u64, floor: usize) {
        let end = self.steps() + steps;
        while self.can_improve(floor) && self.steps() < end {
            if self.board.open.is_empty() {
                self.board.remove_weakest_row();
                self.recent.clear();
            } else {
                self.step();
            }
            if self.board.open.is_empty() {
                self.best.clone_from(&self.board.grid);
                self.steps += self.best.rows.words.len() as u64;
                self.improved_at = self.steps();
            }
        }
    }

    /// Covers one open interaction, if a row can take it.
    fn step(&mut self) {
        self.moves += 1;
        let picked = self.rng.below(self.board.open.len());
        let target = self.board.open[picked].cells.clone();
        let chosen = self.repaired_move(&target).or_else(|| self.solved_move(&target));
        if chosen.as_ref().is_none_or(|chosen| chosen.score <= 0) {
            let weight = &mut self.board.open[picked].weight;
            *weight = (*weight + WEIGHT_STEP).min(u32::MAX.into());
        }
        if let Some(Move { row, literals, .. }) = chosen {
            self.board.change(row, &literals);
            self.changed_at[row] = self.moves;
            self.recent.push_front((row, target));
            self.recent.truncate(TENURE);
        }
    }

    /// The best move among the rows where what `target` forces costs least.
    fn repaired_move(&mut self, target: &[Lit]) -> Option<Move> {
        self.cdcl.state.undo_to(0);
        self.cdcl.state.assume(target.iter().copied());
        let depth = self.cdcl.state.depth();
        let at_most: i64 = self.board.open.iter().map(|open| open.weight).sum();
        let mut best: Option<Move> = None;
        let mut trial = Vec::new();
        for (cost, row) in self.cheapest_rows() {
            let Self { space, board, cdcl: Cdcl { state, .. }, repairer, .. } = self;
            let limit = best.as_ref().map_or(i64::MAX, |best| at_most - best.score - 1);
            if i64::from(cost) > limit {
                break;
            }
            state.undo_to(depth);
            if !state.assume(space.given(row).iter().copied()) {
                continue;
            }
            let priced =
                Priced { number: row, literals: &board.grid.rows[row], scores: &board.scores };
            let Some(cost) = repairer.repair(state, priced, limit as u64, &mut self.rng) else {
                continue;
            };
            priced.literals.clone_into(&mut trial);
            flip(&mut trial, &repairer.changes);
            self.steps += 100 + trial.len() as u64 + 5 * board.open.len() as u64;
            if self.recent.iter().any(|(at, cells)| *at == row && !holds(&trial, cells)) {
                continue;
            }
            let gained = board.open.iter().filter(|open| holds(&trial, &open.cells));
            let score = gained.map(|open| open.weight).sum::<i64>() - cost as i64;
            if best.as_ref().is_none_or(|best| score > best.score) {
                best = Some(Move { row, literals: repairer.changes.clone(), score });
            }
        }
        best
    }

    /// The rows that lose least by taking what has been assumed, with that loss, best first.
    /// Those whose required cells forbid it are left out.
    fn cheapest_rows(&mut self) -> Vec<(u32, usize)> {
        let mut costs = vec![0u32; self.board.grid.len()];
        let forced = self.cdcl.state.consequences().iter().map(|&literal| !literal);
        for lost in forced.filter(|&literal| self.space.is_cell(literal)) {
            let losses = self.board.scores.losses(lost);
            costs.iter_mut().zip(losses).for_each(|(cost, &loss)| *cost = cost.wrapping_add(loss));
            self.steps += 10 + costs.len() as u64 / 3;
        }
        self.steps += 300 + 15 * costs.len() as u64;
        let key = |&(cost, row): &(u32, usize)| (cost, self.changed_at[row], row);
        let mut cheapest = Vec::with_capacity(TRIED_ROWS + 1);
        for (row, cost) in costs.into_iter().enumerate() {
            let given = self.space.given(row);
            self.steps += given.len() as u64;
            let is_cheap =
                cheapest.get(TRIED_ROWS - 1).is_none_or(|last| key(&(cost, row)) < key(last));
            if is_cheap && given.iter().all(|&cell| !self.cdcl.state.is_true(!cell)) {
                cheapest.push((cost, row));
                sort_by_key(&mut cheapest, key);
                cheapest.truncate(TRIED_ROWS);
            }
        }
        cheapest
    }

    /// Writes `target` into a random row, and keeps as much of that as the solver can.
    fn solved_move(&mut self, target: &[Lit]) -> Option<Move> {
        let (grid, scores) = (&self.board.grid, &self.board.scores);
        let row = self.rng.below(grid.len());
        let mut wishes = grid.cells_of(row);
        sort_by_key(&mut wishes, |&cell| Reverse(scores.loss(row, cell)));
        self.steps += 50 * wishes.len() as u64;
        self.cdcl.solve(&[self.space.given(row), target].concat(), &wishes).ok()?;
        let solution = self.cdcl.state.consequences().iter().copied();
        let literals = solution.filter(|literal| !grid.rows[row].has(literal.index())).collect();
        Some(Move { row, literals, score: 0 })
    }
}
