//! The diagnosis of one test: it joins the engine's search, the rows that are run for it, and the
//! last line of the report.

use std::time::{Duration, Instant};

use anyhow::Result;
use ca_engine::internal::diagnosis::{Diagnosis, Outcome, Purpose, Report, Subject};
use ca_engine::locator::Verdict;
use ca_engine::{Array, Cell, Condition, Level, Model};
use ca_spec::{Domain, Test};

use super::alone::{TestOutcome, TestOutcomes};
use super::instance::Instance;
use super::paste::{Paste, Paster};
use super::probe::{Machine, Prober};
use super::settings::Settings;
use crate::report::diagnose::Obstacle;
use crate::report::shell::{self, count};
use crate::run::harness::Harness;

/// Rows that need no build come one at a time, so their number is printed only this often.
const STATUS_INTERVAL: Duration = Duration::from_secs(5);

pub struct Session<'s> {
    diagnosis: Diagnosis,
    rows: Rows<'s>,
}

/// All that runs rows for the diagnosis.
struct Rows<'s> {
    prober: Prober<'s>,
    paster: Paster<'s>,
    has_limit: bool,
    /// The further rows that have been run.
    further: usize,
    last_status: Option<Instant>,
}

/// What a session has found.
pub struct Findings {
    pub report: Report,
    /// What kept further rows from showing more.
    pub obstacle: Option<Obstacle>,
    /// `None` if there is nothing to avoid, and no entry to move.
    pub paste: Option<Paste>,
}

impl<'s> Session<'s> {
    /// Starts from the `outcomes` of the instance's own cases.
    pub fn new(
        instance: &'s Instance<'s>,
        outcomes: &TestOutcomes,
        harness: &Harness<'_>,
        settings: Settings<'s>,
    ) -> Result<Self> {
        let ordinary = Vec::from_iter(instance.cases.iter().map(|case| case.outcome(outcomes)));
        let root = settings.package.manifest.with_file_name("");
        let prober = Prober::new(instance, &ordinary, harness, &root);
        let missing = instance.missing_cells(&ordinary);
        let paster = Paster::new(instance, outcomes, missing.clone(), harness, settings)?;

        let test = &instance.test;
        let mut diagnosis = Diagnosis::new(&space(paster.searched(), test.key.t, &missing)?)
            .absent(test.model.named.absent_cells())
            .texts(|cell| text_of(test, cell));
        if let Some(max_runs) = settings.max_runs {
            diagnosis = diagnosis.max_runs(max_runs);
        }
        if prober.is_batched() {
            diagnosis = diagnosis.batched();
        }
        let has_limit = settings.max_runs.is_some();
        let rows = Rows { prober, paster, has_limit, further: 0, last_status: None };
        let mut session = Self { diagnosis, rows };
        for (row, outcome) in instance.rows.rows().zip(&ordinary) {
            session.add(row, outcome);
        }
        for (case, entry) in instance.entry_cases.iter().filter(|(_, entry)| !entry.must_fail()) {
            session.add(&entry.row, &case.outcome(outcomes));
        }
        Ok(session)
    }

    /// Adds one of the test's own rows. If it has failed, it has also been repeated.
    pub fn add(&mut self, row: &[Level], outcome: &TestOutcome) {
        self.rows.prober.note(row, outcome);
        let outcome = match outcome.for_locator() {
            Outcome::Failed(kind) => Outcome::FailedForGood(kind),
            other => other,
        };
        self.diagnosis.record(row, &outcome);
    }

    /// Runs new rows once each, and tells the diagnosis nothing of them. `None` if there is an
    /// [`obstacle`](Self::obstacle), or no time.
    pub fn try_rows(
        &mut self,
        rows: &Array,
        machine: &mut Machine<'_, '_>,
    ) -> Result<Option<Vec<TestOutcome>>> {
        let prober = &mut self.rows.prober;
        let outcomes = in_time(machine, |machine| prober.run_new(rows, machine))?;
        for (row, outcome) in rows.rows().zip(outcomes.iter().flatten()) {
            if !outcome.is_failure() && self.diagnosis.verdict(row).is_none() {
                prober.forget(row);
            }
        }
        Ok(outcomes)
    }

    /// Adds one of the latest rows of [`try_rows`](Self::try_rows), which may yet prove flaky.
    pub fn add_unrepeated(&mut self, row: &[Level], outcome: &TestOutcome) {
        self.diagnosis.record(row, &outcome.for_locator());
    }

    /// Explains the failures so far, and checks the last line. Each call gets the whole limit of rows.
    pub fn locate(&mut self, machine: Machine<'_, '_>) -> Result<Findings> {
        self.diagnosis.renew_limit();
        let mut report = self.diagnosis.run(&mut Running { rows: &mut self.rows, machine })?;
        let Rows { prober, paster, further, .. } = &mut self.rows;
        report.finding.extra_runs = *further;
        let obstacle = match prober.obstacle {
            None if report.finding.new_rows_fail => Some(Obstacle::NewRowsDiffer),
            None if report.is_spoiled => Some(Obstacle::Spoiled),
            obstacle => obstacle,
        };
        let mut paste = paster.paste(&report, prober);
        if let Some(paste) = &mut paste {
            // Where new rows fail whatever they hold, those that were run show nothing.
            let verdict =
                |row: &[Level]| self.diagnosis.verdict(row).filter(|_| obstacle.is_none());
            paste.judge(prober, |row| verdict(row).unwrap_or(Verdict::Skipped));
        }
        Ok(Findings { report, obstacle, paste })
    }

