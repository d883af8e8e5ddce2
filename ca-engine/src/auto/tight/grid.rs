//! Sets of literals, read both ways: the literals of a row, and the rows of a cell.

use super::bits::{Matrix, combine, has, intersect, put, width_for};
use crate::constraints::Lit;
use crate::support::members;

#[derive(Clone)]
pub(super) struct Grid {
    pub rows: Matrix,
    /// For each cell, the rows that hold it.
    pub holders: Matrix,
    cells: Vec<u64>,
}

impl Grid {
    /// No rows yet, over so many `variables`. Of their literals, those in `cells` are indexed.
    pub fn new(cells: &[u64], variables: usize) -> Self {
        Self {
            rows: Matrix::new(0, width_for(2 * variables)),
            holders: Matrix::new(64 * cells.len(), 1),
            cells: cells.to_vec(),
        }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The set of all rows.
    pub fn every_row(&self) -> Vec<u64> {
        let mut set = vec![0; self.holders.width];
        (0..self.len()).for_each(|row| put(&mut set, row, true));
        set
    }

    /// The rows that hold an interaction.
    pub fn holders_of<'a>(&'a self, cells: &'a [Lit]) -> impl Iterator<Item = usize> {
        let all =
            |at| cells.iter().fold(u64::MAX, |all, cell| all & self.holders[cell.index()][at]);
        members((0..self.holders.width).map(all))
    }

    /// The cells of a row.
    pub fn cells_of(&self, row: usize) -> Vec<Lit> {
        let mut cells = self.cells.clone();
        intersect(&mut cells, &self.rows[row]);
        members(cells).map(Lit::from_index).collect()
    }

    /// Adds a literal to a row, or takes it out.
    #[inline]
    pub fn put(&mut self, row: usize, literal: Lit, is_held: bool) {
        put(&mut self.rows[row], literal.index(), is_held);
        if literal.index() < 64 * self.cells.len() && has(&self.cells, literal.index()) {
            put(&mut self.holders[literal.index()], row, is_held);
        }
    }

    pub fn replace(&mut self, row: usize, literals: &[u64]) {
        let mut changed = self.rows[row].to_vec();
        combine(&mut changed, literals, |a, b| a ^ b);
        for literal in members(changed) {
            self.put(row, Lit::from_index(literal), has(literals, literal));
        }
    }

    pub fn push(&mut self, literals: &[u64]) {
        let (row, words) = (self.len(), self.holders.width);
        if row == 64 * words {
            let mut wider = Matrix::new(self.holders.len(), words + words.div_ceil(4));
            (0..wider.len())
                .for_each(|cell| wider[cell][..words].copy_from_slice(&self.holders[cell]));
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
