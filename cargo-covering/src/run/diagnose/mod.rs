//! Finds the values that make covering tests fail. For each target:
//!
//! 1. Build it, and see which tests it really holds ([`instance`]).
//! 2. Run each case in a process of its own ([`own_cases`]).
//! 3. Run them in one process, as `cargo test` does, and compare ([`together`]).
//! 4. For each test with failures, run the further rows that the locator asks for, and then the rows
//!    that the test will have once its defects are avoided ([`session`]).

mod alone;
mod condition;
mod instance;
mod own_cases;
mod paste;
mod probe;
mod session;
mod stray_files;
mod summary;
mod together;

use anyhow::Result;
use ca_engine::Options;
use cargo_metadata::Target;

use self::instance::Instance;
use self::probe::Machine;
use self::session::{Session, Settings};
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

        let (mut outcomes, runs) = own_cases::run(&harness, &instances)?;
        let rerun_together =
            together::compare(&harness, self.shared_selection(&instances), &mut outcomes)?;

        for (instance, mut runner) in runs {
            let has_failure =
                instance.all_cases().any(|(case, _)| case.outcome(&outcomes).is_failure());
            let mut session = None;
            let mut findings = None;
            if has_failure {
                let Self { package, options, args, .. } = *self;
                let settings = Settings { package, options, max_runs: args.max_runs };
                let session =
                    session.insert(Session::new(instance, &outcomes, &harness, settings)?);
                findings =
                    Some(session.locate(Machine { harness: &mut harness, runner: &mut runner })?);
            }
            let summary = Summary {
                harness: &harness,
                instance,
                outcomes: &outcomes,
                diagnosed: session.as_ref().zip(findings),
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

/// The test's id, with the name that it was compiled under in place of a macro's variable.
fn real_id(instance: &Instance<'_>) -> String {
    let Found { id, name, .. } = instance.found;
    match id.strip_suffix(name.as_str()).filter(|_| name.starts_with('$')) {
        Some(_) => format!("{}::{}", id.split("::").next().unwrap_or(id), instance.module),
        None => id.clone(),
    }
}
