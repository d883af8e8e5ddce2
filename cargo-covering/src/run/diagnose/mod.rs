//! Finds the values that make covering tests fail. For each target:
//!
//! 1. Build it, and see which tests it really holds ([`subject`]).
//! 2. Run each case in a process of its own ([`alone`]).
//! 3. Run them in one process, as `cargo test` does, and compare ([`together`]).
//! 4. For each test with failures, run the further rows that the locator asks for ([`probe`]).

mod alone;
mod batch;
mod condition;
mod litter;
mod probe;
mod subject;
mod summary;
mod together;

use anyhow::Result;
use ca_engine::locator::Locator;
use ca_engine::{Array, Options};
use cargo_metadata::Target;

use self::alone::{Fate, Fates, Runner};
use self::batch::Batch;
use self::litter::Litter;
use self::probe::{Located, Search};
use self::subject::{Case, Subject};
use self::summary::Summary;
use super::harness::{Arguments, CargoTest, Harness, selector};
use crate::args::diagnose::Diagnose;
use crate::report::diagnose::TestReport;
use crate::report::shell::{self, count};
use crate::workspace::discover::Found;
use crate::workspace::{Package, Project};

/// Diagnoses the selected tests, and hands each report to `deliver` as soon as it is ready.
pub fn diagnose(
    project: &Project,
    args: &Diagnose,
    options: &Options,
    mut deliver: impl FnMut(TestReport) -> Result<()>,
) -> Result<()> {
    let arguments = Arguments::parse(&args.cargo_args)?;
    for package in &project.packages {
        let cargo = CargoTest {
            package: &package.name,
            manifest: &package.manifest,
            arguments: &arguments,
            given_manifest: args.packages.manifest_path.as_deref(),
        };
        let mut tests: Vec<&Found> = package.discovery.tests.iter().collect();
        tests.retain(|found| found.matches(args.filter.as_deref()));
        let job = Job { project, package, cargo, tests, args, options };
        job.run(&mut deliver)?;
    }
    Ok(())
}

/// The selected tests of one package.
struct Job<'a> {
    project: &'a Project,
    package: &'a Package,
    cargo: CargoTest<'a>,
    tests: Vec<&'a Found>,
    args: &'a Diagnose,
    options: &'a Options,
}

impl<'a> Job<'a> {
    fn run(&self, deliver: &mut impl FnMut(TestReport) -> Result<()>) -> Result<()> {
        // The `cfg` variants of a test share their id, and one that runs stands for all.
        let mut unrun: Vec<&str> = self.tests.iter().map(|found| found.id.as_str()).collect();
        unrun.dedup();
        for target in self.cargo.selected(self.targets())? {
            self.run_target(target, &mut |found, report| {
                unrun.retain(|&id| id != found.id);
                deliver(report)
            })?;
        }
        unrun.into_iter().try_for_each(|id| deliver(TestReport::not_run(&self.package.name, id)))
    }

