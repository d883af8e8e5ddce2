//! Runs a batch of rows for the locator, and runs again those that it asks for, to tell flaky rows
//! from failing ones.

use anyhow::Result;
use ca_engine::locator::{Locator, Verdict};
use ca_engine::{Array, Level};

use super::alone::{Failure, Runner, Task, TestOutcome, run_each, worst};
use super::instance::Case;
use crate::run::harness::Harness;

/// Rows, the case that runs each, and the outcomes of each case's tests.
pub struct Batch {
    pub rows: Array,
    pub cases: Vec<Case>,
    pub outcomes: Vec<Vec<TestOutcome>>,
}

impl Batch {
    /// Runs each case once.
    pub fn run(
        harness: &Harness<'_>,
        runner: &Runner,
        rows: Array,
        cases: Vec<Case>,
    ) -> Result<Self> {
        let outcomes = by_case(&cases, runner.run(harness, &tasks(&cases))?);
        Ok(Self { rows, cases, outcomes })
    }

    /// The outcome of the case at this position: the worst among its tests.
    pub fn outcome(&self, at: usize) -> TestOutcome {
        worst(&self.outcomes[at])
    }

    pub fn append(&mut self, other: Self) {
        other.rows.rows().for_each(|row| self.rows.push(row));
        self.cases.extend(other.cases);
        self.outcomes.extend(other.outcomes);
    }

    pub fn position(&self, row: &[Level]) -> Option<usize> {
        (0..self.rows.len()).rfind(|&at| self.rows[at] == *row)
    }

    /// Records the outcomes of the rows from position `start` on, and repeats the rows that the
    /// locator asks for. Returns false if the cases turn out to fail only in parallel. The runner
    /// then runs them one at a time from now on.
    pub fn record_and_repeat(
        &mut self,
        start: usize,
        locator: &mut Locator,
        harness: &Harness<'_>,
        runner: &mut Runner,
    ) -> Result<bool> {
        (start..self.rows.len()).for_each(|at| record(locator, &self.rows[at], &self.outcome(at)));
        let (mut is_first, mut are_independent) = (true, true);
        while let Some(rows) = locator.next_repeats() {
            let positions = Vec::from_iter(rows.rows().filter_map(|row| self.position(row)));
            let cases = Vec::from_iter(positions.iter().map(|&at| self.cases[at].clone()));
            // The first repeats run one at a time, in case the failures came from running in
            // parallel.
            let tasks = tasks(&cases);
            let again = if is_first {
                run_each(harness, &tasks, 1)?
            } else {
                runner.run(harness, &tasks)?
            };
            for (at, again) in positions.into_iter().zip(by_case(&cases, again)) {
                record(locator, &self.rows[at], &worst(&again));
                self.outcomes[at]
                    .iter_mut()
                    .zip(&again)
                    .for_each(|(outcome, again)| outcome.update(again));
            }
            if std::mem::take(&mut is_first)
                && self.outcomes[start..].concat().contains(&TestOutcome::Flaky)
            {
                are_independent =
                    !runner.serialise_if_needed(harness, &self.tasks_that_pass(start))?;
            }
        }
        Ok(are_independent)
    }

    fn tasks_that_pass(&self, start: usize) -> Vec<Task<'_>> {
        let all =
            tasks(&self.cases[start..]).into_iter().zip(self.outcomes[start..].iter().flatten());
        all.filter(|(_, outcome)| matches!(outcome, TestOutcome::Passed | TestOutcome::Flaky))
            .map(|it| it.0)
            .collect()
    }
}

fn tasks(cases: &[Case]) -> Vec<Task<'_>> {
    let tests = cases.iter().flat_map(|case| case.tests.iter().map(move |test| (case, test)));
    tests.map(|(case, test)| Task { test, row: case.given_row.as_deref() }).collect()
}

fn by_case(cases: &[Case], outcomes: Vec<TestOutcome>) -> Vec<Vec<TestOutcome>> {
    let mut outcomes = outcomes.into_iter();
    cases.iter().map(|case| outcomes.by_ref().take(case.tests.len()).collect()).collect()
}

/// Records an outcome. The locator may ask to repeat a failure, unless it was a timeout.
fn record(locator: &mut Locator, row: &[Level], outcome: &TestOutcome) {
    match outcome {
        TestOutcome::Failed(
            Failure::Reported { place: label, .. } | Failure::Unfinished(label),
        ) => {
            locator.record_failure(row, label);
        }
        _ => record_final(locator, row, outcome),
    }
}

/// Records an outcome that is final, so that the locator does not ask to repeat the row.
pub fn record_final(locator: &mut Locator, row: &[Level], outcome: &TestOutcome) {
    match outcome {
        TestOutcome::LeftOut | TestOutcome::Ignored => locator.record(row, Verdict::Skipped),
        TestOutcome::Passed | TestOutcome::NeedsOthers | TestOutcome::FailsAfterOthers => {
            locator.record(row, Verdict::Passed);
        }
        TestOutcome::Flaky => locator.record(row, Verdict::Flaky),
        TestOutcome::Failed(
            Failure::Reported { place: label, .. } | Failure::Unfinished(label),
        ) => {
            locator.record_final_failure(row, label);
        }
        TestOutcome::Failed(Failure::TimedOut) => locator.record_final_failure(row, "timed out"),
    }
}
