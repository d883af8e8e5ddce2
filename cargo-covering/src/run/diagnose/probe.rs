//! Runs rows for which a test has no case.
//!
//! If all factors are picks, an existing case can be given any row through an environment variable.
//! Otherwise new rows must be compiled, so they come in batches, with one build for each batch.

use std::collections::HashMap;
use std::path::Path;

use anyhow::Result;
use ca_engine::{Array, Level};

use super::alone::{Failure, Runner, Task, TestOutcome, run_each, worst};
use super::instance::{Case, Instance};
use super::stray_files::StrayFiles;
use crate::report::diagnose::Obstacle;
use crate::report::shell;
use crate::run::harness::Harness;

type Row = Vec<Level>;

/// The program and the processes that run one test's rows.
pub struct Machine<'m, 'h> {
    pub harness: &'m mut Harness<'h>,
    pub runner: &'m mut Runner,
}

impl<'h> Machine<'_, 'h> {
    pub fn reborrow(&mut self) -> Machine<'_, 'h> {
        Machine { harness: self.harness, runner: self.runner }
    }
}

/// Runs the rows of one test, and remembers how each has fared.
pub struct Prober<'s> {
    instance: &'s Instance<'s>,
    /// A case that can be given other rows when it starts, if there is one.
    reusable: Option<Case>,
    /// The worst outcome of each row that has been run.
    outcomes: HashMap<Row, TestOutcome>,
    /// The case of each row that can be run without a build.
    cases: HashMap<Row, Case>,
    /// One of the test's rows that passed and one that failed, until they have been run again under
    /// new names. If their results change, the test depends on the case's name, as a snapshot test
    /// does, and further rows would tell nothing.
    controls: Vec<Row>,
    /// The latest new rows, until some have been repeated.
    unrepeated: Option<Array>,
    stray_files: StrayFiles,
    /// What keeps new rows from showing anything.
    pub obstacle: Option<Obstacle>,
}

impl<'s> Prober<'s> {
    /// `outcomes` are those of the instance's ordinary cases. `root` is its package's folder.
    pub fn new(
        instance: &'s Instance<'s>,
        outcomes: &[TestOutcome],
        harness: &Harness<'_>,
        root: &Path,
    ) -> Self {
        // A row is given through an environment variable, which a target runner may not pass on.
        let can_reuse = instance.takes_rows_as_it_runs() && !harness.has_runner();
        let first_run = outcomes.iter().position(|outcome| !outcome.is_skipped());
        let reusable = first_run.filter(|_| can_reuse).map(|at| instance.cases[at].clone());
        let rows = || instance.rows.rows().map(<[Level]>::to_vec);
        Self {
            instance,
            reusable,
            outcomes: rows().zip(outcomes.iter().cloned()).collect(),
            cases: rows().zip(instance.cases.iter().cloned()).collect(),
            controls: controls(outcomes).into_iter().map(|at| instance.rows[at].to_vec()).collect(),
            unrepeated: None,
            stray_files: StrayFiles::new(root),
            obstacle: None,
        }
    }

    /// Whether new rows need a build.
    pub fn is_batched(&self) -> bool {
        self.reusable.is_none()
    }

    /// The one test of the harness that can be given other rows, if there is one.
    pub fn reusable_test(&self) -> Option<&str> {
        match &self.reusable.as_ref()?.tests[..] {
            [only] if self.instance.plain.is_none() => Some(only),
            _ => None,
        }
    }

    /// Drops what is known of `row`, to save memory.
    pub fn forget(&mut self, row: &[Level]) {
        self.outcomes.remove(row);
        if !self.is_batched() {
            self.cases.remove(row);
        }
    }

    /// The worst outcome of `row`, unless it has not been run.
    pub fn outcome(&self, row: &[Level]) -> Option<&TestOutcome> {
        self.outcomes.get(row).filter(|outcome| !outcome.is_skipped())
    }

    /// Takes note of a run of `row` that happened elsewhere.
    pub fn note(&mut self, row: &[Level], outcome: &TestOutcome) {
        let known = self.outcomes.entry(row.to_vec()).or_insert(TestOutcome::LeftOut);
        if outcome > known && !known.is_failure() {
            *known = outcome.clone();
        }
    }

