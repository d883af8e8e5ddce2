//! The search of one test: it asks the engine for rows, runs them, and tells it which have passed.

use std::slice;
use std::time::Duration;

use anyhow::Result;
use ca_engine::internal::explore::{self, End, Explorer, Partition, Step};
use ca_engine::{Array, Model};
use ca_spec::FactorSyntax;

use super::claim::Claim;
use super::disturbance::Replay;
use super::failures::Failures;
use super::schedule::Schedule;
use super::shared::SharedRunner;
use crate::args::explore::Explore;
use crate::args::features::EVERY_COMBINATION;
use crate::report::diagnose::TestReport;
use crate::report::explore::{Exploration, Remark};
use crate::report::shell::{self, count};
use crate::run::deadline::Deadline;
use crate::run::diagnose::alone::{Runner, TestOutcome, TestOutcomes};
use crate::run::diagnose::instance::Instance;
use crate::run::diagnose::own_cases;
use crate::run::diagnose::probe::Machine;
use crate::run::diagnose::session::{Session, space};
use crate::run::diagnose::settings::Settings;
use crate::run::harness::Harness;

/// Without `--timeout`, a further row hangs if it takes so many times as long as the test's slowest
/// case, and at least this long.
const PATIENCE: u32 = 50;
const SHORTEST_TIMEOUT: Duration = Duration::from_secs(3);

/// The first batch is small, since many of its rows may fail.
const FIRST_BATCH: usize = 16;

/// The most levels in one batch, and the bytes of the memory limit that each takes up. A batch is
/// copied a few times, and should leave most of the memory to the engine.
const MOST_CELLS: usize = 1 << 21;
const BYTES_FOR_CELL: u64 = 128;

/// The sizes of a batch that needs a build. The compiler's time soon grows faster than its length.
const COMPILED_BATCH: std::ops::RangeInclusive<usize> = 128..=512;

/// What all the searches of a package share.
#[derive(Clone, Copy)]
pub struct Plan<'s> {
    pub args: &'s Explore,
    pub diagnosis: Settings<'s>,
    pub schedule: &'s Schedule,
    /// The limit for one test, in bytes.
    pub memory: u64,
}

pub struct Search<'s> {
    instance: &'s Instance<'s>,
    plan: Plan<'s>,
    /// Those of the test's own cases.
    outcomes: TestOutcomes,
    runner: Runner,
    /// `None` if each row needs a process of its own.
    shared: Option<SharedRunner>,
    timeout: Duration,
    explorer: Explorer,
    failures: Failures<'s>,
    /// Without those that a diagnosis has asked for.
    rows_run: usize,
    stage: Stage,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// Only the test's own cases have been run.
    New,
    Exploring,
    /// With the engine's reason, unless it was another.
    Over(Option<End>),
}

impl<'s> Search<'s> {
    /// Runs the test's own cases. `None` if the user's arguments select none.
    pub fn start(
        instance: &'s Instance<'s>,
        harness: &mut Harness<'_>,
        plan: Plan<'s>,
    ) -> Result<Option<Self>> {
        let given_timeout = plan.args.diagnose.timeout;
        harness.set_limits(given_timeout, plan.schedule.rows);
        let own_run = if instance.plain.is_some() {
            own_cases::run_plain(harness, instance).map(Some)
        } else {
            let run = own_cases::run(harness, slice::from_ref(instance));
            run.map(|(outcomes, mut runs)| Some((outcomes, runs.pop()?.1)))
        };
        let (outcomes, runner) = match own_run {
            Ok(Some(run)) => run,
            Err(error) if !harness.has_stopped() => return Err(error),
            _ => return Ok(None),
        };
        let is_cut_off = harness.has_stopped();
        if is_cut_off {
            shell::warning(format_args!(
                "the search ended before all cases of `{}` had run",
                instance.id()
            ));
        }

        let own = Vec::from_iter(instance.cases.iter().map(|case| case.outcome(&outcomes)));
        let passed = instance.rows.rows().zip(&own).filter(|(_, it)| **it == TestOutcome::Passed);
        let passed = Array::from_rows(instance.rows.factors(), passed.map(|(row, _)| row));
        let rows_run = own.iter().filter(|outcome| !outcome.is_skipped()).count();
        // A value counts as missing from the build if no case with it has run.
        let missing = if is_cut_off { Vec::new() } else { instance.missing_cells(&own) };
        let session = Session::new(instance, &outcomes, harness, plan.diagnosis)?;
        let explorer =
            plan.explorer(&space(&instance.test, 1, &missing)?, &passed, session.is_batched());
        Ok(Some(Self {
            instance,
            plan,
            outcomes,
            runner,
            shared: session.reusable_test().map(|test| SharedRunner::new(test.to_owned())),
            timeout: given_timeout.unwrap_or((harness.slowest() * PATIENCE).max(SHORTEST_TIMEOUT)),
            explorer,
            failures: Failures::new(instance, session),
            rows_run,
            stage: if rows_run == 0 { Stage::Over(None) } else { Stage::New },
        }))
    }

    pub fn instance(&self) -> &'s Instance<'s> {
        self.instance
    }

    pub fn is_over(&self) -> bool {
        matches!(self.stage, Stage::Over(_))
    }

    /// Runs batches until `turn` has passed. Only the end of all the time cuts one short.
    pub fn advance(&mut self, harness: &mut Harness<'_>, turn: Deadline) -> Result<()> {
        if self.stage == Stage::New {
            self.stage = Stage::Exploring;
            self.examine_own_cases(harness)?;
        }
        while !self.is_over() && !turn.has_passed() {
            self.show_progress();
            match self.explorer.next_step() {
                Step::Run(rows) => self.run_batch(harness, &rows)?,
                Step::Search => {
                    let mut copy = self.explorer.clone();
                    let search = move |stop| copy.search(stop).map(|()| copy);
                    if let Some(further) = turn.run(search, || self.show_progress()) {
                        self.explorer = further?;
                    }
                }
                Step::End(end) => self.stage = Stage::Over(Some(end)),
            }
        }
        Ok(())
    }