    /// The targets that may hold one of the tests.
    fn targets(&self) -> Vec<&'a Target> {
        let mut targets = Vec::new();
        for home in self.tests.iter().flat_map(|found| &found.homes) {
            if home.harness && !home.target.is_custom_build() && !targets.contains(&&home.target) {
                targets.push(&home.target);
            }
        }
        targets
    }

    fn run_target(
        &self,
        target: &Target,
        deliver: &mut impl FnMut(&Found, TestReport) -> Result<()>,
    ) -> Result<()> {
        let mut tests = self.tests.clone();
        tests.retain(|found| found.homes.iter().any(|home| home.target == *target));
        let title = match tests[..] {
            [only] => only.id.clone(),
            _ => format!("{} of {}", count(tests.len(), "test"), self.package.name),
        };
        shell::status("Building", format_args!("{title} ({})", selector(target).join(" ")));
        let folder = self.project.target_folder.join("covering");
        let Some(mut harness) = Harness::build(self.cargo, target, &folder, self.args.timeout)?
        else {
            return Ok(());
        };
        let subjects = subject::find(&mut harness, self.package, target, &tests, self.options)?;

        let (mut fates, runs) = run_alone(&harness, &subjects)?;
        let rerun_together = together::compare(&harness, self.company(&subjects), &mut fates)?;

        for (subject, mut runner) in runs {
            let own: Vec<Fate> = subject.cases.iter().map(|case| case.fate(&fates)).collect();
            let located = if own.iter().any(Fate::is_failure) {
                let litter = Litter::new(&self.package.manifest.with_file_name(""));
                let search = Search {
                    harness: &mut harness,
                    runner: &mut runner,
                    subject,
                    fates: &own,
                    litter,
                };
                search.locate(self.args.max_runs)?
            } else {
                Located::default()
            };
            let summary = Summary {
                harness: &harness,
                subject,
                fates: &fates,
                located,
                rerun_together: &rerun_together,
            };
            let copies = subjects.iter().filter(|other| other.found.id == subject.found.id).count();
            let report = TestReport {
                package: self.package.name.clone(),
                test: real_id(subject),
                status: summary.status(),
                details: Some(summary.details()),
                has_copies: subject.found.homes.len().max(copies) > 1
                    && !subject.found.name.starts_with('$'),
            };
            deliver(subject.found, report)?;
        }
        Ok(())
    }

    /// The harness's arguments for the tests that the cases run with: all that `cargo test` would
    /// run, or with a filter just the tests that it selects.
    fn company(&self, subjects: &[Subject<'_>]) -> Vec<String> {
        let arguments = self.cargo.arguments;
        let mut selection = arguments.selection();
        let is_exact = arguments.filters.iter().any(|filter| filter == "--exact");
        if self.args.filter.is_some() && arguments.names.is_empty() && !is_exact {
            selection.extend(subjects.iter().map(|subject| format!("{}::", subject.module)));
        }
        selection
    }
}

/// The subjects that the user's arguments leave any case of, each with its runner.
type Runs<'s> = Vec<(&'s Subject<'s>, Runner)>;

/// Runs the subjects' cases, each in a process of its own.
fn run_alone<'s>(harness: &Harness<'_>, subjects: &'s [Subject<'s>]) -> Result<(Fates, Runs<'s>)> {
    let (selected, ignored) =
        (harness.selected(&harness.arguments().selection())?, harness.ignored()?);
    let (mut fates, mut runs) = (Fates::new(), Vec::new());
    for subject in subjects {
        let tests = || subject.all_cases().flat_map(|(case, _)| &case.tests);
        if !tests().any(|test| selected.contains(test)) {
            continue;
        }
        let idle = tests().filter(|&test| selected.contains(test) && ignored.contains(test));
        fates.extend(idle.map(|test| (test.clone(), Fate::Ignored)));
        let runnable = |(case, _): (&Case, _)| {
            let mut case = case.clone();
            case.tests.retain(|test| selected.contains(test) && !ignored.contains(test));
            case
        };
        let cases = Vec::from_iter(subject.all_cases().map(runnable));
        let mut runner = Runner::new(harness, subject.is_serial());
        if let number @ 1.. = cases.iter().map(|case| case.tests.len()).sum::<usize>() {
            let title = format!("{} of {}", count(number, "case"), subject.module);
            shell::status("Running", title);
            fates.extend(run_cases(harness, &mut runner, subject, &cases)?);
        }
        runs.push((subject, runner));
    }
    Ok((fates, runs))
}

/// Runs `cases`, which has one for each of the subject's, until it is known which are flaky.
fn run_cases(
    harness: &Harness<'_>,
    runner: &mut Runner,
    subject: &Subject<'_>,
    cases: &[Case],
) -> Result<Fates> {
    let rows = Array::from_rows(subject.rows.factors(), subject.all_cases().map(|(_, row)| row));
    loop {
        let mut batch = Batch::run(harness, runner, rows.clone(), cases.to_vec())?;
        if batch.settle(0, &mut Locator::new(&subject.test.model), harness, runner)? {
            let tests = batch.cases.into_iter().flat_map(|case| case.tests);
            return Ok(tests.zip(batch.fates.concat()).collect());
        }
    }
}

/// The test's id, with the name that it was compiled under in place of a macro's variable.
fn real_id(subject: &Subject<'_>) -> String {
    let Found { id, name, .. } = subject.found;
    match id.strip_suffix(name.as_str()).filter(|_| name.starts_with('$')) {
        Some(_) => format!("{}::{}", id.split("::").next().unwrap_or(id), subject.module),
        None => id.clone(),
    }
}
