//! Runs each test in a process of its own, so that none can affect another's result.

use std::collections::{BTreeMap, BTreeSet};
use std::process::ExitStatus;

use anyhow::{Result, ensure};
use rayon::prelude::*;

use crate::report::shell;
use crate::run::harness::{Harness, Run, TestStatus, failure_message, panic_place};

/// How often tests must fail in parallel and pass one at a time, before we conclude that they
/// disturb each other and are not just flaky.
const COLLISION_CHECKS: usize = 2;

/// The outcome of a test, from best to worst. A case that consists of several tests has the worst
/// of their outcomes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TestOutcome {
    /// The user's arguments leave it out.
    LeftOut,
    Ignored,
    /// The test harness reported it as passed, and the process exited with 0.
    Passed,
    /// It fails alone, and passes in one process with the others.
    NeedsOthers,
    /// It passes alone, and fails in one process with the others.
    FailsAfterOthers,
    /// It failed, and also passed.
    Flaky,
    /// It failed every time.
    Failed(Failure),
}

impl TestOutcome {
    pub fn is_skipped(&self) -> bool {
        matches!(self, Self::LeftOut | Self::Ignored)
    }

    pub fn is_failure(&self) -> bool {
        matches!(self, Self::Failed(_))
    }

    /// Whether the process ended, or was ended, before the harness could report on the test.
    pub fn ends_process(&self) -> bool {
        matches!(self, Self::Failed(Failure::Unfinished(_) | Failure::TimedOut))
    }

    /// Marks the test as flaky if another run of it had the opposite result.
    pub fn update(&mut self, again: &Self) {
        if self.is_failure() != again.is_failure() && !again.is_skipped() {
            *self = Self::Flaky;
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Failure {
    /// The test harness reported it as failed. The place and the message are empty if none was
    /// printed.
    Reported {
        place: String,
        message: String,
    },
    /// The process ended before the test had a result, or exited with an error after the test had
    /// passed. The text is its exit status.
    Unfinished(String),
    TimedOut,
}

/// Each test's outcome, by its name.
pub type TestOutcomes = BTreeMap<String, TestOutcome>;

/// One test to run.
#[derive(Clone, Copy)]
pub struct Task<'t> {
    pub test: &'t str,
    /// A row for it to run instead of its own, as the value of `COVERING_PROBE_ROW`.
    pub row: Option<&'t str>,
}

/// Runs the tests of one covering test.
pub struct Runner {
    /// Processes at a time.
    jobs: usize,
}

impl Runner {
    /// With `is_serial` the tests run one at a time. That is also the default under a target
    /// runner, which may have only one device to run them on.
    pub fn new(harness: &Harness<'_>, is_serial: bool) -> Self {
        let jobs = match harness.threads() {
            _ if is_serial => 1,
            Some(threads) => threads.get(),
            None if harness.has_runner() => 1,
            None => rayon::current_num_threads(),
        };
        Self { jobs }
    }

    /// Runs each task once, in parallel where that is allowed.
    pub fn run(&self, harness: &Harness<'_>, tasks: &[Task<'_>]) -> Result<Vec<TestOutcome>> {
        let outcomes = run_each(harness, tasks, self.jobs)?;
        // A test also gives no result if another build has removed it from the program.
        let is_unfinished =
            |outcome: &TestOutcome| matches!(outcome, TestOutcome::Failed(Failure::Unfinished(_)));
        if outcomes.iter().any(is_unfinished) {
            let compiled = harness.compiled()?;
            ensure!(
                tasks.iter().all(|task| compiled.contains(task.test)),
                "another build has replaced the test program; run `diagnose` again when that is over"
            );
        }
        Ok(outcomes)
    }

    /// Checks whether these tests pass one at a time but fail in parallel. If so, it returns true,
    /// and runs all tests one at a time from now on. Tests that guard a file or a port with a
    /// `static` lock behave like that, since the lock does not reach other processes.
    pub fn serialise_if_needed(
        &mut self,
        harness: &Harness<'_>,
        tasks: &[Task<'_>],
    ) -> Result<bool> {
        let all_pass = |jobs| -> Result<bool> {
            Ok(run_each(harness, tasks, jobs)?
                .iter()
                .all(|outcome| *outcome == TestOutcome::Passed))
        };
        for _ in 0..COLLISION_CHECKS {
            if self.jobs == 1 || all_pass(self.jobs)? || !all_pass(1)? {
                return Ok(false);
            }
        }
        shell::note("some cases fail only while others run in other processes, so they take turns");
        self.jobs = 1;
        Ok(true)
    }
}

/// The outcome of a case, given those of its tests.
pub fn worst<'f>(outcomes: impl IntoIterator<Item = &'f TestOutcome>) -> TestOutcome {
    outcomes.into_iter().max().cloned().unwrap_or(TestOutcome::LeftOut)
}

/// The names of the tests with a wanted outcome.
pub fn tests_where(
    outcomes: &TestOutcomes,
    is_wanted: impl Fn(&TestOutcome) -> bool,
) -> Vec<String> {
    outcomes
        .iter()
        .filter(|(_, outcome)| is_wanted(outcome))
        .map(|(test, _)| test.clone())
        .collect()
}

/// The harness's arguments for just this test.
pub fn only(test: &str) -> [String; 2] {
    ["--exact".to_owned(), test.to_owned()]
}

/// Runs each task once, up to `jobs` at a time.
pub fn run_each(
    harness: &Harness<'_>,
    tasks: &[Task<'_>],
    jobs: usize,
) -> Result<Vec<TestOutcome>> {
    let run = |&task: &Task<'_>| run_one(harness, task);
    match jobs.min(tasks.len()) {
        0 | 1 => tasks.iter().map(run).collect(),
        threads => {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
            pool.install(|| tasks.par_iter().with_max_len(1).map(run).collect())
        }
    }
}

fn run_one(harness: &Harness<'_>, Task { test, row }: Task<'_>) -> Result<TestOutcome> {
    let title = if row.is_some() { "a further row" } else { test };
    let Run { statuses, process } =
        harness.run(title, &only(test), &BTreeSet::from([test.to_owned()]), row)?;
    let unfinished =
        |status: ExitStatus| TestOutcome::Failed(Failure::Unfinished(status.to_string()));
    Ok(match (statuses.get(test), process.status) {
        (_, None) => TestOutcome::Failed(Failure::TimedOut),
        (Some(TestStatus::Ok), Some(status)) if status.success() => TestOutcome::Passed,
        (Some(TestStatus::Ignored), _) => TestOutcome::Ignored,
        (Some(TestStatus::Failed), _) => {
            let find = |read: fn(&str) -> Option<&str>| {
                read(&process.stdout).or(read(&process.stderr)).unwrap_or_default().to_owned()
            };
            TestOutcome::Failed(Failure::Reported {
                place: find(panic_place),
                message: find(failure_message),
            })
        }
        (Some(TestStatus::Ok) | None, Some(status)) => unfinished(status),
    })
}
