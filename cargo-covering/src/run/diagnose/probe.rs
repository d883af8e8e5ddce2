//! Runs the further rows that the engine's locator asks for, to find out which values cause the
//! failures.
//!
//! If all factors are picks, an existing case can be given any row through an environment variable.
//! Otherwise new rows must be compiled, so the locator asks for them in batches, with one build for
//! each batch.

use std::time::{Duration, Instant};

use anyhow::Result;
use ca_engine::locator::{Finding, Locator};
use ca_engine::{Array, Cell, Condition, Model};
use ca_spec::Domain;
use ca_spec::model::Value;

use super::alone::{Failure, Runner, TestOutcome};
use super::batch::{Batch, record_final};
use super::instance::{Case, Instance};
use super::stray_files::StrayFiles;
use crate::report::diagnose::Obstacle;
use crate::report::shell::{self, count};
use crate::run::harness::Harness;

/// Rows that need no build come one at a time, so their number is printed only this often.
const STATUS_INTERVAL: Duration = Duration::from_secs(5);

/// Finds the causes of one test's failures.
pub struct Prober<'s, 'h> {
    pub harness: &'s mut Harness<'h>,
    pub runner: &'s mut Runner,
    pub instance: &'s Instance<'s>,
    /// The outcome of each of the instance's own rows.
    pub outcomes: &'s [TestOutcome],
    pub stray_files: StrayFiles,
}

/// What explains a test's failures.
#[derive(Default)]
pub struct ProbeResult {
    pub finding: Finding,
    /// What kept further rows from showing more.
    pub obstacle: Option<Obstacle>,
    /// The further rows that were run.
    pub further: Option<Batch>,
}

impl Prober<'_, '_> {
    pub fn locate(mut self, max_runs: Option<usize>) -> Result<ProbeResult> {
        let (space, reusable) = (self.space()?, self.reusable_case());
        let mut locator = self.locator(&space, max_runs, reusable.is_none());
        let mut controls = self.controls();
        let mut further = self.own_rows_for(reusable.as_ref());
        let (own, mut last_status) = (further.rows.len(), None::<Instant>);
        let mut obstacle = None;
        while let Some(rows) = locator.next_rows() {
            if reusable.is_none() {
                shell::status("Probing", count(rows.len(), "further row"));
            } else if last_status.is_none_or(|time| time.elapsed() > STATUS_INTERVAL) {
                let done = further.rows.len() - own;
                shell::status("Probing", format_args!("further rows ({done} so far)"));
                last_status = Some(Instant::now());
            }
            let known = controls.iter().map(|&at| &self.instance.rows[at]);
            let known = Array::from_rows(rows.factors(), known);
            let all = Array::from_rows(rows.factors(), known.rows().chain(rows.rows()));
            let Some(mut cases) = self.cases_for(&all, reusable.as_ref())? else {
                obstacle = Some(Obstacle::DoNotCompile);
                break;
            };
            let new_cases = cases.split_off(known.len());

            let again = Batch::run(self.harness, self.runner, known, cases)?;
            let mut controls = controls.drain(..).enumerate();
            if controls.any(|(new, at)| is_opposite(&self.outcomes[at], &again.outcome(new))) {
                let mut finding = self.locator(&space, Some(0), true).finding();
                finding.extra_runs = again.rows.len();
                let obstacle = Some(Obstacle::NewRowsDiffer);
                return Ok(ProbeResult { finding, obstacle, further: None });
            }
            let start = further.rows.len();
            further.append(Batch::run(self.harness, self.runner, rows, new_cases)?);
            further.record_and_repeat(start, &mut locator, self.harness, self.runner)?;
        }
        let finding = locator.finding();
        let obstacle = (obstacle.or(finding.new_rows_fail.then_some(Obstacle::NewRowsDiffer)))
            .or(finding.is_spoiled.then_some(Obstacle::Spoiled));
        Ok(ProbeResult { finding, obstacle, further: Some(further) })
    }

    /// A case that can be given other rows when it starts, if there is one. That takes an
    /// environment variable, which a target runner may not pass on.
    fn reusable_case(&self) -> Option<Case> {
        let at = self.outcomes.iter().position(|outcome| !outcome.is_skipped())?;
        let case = &self.instance.cases[at];
        (self.instance.takes_rows_as_it_runs() && !self.harness.has_runner()).then(|| case.clone())
    }