    /// All runs of `row` in one, or `None` if the diagnosis has not heard of it.
    pub fn verdict(&self, row: &[Level]) -> Option<Verdict> {
        self.diagnosis.verdict(row)
    }

    /// What has kept new rows from being run.
    pub fn obstacle(&self) -> Option<Obstacle> {
        self.rows.prober.obstacle
    }

    /// Whether new rows need a build.
    pub fn is_batched(&self) -> bool {
        self.rows.prober.is_batched()
    }

    /// The one test of the harness that can be given other rows, if there is one.
    pub fn reusable_test(&self) -> Option<&str> {
        self.rows.prober.reusable_test()
    }

    /// How `row` has fared at worst, unless it has not been run.
    pub fn outcome(&self, row: &[Level]) -> Option<&TestOutcome> {
        self.rows.prober.outcome(row)
    }
}

/// The model of the rows that this build can run, which have none of the `missing` values.
pub fn space(test: &Test, strength: usize, missing: &[Cell]) -> Result<Model> {
    let missing = missing.iter().map(|cell| Condition::is(cell.factor(), cell.level()));
    Ok(test.model.named.space(strength).forbid(Condition::any(missing)).build()?)
}

/// The result of `run`, or `None` if the harness's deadline has passed, or Ctrl-C has made it fail.
fn in_time<T>(
    machine: &mut Machine<'_, '_>,
    run: impl FnOnce(&mut Machine<'_, '_>) -> Result<Option<T>>,
) -> Result<Option<T>> {
    if machine.harness.has_stopped() {
        return Ok(None);
    }
    match run(machine) {
        Err(_) if machine.harness.has_stopped() => Ok(None),
        result => result,
    }
}

/// The source of a value, unless it is a type, which cannot be compared.
fn text_of(test: &Test, cell: Cell) -> Option<String> {
    let factor = &test.written.factors[cell.factor()];
    let source = &factor.values.get(cell.level())?.source;
    (!matches!(factor.domain, Domain::Types)).then(|| source.text.clone())
}

/// The test, as the engine's diagnosis sees it.
struct Running<'r, 's, 'm, 'h> {
    rows: &'r mut Rows<'s>,
    machine: Machine<'m, 'h>,
}

impl Rows<'_> {
    fn announce(&mut self, rows: &Array, purpose: Purpose) {
        if purpose == Purpose::Check {
            shell::status(
                "Checking",
                format_args!("the last line, in {}", count(rows.len(), "row")),
            );
        } else if self.prober.is_batched() {
            shell::status("Probing", count(rows.len(), "further row"));
        } else if self.last_status.is_none_or(|time| time.elapsed() > STATUS_INTERVAL) {
            shell::status("Probing", format_args!("further rows ({} so far)", self.further));
            self.last_status = Some(Instant::now());
        }
    }
}

impl Subject for Running<'_, '_, '_, '_> {
    type Error = anyhow::Error;

    fn run(&mut self, rows: &Array, purpose: Purpose) -> Result<Option<Vec<Outcome>>> {
        let outcomes = in_time(&mut self.machine, |machine| {
            if purpose == Purpose::Again {
                return self.rows.prober.run_again(rows, machine).map(Some);
            }
            self.rows.announce(rows, purpose);
            self.rows.prober.run_new(rows, machine)
        })?;
        let Some(outcomes) = outcomes else { return Ok(None) };
        if purpose == Purpose::Further {
            self.rows.further += rows.len();
        }
        Ok(Some(outcomes.iter().map(TestOutcome::for_locator).collect()))
    }

    fn rows_without(&mut self, report: &Report) -> Result<Option<Array>> {
        let Rows { prober, paster, has_limit, .. } = self.rows;
        // A user who has limited the rows, and reached that limit, does not want many more.
        if *has_limit && report.finding.is_cut_short {
            return Ok(None);
        }
        let Some(mut paste) = paster.paste(report, prober) else { return Ok(None) };
        // The rows that must fail are none of the search's business, so they are run here.
        let mut unrun = paste.rows_that_must_fail();
        unrun.retain(|row| prober.outcome(row).is_none());
        if !unrun.is_empty() {
            let unrun = Array::from_rows(paster.searched().written.factors.len(), unrun);
            if in_time(&mut self.machine, |machine| prober.run_new(&unrun, machine))?.is_none() {
                return Ok(None);
            }
            paste = paster.paste(report, prober).unwrap_or(paste);
        }
        Ok(paste.rows_that_must_pass())
    }
}
