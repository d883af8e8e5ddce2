//! Runs the cases that a test has, each in a process of its own, and finds the flaky ones.

use anyhow::Result;
use ca_engine::internal::diagnosis::{Outcome, settle};
use ca_engine::locator::Verdict;

use super::alone::{Runner, Task, TestOutcome, TestOutcomes, run_each};
use super::instance::Instance;
use super::probe::tasks;
use crate::report::shell::{self, count};
use crate::run::harness::Harness;

/// The instances in which the user's arguments select at least one case, each with its runner.
pub type Runs<'s, 'a> = Vec<(&'s Instance<'a>, Runner)>;

/// Runs the selected cases of `instances`.
pub fn run<'s, 'a>(
    harness: &Harness<'_>,
    instances: &'s [Instance<'a>],
) -> Result<(TestOutcomes, Runs<'s, 'a>)> {
    let selected = harness.selected(&harness.arguments().selection())?;
    let ignored = harness.ignored()?;
    let mut outcomes = TestOutcomes::new();
    let mut runs = Vec::new();
    for instance in instances {
        let tests = instance.all_cases().flat_map(|(case, _)| &case.tests);
        let (not_run, runnable): (Vec<&String>, Vec<&String>) =
            tests.filter(|&test| selected.contains(test)).partition(|&it| ignored.contains(it));
        if not_run.is_empty() && runnable.is_empty() {
            continue;
        }
        outcomes.extend(not_run.into_iter().map(|test| (test.clone(), TestOutcome::Ignored)));
        let mut runner = Runner::new(harness, instance.is_serial());
        if !runnable.is_empty() {
            let title = format!("{} of {}", count(runnable.len(), "case"), instance.module);
            shell::status("Running", title);
            let tasks = Vec::from_iter(runnable.iter().map(|test| Task { test, row: None }));
            let settled = run_and_repeat(harness, &mut runner, &tasks)?;
            outcomes.extend(runnable.into_iter().cloned().zip(settled));
        }
        runs.push((instance, runner));
    }
    Ok((outcomes, runs))
}

/// Runs a plain test with the row of each of its cases.
pub fn run_plain(harness: &Harness<'_>, instance: &Instance<'_>) -> Result<(TestOutcomes, Runner)> {
    let mut runner = Runner::new(harness, instance.is_serial());
    shell::status(
        "Running",
        format_args!("{} of {}", count(instance.cases.len(), "row"), instance.module),
    );
    let tasks = tasks(&instance.cases);
    let settled = run_and_repeat(harness, &mut runner, &tasks)?;
    Ok((tasks.iter().map(|task| task.test.to_owned()).zip(settled).collect(), runner))
}

/// Runs the tasks, and repeats them until it is known which are flaky.
fn run_and_repeat(
    harness: &Harness<'_>,
    runner: &mut Runner,
    tasks: &[Task<'_>],
) -> Result<Vec<TestOutcome>> {
    let mut outcomes = runner.run(harness, tasks)?;
    let mut is_first_repeat = true;
    let verdicts = settle(&for_locator(&outcomes), |positions| -> Result<_> {
        let again = Vec::from_iter(positions.iter().map(|&at| tasks[at]));
        // The first repeats take turns, in case the failures came from running in parallel.
        let outcomes = if is_first_repeat {
            run_each(harness, &again, 1)?
        } else {
            runner.run(harness, &again)?
        };
        is_first_repeat = false;
        Ok(for_locator(&outcomes))
    })?;

    let mut passing = Vec::new();
    for ((outcome, verdict), &task) in outcomes.iter_mut().zip(&verdicts).zip(tasks) {
        if *verdict == Verdict::Flaky {
            *outcome = TestOutcome::Flaky;
        }
        if matches!(verdict, Verdict::Passed | Verdict::Flaky) {
            passing.push(task);
        }
    }
    if verdicts.contains(&Verdict::Flaky) && runner.serialise_if_needed(harness, &passing)? {
        return run_and_repeat(harness, runner, tasks);
    }
    Ok(outcomes)
}

fn for_locator(outcomes: &[TestOutcome]) -> Vec<Outcome> {
    outcomes.iter().map(TestOutcome::for_locator).collect()
}