    /// The test's own rows as a batch, so that they can be repeated. It is empty without a
    /// `reusable` case, since a build for further rows replaces the test's own cases.
    fn own_rows_for(&self, reusable: Option<&Case>) -> Batch {
        let Instance { rows, cases, .. } = self.instance;
        let count = if reusable.is_some() { rows.len() } else { 0 };
        let outcomes = cases
            .iter()
            .zip(self.outcomes)
            .map(|(case, outcome)| vec![outcome.clone(); case.tests.len()]);
        Batch {
            rows: Array::from_rows(rows.factors(), rows.rows().take(count)),
            cases: cases[..count].to_vec(),
            outcomes: outcomes.take(count).collect(),
        }
    }

    /// A case for each row. Without a `reusable` case this takes a build, and gives `None` if that
    /// fails.
    fn cases_for(&mut self, rows: &Array, reusable: Option<&Case>) -> Result<Option<Vec<Case>>> {
        let cases = match reusable {
            Some(reusable) => {
                rows.rows().map(|row| self.instance.case_with(reusable, row)).collect()
            }
            None => {
                if let Err(messages) = self.harness.rebuild(&self.instance.probe(rows))? {
                    shell::warning(format_args!("the further rows do not compile\n\n{messages}\n"));
                    return Ok(None);
                }
                self.instance.cases_in(&self.harness.selected(&[])?, rows)
            }
        };
        self.stray_files.watch_for(cases.iter().map(|case| case.name.as_str()));
        Ok(Some(cases))
    }

    /// The model of the rows that this build can run. A `cfg` may remove a value, and a `#[case]`
    /// may have an `#[ignore]` of its own. Such a value is recognised by the fact that no row with
    /// it has run.
    fn space(&self) -> Result<Model> {
        let Instance { test, rows, .. } = self.instance;
        let has_run = |cell: Cell| {
            rows.rows()
                .zip(self.outcomes)
                .any(|(row, outcome)| cell.is_in(row) && !outcome.is_skipped())
        };
        let is_missing = |&(cell, value): &(Cell, &Value)| {
            let has_attributes = test.written.factors[cell.factor()]
                .values
                .iter()
                .any(|it| !it.attributes.is_empty());
            (value.gate.is_some() || has_attributes) && !has_run(cell)
        };
        let missing = test.model.named.cells().filter(is_missing);
        let has_missing =
            Condition::any(missing.map(|(it, _)| Condition::is(it.factor(), it.level())));
        Ok(test.model.named.space(test.key.t).forbid(has_missing).build()?)
    }

    fn locator(&self, space: &Model, max_runs: Option<usize>, is_batched: bool) -> Locator {
        let test = &self.instance.test;
        let text = |cell: Cell| {
            let factor = &test.written.factors[cell.factor()];
            let source = &factor.values.get(cell.level())?.source;
            (!matches!(factor.domain, Domain::Types)).then(|| source.text.clone())
        };
        let mut locator = Locator::new(space).absent(test.model.named.absent_cells()).texts(text);
        if let Some(max_runs) = max_runs {
            locator = locator.max_runs(max_runs);
        }
        if is_batched {
            locator = locator.batched();
        }
        for (row, outcome) in self.instance.rows.rows().zip(self.outcomes) {
            record_final(&mut locator, row, outcome);
        }
        locator
    }

    /// The positions of one row that passed and one that failed. These are run again in the first
    /// batch, under new case names. If their results change, the test depends on the case's name,
    /// as a snapshot test does, and further rows would tell nothing.
    fn controls(&self) -> Vec<usize> {
        let last = |is_wanted: fn(&TestOutcome) -> bool| self.outcomes.iter().rposition(is_wanted);
        let passing =
            last(|outcome| matches!(outcome, TestOutcome::Passed | TestOutcome::FailsAfterOthers));
        let failing =
            last(|outcome| matches!(outcome, TestOutcome::Failed(Failure::Reported { .. })));
        let is_steady = !self.outcomes.contains(&TestOutcome::Flaky);
        passing.into_iter().chain(failing).filter(|_| is_steady).collect()
    }
}

fn is_opposite(first: &TestOutcome, again: &TestOutcome) -> bool {
    match first {
        TestOutcome::Failed(_) => *again == TestOutcome::Passed,
        _ => again.is_failure(),
    }
}
