//! Runs each test in a process of its own, so that none can affect another's result.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display, Formatter};
use std::process::ExitStatus;

use anyhow::{Result, ensure};
use ca_engine::internal::diagnosis::{Kind, Outcome};
use ca_spec::environment::MISTAKE;
use rayon::prelude::*;

use crate::report::shell;
use crate::run::harness::{GivenRow, Harness, Message, ReachedPick, Run, TestStatus};

/// How often tests must fail in parallel and pass one at a time, before we conclude that they
/// disturb each other and are not just flaky.
pub const COLLISION_CHECKS: usize = 2;

/// The outcome of a test, from best to worst. A case that consists of several tests has the worst
/// of their outcomes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum TestOutcome {
    /// The user's arguments leave it out, or the time has run out.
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

    /// Whether it has failed as the case of a known failure must: by a panic or an error.
    pub fn is_reported_failure(&self) -> bool {
        matches!(self, Self::Failed(Failure::Reported(_)))
    }

    /// What it tells the locator. That may ask to repeat a failure, unless it was a timeout.
    pub fn for_locator(&self) -> Outcome {
        match self {
            Self::LeftOut | Self::Ignored => Outcome::Skipped,
            Self::Passed | Self::NeedsOthers | Self::FailsAfterOthers => Outcome::Passed,
            Self::Flaky => Outcome::Flaky,
            Self::Failed(failure @ Failure::TimedOut) => Outcome::FailedForGood(failure.kind()),
            Self::Failed(failure) => Outcome::Failed(failure.kind()),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Failure {
    /// The test harness reported it as failed.
    Reported(Message),
    /// The same, but the fault is the test's own, such as a pick that it did not reach.
    Mistake(Message),
    /// The process ended before the test had a result, or exited with an error after the test had
    /// passed. The text is its exit status.
    Unfinished(String),
    TimedOut,
}

impl Failure {
    /// The failure that `test` has reported in `output`.
    pub fn reported(test: &str, output: &[&str]) -> Self {
        let message = output.iter().find_map(|it| Message::find(it, test)).unwrap_or_default();
        if message.is_mistake() { Self::Mistake(message) } else { Self::Reported(message) }
    }

    fn kind(&self) -> Kind {
        match self {
            Self::Reported(Message { place, text, is_panic: true }) => Kind::of_panic(place, text),
            Self::Reported(Message { place, text, .. })
            | Self::Mistake(Message { place, text, .. }) => Kind::of_error(place, text),
            Self::Unfinished(_) | Self::TimedOut => Kind::named(&self.to_string()),
        }
    }
}

/// What a row "fails with".
impl Display for Failure {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Reported(message) | Self::Mistake(message) => message.fmt(f),
            Self::Unfinished(ending) => write!(f, "the end of its process ({ending})"),
            Self::TimedOut => f.write_str("a timeout"),
        }
    }
}

/// Each test's outcome, by its name.
pub type TestOutcomes = BTreeMap<String, TestOutcome>;

/// One test to run.
#[derive(Clone, Copy)]
pub struct Task<'t> {
    pub test: &'t str,
    /// A row for it to run instead of its own.
    pub row: Option<&'t GivenRow>,
}

impl Task<'_> {
    /// Its name in the harness. The cases of a plain test have names of their own.
    fn real_test(&self) -> &str {
        match self.row {
            Some(GivenRow::Picks { test, .. }) => test,
            _ => self.test,
        }
    }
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
                tasks.iter().all(|task| compiled.contains(task.real_test())),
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
        self.take_turns();
        Ok(true)
    }

    /// Runs one test at a time from now on, since they have been seen to disturb each other.
    pub fn take_turns(&mut self) {
        shell::note("some cases fail only while others run in other processes, so they take turns");
        self.jobs = 1;
    }

    /// The number of processes that may run at a time.
    pub fn jobs(&self) -> usize {
        self.jobs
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

fn run_one(harness: &Harness<'_>, task: Task<'_>) -> Result<TestOutcome> {
    let (test, row) = (task.real_test(), task.row);
    let title = if row.is_some() { "a further row" } else { test };
    let run = harness.run_in_time(title, &only(test), &BTreeSet::from([test.to_owned()]), row)?;
    let Some(Run { statuses, process, picks }) = run else { return Ok(TestOutcome::LeftOut) };
    let unfinished =
        |status: ExitStatus| TestOutcome::Failed(Failure::Unfinished(status.to_string()));
    let outcome = match (statuses.get(test), process.status) {
        (_, None) => TestOutcome::Failed(Failure::TimedOut),
        (Some(TestStatus::Ok), Some(status)) if status.success() => TestOutcome::Passed,
        (Some(TestStatus::Ignored), _) => TestOutcome::Ignored,
        (Some(TestStatus::Failed), _) => {
            TestOutcome::Failed(Failure::reported(test, &[&process.stdout, &process.stderr]))
        }
        (Some(TestStatus::Ok) | None, Some(status)) => unfinished(status),
    };
    Ok(match row {
        Some(GivenRow::Picks { expected, .. }) => as_a_case(outcome, expected, &picks),
        _ => outcome,
    })
}

/// The `outcome` of a plain test, as it would be for a case that has the `expected` picks.
fn as_a_case(outcome: TestOutcome, expected: &[String], reached: &[ReachedPick]) -> TestOutcome {
    let is_missed = |name: &&String| reached.iter().all(|pick| pick.name != **name);
    match (&outcome, expected.iter().find(is_missed)) {
        (TestOutcome::Passed, Some(pick)) => TestOutcome::Failed(Failure::Mistake(Message {
            place: String::new(),
            is_panic: false,
            text: format!(
                "{MISTAKE}it passed, but never reached the pick `{pick}`, so its value went untested\n\
                 Move the pick up, to where every call of its helper reaches it."
            ),
        })),
        // No such case would have been compiled.
        (TestOutcome::Failed(Failure::Mistake(message)), _)
            if message.text.contains("`#[cfg]` is off") =>
        {
            TestOutcome::LeftOut
        }
        _ => outcome,
    }
}
