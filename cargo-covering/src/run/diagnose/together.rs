//! Runs a target's tests in one process, as `cargo test` does, to find the cases whose outcome
//! depends on other tests. That can happen through a poisoned lock, or a `static` that an earlier
//! test has changed.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::alone::{Task, TestOutcome, TestOutcomes, run_each, tests_where};
use crate::report::shell::{self, count};
use crate::run::harness::{Harness, Run, TestStatus};

/// How often the tests are run again in parallel, to see if a differing outcome recurs. If it does
/// not, the case counts as flaky.
const REPEATS: usize = 3;

/// Tests that take no longer than this are also run on one thread, even if the parallel run showed
/// no difference. Running in parallel can hide a dependence on their order by luck.
const QUICK: Duration = Duration::from_secs(1);

/// Runs the tests together, and updates `outcomes`, which has each case's outcome when run alone.
/// `selection` has the harness arguments, which may select other tests too. Returns a command with
/// which the user can see any difference.
pub fn compare(
    harness: &Harness<'_>,
    selection: Vec<String>,
    outcomes: &mut TestOutcomes,
) -> Result<String> {
    let mut shared = SharedRun { harness, selection, outcomes, tests: BTreeSet::new() };
    let Differences { all, recurring, threads } = shared.find_differences()?;
    let rerun = harness.rerun(&shared.arguments(threads));
    let flaky = tests_where(outcomes, |outcome| *outcome == TestOutcome::Flaky);
    for test in all {
        // Which of a test's cases are affected can depend on timing. So if the difference recurs
        // for one case, it is taken to be real for all cases of that test.
        let is_sibling = |other: &String| module_of(other) == module_of(&test);
        let outcome = match &outcomes[&test] {
            _ if !recurring.iter().any(is_sibling) || flaky.iter().any(is_sibling) => {
                TestOutcome::Flaky
            }
            TestOutcome::Passed if always_passes(harness, &test)? => TestOutcome::FailsAfterOthers,
            TestOutcome::Passed => TestOutcome::Flaky,
            _ => TestOutcome::NeedsOthers,
        };
        outcomes.insert(test, outcome);
    }
    Ok(rerun)
}

/// Whether `test` passes alone every time, in as many runs as it had together with the others.
fn always_passes(harness: &Harness<'_>, test: &str) -> Result<bool> {
    let outcomes = run_each(harness, &[Task { test, row: None }; 1 + REPEATS], 1)?;
    Ok(outcomes.iter().all(|outcome| *outcome == TestOutcome::Passed))
}

fn module_of(test: &str) -> &str {
    test.rsplit_once("::").map_or("", |(module, _)| module)
}

/// The cases whose outcome in one process differs from their outcome alone.
#[derive(Default)]
struct Differences {
    all: BTreeSet<String>,
    /// Those that differed in two runs.
    recurring: BTreeSet<String>,
    /// The value of `--test-threads` that shows them.
    threads: Option<NonZeroUsize>,
}

/// The tests that run together in one process.
struct SharedRun<'a> {
    harness: &'a Harness<'a>,
    selection: Vec<String>,
    outcomes: &'a TestOutcomes,
    /// The tests that `selection` selects.
    tests: BTreeSet<String>,
}

