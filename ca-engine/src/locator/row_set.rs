//! A set of rows, by their positions. Bits keep thousands of rows cheap even in an unoptimised build.

use crate::support::members;

#[derive(Clone, Debug, Default)]
pub(super) struct RowSet(Vec<u64>);

impl RowSet {
    pub fn insert(&mut self, at: usize) {
        self.0.resize(self.0.len().max(at / 64 + 1), 0);
        self.0[at / 64] |= 1 << (at % 64);
    }

    pub fn remove(&mut self, at: usize) {
        if let Some(word) = self.0.get_mut(at / 64) {
            *word &= !(1 << (at % 64));
        }
    }

    /// Keeps the rows that are in `other` too.
    pub fn intersect(&mut self, other: &Self) {
        self.0.truncate(other.0.len());
        for at in 0..self.0.len() {
            self.0[at] &= other.0[at];
        }
    }

    pub fn unite(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        for at in 0..other.0.len() {
            self.0[at] |= other.0[at];
        }
    }

    pub fn subtract(&mut self, other: &Self) {
        for at in 0..self.0.len().min(other.0.len()) {
            self.0[at] &= !other.0[at];
        }
    }

    pub fn meets(&self, other: &Self) -> bool {
        (0..self.0.len().min(other.0.len())).any(|at| self.0[at] & other.0[at] != 0)
    }

    pub fn is_within(&self, other: &Self) -> bool {
        (0..self.0.len()).all(|at| self.0[at] & !other.0.get(at).unwrap_or(&0) == 0)
    }

    pub fn contains(&self, at: usize) -> bool {
        self.0.get(at / 64).is_some_and(|word| word >> (at % 64) & 1 == 1)
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn positions(&self) -> impl Iterator<Item = usize> + use<> {
        members(self.0.clone())
    }
}

impl FromIterator<usize> for RowSet {
    fn from_iter<I: IntoIterator<Item = usize>>(positions: I) -> Self {
        let mut set = Self::default();
        positions.into_iter().for_each(|at| set.insert(at));
        set
    }
}
