//! Interactions: levels for some of the factors.

use crate::support::CollectVec;

/// The index of one of a factor's values, from 0.
pub type Level = u16;

/// Stands in a cell that no level has been chosen for. Never in a finished array.
pub(crate) const FREE: Level = Level::MAX;

/// One level of one factor. An interaction or a partial row is a list of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    pub(crate) factor: u16,
    pub(crate) level: Level,
}

impl Cell {
    /// Level `level` of factor `factor`, both counted from 0.
    pub fn new(factor: usize, level: usize) -> Self {
        // No model reaches the maximum, so a huge index stays out of range instead of wrapping.
        let narrow = |index: usize| index.min(usize::from(u16::MAX)) as u16;
        Self { factor: narrow(factor), level: narrow(level) }
    }

    /// The level that `row` has for `factor`.
    #[inline]
    pub(crate) fn of(row: &[Level], factor: usize) -> Self {
        Self::new(factor, row[factor].into())
    }

    /// The level that `row` has for each factor.
    pub(crate) fn all_of(row: &[Level]) -> Vec<Self> {
        (0..row.len()).map(|factor| Self::of(row, factor)).collect_vec()
    }

    /// The factor's index.
    #[inline(always)]
    pub fn factor(self) -> usize {
        self.factor as usize
    }

    /// The level's index.
    #[inline(always)]
    pub fn level(self) -> usize {
        self.level as usize
    }

    /// Whether `row` has this level for this factor.
    #[inline(always)]
    pub fn is_in(self, row: &[Level]) -> bool {
        self.factor() < row.len() && row[self.factor()] == self.level
    }
}

/// From `(factor, level)`.
///
/// ```
/// use ca_engine::Cell;
///
/// assert_eq!(Cell::from((2, 1)), Cell::new(2, 1));
/// ```
impl From<(usize, usize)> for Cell {
    fn from((factor, level): (usize, usize)) -> Self {
        Self::new(factor, level)
    }
}

/// The interaction that gives each of `factors` the level at the same position.
pub(crate) fn cells_at(factors: &[usize], levels: &[Level]) -> Vec<Cell> {
    factors
        .iter()
        .zip(levels)
        .map(|(&factor, &level)| Cell::new(factor, level.into()))
        .collect_vec()
}

/// Whether `row` holds all of `cells`.
#[inline]
pub(crate) fn covers(row: &[Level], cells: &[Cell]) -> bool {
    cells.iter().all(|cell| cell.is_in(row))
}

/// A packed list of interactions, which may differ in size.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Interactions {
    cells: Vec<Cell>,
    ends: Vec<usize>,
}

impl Interactions {
    /// The bytes that one interaction takes in a list and in a second stage's tables, allowing
    /// for vectors that have just doubled.
    pub fn bytes_each(strength: usize) -> f64 {
        24.0 * strength as f64 + 24.0
    }

    pub fn push(&mut self, cells: &[Cell]) {
        self.cells.extend_from_slice(cells);
        self.ends.push(self.cells.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[Cell] {
        &self.cells[self.range(index)]
    }

    pub fn get_mut(&mut self, index: usize) -> &mut [Cell] {
        let range = self.range(index);
        &mut self.cells[range]
    }

    #[inline]
    fn range(&self, index: usize) -> std::ops::Range<usize> {
        (if index == 0 { 0 } else { self.ends[index - 1] })..self.ends[index]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[Cell]> {
        (0..self.len()).map(|index| self.get(index))
    }
}

impl<T: AsRef<[Cell]>> FromIterator<T> for Interactions {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut list = Self::default();
        for cells in items {
            list.push(cells.as_ref());
        }
        list
    }
}

/// Numbers the cells of a model from 0, factor by factor, to index flat tables.
#[derive(Clone, Debug)]
pub(crate) struct CellIndex {
    starts: Vec<usize>,
}

impl CellIndex {
    pub fn new(levels: &[usize]) -> Self {
        let mut starts = vec![0];
        for &count in levels {
            starts.push(starts[starts.len() - 1] + count);
        }
        Self { starts }
    }

    #[inline(always)]
    pub fn of(&self, cell: Cell) -> usize {
        self.starts[cell.factor()] + cell.level()
    }

    #[inline(always)]
    pub fn at(&self, factor: usize, level: Level) -> usize {
        self.starts[factor] + level as usize
    }

    pub fn len(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }
}
