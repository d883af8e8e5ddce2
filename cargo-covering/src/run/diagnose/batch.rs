//! Runs a batch of rows for the locator, and runs again those that it asks for, to tell flaky rows
//! from failing ones.

use anyhow::Result;
use ca_engine::locator::{Locator, Verdict};
use ca_engine::{Array, Level};

use super::alone::{Failure, Fate, Runner, Task, run_each, worst};
use super::subject::Case;
use crate::run::harness::Harness;

/// Rows, the case that runs each, and what has become of each case's tests.
pub struct Batch {
    pub rows: Array,
    pub cases: Vec<Case>,
    pub fates: Vec<Vec<Fate>>,
}

impl Batch {
    /// Runs each case once.
    pub fn run(
        harness: &Harness<'_>,
        runner: &Runner,
        rows: Array,
        cases: Vec<Case>,
    ) -> Result<Self> {
        let fates = by_case(&cases, runner.run(harness, &tasks(&cases))?);
        Ok(Self { rows, cases, fates })
    }

    /// The fate of the case at this position: the worst among its tests.
    pub fn fate(&self, at: usize) -> Fate {
        worst(&self.fates[at])
    }

    pub fn append(&mut self, other: Self) {
        other.rows.rows().for_each(|row| self.rows.push(row));
        self.cases.extend(other.cases);
        self.fates.extend(other.fates);
    }

    pub fn position(&self, row: &[Level]) -> Option<usize> {
        (0..self.rows.len()).rfind(|&at| self.rows[at] == *row)
    }

    /// Tells the locator of the rows from position `start` on, and repeats those that it asks for.
    /// Returns false if the cases turn out to fail only side by side: from now on they take turns.
    pub fn settle(
        &mut self,
        start: usize,
        locator: &mut Locator,
        harness: &Harness<'_>,
        runner: &mut Runner,
    ) -> Result<bool> {
        (start..self.rows.len()).for_each(|at| record(locator, &self.rows[at], &self.fate(at)));
        let (mut is_first, mut are_apart) = (true, true);
        while let Some(rows) = locator.next_repeats() {
            let positions = Vec::from_iter(rows.rows().filter_map(|row| self.position(row)));
            let cases = Vec::from_iter(positions.iter().map(|&at| self.cases[at].clone()));
            // At first each has the machine to itself, in case they fail only through each other.
            let tasks = tasks(&cases);
            let again = if is_first {
                run_each(harness, &tasks, 1)?
            } else {
                runner.run(harness, &tasks)?
            };
            for (at, again) in positions.into_iter().zip(by_case(&cases, again)) {
                record(locator, &self.rows[at], &worst(&again));
                self.fates[at].iter_mut().zip(&again).for_each(|(fate, again)| fate.update(again));
            }
            if std::mem::take(&mut is_first) && self.fates[start..].concat().contains(&Fate::Flaky)
            {
                are_apart = !runner.notice_collisions(harness, &self.tasks_that_pass(start))?;
            }
        }
        Ok(are_apart)
    }

    fn tasks_that_pass(&self, start: usize) -> Vec<Task<'_>> {
        let all = tasks(&self.cases[start..]).into_iter().zip(self.fates[start..].iter().flatten());
        all.filter(|(_, fate)| matches!(fate, Fate::Passed | Fate::Flaky)).map(|it| it.0).collect()
    }
}

fn tasks(cases: &[Case]) -> Vec<Task<'_>> {
    let tests = cases.iter().flat_map(|case| case.tests.iter().map(move |test| (case, test)));
    tests.map(|(case, test)| Task { test, row: case.given_row.as_deref() }).collect()
}

fn by_case(cases: &[Case], fates: Vec<Fate>) -> Vec<Vec<Fate>> {
    let mut fates = fates.into_iter();
    cases.iter().map(|case| fates.by_ref().take(case.tests.len()).collect()).collect()
}

fn record(locator: &mut Locator, row: &[Level], fate: &Fate) {
    match fate {
        Fate::Failed(Failure::Reported { place: label, .. } | Failure::Unfinished(label)) => {
            locator.record_failure(row, label);
        }
        _ => record_settled(locator, row, fate),
    }
}

/// Tells the locator of a row that is not to be run again.
pub fn record_settled(locator: &mut Locator, row: &[Level], fate: &Fate) {
    match fate {
        Fate::LeftOut | Fate::Ignored => locator.record(row, Verdict::Skipped),
        Fate::Passed | Fate::NeedsOthers | Fate::FailsAfterOthers => {
            locator.record(row, Verdict::Passed);
        }
        Fate::Flaky => locator.record(row, Verdict::Flaky),
        Fate::Failed(Failure::Reported { place: label, .. } | Failure::Unfinished(label)) => {
            locator.record_final_failure(row, label);
        }
        Fate::Failed(Failure::TimedOut) => locator.record_final_failure(row, "timed out"),
    }
}
