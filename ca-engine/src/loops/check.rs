//! Runs a body on every row, and on failure has the locator name the values to blame.

use std::backtrace::BacktraceStatus;
use std::collections::HashMap;
use std::convert::Infallible;

use super::abort::AbortNote;
use super::factor::{Column, describe_row};
use super::panics::{Failure, catch, fail};
use super::settings::{FoundRows, Settings};
use crate::locator::Finding;
use crate::locator::diagnosis::{Defect, Diagnosis, Outcome, Purpose, Report, Subject, Wording};
use crate::{Array, Cell, Level};

/// The most defects listed. More than a screenful would hide the failure's own message.
const DEFECTS_SHOWN: usize = 10;

/// A body, which fails by panicking or by returning the failure.
pub(super) type Body<'b> = dyn FnMut(&[Level]) -> Result<(), Failure> + 'b;

#[track_caller]
pub(super) fn run(
    settings: &Settings,
    found: &FoundRows,
    columns: &[Column<'_>],
    body: &mut Body<'_>,
) {
    let mut check = Check {
        heading: format!("covering! at {} was in the row", settings.place),
        columns,
        body,
        failures: HashMap::new(),
        first_failure: None,
        has_several_blocks: false,
    };
    let outcomes = Vec::from_iter(found.rows.rows().map(|row| check.attempt(row)));
    if check.first_failure.is_none() {
        return;
    }

    let model = settings.model(found.strength).expect("the rows were made for this model");
    let text = |cell: Cell| columns[cell.factor()].distinct_form(cell.level()).map(str::to_owned);
    let mut diagnosis = Diagnosis::new(&model).texts(text);
    for (row, outcome) in found.rows.rows().zip(&outcomes) {
        diagnosis.record(row, outcome);
    }
    let Ok(report) = diagnosis.run(&mut check);
    check.has_several_blocks = report.defects.len() + usize::from(report.unexplained.is_some()) > 1;
    fail(&format!(
        "{} of {} rows fail{}; ran {} further rows\n\n{}\n\n{}",
        outcomes.iter().filter(|&outcome| *outcome != Outcome::Passed).count(),
        found.rows.len(),
        found.variables,
        report.finding.extra_runs,
        check.blame(&report).join("\n"),
        check.first_failure.unwrap_or_default(),
    ));
}

struct Check<'a, 'b, 'c> {
    /// What to print before a row that aborts the process.
    heading: String,
    columns: &'a [Column<'b>],
    body: &'a mut Body<'c>,
    /// For each row that has failed, the place and the first line of the message.
    failures: HashMap<Vec<Level>, String>,
    /// The first failure in full, with its row.
    first_failure: Option<String>,
    /// If so, each block has its own message. Otherwise that of the first failure is enough.
    has_several_blocks: bool,
}

impl Check<'_, '_, '_> {
    /// Runs the body once.
    fn attempt(&mut self, row: &[Level]) -> Outcome {
        let values = describe_row(self.columns, row);
        let earlier = self.first_failure.as_ref().map(|text| format!("{text}\n\n"));
        let note = format!("\n{}{}: {values}\n", earlier.unwrap_or_default(), self.heading);
        let _note = AbortNote::new(note);

        let mut returned = Ok(());
        let Err(failure) = catch(&mut || returned = (self.body)(row)).and(returned) else {
            return Outcome::Passed;
        };
        let (place, message) = (failure.place(), &failure.message);
        self.first_failure.get_or_insert_with(|| {
            let backtrace = (failure.origin.as_ref().map(|origin| &origin.backtrace))
                .filter(|backtrace| backtrace.status() == BacktraceStatus::Captured)
                .map(|backtrace| format!("\nits backtrace:\n{backtrace}"));
            let backtrace = backtrace.unwrap_or_default();
            format!("first failing row: {values}\nat {place}:\n{message}{backtrace}")
        });
        let first_line = message.lines().next().unwrap_or_default();
        self.failures.entry(row.to_vec()).or_insert_with(|| format!("{place}: {first_line}"));
        Outcome::Failed(failure.kind())
    }

    /// The lines that say which values are to blame for the failures, or why none are.
    fn blame(&self, report: &Report) -> Vec<String> {
        let Finding { flaky_rows, nothing_passes, new_rows_fail, is_cut_short, .. } =
            report.finding;
        if flaky_rows > 0 && !report.defects.iter().any(Defect::is_confirmed) {
            return vec![
                "  no values are to blame: one and the same row both passes and fails".to_owned(),
                "    the body depends on chance, or on what earlier rows leave behind".to_owned(),
            ];
        }
        if nothing_passes {
            return vec!["  no values are to blame: every row that ran fails".to_owned()];
        }
        let mut lines = Vec::new();
        for defect in report.ranked().into_iter().take(DEFECTS_SHOWN) {
            lines.push(report.block(defect, self));
        }
        if report.defects.len() > DEFECTS_SHOWN {
            lines.push(format!("  and {} more", report.defects.len() - DEFECTS_SHOWN));
        }
        lines.extend(report.rest(self));
        if flaky_rows > 0 {
            lines.push(format!("  besides, rows that both passed and failed: {flaky_rows}"));
        }
        if new_rows_fail {
            lines
                .push("  further rows fail whatever they hold, so they confirm nothing".to_owned());
        } else if is_cut_short {
            lines.push("  the search stopped early, so there may be other causes".to_owned());
        }
        lines
    }
}

impl Subject for Check<'_, '_, '_> {
    type Error = Infallible;

    fn run(&mut self, rows: &Array, _: Purpose) -> Result<Option<Vec<Outcome>>, Infallible> {
        Ok(Some(rows.rows().map(|row| self.attempt(row)).collect()))
    }
}

impl Wording for Check<'_, '_, '_> {
    fn name(&self, factor: usize) -> String {
        self.columns[factor].name().to_owned()
    }

    fn value(&self, cell: Cell) -> String {
        self.columns[cell.factor()].show(cell.level()).to_owned()
    }

    fn about(&self, row: &[Level]) -> Vec<String> {
        if self.has_several_blocks {
            vec![format!("fails with: {}", self.failures[row])]
        } else {
            Vec::new()
        }
    }
}
