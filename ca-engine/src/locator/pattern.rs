//! What can be blamed: one combination of levels, or a family of them.

use std::collections::BTreeSet;

use super::comparison::Comparison;
use super::evidence::Evidence;
use super::kind::Kind;
use super::row_set::RowSet;
use crate::support::{covers, sorted_set};
use crate::{Cell, Condition, Level};

/// A pattern's kind is voted on by so many of its failures. Later ones come from looking for rarer
/// kinds among its rows, and would outvote them.
const VOTERS: usize = 8;

/// All lists of cells are sorted.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Pattern {
    /// The row has all of these.
    Cells(Vec<Cell>),
    /// The comparison is true, and the row has all of these.
    Compared(Comparison, Vec<Cell>),
    /// Two or more of these switches are on.
    Exclusive(Vec<Cell>),
}

impl Pattern {
    pub fn is_in(&self, row: &[Level]) -> bool {
        match self {
            Self::Cells(cells) => covers(row, cells),
            Self::Compared(comparison, cells) => comparison.is_in(row) && covers(row, cells),
            Self::Exclusive(switches) => switches.iter().filter(|on| on.is_in(row)).count() > 1,
        }
    }

    /// Whether every row with `cells` holds it, whatever the constraints.
    pub fn follows_from(&self, cells: &[Cell]) -> bool {
        let has = |cell: &Cell| cells.contains(cell);
        match self {
            Self::Cells(own) => own.iter().all(has),
            Self::Compared(comparison, own) => {
                own.iter().all(has) && comparison.follows_from(cells)
            }
            Self::Exclusive(switches) => switches.iter().filter(|on| has(on)).count() > 1,
        }
    }

    /// Whether every row with `other` plainly holds it.
    pub fn includes(&self, other: &Self) -> bool {
        match other {
            Self::Cells(cells) => self.follows_from(cells),
            Self::Compared(comparison, cells) => {
                comparison.pairs().all(|it| self.follows_from(&joined(&it, cells)))
            }
            Self::Exclusive(switches) => pairs(switches).all(|pair| self.follows_from(&pair)),
        }
    }

    /// Its cells, unless it is a family.
    pub fn as_cells(&self) -> Option<&[Cell]> {
        if let Self::Cells(cells) = self { Some(cells) } else { None }
    }

    /// Its comparison, if it has one.
    pub fn comparison(&self) -> Option<&Comparison> {
        if let Self::Compared(comparison, _) = self { Some(comparison) } else { None }
    }

    /// The cells that every row with it has.
    pub fn fixed_cells(&self) -> &[Cell] {
        match self {
            Self::Cells(cells) | Self::Compared(_, cells) => cells,
            Self::Exclusive(_) => &[],
        }
    }

    /// The rows of `set` that hold it.
    pub fn rows_in(&self, set: &RowSet, evidence: &Evidence) -> RowSet {
        let rows = evidence.holding(set, self.fixed_cells());
        match self {
            Self::Cells(_) => rows,
            _ => evidence.filtered(&rows, |row| self.is_in(row)),
        }
    }

    pub fn failures(&self, evidence: &Evidence) -> RowSet {
        self.rows_in(evidence.failures(), evidence)
    }

    /// The way in which most of its rows fail. Those in `shared` hold another pattern too, and only
    /// count if there is no other.
    pub fn usual_kind(&self, shared: &RowSet, evidence: &Evidence) -> Option<Kind> {
        let mut failures = self.failures(evidence);
        if !failures.is_within(shared) {
            failures.subtract(shared);
        }
        let voters = Vec::from_iter(failures.positions().take(VOTERS));
        let votes = |rows: &RowSet| voters.iter().filter(|&&at| rows.contains(at)).count();
        let kinds = evidence.verdicts().by_kind().iter().rev();
        let (kind, rows) = kinds.max_by_key(|(_, rows)| votes(rows))?;
        (votes(rows) > 0).then(|| kind.clone())
    }

    /// Whether a passing row shows that it is no cause.
    pub fn is_cleared(&self, evidence: &Evidence) -> bool {
        !self.rows_in(&evidence.passes_for(self.fixed_cells()), evidence).is_empty()
    }

    /// The single combinations that it stands for, as far as `row` has them. The row must hold it.
    pub fn members_in(&self, row: &[Level]) -> Vec<Vec<Cell>> {
        match self {
            Self::Cells(cells) => vec![cells.clone()],
            Self::Compared(comparison, cells) => vec![joined(&comparison.cells_in(row), cells)],
            Self::Exclusive(switches) => {
                let on = Vec::from_iter(switches.iter().copied().filter(|on| on.is_in(row)));
                pairs(&on).map(Vec::from).collect()
            }
        }
    }

    pub fn condition(&self) -> Condition {
        let is = |cell: &Cell| Condition::is(cell.factor(), cell.level());
        let fixed = Condition::all(self.fixed_cells().iter().map(is));
        match self {
            Self::Cells(_) => fixed,
            Self::Compared(comparison, _) => fixed & comparison.condition(),
            Self::Exclusive(on) => Condition::any(pairs(on).map(|[a, b]| is(&a) & is(&b))),
        }
    }
}

/// The number of `causes`, if those on the same factors count as one, as a range should.
pub(super) fn count_distinct(causes: &[Pattern]) -> usize {
    let factors = |it: &Pattern| Vec::from_iter(it.fixed_cells().iter().map(|it| it.factor()));
    BTreeSet::from_iter(causes.iter().map(factors)).len()
}

/// Each two of `cells`, in their order.
pub(super) fn pairs(cells: &[Cell]) -> impl Iterator<Item = [Cell; 2]> {
    (0..cells.len()).flat_map(move |at| cells[at + 1..].iter().map(move |&b| [cells[at], b]))
}

/// The cells of both lists, sorted.
pub(super) fn joined(a: &[Cell], b: &[Cell]) -> Vec<Cell> {
    sorted_set([a, b].concat())
}

/// The failures that hold one or more of `patterns`, and those that hold two or more.
pub(super) fn explained<'p>(
    patterns: impl IntoIterator<Item = &'p Pattern>,
    evidence: &Evidence,
) -> (RowSet, RowSet) {
    let (mut once, mut twice) = (RowSet::default(), RowSet::default());
    for pattern in patterns {
        let mut own = pattern.failures(evidence);
        let before = once.clone();
        once.unite(&own);
        own.intersect(&before);
        twice.unite(&own);
    }
    (once, twice)
}
