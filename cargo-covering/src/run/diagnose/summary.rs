//! Turns what was found about one test into a report, with the names of factors and values as the
//! source has them.

use ca_engine::internal::diagnosis::{Defect, Extent, Smallest, Term, Wording};
use ca_engine::locator::Cause;
use ca_engine::{Cell, Level};
use ca_spec::visible;
use serde_json::{Map, Value};

use super::alone::{Failure, TestOutcome, TestOutcomes};
use super::condition;
use super::instance::{Case, Instance};
use super::session::{Findings, Session};
use crate::report::diagnose::{self as report, Status, TestReport};
use crate::report::last_line::LastLine;
use crate::run::harness::Harness;
use crate::workspace::Package;

/// How much of a failure's message is shown: enough for `assert_eq!`. The command beside it gives the rest.
const MESSAGE_LINES: usize = 3;
const MESSAGE_WIDTH: usize = 160;

pub struct Summary<'s> {
    pub harness: &'s Harness<'s>,
    pub instance: &'s Instance<'s>,
    pub outcomes: &'s TestOutcomes,
    /// `None` if no case has failed.
    pub diagnosed: Option<(&'s Session<'s>, Findings)>,
    /// The command that runs the cases in one process.
    pub rerun_together: &'s str,
}

impl Summary<'_> {
    fn findings(&self) -> Option<&Findings> {
        self.diagnosed.as_ref().map(|(_, findings)| findings)
    }

    /// `instances` are all those in the harness.
    pub fn report(self, package: &Package, instances: &[Instance<'_>]) -> TestReport {
        let found = self.instance.found;
        let copies = instances.iter().filter(|other| other.found.id == found.id).count();
        TestReport {
            package: package.name.clone(),
            test: self.instance.id(),
            status: self.status(),
            has_copies: found.occurrences.len().max(copies) > 1 && !found.name.starts_with('$'),
            details: Some(self.details()),
            exploration: None,
        }
    }

    fn status(&self) -> Status {
        let worst = self.instance.all_cases().map(|(case, _)| case.outcome(self.outcomes)).max();
        let nothing_passes = self.findings().is_some_and(|it| it.report.finding.nothing_passes);
        match worst.unwrap_or(TestOutcome::LeftOut) {
            TestOutcome::Failed(_) if nothing_passes => Status::EveryRowFails,
            TestOutcome::Failed(_) => Status::Failed,
            TestOutcome::Flaky => Status::Flaky,
            TestOutcome::FailsAfterOthers => Status::OrderDependent,
            TestOutcome::Passed | TestOutcome::NeedsOthers => Status::Passed,
            TestOutcome::Ignored => Status::Ignored,
            TestOutcome::LeftOut => Status::NotRun,
        }
    }

    fn details(self) -> report::Details {
        let mut details = self.case_lists();
        let Some(Findings { report, obstacle, .. }) = self.findings() else { return details };
        let causes = report.finding.causes.iter().zip(&report.smallest);
        details.causes = causes.map(|(cause, smallest)| self.cause(cause, smallest)).collect();
        for defect in report.ranked() {
            details.defects.push(self.defect(defect));
            details.blocks.push(report.block(defect, &self));
        }
        details.blocks.extend(report.rest(&self));
        details.extra_runs = report.finding.extra_runs;
        details.cut_short = report.finding.is_cut_short;
        details.obstacle = *obstacle;
        let attribute = self.instance.plain.cloned();
        details.last_line = self
            .diagnosed
            .and_then(|(_, it)| it.paste)
            .map(|paste| LastLine { attribute, ..paste.line });
        details
    }

    /// What the test's own cases have shown.
    fn case_lists(&self) -> report::Details {
        let mut no_longer_failing = Vec::new();
        for (case, entry) in self.instance.entry_cases.iter().filter(|(_, it)| it.must_fail()) {
            if case.outcome(self.outcomes).is_failure() {
                no_longer_failing.push((entry.entries.clone(), self.case(case, &entry.row)));
            }
        }
        report::Details {
            cases: self.instance.all_cases().count(),
            failed: self.cases(TestOutcome::is_failure),
            flaky: self.cases(|outcome| *outcome == TestOutcome::Flaky),
            module: self.instance.module.clone(),
            target: self.harness.target(),
            skipped: self.cases(TestOutcome::is_skipped),
            unfinished: self
                .cases(|outcome| matches!(outcome, TestOutcome::Failed(Failure::Unfinished(_)))),
            timed_out: self.cases(|outcome| *outcome == TestOutcome::Failed(Failure::TimedOut)),
            fail_after_others: self.cases(|outcome| *outcome == TestOutcome::FailsAfterOthers),
            need_others: self.cases(|outcome| *outcome == TestOutcome::NeedsOthers),
            no_longer_failing,
            rerun_together: self.rerun_together.to_owned(),
            ..report::Details::default()
        }
    }

    fn cases(&self, is_wanted: impl Fn(&TestOutcome) -> bool) -> Vec<report::CaseReport> {
        let cases =
            self.instance.all_cases().filter(|(case, _)| is_wanted(&case.outcome(self.outcomes)));
        cases.map(|(case, row)| self.case(case, row)).collect()
    }

    fn case(&self, case: &Case, row: &[Level]) -> report::CaseReport {
        let is_for_entry = self.instance.entry_cases.iter().any(|(own, _)| own.name == case.name);
        report::CaseReport {
            name: case.name.clone(),
            values: self.instance.describe(row),
            rerun: if is_for_entry {
                self.instance.rerun_case(&case.name, self.harness)
            } else {
                self.rerun(row)
            },
            ending: match case.outcome(self.outcomes) {
                TestOutcome::Failed(Failure::Unfinished(ending)) => ending,
                _ => String::new(),
            },
        }
    }

    fn cause(&self, cause: &Cause, smallest: &Smallest) -> report::Cause {
        // A suspect may pass with other values, so its condition has those of a row that has failed.
        let mut cells = cause.cells.clone();
        if !cause.is_confirmed {
            cells.extend(smallest.cells.iter().filter(|cell| !cause.cells.contains(cell)));
        }
        let terms = Vec::from_iter(cells.into_iter().map(Term::from));
        let own = self.instance.rows.rows().zip(&self.instance.cases);
        let failed = own.filter(|(_, case)| case.outcome(self.outcomes).is_failure());
        report::Cause {
            values: self.map(&cause.cells),
            confirmed: cause.is_confirmed,
            explains: failed.filter(|(row, _)| cause.is_in(row)).count(),
            rerun: self.rerun(&smallest.row),
            rivals: cause.rivals.iter().map(|cells| self.map(cells)).collect(),
            smallest: self.map(&smallest.cells),
            condition: condition::all_of(&self.instance.test, &terms).ok(),
        }
    }

    fn defect(&self, defect: &Defect) -> report::Defect {
        let row = &defect.smallest.row;
        report::Defect {
            condition: condition::all_of(&self.instance.test, &defect.terms).ok(),
            always: defect.extent == Extent::Always,
            smallest: self.map(&defect.smallest.cells),
            message: self.failure_of(row).map(Failure::to_string).unwrap_or_default(),
            rerun: self.rerun(row),
        }
    }

    fn failure_of(&self, row: &[Level]) -> Option<&Failure> {
        match self.diagnosed.as_ref()?.0.outcome(row)? {
            TestOutcome::Failed(failure) => Some(failure),
            _ => None,
        }
    }

    fn rerun(&self, row: &[Level]) -> String {
        self.instance.rerun(row, self.harness)
    }

    fn map(&self, cells: &[Cell]) -> Map<String, Value> {
        let test = &self.instance.test;
        let name = |cell: Cell| test.model.named.factors[cell.factor()].name.clone();
        let pair = |cell| (name(cell), test.model.named.value(cell).text.clone().into());
        test.written.in_order(cells).into_iter().map(pair).collect()
    }
}

