//! The tests that the user has asked for, and the programs that hold them.

use std::collections::BTreeSet;

use anyhow::Result;
use ca_engine::Options;
use cargo_metadata::Target;

use super::instance::{self, Instance};
use crate::args::diagnose::Diagnose;
use crate::report::diagnose::TestReport;
use crate::report::shell::{self, count};
use crate::run::harness::{Arguments, CargoTest, Harness, selector};
use crate::workspace::discover::{Found, Occurrence, PlainTest};
use crate::workspace::{Package, Project};

/// The selected tests of one package.
pub struct Selection<'a> {
    project: &'a Project,
    pub package: &'a Package,
    cargo: CargoTest<'a>,
    tests: Vec<&'a Found>,
    plain_tests: Vec<&'a PlainTest>,
    args: &'a Diagnose,
}

impl<'a> Selection<'a> {
    /// One for each package. `arguments` are those that `args` has for Cargo.
    pub fn all(project: &'a Project, args: &'a Diagnose, arguments: &'a Arguments) -> Vec<Self> {
        let of = |package: &'a Package| {
            let cargo = CargoTest {
                package: &package.name,
                manifest: &package.manifest,
                arguments,
                given_manifest: args.packages.manifest_path.as_deref(),
            };
            let mut tests: Vec<&Found> = package.discovery.tests.iter().collect();
            tests.retain(|found| found.matches(args.filter.as_deref()));
            let mut plain_tests = Vec::from_iter(&package.discovery.plain_tests);
            plain_tests.retain(|test| test.matches(args.filter.as_deref()));
            Self { project, package, cargo, tests, plain_tests, args }
        };
        project.packages.iter().map(of).collect()
    }

    /// The targets that may hold one of the tests, and that the user's arguments select.
    pub fn targets(&self) -> Result<Vec<&'a Target>> {
        let mut targets = Vec::new();
        let plain = self.plain_tests.iter().map(|test| &test.occurrence);
        for Occurrence { target, harness, .. } in
            self.tests.iter().flat_map(|it| &it.occurrences).chain(plain)
        {
            if *harness && !target.is_custom_build() && !targets.contains(&target) {
                targets.push(target);
            }
        }
        self.cargo.selected(targets)
    }

    /// `None` if the target needs features that are off.
    pub fn build(&self, target: &Target) -> Result<Option<Harness<'a>>> {
        let title = match self.tests_in(target)[..] {
            [] => format!("the plain tests of {}", self.package.name),
            [only] => only.id.clone(),
            ref tests => format!("{} of {}", count(tests.len(), "test"), self.package.name),
        };
        shell::status("Building", format_args!("{title} ({})", selector(target).join(" ")));
        let folder = self.project.target_folder.join("covering");
        Harness::build(self.cargo, target, &folder, self.args.timeout)
    }

    /// The compiled copies of the tests in `harness`, which is the program of `target`.
    pub fn instances(
        &self,
        harness: &mut Harness<'_>,
        target: &Target,
        options: &Options,
    ) -> Result<Vec<Instance<'a>>> {
        instance::find(harness, self.package, target, &self.tests_in(target), options)
    }

    /// A report for each test whose id is not among those that have `run`. The `cfg` variants of a
    /// test share one id, so if any of them runs, the test counts as run.
    pub fn not_run(&self, run: &BTreeSet<&str>) -> Vec<TestReport> {
        let mut ids = Vec::from_iter(self.tests.iter().map(|found| found.id.as_str()));
        ids.dedup();
        ids.retain(|id| !run.contains(id));
        ids.into_iter().map(|id| TestReport::not_run(&self.package.name, id)).collect()
    }

    pub fn plain_tests_in(&self, target: &Target) -> Vec<&'a PlainTest> {
        let mut tests = self.plain_tests.clone();
        tests.retain(|test| test.occurrence.target == *target);
        tests
    }

    fn tests_in(&self, target: &Target) -> Vec<&'a Found> {
        let mut tests = self.tests.clone();
        tests.retain(|found| found.occurrences.iter().any(|it| it.target == *target));
        tests
    }
}