    /// Runs each row once. `None` if there is an [`obstacle`](Self::obstacle).
    pub fn run_new(
        &mut self,
        rows: &Array,
        machine: &mut Machine<'_, '_>,
    ) -> Result<Option<Vec<TestOutcome>>> {
        let mut controls = std::mem::take(&mut self.controls);
        controls.retain(|control| rows.rows().all(|row| row != control));
        let all = controls.iter().map(Vec::as_slice).chain(rows.rows());
        let Some(mut cases) = self.cases_for(&Array::from_rows(rows.factors(), all), machine)?
        else {
            self.obstacle = Some(Obstacle::DoNotCompile);
            return Ok(None);
        };
        let new_cases = cases.split_off(controls.len());
        let again = by_case(&cases, machine.runner.run(machine.harness, &tasks(&cases))?);
        if controls.iter().zip(&again).any(|(row, again)| is_opposite(&self.outcomes[row], again)) {
            self.obstacle = Some(Obstacle::NewRowsDiffer);
            return Ok(None);
        }

        let outcomes =
            by_case(&new_cases, machine.runner.run(machine.harness, &tasks(&new_cases))?);
        for ((row, case), outcome) in rows.rows().zip(new_cases).zip(&outcomes) {
            self.cases.insert(row.to_vec(), case);
            self.note(row, outcome);
        }
        self.unrepeated = Some(rows.clone());
        Ok(Some(outcomes))
    }

    /// Runs each row once more. One whose case has gone with a later build is left out.
    pub fn run_again(
        &mut self,
        rows: &Array,
        machine: &mut Machine<'_, '_>,
    ) -> Result<Vec<TestOutcome>> {
        let cases = Vec::from_iter(rows.rows().map(|row| self.case_of(row)));
        let Some(batch) = self.unrepeated.take() else {
            return Ok(by_case(&cases, machine.runner.run(machine.harness, &tasks(&cases))?));
        };
        // The first repeats take turns, in case the failures came from running in parallel.
        let again = by_case(&cases, run_each(machine.harness, &tasks(&cases), 1)?);
        let has_failed = |row: &[Level]| self.outcome(row).is_some_and(TestOutcome::is_failure);
        let passed_now =
            rows.rows().zip(&again).filter(|(_, again)| **again == TestOutcome::Passed);
        let recovered =
            Vec::from_iter(passed_now.map(|(row, _)| row).filter(|row| has_failed(row)));
        if !recovered.is_empty() {
            let passing = batch.rows().filter(|row| !has_failed(row) || recovered.contains(row));
            let cases = Vec::from_iter(passing.map(|row| self.case_of(row)));
            machine.runner.serialise_if_needed(machine.harness, &tasks(&cases))?;
        }
        Ok(again)
    }

    /// A case for a row that has been run. It has no tests if that would take a build.
    fn case_of(&self, row: &[Level]) -> Case {
        match (self.cases.get(row), &self.reusable) {
            (Some(case), _) => case.clone(),
            (None, Some(reusable)) => self.instance.case_with(reusable, row),
            (None, None) => Case::default(),
        }
    }

    /// A new case for each row. Without a reusable case this takes a build, and gives `None` if that
    /// fails.
    fn cases_for(
        &mut self,
        rows: &Array,
        machine: &mut Machine<'_, '_>,
    ) -> Result<Option<Vec<Case>>> {
        let cases = match &self.reusable {
            Some(reusable) => {
                rows.rows().map(|row| self.instance.case_with(reusable, row)).collect()
            }
            None => {
                self.cases.clear();
                if let Err(messages) = machine.harness.rebuild(&self.instance.probe(rows))? {
                    shell::warning(format_args!("the further rows do not compile\n\n{messages}\n"));
                    return Ok(None);
                }
                self.instance.cases_in(&machine.harness.selected(&[])?, rows)
            }
        };
        self.stray_files.watch_for(cases.iter().map(|case| case.name.as_str()));
        Ok(Some(cases))
    }
}

/// The positions of one row that passed and one that failed, unless some row is flaky.
fn controls(outcomes: &[TestOutcome]) -> Vec<usize> {
    if outcomes.contains(&TestOutcome::Flaky) {
        return Vec::new();
    }
    let last = |is_wanted: fn(&TestOutcome) -> bool| outcomes.iter().rposition(is_wanted);
    let passing = last(|it| matches!(it, TestOutcome::Passed | TestOutcome::FailsAfterOthers));
    let failing = last(|it| matches!(it, TestOutcome::Failed(Failure::Reported(_))));
    passing.into_iter().chain(failing).collect()
}

fn is_opposite(first: &TestOutcome, again: &TestOutcome) -> bool {
    match first {
        TestOutcome::Failed(_) => *again == TestOutcome::Passed,
        _ => again.is_failure(),
    }
}

/// What runs the `cases`.
pub fn tasks(cases: &[Case]) -> Vec<Task<'_>> {
    let tests = cases.iter().flat_map(|case| case.tests.iter().map(move |test| (case, test)));
    tests.map(|(case, test)| Task { test, row: case.given_row.as_ref() }).collect()
}

/// The outcome of each case, given those of their [`tasks`].
fn by_case(cases: &[Case], outcomes: Vec<TestOutcome>) -> Vec<TestOutcome> {
    let mut outcomes = outcomes.iter();
    cases.iter().map(|case| worst(outcomes.by_ref().take(case.tests.len()))).collect()
}