    /// Diagnoses their failures. Without any, it checks that the test can run further rows at all.
    fn examine_own_cases(&mut self, harness: &mut Harness<'_>) -> Result<()> {
        harness.set_limits(Some(self.timeout), self.plan.schedule.diagnosis);
        let mut machine = Machine { harness, runner: &mut self.runner };
        if self.instance.has_failure(&self.outcomes) {
            self.failures.locate(&mut machine)?;
        } else if self.shared.is_some() {
            self.failures.run_controls(&mut machine)?;
        }
        self.heed_failures()?;
        if !self.is_over() {
            shell::status("Exploring", self.instance.id());
        }
        Ok(())
    }

    fn run_batch(&mut self, harness: &mut Harness<'_>, rows: &Array) -> Result<()> {
        let Schedule { rows: end, diagnosis, .. } = *self.plan.schedule;
        harness.set_limits(Some(self.timeout), end);
        let jobs = self.runner.jobs();
        let results = match &mut self.shared {
            Some(shared) => shared.run(harness, rows, jobs, end)?,
            None => None,
        };
        let mut machine = Machine { harness, runner: &mut self.runner };
        let has_passed = if let (Some(results), Some(runner)) = (results, &mut self.shared) {
            self.rows_run += results.iter().filter(|result| result.is_known()).count();
            self.failures.note_unfinished(rows, &results, self.timeout, machine.harness);
            machine.harness.set_limits(Some(self.timeout), diagnosis);
            let replay = Replay { runner, rows, results: &results, jobs, deadline: diagnosis };
            self.failures.examine_shared(replay, &mut machine)?
        } else {
            self.shared = None;
            let outcomes = self.failures.run_alone(rows, &mut machine)?;
            self.rows_run += outcomes.iter().filter(|outcome| !outcome.is_skipped()).count();
            machine.harness.set_limits(Some(self.timeout), diagnosis);
            self.failures.examine_alone(rows, &outcomes, &mut machine)?
        };
        self.explorer.record(&has_passed);
        // The engine would ask again and again for a row that neither passes nor is avoided.
        let is_settled = |(row, &has_passed)| has_passed || self.failures.is_avoided(row);
        if !rows.rows().zip(&has_passed).all(is_settled) {
            self.stage = Stage::Over(None);
        }
        self.heed_failures()
    }

    fn heed_failures(&mut self) -> Result<()> {
        if let Some(conditions) = self.failures.take_conditions() {
            self.explorer.avoid(conditions)?;
        }
        if self.failures.rule_out_sharing() {
            self.shared = None;
        }
        if self.failures.rule_out_further_rows() {
            self.stage = Stage::Over(None);
        }
        Ok(())
    }

    fn show_progress(&self) {
        shell::activity("Exploring", self.plan.schedule.fraction(), || {
            let (rows, t) = (count(self.rows_run, "row"), self.explorer.planned_strength() + 1);
            format!("{}: {rows}, at combinations of {t}", self.instance.id())
        });
    }

    /// `instances` are all those in `harness`. What is covered may be counted until `deadline`.
    pub fn report(
        self,
        harness: &Harness<'_>,
        instances: &[Instance<'_>],
        deadline: Deadline,
    ) -> TestReport {
        let mut remarks = Vec::new();
        if let (Some(partition), true) = (self.plan.args.partition, self.explorer.has_shared_rows())
        {
            let strength = self.explorer.planned_strength();
            remarks.push(Remark::Share {
                share: partition.share,
                shares: partition.shares,
                strength,
            });
        }
        match self.stage {
            Stage::Over(Some(End::NoRowsLeft)) => remarks.push(Remark::NoRowsLeft),
            Stage::Over(Some(End::OutOfMemory)) => remarks.push(Remark::OutOfMemory),
            Stage::Over(Some(End::TooManyInteractions)) => {
                remarks.push(Remark::TooManyCombinations)
            }
            _ => {}
        }
        let claim = Claim::of(self.explorer, deadline);
        let factors = &self.instance.test.written.factors;
        let noun = if factors.iter().all(FactorSyntax::is_pick) { "pick" } else { "factor" };
        let exploration = Exploration {
            rows_run: self.rows_run,
            complete_t: claim.strength,
            next_share: claim.next_share,
            is_estimated: claim.is_estimated,
            factors: (factors.len(), noun),
            has_avoided: false,
            remarks,
        };
        let package = self.plan.diagnosis.package;
        self.failures.report(harness, &self.outcomes, exploration, package, instances)
    }
}

impl Plan<'_> {
    /// `is_compiled` if each batch needs a build.
    fn explorer(&self, space: &Model, passed: &Array, is_compiled: bool) -> Explorer {
        let cells = MOST_CELLS.min((self.memory / BYTES_FOR_CELL) as usize);
        let partition = self.args.partition.and_then(|it| Partition::new(it.share - 1, it.shares));
        let partition = partition.unwrap_or(Partition::WHOLE);
        let most = (cells / passed.factors() / partition.count()).max(FIRST_BATCH);
        let settings = explore::Settings {
            strength: self.args.strength.unwrap_or(EVERY_COMBINATION),
            has_deadline: self.args.time().is_some(),
            seed: self.args.seed,
            partition,
            batch: if is_compiled { COMPILED_BATCH } else { FIRST_BATCH..=most },
        };
        Explorer::new(space, passed, settings, &self.diagnosis.options.clone().memory(self.memory))
    }
}
