//! Runs a target's tests in one process, as `cargo test` does, to find the cases whose fate depends
//! on others: through a poisoned lock, say, or a `static` that an earlier test has changed.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::alone::{Fate, Fates, Task, run_each, those};
use crate::report::shell::{self, count};
use crate::run::harness::{Harness, Run, Said};

/// Runs with several threads in which a surprise may come again, before it is put down to chance.
const REPEATS: usize = 3;

/// Tests that take no longer than this are also run in turn, even if nothing is amiss, since
/// threads can hide an effect of their order by luck.
const QUICK: Duration = Duration::from_secs(1);

/// Updates the `fates` of the cases, which have run alone. `selection` is for the harness, and may
/// take in other tests. Returns a command for the user that shows what was found.
pub fn compare(harness: &Harness<'_>, selection: Vec<String>, fates: &mut Fates) -> Result<String> {
    let mut group = Group { harness, selection, fates, tests: BTreeSet::new() };
    let Surprises { all, recurring, threads } = group.find_surprises()?;
    let rerun = harness.rerun(&group.arguments(threads), None);
    let flaky = those(fates, |fate| *fate == Fate::Flaky);
    for test in all {
        // Which cases of a test suffer can depend on the threads, so one that recurs speaks for all.
        let is_sibling = |other: &String| module_of(other) == module_of(&test);
        let fate = match &fates[&test] {
            _ if !recurring.iter().any(is_sibling) || flaky.iter().any(is_sibling) => Fate::Flaky,
            Fate::Passed if always_passes(harness, &test)? => Fate::FailsAfterOthers,
            Fate::Passed => Fate::Flaky,
            _ => Fate::NeedsOthers,
        };
        fates.insert(test, fate);
    }
    Ok(rerun)
}

/// Whether `test` passes alone as often as it was given to fail among the others.
fn always_passes(harness: &Harness<'_>, test: &str) -> Result<bool> {
    let fates = run_each(harness, &[Task { test, row: None }; 1 + REPEATS], 1)?;
    Ok(fates.iter().all(|fate| *fate == Fate::Passed))
}

fn module_of(test: &str) -> &str {
    test.rsplit_once("::").map_or("", |(module, _)| module)
}

/// The cases that fared otherwise than alone.
#[derive(Default)]
struct Surprises {
    all: BTreeSet<String>,
    /// Those that did so twice.
    recurring: BTreeSet<String>,
    /// The value of `--test-threads` that shows them.
    threads: Option<NonZeroUsize>,
}

struct Group<'a> {
    harness: &'a Harness<'a>,
    selection: Vec<String>,
    fates: &'a Fates,
    /// Those that `selection` selects.
    tests: BTreeSet<String>,
}

impl Group<'_> {
    fn find_surprises(&mut self) -> Result<Surprises> {
        let (given, in_turn) = (self.harness.arguments().threads, Some(NonZeroUsize::MIN));
        // These would end the process, and the tests after them with it.
        self.skip(those(self.fates, Fate::ends_process))?;
        if self.tests.len() < 2 || self.fates.values().all(Fate::is_skipped) {
            return Ok(Surprises::default());
        }

        let started = Instant::now();
        let first = self.run_to_end(given)?;
        self.mention_others(&first, given);
        let first = self.surprises_in(&first, given);
        if first.is_empty() && started.elapsed() > QUICK {
            return Ok(Surprises::default());
        }

        // In turn the order is fixed, so what depends on it happens every time.
        let ordered = self.surprises(in_turn)?;
        let mut recurring = ordered.clone();
        if !ordered.is_empty() {
            recurring = &ordered & &self.surprises(in_turn)?;
        }
        let threads = if recurring.is_empty() { given } else { in_turn };
        for _ in 0..REPEATS {
            if !first.is_subset(&recurring) {
                recurring.extend(&first & &self.surprises(given)?);
            }
        }
        Ok(Surprises { all: &first | &ordered, recurring, threads })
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

    /// Runs the tests, leaving out any but the passing cases that turns out to end the process.
    fn run_to_end(&mut self, threads: Option<NonZeroUsize>) -> Result<Run> {
        loop {
            let run = self.run(threads)?;
            if run.results.is_empty() && !self.harness.has_log()
                || self.unreported(&run).next().is_none()
            {
                return Ok(run);
            }
            let in_turn = self.run(Some(NonZeroUsize::MIN))?;
            let last = self.unreported(&in_turn).next().cloned();
            match last.filter(|test| self.fates.get(test) != Some(&Fate::Passed)) {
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
        self.tests.iter().filter(|&test| !run.results.contains_key(test))
    }

    fn surprises(&self, threads: Option<NonZeroUsize>) -> Result<BTreeSet<String>> {
        Ok(self.surprises_in(&self.run(threads)?, threads))
    }

    fn surprises_in(&self, run: &Run, threads: Option<NonZeroUsize>) -> BTreeSet<String> {
        let threads =
            threads.or(self.harness.threads()).or(std::thread::available_parallelism().ok());
        // If the process ended early, these were under way, and the rest never began.
        let under_way = self.unreported(run).take(threads.map_or(1, NonZeroUsize::get));
        let results = run.results.iter().map(|(test, &said)| (test, said));
        let is_surprise = |(test, said): &(&String, Said)| {
            matches!(
                (self.fates.get(*test), said),
                (Some(Fate::Passed), Said::Failed) | (Some(Fate::Failed(_)), Said::Ok)
            )
        };
        let all = results.chain(under_way.map(|test| (test, Said::Failed)));
        all.filter(is_surprise).map(|(test, _)| test.clone()).collect()
    }

    /// Says so if `cargo test` fails for a reason that is no case's.
    fn mention_others(&self, run: &Run, threads: Option<NonZeroUsize>) {
        let failed = || run.results.iter().filter(|(_, said)| **said == Said::Failed);
        let others: Vec<_> = failed().filter(|(test, _)| !self.fates.contains_key(*test)).collect();
        let rerun = self.harness.rerun(&self.arguments(threads), None);
        if let Some((first, _)) = others.first() {
            let others = count(others.len(), "other test");
            shell::warning(format_args!("`{rerun}` also fails {others}, starting with `{first}`"));
        } else if run.results.len() == self.tests.len()
            && failed().count() == 0
            && !run.process.is_success()
        {
            shell::warning(format_args!("`{rerun}` fails after all of its tests have passed"));
        }
    }
}
