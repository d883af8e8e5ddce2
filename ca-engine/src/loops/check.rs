//! Runs a body on every row, and on failure has the locator name the values to blame.

use std::backtrace::BacktraceStatus;
use std::collections::HashMap;

use super::abort::AbortNote;
use super::factor::{Column, describe, describe_row};
use super::panics::{Failure, catch, fail};
use super::settings::{FoundRows, Settings};
use crate::locator::{Explanation, Finding, Locator, Minimality, Smallest, Verdict};
use crate::{Array, Cell, Level};

/// The most causes listed. More than a screenful would hide the failure's own message.
const CAUSES_SHOWN: usize = 10;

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
    };
    let has_passed = Vec::from_iter(found.rows.rows().map(|row| check.attempt(row)));
    if check.first_failure.is_none() {
        return;
    }

    let model = settings.model(found.strength).expect("the rows were made for this model");
    let text = |cell: Cell| columns[cell.factor()].distinct_form(cell.level()).map(str::to_owned);
    let mut locator = Locator::new(&model).texts(text);
    let mut failed = Array::new(columns.len());
    for (row, has_passed) in found.rows.rows().zip(has_passed) {
        check.record(&mut locator, row, has_passed);
        if !has_passed {
            failed.push(row);
        }
    }
    while let Some(rows) = locator.next_repeats().or_else(|| locator.next_rows()) {
        for row in &rows {
            let has_passed = check.attempt(row);
            check.record(&mut locator, row, has_passed);
        }
    }
    let finding = locator.finding();
    fail(&format!(
        "{} of {} rows fail{}; ran {} further rows\n\n{}\n\n{}",
        failed.len(),
        found.rows.len(),
        found.variables,
        finding.extra_runs,
        check.blame(&finding, &failed).join("\n"),
        check.first_failure.unwrap_or_default(),
    ));
}

struct Check<'a, 'b, 'c> {
    /// What to print before a row that aborts the process.
    heading: String,
    columns: &'a [Column<'b>],
    body: &'a mut Body<'c>,
    /// For each row that has failed, the place and the first line of the message.
    failures: HashMap<Vec<Level>, (String, String)>,
    /// The first failure in full, with its row.
    first_failure: Option<String>,
}

impl Check<'_, '_, '_> {
    /// Runs the body, and says whether it passed.
    fn attempt(&mut self, row: &[Level]) -> bool {
        let values = describe_row(self.columns, row);
        let earlier = self.first_failure.as_ref().map(|text| format!("{text}\n\n"));
        let note = format!("\n{}{}: {values}\n", earlier.unwrap_or_default(), self.heading);
        let _note = AbortNote::new(note);

        let mut returned = Ok(());
        let Err(failure) = catch(&mut || returned = (self.body)(row)).and(returned) else {
            return true;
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
        self.failures.entry(row.to_vec()).or_insert((place.to_owned(), first_line.to_owned()));
        false
    }

    fn record(&self, locator: &mut Locator, row: &[Level], has_passed: bool) {
        if has_passed {
            locator.record(row, Verdict::Passed);
        } else {
            locator.record_failure(row, &self.failures[row].0);
        }
    }

    /// The lines that say which values are to blame for the loop's own `failed` rows, or why none
    /// are.
    fn blame(&self, finding: &Finding, failed: &Array) -> Vec<String> {
        let Finding { explanations, flaky_rows, .. } = finding;
        if *flaky_rows > 0 && !explanations.iter().any(|it| it.is_confirmed) {
            return vec![
                "  no values are to blame: one and the same row both passes and fails".to_owned(),
                "    the body depends on chance, or on what earlier rows leave behind".to_owned(),
            ];
        }
        if finding.nothing_passes {
            return vec!["  no values are to blame: every row that ran fails".to_owned()];
        }
        let mut lines = Vec::new();
        for explanation in explanations.iter().take(CAUSES_SHOWN) {
            lines.extend(self.explain(explanation, failed));
            if explanations.len() > 1 {
                let (place, first_line) = &self.failures[&explanation.smallest.row];
                lines.push(format!("    at {place}: {first_line}"));
            }
        }
        if explanations.len() > CAUSES_SHOWN {
            lines.push(format!("  and {} more", explanations.len() - CAUSES_SHOWN));
        }
        if *flaky_rows > 0 {
            lines.push(format!("  besides, rows that both passed and failed: {flaky_rows}"));
        }
        if finding.new_rows_fail {
            lines
                .push("  further rows fail whatever they hold, so they confirm nothing".to_owned());
        } else if finding.is_cut_short {
            lines.push("  the search stopped early, so there may be other causes".to_owned());
        }
        lines
    }

    fn explain(&self, explanation: &Explanation, failed: &Array) -> [String; 3] {
        let value = |cell: Cell| self.columns[cell.factor()].show(cell.level());
        let values = explanation.describe(|factor| self.columns[factor].name(), value);
        let doubt = if explanation.is_confirmed { "" } else { " (suspected)" };
        let explained = failed.rows().filter(|row| explanation.is_in(row)).count();

        let Smallest { cells, minimality, .. } = &explanation.smallest;
        let smallest = match &cells[..] {
            [] => "the first value of every factor".to_owned(),
            cells => describe(self.columns, cells.iter().copied()),
        };
        let caveat = match minimality {
            Minimality::Shown => "",
            Minimality::UpToOtherCauses => " (a smaller one fails for another cause)",
            Minimality::Unfinished => " (of those that were run)",
        };
        [
            format!("  {values}{doubt}"),
            format!("    explains {explained} of {} failures", failed.len()),
            format!("    smallest failing row: {smallest}{caveat}"),
        ]
    }
}
