//! The rows that have been run, and how they fared.

use std::collections::HashMap;
use std::sync::Arc;

use super::kind::Kind;
use super::row_set::RowSet;
use super::verdicts::{Outcome, Verdict, Verdicts};
use crate::{Cell, Level};

pub(super) type Row = Vec<Level>;

/// A copy shares the rows, so it is cheap to make one that reads their verdicts in another way.
#[derive(Clone, Debug)]
pub(super) struct Evidence {
    table: Arc<Table>,
    verdicts: Verdicts,
}

#[derive(Clone, Debug)]
struct Table {
    invalid: Vec<Cell>,
    /// The levels that stand for a factor which does not exist, sorted.
    absent: Vec<Cell>,
    /// In the order of recording, which gives each its position in the sets.
    rows: Vec<Row>,
    positions: HashMap<Row, usize>,
    /// The rows with each level of each factor.
    by_cell: Vec<Vec<RowSet>>,
}

impl Evidence {
    pub fn new(levels: &[usize], invalid: Vec<Cell>) -> Self {
        let table = Table {
            invalid,
            absent: Vec::new(),
            rows: Vec::new(),
            positions: HashMap::new(),
            by_cell: levels.iter().map(|&count| vec![RowSet::default(); count]).collect(),
        };
        Self { table: Arc::new(table), verdicts: Verdicts::default() }
    }

    pub fn set_absent(&mut self, mut cells: Vec<Cell>) {
        cells.sort_unstable();
        Arc::make_mut(&mut self.table).absent = cells;
    }

    /// Adds the outcome of one run, and returns the row's position.
    pub fn record(&mut self, row: &[Level], outcome: &Outcome) -> usize {
        let at = self.position(row).unwrap_or_else(|| self.add(row));
        self.verdicts.record(at, outcome);
        at
    }

    fn add(&mut self, row: &[Level]) -> usize {
        let table = Arc::make_mut(&mut self.table);
        assert_eq!(row.len(), table.by_cell.len(), "a row needs one level for each factor");
        let at = table.rows.len();
        for (sets, &level) in table.by_cell.iter_mut().zip(row) {
            sets[usize::from(level)].insert(at);
        }
        table.rows.push(row.to_vec());
        table.positions.insert(row.to_vec(), at);
        at
    }

    /// The same evidence, in which these `failures` need no cause.
    pub fn without(&self, failures: &RowSet) -> Self {
        let mut view = self.clone();
        view.verdicts.hide(failures);
        view
    }

    /// The evidence for a test that fails in this way alone. Other failures count as passes, but for
    /// those in `unknown`, which count as not run.
    pub fn for_kind(&self, kind: &Kind, unknown: &RowSet) -> Self {
        let mut view = self.clone();
        view.verdicts.keep_only(kind, unknown);
        view
    }

    pub fn position(&self, row: &[Level]) -> Option<usize> {
        self.table.positions.get(row).copied()
    }

    pub fn verdict(&self, row: &[Level]) -> Option<Verdict> {
        Some(self.verdicts.of(self.position(row)?))
    }

    pub fn has_seen(&self, row: &[Level]) -> bool {
        self.position(row).is_some()
    }

    /// Whether `row` is among the [`failures`](Self::failures).
    pub fn is_failure(&self, row: &[Level]) -> bool {
        self.position(row).is_some_and(|at| self.failures().contains(at))
    }

    pub fn row(&self, at: usize) -> &[Level] {
        &self.table.rows[at]
    }

    pub fn rows(&self, set: &RowSet) -> Vec<&[Level]> {
        set.positions().map(|at| self.row(at)).collect()
    }

    /// The rows of `set` of which `is_wanted` is true.
    pub fn filtered(&self, set: &RowSet, is_wanted: impl Fn(&[Level]) -> bool) -> RowSet {
        set.positions().filter(|&at| is_wanted(self.row(at))).collect()
    }

    pub fn verdicts(&self) -> &Verdicts {
        &self.verdicts
    }

    pub fn passes(&self) -> &RowSet {
        self.verdicts.passes()
    }

    pub fn failures(&self) -> &RowSet {
        self.verdicts.failures()
    }

    /// The failures of each kind.
    pub fn by_kind(&self) -> impl Iterator<Item = &RowSet> {
        self.verdicts.by_kind().iter().map(|(_, rows)| rows)
    }

    pub fn with(&self, cell: Cell) -> &RowSet {
        &self.table.by_cell[cell.factor()][cell.level()]
    }

    /// The rows in which `factor` has one of `levels`.
    pub fn with_any<'l>(
        &self,
        factor: usize,
        levels: impl IntoIterator<Item = &'l usize>,
    ) -> RowSet {
        let mut rows = RowSet::default();
        for &level in levels {
            rows.unite(self.with(Cell::new(factor, level)));
        }
        rows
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
        self.holding(self.failures(), cells)
    }

    /// The passing rows that can show `cells` to be no cause. A row with an invalid level that is
    /// not among them cannot, since the test may have stopped at that level.
    pub fn passes_for(&self, cells: &[Cell]) -> RowSet {
        let mut passes_for = self.passes().clone();
        for &invalid in self.table.invalid.iter().filter(|invalid| !cells.contains(invalid)) {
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
        cells.filter(|cell| self.table.absent.binary_search(cell).is_err()).collect()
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
