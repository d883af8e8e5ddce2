//! Finds the partial rows that clash with an interaction, 64 at a time.

use crate::Cell;
use crate::model::Problem;
use crate::support::{BitSet, Bits, CellIndex};

/// Numbered partial rows, as bit sets. Two clash if they give one factor different levels.
pub(super) struct Conflicts<'p> {
    index: &'p CellIndex,
    /// For each factor, the items that give it a level.
    with_factor: Vec<BitSet>,
    /// For each cell, the items that hold it. Trailing zero words may be absent.
    with_cell: Vec<BitSet>,
    words: usize,
}

impl<'p> Conflicts<'p> {
    pub fn new(problem: &'p Problem) -> Self {
        let index = &problem.rules.index;
        let (with_factor, with_cell) =
            (vec![BitSet::default(); problem.factors()], vec![BitSet::default(); index.len()]);
        Self { index, with_factor, with_cell, words: 0 }
    }

    /// Adds cells to an item.
    pub fn add(&mut self, item: usize, cells: &[Cell]) {
        self.words = self.words.max(item / 64 + 1);
        for &cell in cells {
            self.with_factor[cell.factor()].insert(item);
            self.with_cell[self.index.of(cell)].insert(item);
        }
    }

    /// Overwrites `items` with the set of those that clash with `cells`.
    pub fn clashing_with(&self, cells: &[Cell], items: &mut BitSet) {
        items.assign(std::iter::repeat_n(0, self.words));
        for &cell in cells {
            let agreeing = &self.with_cell[self.index.of(cell)];
            let (early, late) = self.with_factor[cell.factor()].split_at(agreeing.len());
            for ((item, fixed), agrees) in items.iter_mut().zip(early).zip(agreeing.iter()) {
                *item |= fixed & !agrees;
            }
            items[early.len()..].combine(late, |item, fixed| item | fixed);
        }
    }
}
