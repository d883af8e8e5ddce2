//! The rows that have been run, and how they fared.

use std::collections::HashMap;

use super::row_set::RowSet;
use crate::{Cell, Level};

pub(super) type Row = Vec<Level>;

/// What running a row showed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It passed.
    Passed,
    /// It failed every time.
    Failed,
    /// It failed, and also passed. Like any row that passes, it holds no cause.
    Flaky,
    /// It was not run, and shows nothing.
    Skipped,
}

#[derive(Clone, Debug)]
pub(super) struct Evidence {
    invalid: Vec<Cell>,
    /// The levels that stand for a factor which does not exist, sorted.
    absent: Vec<Cell>,
    /// In the order of recording, which gives each its position in the sets.
    rows: Vec<Row>,
    positions: HashMap<Row, usize>,
    verdicts: Vec<Verdict>,
    /// The rows with each level of each factor.
    by_cell: Vec<Vec<RowSet>>,
    /// Flaky rows are among them.
    passes: RowSet,
    failures: RowSet,
    /// The failures again, by label. Having none is a label like any other.
    by_label: Vec<(Option<String>, RowSet)>,
    flaky_rows: usize,
}

impl Evidence {
    pub fn new(levels: &[usize], invalid: Vec<Cell>) -> Self {
        Self {
            invalid,
            absent: Vec::new(),
            rows: Vec::new(),
            positions: HashMap::new(),
            verdicts: Vec::new(),
            by_cell: levels.iter().map(|&count| vec![RowSet::default(); count]).collect(),
            passes: RowSet::default(),
            failures: RowSet::default(),
            by_label: Vec::new(),
            flaky_rows: 0,
        }
    }

    pub fn set_absent(&mut self, mut cells: Vec<Cell>) {
        cells.sort_unstable();
        self.absent = cells;
    }

    /// Adds a verdict, and returns the row's position. A row that gets two different ones is flaky.
    pub fn record(&mut self, row: &[Level], verdict: Verdict, label: Option<&str>) -> usize {
        let at = self.positions.get(row).copied().unwrap_or_else(|| self.add(row));
        let known = self.verdicts[at];
        if verdict == Verdict::Skipped || verdict == known || known == Verdict::Flaky {
            return at;
        }
        self.verdicts[at] = if known == Verdict::Skipped { verdict } else { Verdict::Flaky };
        if self.verdicts[at] == Verdict::Failed {
            self.failures.insert(at);
            if self.by_label.iter().all(|(own, _)| own.as_deref() != label) {
                self.by_label.push((label.map(str::to_owned), RowSet::default()));
            }
            let labelled = self.by_label.iter_mut().filter(|(own, _)| own.as_deref() == label);
            labelled.for_each(|(_, set)| set.insert(at));
        } else {
            self.flaky_rows += usize::from(self.verdicts[at] == Verdict::Flaky);
            self.passes.insert(at);
            self.failures.remove(at);
            self.by_label.iter_mut().for_each(|(_, set)| set.remove(at));
        }
        at
    }

    fn add(&mut self, row: &[Level]) -> usize {
        let at = self.rows.len();
        for (sets, &level) in self.by_cell.iter_mut().zip(row) {
            sets[usize::from(level)].insert(at);
        }
        self.rows.push(row.to_vec());
        self.positions.insert(row.to_vec(), at);
        self.verdicts.push(Verdict::Skipped);
        at
    }

    pub fn position(&self, row: &[Level]) -> Option<usize> {
        self.positions.get(row).copied()
    }

    pub fn verdict(&self, row: &[Level]) -> Option<Verdict> {
        Some(self.verdicts[self.position(row)?])
    }

    pub fn has_seen(&self, row: &[Level]) -> bool {
        self.positions.contains_key(row)
    }

    pub fn row(&self, at: usize) -> &[Level] {
        &self.rows[at]
    }

    pub fn rows(&self, set: &RowSet) -> Vec<&[Level]> {
        set.positions().map(|at| self.row(at)).collect()
    }

    pub fn passes(&self) -> &RowSet {
        &self.passes
    }

    pub fn failures(&self) -> &RowSet {
        &self.failures
    }

    /// The failures of each label.
    pub fn labelled(&self) -> impl Iterator<Item = &RowSet> {
        self.by_label.iter().map(|(_, set)| set)
    }

    pub fn flaky_rows(&self) -> usize {
        self.flaky_rows
    }

    pub fn with(&self, cell: Cell) -> &RowSet {
        &self.by_cell[cell.factor()][cell.level()]
    }

    /// The rows of `set` that hold all of `cells`.
    pub fn holding(&self, set: &RowSet, cells: &[Cell]) -> RowSet {
        let mut holding = set.clone();
        for &cell in cells {
            holding.intersect(self.with(cell));
        }
        holding
    }

    pub fn failures_with(&self, cells: &[Cell]) -> RowSet {
        self.holding(&self.failures, cells)
    }

    /// The passing rows that can show `cells` to be no cause. A row with an invalid level that is
    /// not among them cannot, since the test may have stopped at that level.
    pub fn passes_for(&self, cells: &[Cell]) -> RowSet {
        let mut passes_for = self.passes.clone();
        for &invalid in self.invalid.iter().filter(|invalid| !cells.contains(invalid)) {
            passes_for.subtract(self.with(invalid));
        }
        passes_for
    }

    pub fn has_valid_pass(&self) -> bool {
        self.is_cleared(&[])
    }

    /// Whether a passing row shows that `cells` are no cause.
    pub fn is_cleared(&self, cells: &[Cell]) -> bool {
        !self.holding(&self.passes_for(cells), cells).is_empty()
    }

    /// The cells of `row` that can be blamed: those of the factors that exist in it.
    pub fn cells_of(&self, row: &[Level]) -> Vec<Cell> {
        let cells = (0..row.len()).map(|factor| Cell::of(row, factor));
        cells.filter(|cell| self.absent.binary_search(cell).is_err()).collect()
    }

    /// The cells that all rows of `set` have.
    pub fn shared_cells(&self, set: &RowSet) -> Vec<Cell> {
        let mut cells =
            set.positions().next().map_or_else(Vec::new, |at| self.cells_of(self.row(at)));
        cells.retain(|&cell| set.is_within(self.with(cell)));
        cells
    }
}

/// The number of factors in which two rows differ.
pub(super) fn distance(a: &[Level], b: &[Level]) -> usize {
    a.iter().zip(b).filter(|(a, b)| a != b).count()
}

/// `cells` without `left_out`.
pub(super) fn all_but(cells: &[Cell], left_out: Cell) -> Vec<Cell> {
    cells.iter().copied().filter(|&cell| cell != left_out).collect()
}
