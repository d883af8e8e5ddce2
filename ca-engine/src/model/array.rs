//! Rows of levels.

use std::collections::HashSet;
use std::ops::{Index, Range};
use std::slice::ChunksExact;

use crate::Level;

/// Rows of equal length, with one [`Level`] for each factor.
///
/// ```
/// let array = ca_engine::Array::from_rows(2, [[0, 1], [2, 0]]);
///
/// assert_eq!(array[1], [2, 0]);
/// for row in &array {
///     assert!(row.contains(&0));
/// }
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Array {
    factors: usize,
    cells: Vec<Level>,
}

impl Array {
    /// An array with no rows yet.
    pub fn new(factors: usize) -> Self {
        let cells = Vec::new();
        Self { factors, cells }
    }

    /// An array of the given rows.
    ///
    /// # Panics
    ///
    /// If a row does not have `factors` cells.
    pub fn from_rows(factors: usize, rows: impl IntoIterator<Item: AsRef<[Level]>>) -> Self {
        let mut array = Self::new(factors);
        for row in rows {
            array.push(row.as_ref());
        }
        array
    }

    /// Adds a row at the end.
    ///
    /// # Panics
    ///
    /// If the row does not have one cell for each factor.
    pub fn push(&mut self, row: &[Level]) {
        assert_eq!(row.len(), self.factors, "a row needs one level for each factor");
        self.cells.extend_from_slice(row);
    }

    /// The number of cells in a row.
    pub fn factors(&self) -> usize {
        self.factors
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.cells.len() / self.factors.max(1)
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// The rows, in order.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[Level]> + Clone {
        self.into_iter()
    }

    /// One row for each of `levels`, which has that level in every cell.
    pub(crate) fn constant(factors: usize, levels: Range<usize>) -> Self {
        Self::from_rows(factors, levels.map(|level| vec![level as Level; factors]))
    }

    pub(crate) fn row(&self, row: usize) -> &[Level] {
        &self.cells[row * self.factors..][..self.factors]
    }

    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [Level] {
        &mut self.cells[row * self.factors..][..self.factors]
    }

    pub(crate) fn append(&mut self, other: &Self) {
        debug_assert_eq!(self.factors, other.factors);
        self.cells.extend_from_slice(&other.cells);
    }

    /// Removes a row, and puts the last one in its place.
    pub(crate) fn swap_remove(&mut self, row: usize) {
        let last = self.cells.len() - self.factors;
        self.cells.copy_within(last.., row * self.factors);
        self.cells.truncate(last);
    }

    /// The first of each set of equal rows.
    pub(crate) fn distinct(&self) -> Self {
        let mut seen = HashSet::with_capacity(self.len());
        Self::from_rows(self.factors, self.rows().filter(|row| seen.insert(*row)))
    }
}

impl Index<usize> for Array {
    type Output = [Level];

    fn index(&self, row: usize) -> &[Level] {
        self.row(row)
    }
}

impl<'a> IntoIterator for &'a Array {
    type Item = &'a [Level];
    type IntoIter = ChunksExact<'a, Level>;

    fn into_iter(self) -> Self::IntoIter {
        self.cells.chunks_exact(self.factors.max(1))
    }
}
