//! A last line with the cases that it leads to, and whether those would pass.

use ca_engine::locator::Verdict;
use ca_engine::{Array, Level};
use ca_spec::EntryCase;

use crate::report::last_line::{Doubt, Hindrance, LastLine};
use crate::run::diagnose::probe::Prober;

pub struct Paste {
    pub line: LastLine,
    /// The ordinary rows of the next `cargo test`. `None` if it would not compile.
    rows: Option<Array>,
    entry_cases: Vec<EntryCase>,
}

impl Paste {
    pub(super) fn new(line: LastLine) -> Self {
        Self { line, rows: None, entry_cases: Vec::new() }
    }

    pub(super) fn set_cases(&mut self, rows: Array, entry_cases: Vec<EntryCase>) {
        self.rows = Some(rows);
        self.entry_cases = entry_cases;
    }

    /// Withdraws the lists, which cannot be pasted at all.
    pub(super) fn refuse(&mut self, hindrance: Hindrance) {
        self.line.lists.clear();
        self.line.hindrances.push(hindrance);
    }

    /// The rows of the cases for known failures.
    pub fn rows_that_must_fail(&self) -> Vec<&[Level]> {
        let cases = self.entry_cases.iter().filter(|case| case.must_fail());
        let mut rows = Vec::from_iter(cases.map(|case| &case.row[..]));
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    /// The rows of all other cases. `None` if the line is known not to be enough.
    pub fn rows_that_must_pass(&self) -> Option<Array> {
        let mut rows = self.rows.clone().filter(|_| self.line.hindrances.is_empty())?;
        for case in self.entry_cases.iter().filter(|case| !case.must_fail()) {
            if rows.rows().all(|row| row != case.row) {
                rows.push(&case.row);
            }
        }
        Some(rows)
    }

    /// Compares the cases with what has been run, and adds what that shows to the line.
    pub fn judge(&mut self, prober: &Prober<'_>, verdict: impl Fn(&[Level]) -> Verdict) {
        let Some(rows) = self.rows_that_must_pass() else { return };
        let verdicts = Vec::from_iter(rows.rows().map(verdict));
        let mut is_all_run = !verdicts.contains(&Verdict::Skipped);
        for case in self.entry_cases.iter().filter(|case| case.must_fail()) {
            match prober.outcome(&case.row) {
                Some(outcome) if outcome.is_reported_failure() => {}
                Some(_) => {
                    self.line.hindrances.push(Hindrance::CaseMisbehaves(case.entries[0].clone()))
                }
                None => is_all_run = false,
            }
        }
        if verdicts.contains(&Verdict::Failed) {
            self.line.hindrances.push(Hindrance::KeepsFailing);
        }
        if verdicts.contains(&Verdict::Flaky) {
            self.line.doubt = Some(Doubt::Flaky);
        } else if !is_all_run {
            self.line.doubt = Some(Doubt::NotRun);
        }
    }
}