impl Wording for Summary<'_> {
    fn name(&self, factor: usize) -> String {
        self.instance.test.model.named.factors[factor].name.clone()
    }

    fn value(&self, cell: Cell) -> String {
        visible(&self.instance.test.model.named.value(cell).text)
    }

    fn rank(&self, factor: usize) -> usize {
        condition::rank(&self.instance.test, factor)
    }

    fn doubt(&self) -> Option<&str> {
        let Findings { report, obstacle, .. } = self.findings()?;
        Some(match obstacle {
            Some(_) => "further rows cannot confirm it",
            None if report.finding.flaky_rows > 0 => "the test is flaky",
            None if report.finding.is_cut_short => "raise `--max-runs` to confirm it",
            None => "too few rows can show it apart from other causes",
        })
    }

    fn about(&self, row: &[Level]) -> Vec<String> {
        let mut lines = Vec::new();
        if let Some(failure) = self.failure_of(row) {
            let text = failure.to_string();
            // Our own advice is of no use in part.
            let message = match failure {
                Failure::Mistake(_) => text.lines().map(str::to_owned).collect(),
                _ => start_of(&text),
            };
            for (number, line) in message.into_iter().enumerate() {
                lines.push(format!("{}{line}", if number == 0 { "fails with: " } else { "  " }));
            }
        }
        lines.push(format!("rerun: {}", self.rerun(row)));
        lines
    }
}

/// The first lines of a message, each cut to a width.
fn start_of(message: &str) -> Vec<String> {
    let cut = |line: &str| {
        let start = String::from_iter(line.chars().take(MESSAGE_WIDTH));
        if start.len() < line.len() { start + ".." } else { start }
    };
    message.lines().take(MESSAGE_LINES).map(cut).collect()
}
