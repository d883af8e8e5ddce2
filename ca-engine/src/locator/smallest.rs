//! The smallest failing row of a cause: the one with the fewest levels that are not first.

use super::allowed::AllowedRows;
use super::evidence::{Evidence, Row, Verdict};
use super::explanation::Explanation;
use super::finding::Cause;
use super::pattern::Pattern;
use crate::support::covers;
use crate::{Cell, Level, RowSolver};

/// A row that was run and failed. If it can, it holds no other confirmed cause.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Smallest {
    /// The whole row, with its absent levels.
    pub row: Vec<Level>,
    /// Its cells that are neither absent nor their factor's first valid level. It may have none.
    pub cells: Vec<Cell>,
    /// What happens if one of those goes back to the first level.
    pub minimality: Minimality,
}

/// What is known of the rows that differ from a [`Smallest`] in one level that is first again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Minimality {
    /// Each passes or is illegal.
    Shown,
    /// Each passes, is illegal, or fails for another cause, and at least one does the last.
    UpToOtherCauses,
    /// The search ended before all were run, so a smaller row may fail too.
    #[default]
    Unfinished,
}

/// Finds the smallest rows for the lines of a report, which are given by their positions.
pub(super) struct Shrinker<'s> {
    allowed: &'s AllowedRows,
    solver: RowSolver<'s>,
    evidence: &'s Evidence,
    lines: &'s [Explanation],
}

impl<'s> Shrinker<'s> {
    pub fn new(allowed: &'s AllowedRows, evidence: &'s Evidence, lines: &'s [Explanation]) -> Self {
        Self { allowed, solver: allowed.solver(), evidence, lines }
    }

    /// The smallest of the known failures that hold the line, and `member` if that is given.
    pub fn smallest(&mut self, line: usize, member: Option<&[Cell]>) -> Smallest {
        let row = self.best_known(line, member);
        let cells = self.allowed.cells_not_first(&row);
        let mut minimality = Minimality::Shown;
        for &cell in &cells {
            let Some(smaller) = self.allowed.put_back(&mut self.solver, &row, cell) else {
                continue;
            };
            match self.evidence.verdict(&smaller) {
                Some(Verdict::Passed | Verdict::Flaky) => {}
                Some(Verdict::Failed) => minimality = Minimality::UpToOtherCauses,
                _ if self.has_other(line, &smaller) => minimality = Minimality::UpToOtherCauses,
                _ => return Smallest { row, cells, minimality: Minimality::Unfinished },
            }
        }
        Smallest { row, cells, minimality }
    }

    /// The rows that are still to be run for all lines, which stand for `causes` and `patterns`.
    pub fn wanted(&mut self, causes: &[Cause], patterns: &[Pattern]) -> Vec<Row> {
        let mut rows = Vec::new();
        for (at, line) in self.lines.iter().enumerate() {
            let mut members = Vec::from_iter(line.causes.iter().map(|&it| &causes[it].cells[..]));
            if !line.is_short() {
                members = Vec::from_iter(members.into_iter().min_by_key(|it| self.size(it)));
            }
            for member in members {
                let others = patterns.iter().filter(|pattern| !pattern.follows_from(member));
                let allowed = self.allowed.around(member, others);
                let lowest = allowed.solver().complete(member, &allowed.lowest());
                let row = (lowest.filter(|row| !self.evidence.has_seen(row)))
                    .unwrap_or_else(|| self.best_known(at, line.is_short().then_some(member)));
                let smaller = (self.allowed.cells_not_first(&row).into_iter())
                    .filter_map(|cell| self.allowed.put_back(&mut self.solver, &row, cell));
                let smaller = Vec::from_iter(smaller);
                rows.push(row);
                rows.extend(smaller.into_iter().filter(|row| !self.has_other(at, row)));
            }
        }
        rows.retain(|row| !self.evidence.has_seen(row));
        rows
    }

    fn best_known(&self, line: usize, member: Option<&[Cell]>) -> Row {
        let mut rows = self.evidence.rows(self.evidence.failures());
        rows.retain(|row| member.is_none_or(|it| covers(row, it)) && self.lines[line].is_in(row));
        let rank =
            |row: &&[Level]| (self.has_other(line, row), self.size(&self.evidence.cells_of(row)));
        rows.into_iter().min_by_key(rank).expect("a cause has a failing row").to_vec()
    }

    /// The number of cells that are not first, and then the sum of their levels.
    fn size(&self, cells: &[Cell]) -> (usize, usize) {
        let raised = cells.iter().filter(|&&cell| !self.allowed.is_first(cell));
        raised.fold((0, 0), |(count, sum), cell| (count + 1, sum + cell.level()))
    }

    /// Whether `row` holds a confirmed line other than this one.
    fn has_other(&self, line: usize, row: &[Level]) -> bool {
        (self.lines.iter().enumerate())
            .any(|(at, it)| at != line && it.is_confirmed && it.is_in(row))
    }
}