impl SharedRun<'_> {
    fn find_differences(&mut self) -> Result<Differences> {
        let (given, one_thread) = (self.harness.arguments().threads, Some(NonZeroUsize::MIN));
        // These would end the process, and the tests after them with it.
        self.skip(tests_where(self.outcomes, TestOutcome::ends_process))?;
        if self.tests.len() < 2 || self.outcomes.values().all(TestOutcome::is_skipped) {
            return Ok(Differences::default());
        }

        let started = Instant::now();
        let first = self.run_to_end(given)?;
        self.warn_of_other_failures(&first, given);
        let first = self.differences_in(&first, given);
        if first.is_empty() && started.elapsed() > QUICK {
            return Ok(Differences::default());
        }

        // On one thread the order is fixed, so a dependence on it shows every time.
        let ordered = self.differences(one_thread)?;
        let mut recurring = ordered.clone();
        if !ordered.is_empty() {
            recurring = &ordered & &self.differences(one_thread)?;
        }
        let threads = if recurring.is_empty() { given } else { one_thread };
        for _ in 0..REPEATS {
            if !first.is_subset(&recurring) {
                recurring.extend(&first & &self.differences(given)?);
            }
        }
        Ok(Differences { all: &first | &ordered, recurring, threads })
    }

    fn skip(&mut self, tests: Vec<String>) -> Result<()> {
        // Otherwise `--skip` also takes the tests whose names contain one of these.
        if self.selection.is_empty() && !tests.is_empty() {
            self.selection.push("--exact".to_owned());
        }
        self.selection.extend(tests.into_iter().flat_map(|test| ["--skip".to_owned(), test]));
        self.tests = self.harness.selected(&self.selection)?;
        Ok(())
    }

    fn arguments(&self, threads: Option<NonZeroUsize>) -> Vec<String> {
        let threads = threads.map(|threads| format!("--test-threads={threads}"));
        self.selection.iter().cloned().chain(threads).collect()
    }

    fn run(&self, threads: Option<NonZeroUsize>) -> Result<Run> {
        let title = format!("the tests of `{}` in one process", self.harness.target());
        self.harness.run(&title, &self.arguments(threads), &self.tests, None)
    }

    /// Runs the tests. If one of them ends the process early, it is skipped and the rest are run
    /// again. A case that passes alone is never skipped, since its crash is a difference to report.
    fn run_to_end(&mut self, threads: Option<NonZeroUsize>) -> Result<Run> {
        loop {
            let run = self.run(threads)?;
            if run.statuses.is_empty() && !self.harness.has_log()
                || self.unreported(&run).next().is_none()
            {
                return Ok(run);
            }
            let one_thread = self.run(Some(NonZeroUsize::MIN))?;
            let last = self.unreported(&one_thread).next().cloned();
            match last.filter(|test| self.outcomes.get(test) != Some(&TestOutcome::Passed)) {
                Some(test) => {
                    shell::warning(format_args!(
                        "`{test}` ends the test program, or outlasts `--timeout`"
                    ));
                    self.skip(vec![test])?;
                }
                None => return Ok(run),
            }
        }
    }

    /// The tests without a result, in the order in which the harness starts them.
    fn unreported<'r>(&'r self, run: &'r Run) -> impl Iterator<Item = &'r String> {
        self.tests.iter().filter(|&test| !run.statuses.contains_key(test))
    }

    fn differences(&self, threads: Option<NonZeroUsize>) -> Result<BTreeSet<String>> {
        Ok(self.differences_in(&self.run(threads)?, threads))
    }

    fn differences_in(&self, run: &Run, threads: Option<NonZeroUsize>) -> BTreeSet<String> {
        let threads =
            threads.or(self.harness.threads()).or(std::thread::available_parallelism().ok());
        // If the process ended early, the first tests without a result were running, and count as
        // failed. The rest never began.
        let running = self.unreported(run).take(threads.map_or(1, NonZeroUsize::get));
        let statuses = run.statuses.iter().map(|(test, &status)| (test, status));
        let is_different = |(test, status): &(&String, TestStatus)| {
            matches!(
                (self.outcomes.get(*test), status),
                (Some(TestOutcome::Passed), TestStatus::Failed)
                    | (Some(TestOutcome::Failed(_)), TestStatus::Ok)
            )
        };
        let all = statuses.chain(running.map(|test| (test, TestStatus::Failed)));
        all.filter(is_different).map(|(test, _)| test.clone()).collect()
    }

    /// Warns if `cargo test` fails for another reason than a covering test's case.
    fn warn_of_other_failures(&self, run: &Run, threads: Option<NonZeroUsize>) {
        let failed = || run.statuses.iter().filter(|(_, status)| **status == TestStatus::Failed);
        let others: Vec<_> =
            failed().filter(|(test, _)| !self.outcomes.contains_key(*test)).collect();
        let rerun = self.harness.rerun(&self.arguments(threads));
        if let Some((first, _)) = others.first() {
            let others = count(others.len(), "other test");
            shell::warning(format_args!("`{rerun}` also fails {others}, starting with `{first}`"));
        } else if run.statuses.len() == self.tests.len()
            && failed().count() == 0
            && !run.process.is_success()
        {
            shell::warning(format_args!("`{rerun}` fails after all of its tests have passed"));
        }
    }
}
