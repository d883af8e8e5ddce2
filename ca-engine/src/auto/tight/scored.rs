//! The rows that are being reduced, with scores that are kept up to date as they change.

use super::encoding::{Encoding, flip, holds};
use super::grid::Grid;
use super::walk::{InteractionBatch, Walker};
use crate::auto::weights::{Open, Weights};
use crate::constraints::Lit;
use crate::support::Rng;

/// The steps charged for updating the scores of one interaction.
const STEPS_PER_UPDATE: u64 = 25;

/// What each cell of each row is worth.
pub(super) struct Scores {
    /// For each literal and row, the weight of the interactions through it that no other row
    /// holds. Sums wrap, which could only spoil a score.
    losses: Vec<u32>,
    /// The number of rows that `losses` has room for.
    stride: usize,
    weights: Weights,
    updates: u64,
}

impl Scores {
    /// For each row, the weight that it would leave uncovered by giving up a cell.
    #[inline(always)]
    pub fn losses(&self, cell: Lit) -> &[u32] {
        &self.losses[cell.index() * self.stride..][..self.stride]
    }

    /// The same for one row, and any literal.
    #[inline(always)]
    pub fn loss(&self, row: usize, literal: Lit) -> u32 {
        self.losses.get(literal.index() * self.stride + row).copied().unwrap_or(0)
    }

    #[inline(always)]
    fn key(&self, cells: &[Lit]) -> u64 {
        cells.iter().fold(0, |key, cell| key.wrapping_add(self.weights.keys[cell.index()]))
    }

    pub fn weight(&self, cells: &[Lit]) -> u32 {
        self.weights.get(self.key(cells)) as u32
    }

    /// Notes that `row` has become an interaction's only holder, or has ceased to be. Returns the
    /// interaction's key and weight.
    #[inline(always)]
    fn charge(&mut self, row: usize, prefix: &[Lit], last: Lit, is_only: bool) -> (u64, i64) {
        let key = self.key(prefix).wrapping_add(self.weights.keys[last.index()]);
        let weight = self.weights.get(key);
        let change = if is_only { weight } else { -weight } as u32;
        for cell in prefix.iter().chain([&last]) {
            let loss = &mut self.losses[cell.index() * self.stride + row];
            *loss = loss.wrapping_add(change);
        }
        self.updates += 1;
        (key, weight)
    }

    /// The same for each interaction that was found with one holder.
    #[inline(always)]
    fn charge_holders(&mut self, found: &InteractionBatch<'_>, is_only: bool) {
        for last in found.cells(found.held_once) {
            let holder = found.holder(last).expect("one row holds it");
            self.charge(holder, found.prefix, last, is_only);
        }
    }
}

pub(super) struct ScoredGrid<'s> {
    encoding: &'s Encoding,
    pub grid: Grid,
    pub open: Vec<Open<Lit>>,
    pub scores: Scores,
    walker: Walker,
}

impl<'s> ScoredGrid<'s> {
    /// Starts from a covering array.
    pub fn new(encoding: &'s Encoding, grid: Grid, rng: &mut Rng) -> Self {
        let (literals, stride) = (grid.holders.len(), grid.len());
        let mut scores = Scores {
            losses: vec![0; literals * stride],
            stride,
            weights: Weights::new(literals, rng),
            updates: 0,
        };
        let mut walker = Walker::default();
        walker.everywhere(encoding, &grid, |found| scores.charge_holders(found, true));
        Self { encoding, grid, open: Vec::new(), scores, walker }
    }

    /// The bytes that these rows take with their scores, and with the copies that the searches
    /// keep.
    pub fn bytes(grid: &Grid) -> f64 {
        let words = grid.rows.words.len() + grid.holders.words.len();
        4.0 * (grid.holders.len() * grid.len()) as f64 + 4.0 * 8.0 * words as f64
    }

    /// The work done, in units of about a nanosecond.
    pub fn steps(&self) -> u64 {
        self.walker.steps + STEPS_PER_UPDATE * self.scores.updates
    }

    /// Makes `literals` true in a row, in place of their negations. It must be legal afterwards.
    pub fn change(&mut self, row: usize, literals: &[Lit]) {
        let mut changed = self.grid.rows[row].to_vec();
        flip(&mut changed, literals);
        self.walker.steps += 8 * self.open.len() as u64;
        self.scores.weights.close(&mut self.open, |cells| holds(&changed, cells));
        // The row is always part of a legal one, so no unreachable interaction is ever met.
        for &literal in literals {
            self.take(row, !literal);
        }
        for &literal in literals {
            self.give(row, literal);
        }
    }

    /// Removes the row that alone holds the least weight, among those that are not required.
    pub fn remove_weakest_row(&mut self) {
        let (stride, last) = (self.scores.stride, self.grid.len() - 1);
        let mut totals = vec![0u32; stride];
        for losses in self.scores.losses.chunks_exact(stride) {
            for (total, &loss) in totals.iter_mut().zip(losses) {
                *total = total.wrapping_add(loss);
            }
        }
        self.walker.steps += self.scores.losses.len() as u64 / 2;
        let removable = self.encoding.required.len()..=last;
        let row = removable.rev().min_by_key(|&row| totals[row]).expect("a row is not required");
        for cell in self.grid.cells_of(row) {
            self.take(row, cell);
        }
        self.grid.swap_remove(row);
        for losses in self.scores.losses.chunks_exact_mut(stride) {
            losses.swap(row, last);
        }
    }

    fn take(&mut self, row: usize, literal: Lit) {
        let Self { encoding, grid, open, scores, walker } = self;
        grid.put(row, literal, false);
        if encoding.is_cell(literal) {
            walker.through(encoding, grid, (row, literal), |found| {
                scores.charge_holders(found, true);
                for last in found.cells(found.unheld) {
                    let (key, weight) = scores.charge(row, found.prefix, last, false);
                    open.push(Open { cells: [found.prefix, &[last]].concat(), weight, key });
                    scores.updates += 2;
                }
            });
        }
    }

    fn give(&mut self, row: usize, literal: Lit) {
        let Self { encoding, grid, scores, walker, .. } = self;
        if encoding.is_cell(literal) {
            walker.through(encoding, grid, (row, literal), |found| {
                scores.charge_holders(found, false);
                for last in found.cells(found.unheld) {
                    scores.charge(row, found.prefix, last, true);
                }
            });
        }
        grid.put(row, literal, true);
    }
}
