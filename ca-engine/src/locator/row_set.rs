//! A set of rows, by their positions.

use crate::support::{BitSet, Bits, members};

/// The sets grow as rows are recorded, so two of them may differ in their number of words.
#[derive(Clone, Debug, Default)]
pub(super) struct RowSet(BitSet);

impl RowSet {
    pub fn insert(&mut self, at: usize) {
        self.0.insert(at);
    }

    pub fn remove(&mut self, at: usize) {
        self.0.remove(at);
    }

    /// Keeps the rows that are in `other` too.
    pub fn intersect(&mut self, other: &Self) {
        self.0.resize(self.0.len().min(other.0.len()));
        self.0.intersect(&other.0);
    }

    pub fn unite(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()));
        self.0.combine(&other.0, |a, b| a | b);
    }

    pub fn subtract(&mut self, other: &Self) {
        self.0.combine(&other.0, |a, b| a & !b);
    }

    pub fn meets(&self, other: &Self) -> bool {
        (0..self.0.len().min(other.0.len())).any(|at| self.0[at] & other.0[at] != 0)
    }

    pub fn is_within(&self, other: &Self) -> bool {
        (0..self.0.len()).all(|at| self.0[at] & !other.0.get(at).unwrap_or(&0) == 0)
    }

    pub fn contains(&self, at: usize) -> bool {
        self.0.includes(at)
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    pub fn len(&self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn positions(&self) -> impl Iterator<Item = usize> + use<> {
        members(self.0.to_vec())
    }
}

impl FromIterator<usize> for RowSet {
    fn from_iter<I: IntoIterator<Item = usize>>(positions: I) -> Self {
        let mut set = Self::default();
        for at in positions {
            set.insert(at);
        }
        set
    }
}
