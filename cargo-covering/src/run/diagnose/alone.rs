//! Runs each test in a process of its own, so that none can spoil another's result.

use std::collections::{BTreeMap, BTreeSet};
use std::process::ExitStatus;

use anyhow::{Result, ensure};
use rayon::prelude::*;

use crate::report::shell;
use crate::run::harness::{Harness, Run, Said, failure_message, panic_place};

/// Times that tests must pass in turn and fail side by side, before that is put down to each other
/// and not to chance.
const COLLISION_CHECKS: usize = 2;

/// What became of a test. A case that is several tests gets the greatest of their fates.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    /// The user's arguments leave it out.
    LeftOut,
    Ignored,
    /// The harness said so, and the process then exited with 0.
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

impl Fate {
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

    /// Takes in the result of one more run.
    pub fn update(&mut self, again: &Self) {
        if self.is_failure() != again.is_failure() && !again.is_skipped() {
            *self = Self::Flaky;
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Failure {
    /// The harness said so. The place and the message are empty if none was printed.
    Reported {
        place: String,
        message: String,
    },
    /// The process ended, in this way, with no result or despite a good one.
    Unfinished(String),
    TimedOut,
}

/// By the name of the test.
pub type Fates = BTreeMap<String, Fate>;

/// One test to run.
#[derive(Clone, Copy)]
pub struct Task<'t> {
    pub test: &'t str,
    /// The row that it is to take in place of its own, as `COVERING_PROBE_ROW` has it.
    pub row: Option<&'t str>,
}

/// Runs the tests of one covering test.
pub struct Runner {
    /// Processes at a time.
    jobs: usize,
}

impl Runner {
    /// With `is_serial` the tests take turns. So they do under a target runner, which may have only
    /// one device to run them on, unless the user has given a number.
    pub fn new(harness: &Harness<'_>, is_serial: bool) -> Self {
        let jobs = match harness.threads() {
            _ if is_serial => 1,
            Some(threads) => threads.get(),
            None if harness.has_runner() => 1,
            None => rayon::current_num_threads(),
        };
        Self { jobs }
    }

    /// Runs each task once, side by side if they may be.
    pub fn run(&self, harness: &Harness<'_>, tasks: &[Task<'_>]) -> Result<Vec<Fate>> {
        let fates = run_each(harness, tasks, self.jobs)?;
        // A test that is not there gives no result either.
        let is_unfinished = |fate: &Fate| matches!(fate, Fate::Failed(Failure::Unfinished(_)));
        if fates.iter().any(is_unfinished) {
            let compiled = harness.compiled()?;
            ensure!(
                tasks.iter().all(|task| compiled.contains(task.test)),
                "another build has replaced the test program; run `diagnose` again when that is over"
            );
        }
        Ok(fates)
    }

    /// Makes the tests take turns from now on, if these ones pass in turn but not side by side. A
    /// lock in a `static` keeps them off a file or a port within one process only.
    pub fn notice_collisions(&mut self, harness: &Harness<'_>, tasks: &[Task<'_>]) -> Result<bool> {
        let all_pass = |jobs| -> Result<bool> {
            Ok(run_each(harness, tasks, jobs)?.iter().all(|fate| *fate == Fate::Passed))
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
pub fn worst<'f>(fates: impl IntoIterator<Item = &'f Fate>) -> Fate {
    fates.into_iter().max().cloned().unwrap_or(Fate::LeftOut)
}

pub fn those(fates: &Fates, is_wanted: impl Fn(&Fate) -> bool) -> Vec<String> {
    fates.iter().filter(|(_, fate)| is_wanted(fate)).map(|(test, _)| test.clone()).collect()
}

/// The harness's arguments for just this test.
pub fn only(test: &str) -> [String; 2] {
    ["--exact".to_owned(), test.to_owned()]
}

/// Runs each task once, so many at a time.
pub fn run_each(harness: &Harness<'_>, tasks: &[Task<'_>], jobs: usize) -> Result<Vec<Fate>> {
    let run = |&task: &Task<'_>| run_one(harness, task);
    match jobs.min(tasks.len()) {
        0 | 1 => tasks.iter().map(run).collect(),
        threads => {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
            pool.install(|| tasks.par_iter().with_max_len(1).map(run).collect())
        }
    }
}

fn run_one(harness: &Harness<'_>, Task { test, row }: Task<'_>) -> Result<Fate> {
    let title = if row.is_some() { "a further row" } else { test };
    let Run { results, process } =
        harness.run(title, &only(test), &BTreeSet::from([test.to_owned()]), row)?;
    let unfinished = |status: ExitStatus| Fate::Failed(Failure::Unfinished(status.to_string()));
    Ok(match (results.get(test), process.status) {
        (_, None) => Fate::Failed(Failure::TimedOut),
        (Some(Said::Ok), Some(status)) if status.success() => Fate::Passed,
        (Some(Said::Ignored), _) => Fate::Ignored,
        (Some(Said::Failed), _) => {
            let find = |read: fn(&str) -> Option<&str>| {
                read(&process.stdout).or(read(&process.stderr)).unwrap_or_default().to_owned()
            };
            Fate::Failed(Failure::Reported {
                place: find(panic_place),
                message: find(failure_message),
            })
        }
        (Some(Said::Ok) | None, Some(status)) => unfinished(status),
    })
}
