//! The smallest failing row of a cause: the one with the fewest levels that are not first.

use super::allowed::AllowedRows;
use super::evidence::{Evidence, Row};
use super::lines::{Extent, Line};
use super::pattern::Pattern;
use super::row_set::RowSet;
use super::term::Term;
use super::verdicts::Verdict;
use crate::{Cell, Level, RowSolver};

/// Up to so many causes in one line are each given the rows that show their smallest.
const FEW_MEMBERS: usize = 3;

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
    lines: &'s [Line],
}

impl<'s> Shrinker<'s> {
    pub fn new(allowed: &'s AllowedRows, evidence: &'s Evidence, lines: &'s [Line]) -> Self {
        Self { allowed, solver: allowed.solver(), evidence, lines }
    }

    /// The smallest of the known failures that hold the line, and also the cells of `member`.
    pub fn smallest(&mut self, line: usize, member: &[Cell]) -> Smallest {
        let row = self.best_known(line, member);
        self.judge(Some(line), row)
    }

    /// The smallest of these `failures`, unless there is none.
    pub fn smallest_of(&mut self, failures: &RowSet) -> Option<Smallest> {
        let rows = self.evidence.rows(failures);
        let row = rows.into_iter().min_by_key(|row| self.size(&self.evidence.cells_of(row)))?;
        Some(self.judge(None, row.to_vec()))
    }

    /// Adds what is known of the rows that are one step smaller than `row`.
    fn judge(&mut self, line: Option<usize>, row: Row) -> Smallest {
        let cells = self.allowed.cells_not_first(&row);
        let mut minimality = Minimality::Shown;
        for smaller in self.smaller_rows(&row) {
            match self.evidence.verdict(&smaller) {
                Some(Verdict::Passed | Verdict::Flaky) => {}
                Some(Verdict::Failed) => minimality = Minimality::UpToOtherCauses,
                _ if self.fails_by_other(line, &smaller) => {
                    minimality = Minimality::UpToOtherCauses
                }
                _ => return Smallest { row, cells, minimality: Minimality::Unfinished },
            }
        }
        Smallest { row, cells, minimality }
    }

    /// The rows that are still to be run for all lines. They keep clear of other `causes`.
    pub fn wanted(&mut self, causes: &[Pattern]) -> Vec<Row> {
        let mut rows = Vec::new();
        for (at, line) in self.lines.iter().enumerate() {
            let is_short = line.extent == Extent::Always
                && line.members.len() <= FEW_MEMBERS
                && line.terms.iter().all(|term| matches!(term, Term::In { .. }));
            let members = if is_short {
                Vec::from_iter(&line.members)
            } else {
                Vec::from_iter(line.members.iter().min_by_key(|it| self.size(it)))
            };
            for member in members {
                let others = causes.iter().filter(|cause| !cause.follows_from(member));
                let allowed = self.allowed.around(member, others);
                let row = match allowed.solver().complete(member, &allowed.lowest()) {
                    Some(lowest) if !self.evidence.has_seen(&lowest) => lowest,
                    _ => self.best_known(at, if is_short { member } else { &[] }),
                };
                let mut smaller = self.smaller_rows(&row);
                if matches!(line.extent, Extent::Sometimes { .. }) {
                    smaller.extend(self.lower_rows(&row, line));
                }
                smaller.retain(|row| !self.fails_by_other(Some(at), row));
                rows.push(row);
                rows.extend(smaller);
            }
        }
        rows.retain(|row| !self.evidence.has_seen(row));
        rows
    }

    /// The legal rows in which one level of `row` is first again.
    fn smaller_rows(&mut self, row: &[Level]) -> Vec<Row> {
        let cells = self.allowed.cells_not_first(row).into_iter();
        cells.filter_map(|cell| self.allowed.put_back(&mut self.solver, row, cell)).collect()
    }

    /// `row` with each lower level that the terms of `line` allow. It may then do with less else.
    fn lower_rows(&mut self, row: &[Level], line: &Line) -> Vec<Row> {
        let wishes = self.allowed.like(&[], &[row]);
        let mut rows = Vec::new();
        for term in &line.terms {
            let Term::In { factor, levels } = term else { continue };
            for &level in levels.iter().filter(|&&level| level < row[*factor].into()) {
                rows.extend(self.solver.complete(&[Cell::new(*factor, level)], &wishes));
            }
        }
        rows
    }

    fn best_known(&self, line: usize, member: &[Cell]) -> Row {
        let evidence = self.evidence;
        let mut failures = evidence.holding(&self.lines[line].failures(evidence), member);
        if failures.is_empty() {
            // This member of a family fails in another way than the rest.
            failures = evidence.failures_with(member);
        }
        let rank = |row: &&[Level]| {
            let others = self.others_in(Some(line), row);
            let may_be_to_blame = |other: &&Line| match other.extent {
                Extent::Always => true,
                Extent::Suspected => false,
                Extent::Sometimes { .. } => other.kind == self.lines[line].kind,
            };
            (others.filter(may_be_to_blame).count(), self.size(&evidence.cells_of(row)))
        };
        let best = evidence.rows(&failures).into_iter().min_by_key(rank);
        best.expect("a cause has a failing row").to_vec()
    }

    /// The number of cells that are not first, and then the sum of their levels.
    fn size(&self, cells: &[Cell]) -> (usize, usize) {
        let raised = cells.iter().filter(|&&cell| !self.allowed.is_first(cell));
        raised.fold((0, 0), |(count, sum), cell| (count + 1, sum + cell.level()))
    }

    /// Whether `row` is sure to fail, because of a line other than this one.
    fn fails_by_other(&self, line: Option<usize>, row: &[Level]) -> bool {
        self.others_in(line, row).any(|other| other.extent == Extent::Always)
    }

    fn others_in(&self, line: Option<usize>, row: &[Level]) -> impl Iterator<Item = &Line> {
        let others = self.lines.iter().enumerate().filter(move |&(at, _)| Some(at) != line);
        others.map(|(_, other)| other).filter(move |other| other.is_in(row))
    }
}
