//! Sets of literals, read both ways: the literals of a row, and the rows of a cell.

use crate::constraints::Lit;
use crate::support::{BitMatrix, BitSet, Bits, CollectVec, bits, in_all};

#[derive(Clone)]
pub(super) struct Grid {
    pub rows: BitMatrix,
    /// For each cell, the rows that hold it.
    pub holders: BitMatrix,
    cells: BitSet,
}

impl Grid {
    /// No rows yet, over so many `variables`. Of their literals, those in `cells` are indexed.
    pub fn new(cells: &[u64], variables: usize) -> Self {
        Self {
            rows: BitMatrix::new(0, bits::width_for(2 * variables)),
            holders: BitMatrix::new(64 * cells.len(), 1),
            cells: BitSet::copy_of(cells),
        }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The set of all rows.
    pub fn every_row(&self) -> BitSet {
        let mut set = BitSet::new(self.holders.width);
        set.fill_below(self.len());
        set
    }

    /// The rows that hold an interaction.
    pub fn holders_of<'a>(&'a self, cells: &'a [Lit]) -> impl Iterator<Item = usize> {
        in_all(cells, |cell| &self.holders[cell.index()])
    }

    /// The cells of a row.
    pub fn cells_of(&self, row: usize) -> Vec<Lit> {
        let mut cells = self.cells.clone();
        cells.intersect(&self.rows[row]);
        cells.members().map(Lit::from_index).collect_vec()
    }

    /// Adds a literal to a row, or takes it out.
    #[inline]
    pub fn put(&mut self, row: usize, literal: Lit, is_held: bool) {
        self.rows[row].put(literal.index(), is_held);
        if self.cells.includes(literal.index()) {
            self.holders[literal.index()].put(row, is_held);
        }
    }

    pub fn replace(&mut self, row: usize, literals: &[u64]) {
        let mut changed = BitSet::copy_of(&self.rows[row]);
        changed.combine(literals, |a, b| a ^ b);
        for literal in changed.members() {
            self.put(row, Lit::from_index(literal), literals.has(literal));
        }
    }

    pub fn push(&mut self, literals: &[u64]) {
        let (row, words) = (self.len(), self.holders.width);
        if row == 64 * words {
            let mut wider = BitMatrix::new(self.holders.len(), words + words.div_ceil(4));
            for cell in 0..wider.len() {
                wider[cell][..words].copy_from_slice(&self.holders[cell]);
            }
            self.holders = wider;
        }
        self.rows.resize(row + 1);
        self.replace(row, literals);
    }

    /// Removes a row, and puts the last one in its place.
    pub fn swap_remove(&mut self, row: usize) {
        let last = self.len() - 1;
        let moved = self.rows[last].to_vec();
        self.replace(row, &moved);
        self.replace(last, &vec![0; moved.len()]);
        self.rows.resize(last);
    }
}
