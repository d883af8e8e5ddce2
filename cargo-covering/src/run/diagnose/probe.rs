//! Runs the further rows that the locator asks for.
//!
//! Where all factors are picks, one of the test's own cases is given each row as it starts. Otherwise
//! the rows must be compiled, so the locator asks for them in batches, and each batch is one build.

use std::time::{Duration, Instant};

use anyhow::Result;
use ca_engine::locator::{Finding, Locator};
use ca_engine::{Array, Cell, Condition, Model};
use ca_spec::Domain;
use ca_spec::model::Value;

use super::alone::{Failure, Fate, Runner};
use super::batch::{Batch, record_settled};
use super::litter::Litter;
use super::subject::{Case, Subject};
use crate::report::diagnose::Obstacle;
use crate::report::shell::{self, count};
use crate::run::harness::Harness;

/// Rows that need no build come one at a time, and are counted aloud only this often.
const STATUS_INTERVAL: Duration = Duration::from_secs(5);

pub struct Search<'s, 'h> {
    pub harness: &'s mut Harness<'h>,
    pub runner: &'s mut Runner,
    pub subject: &'s Subject<'s>,
    /// For each of the subject's rows.
    pub fates: &'s [Fate],
    pub litter: Litter,
}

/// What explains a test's failures.
#[derive(Default)]
pub struct Located {
    pub finding: Finding,
    /// What kept further rows from showing more.
    pub obstacle: Option<Obstacle>,
    /// The further rows that were run.
    pub further: Option<Batch>,
}

impl Search<'_, '_> {
    pub fn locate(mut self, max_runs: Option<usize>) -> Result<Located> {
        let (space, host) = (self.space()?, self.host());
        let mut locator = self.locator(&space, max_runs, host.is_none());
        let mut controls = self.controls();
        let mut further = self.own_rows_for(host.as_ref());
        let (own, mut last_status) = (further.rows.len(), None::<Instant>);
        let mut obstacle = None;
        while let Some(rows) = locator.next_rows() {
            if host.is_none() {
                shell::status("Probing", count(rows.len(), "further row"));
            } else if last_status.is_none_or(|time| time.elapsed() > STATUS_INTERVAL) {
                let done = further.rows.len() - own;
                shell::status("Probing", format_args!("further rows ({done} so far)"));
                last_status = Some(Instant::now());
            }
            let known = controls.iter().map(|&at| &self.subject.rows[at]);
            let known = Array::from_rows(rows.factors(), known);
            let all = Array::from_rows(rows.factors(), known.rows().chain(rows.rows()));
            let Some(mut cases) = self.cases_for(&all, host.as_ref())? else {
                obstacle = Some(Obstacle::DoNotCompile);
                break;
            };
            let new_cases = cases.split_off(known.len());

            let again = Batch::run(self.harness, self.runner, known, cases)?;
            let mut controls = controls.drain(..).enumerate();
            if controls.any(|(new, at)| is_opposite(&self.fates[at], &again.fate(new))) {
                let mut finding = self.locator(&space, Some(0), true).finding();
                finding.extra_runs = again.rows.len();
                let obstacle = Some(Obstacle::NewRowsDiffer);
                return Ok(Located { finding, obstacle, further: None });
            }
            let start = further.rows.len();
            further.append(Batch::run(self.harness, self.runner, rows, new_cases)?);
            further.settle(start, &mut locator, self.harness, self.runner)?;
        }
        let finding = locator.finding();
        let obstacle = (obstacle.or(finding.new_rows_fail.then_some(Obstacle::NewRowsDiffer)))
            .or(finding.is_spoiled.then_some(Obstacle::Spoiled));
        Ok(Located { finding, obstacle, further: Some(further) })
    }

    /// The case that can be given other rows as it starts, if one can. A target runner may not pass
    /// on the variable that does that.
    fn host(&self) -> Option<Case> {
        let (case, _) =
            self.subject.cases.iter().zip(self.fates).find(|(_, fate)| !fate.is_skipped())?;
        (self.subject.takes_rows_as_it_runs() && !self.harness.has_runner()).then(|| case.clone())
    }

