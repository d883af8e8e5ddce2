//! Finds the values that make covering tests fail. For each target:
//!
//! 1. Build it, and see which tests it really holds ([`instance`]).
//! 2. Run each case in a process of its own ([`alone`]).
//! 3. Run them in one process, as `cargo test` does, and compare ([`together`]).
//! 4. For each test with failures, run the further rows that the locator asks for ([`probe`]).

mod alone;
mod batch;
mod condition;
mod instance;
mod probe;
mod stray_files;
mod summary;
mod together;

use anyhow::Result;
use ca_engine::locator::Locator;
use ca_engine::{Array, Options};
use cargo_metadata::Target;

use self::alone::{Runner, TestOutcome, TestOutcomes};
use self::batch::Batch;
use self::instance::{Case, Instance};
use self::probe::{ProbeResult, Prober};
use self::stray_files::StrayFiles;
use self::summary::Summary;
use super::harness::{Arguments, CargoTest, Harness, selector};
use crate::args::diagnose::Diagnose;
use crate::report::diagnose::TestReport;
use crate::report::shell::{self, count};
use crate::workspace::discover::{Found, Occurrence};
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
        let diagnosis = PackageDiagnosis { project, package, cargo, tests, args, options };
        diagnosis.run(&mut deliver)?;
    }
    Ok(())
}

/// The selected tests of one package.
struct PackageDiagnosis<'a> {
    project: &'a Project,
    package: &'a Package,
    cargo: CargoTest<'a>,
    tests: Vec<&'a Found>,
    args: &'a Diagnose,
    options: &'a Options,
}

impl<'a> PackageDiagnosis<'a> {
    fn run(&self, deliver: &mut impl FnMut(TestReport) -> Result<()>) -> Result<()> {
        // The `cfg` variants of a test share one id. If any of them runs, the test counts as run.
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
        for Occurrence { target, harness, .. } in self.tests.iter().flat_map(|it| &it.occurrences) {
            if *harness && !target.is_custom_build() && !targets.contains(&target) {
                targets.push(target);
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
        tests.retain(|found| found.occurrences.iter().any(|it| it.target == *target));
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
        let instances = instance::find(&mut harness, self.package, target, &tests, self.options)?;

        let (mut outcomes, runs) = run_alone(&harness, &instances)?;
        let rerun_together =
            together::compare(&harness, self.shared_selection(&instances), &mut outcomes)?;

        for (instance, mut runner) in runs {
            let own: Vec<TestOutcome> =
                instance.cases.iter().map(|case| case.outcome(&outcomes)).collect();
            let probed = if own.iter().any(TestOutcome::is_failure) {
                let stray_files = StrayFiles::new(&self.package.manifest.with_file_name(""));
                let prober = Prober {
                    harness: &mut harness,
                    runner: &mut runner,
                    instance,
                    outcomes: &own,
                    stray_files,
                };
                prober.locate(self.args.max_runs)?
            } else {
                ProbeResult::default()
            };
            let summary = Summary {
                harness: &harness,
                instance,
                outcomes: &outcomes,
                probed,
                rerun_together: &rerun_together,
            };
            let copies =
                instances.iter().filter(|other| other.found.id == instance.found.id).count();
            let report = TestReport {
                package: self.package.name.clone(),
                test: real_id(instance),
                status: summary.status(),
                details: Some(summary.details()),
                has_copies: instance.found.occurrences.len().max(copies) > 1
                    && !instance.found.name.starts_with('$'),
            };
            deliver(instance.found, report)?;
        }
        Ok(())
    }

    /// The harness arguments that select the tests to run together in one process. That is all that
    /// `cargo test` would run, or with a filter, only the covering tests that match it.
    fn shared_selection(&self, instances: &[Instance<'_>]) -> Vec<String> {
        let arguments = self.cargo.arguments;
        let mut selection = arguments.selection();
        let is_exact = arguments.filters.iter().any(|filter| filter == "--exact");
        if self.args.filter.is_some() && arguments.names.is_empty() && !is_exact {
            selection.extend(instances.iter().map(|instance| format!("{}::", instance.module)));
        }
        selection
    }
}

/// The instances in which the user's arguments select at least one case, each with its runner.
type Runs<'s> = Vec<(&'s Instance<'s>, Runner)>;

/// Runs the instances' cases, each in a process of its own.
fn run_alone<'s>(
    harness: &Harness<'_>,
    instances: &'s [Instance<'s>],
) -> Result<(TestOutcomes, Runs<'s>)> {
    let (selected, ignored) =
        (harness.selected(&harness.arguments().selection())?, harness.ignored()?);
    let (mut outcomes, mut runs) = (TestOutcomes::new(), Vec::new());
    for instance in instances {
        let tests = || instance.all_cases().flat_map(|(case, _)| &case.tests);
        if !tests().any(|test| selected.contains(test)) {
            continue;
        }
        let not_run = tests().filter(|&test| selected.contains(test) && ignored.contains(test));
        outcomes.extend(not_run.map(|test| (test.clone(), TestOutcome::Ignored)));
        let runnable = |(case, _): (&Case, _)| {
            let mut case = case.clone();
            case.tests.retain(|test| selected.contains(test) && !ignored.contains(test));
            case
        };
        let cases = Vec::from_iter(instance.all_cases().map(runnable));
        let mut runner = Runner::new(harness, instance.is_serial());
        if let number @ 1.. = cases.iter().map(|case| case.tests.len()).sum::<usize>() {
            let title = format!("{} of {}", count(number, "case"), instance.module);
            shell::status("Running", title);
            outcomes.extend(run_cases(harness, &mut runner, instance, &cases)?);
        }
        runs.push((instance, runner));
    }
    Ok((outcomes, runs))
}

/// Runs `cases`, which match those of `instance` one for one, and repeats them until it is known
/// which are flaky.
fn run_cases(
    harness: &Harness<'_>,
    runner: &mut Runner,
    instance: &Instance<'_>,
    cases: &[Case],
) -> Result<TestOutcomes> {
    let rows = Array::from_rows(instance.rows.factors(), instance.all_cases().map(|(_, row)| row));
    loop {
        let mut batch = Batch::run(harness, runner, rows.clone(), cases.to_vec())?;
        if batch.record_and_repeat(
            0,
            &mut Locator::new(&instance.test.model.engine),
            harness,
            runner,
        )? {
            let tests = batch.cases.into_iter().flat_map(|case| case.tests);
            return Ok(tests.zip(batch.outcomes.concat()).collect());
        }
    }
}

/// The test's id, with the name that it was compiled under in place of a macro's variable.
fn real_id(instance: &Instance<'_>) -> String {
    let Found { id, name, .. } = instance.found;
    match id.strip_suffix(name.as_str()).filter(|_| name.starts_with('$')) {
        Some(_) => format!("{}::{}", id.split("::").next().unwrap_or(id), instance.module),
        None => id.clone(),
    }
}