    /// The test's own rows, if there is a `host` to run them again.
    fn own_rows_for(&self, host: Option<&Case>) -> Batch {
        let Subject { rows, cases, .. } = self.subject;
        let count = if host.is_some() { rows.len() } else { 0 };
        let fates =
            cases.iter().zip(self.fates).map(|(case, fate)| vec![fate.clone(); case.tests.len()]);
        Batch {
            rows: Array::from_rows(rows.factors(), rows.rows().take(count)),
            cases: cases[..count].to_vec(),
            fates: fates.take(count).collect(),
        }
    }

    /// A case for each row, after a build unless there is a `host`. `None` if that build fails.
    fn cases_for(&mut self, rows: &Array, host: Option<&Case>) -> Result<Option<Vec<Case>>> {
        let cases = match host {
            Some(host) => rows.rows().map(|row| self.subject.case_with(host, row)).collect(),
            None => {
                if let Err(messages) = self.harness.rebuild(&self.subject.probe(rows))? {
                    shell::warning(format_args!("the further rows do not compile\n\n{messages}\n"));
                    return Ok(None);
                }
                self.subject.cases_in(&self.harness.selected(&[])?, rows)
            }
        };
        self.litter.watch_for(cases.iter().map(|case| case.name.as_str()));
        Ok(Some(cases))
    }

    /// The legal rows that this build can run. A `cfg` may remove a value, and a `#[case]` may have
    /// an `#[ignore]` of its own. That shows in no row with the value having run.
    fn space(&self) -> Result<Model> {
        let Subject { test, rows, .. } = self.subject;
        let has_run = |cell: Cell| {
            rows.rows().zip(self.fates).any(|(row, fate)| cell.is_in(row) && !fate.is_skipped())
        };
        let is_missing = |&(cell, value): &(Cell, &Value)| {
            let has_attributes =
                test.syntax[cell.factor()].values.iter().any(|it| !it.attributes.is_empty());
            (value.gate.is_some() || has_attributes) && !has_run(cell)
        };
        let missing = test.named.cells().filter(is_missing);
        let has_missing =
            Condition::any(missing.map(|(it, _)| Condition::is(it.factor(), it.level())));
        Ok(test.named.space(test.key.t).forbid(has_missing).build()?)
    }

    fn locator(&self, space: &Model, max_runs: Option<usize>, is_batched: bool) -> Locator {
        let test = &self.subject.test;
        let text = |cell: Cell| {
            let factor = &test.syntax[cell.factor()];
            let source = &factor.values.get(cell.level())?.source;
            (!matches!(factor.domain, Domain::Types)).then(|| source.text.clone())
        };
        let mut locator = Locator::new(space).absent(test.named.absent_cells()).texts(text);
        if let Some(max_runs) = max_runs {
            locator = locator.max_runs(max_runs);
        }
        if is_batched {
            locator = locator.batched();
        }
        for (row, fate) in self.subject.rows.rows().zip(self.fates) {
            record_settled(&mut locator, row, fate);
        }
        locator
    }

    /// The positions of a row that passed and of one that failed, to run again in the first batch.
    /// There they have new names, so if they fare otherwise, the test goes by a case's name.
    fn controls(&self) -> Vec<usize> {
        let last = |is_wanted: fn(&Fate) -> bool| self.fates.iter().rposition(is_wanted);
        let passing = last(|fate| matches!(fate, Fate::Passed | Fate::FailsAfterOthers));
        let failing = last(|fate| matches!(fate, Fate::Failed(Failure::Reported { .. })));
        let is_steady = !self.fates.contains(&Fate::Flaky);
        passing.into_iter().chain(failing).filter(|_| is_steady).collect()
    }
}

fn is_opposite(first: &Fate, again: &Fate) -> bool {
    match first {
        Fate::Failed(_) => *again == Fate::Passed,
        _ => again.is_failure(),
    }
}
