//! Finds the values that make covering tests fail. For each target:
//!
//! 1. Build it, and see which tests it really holds ([`selection`], [`instance`]).
//! 2. Run each case in a process of its own ([`own_cases`]).
//! 3. Run them in one process, as `cargo test` does, and compare ([`together`]).
//! 4. For each test with failures, run the further rows that the locator asks for, and then the rows
//!    that the test will have once its defects are avoided ([`session`]).

pub(super) mod alone;
mod condition;
pub(super) mod instance;
pub(super) mod own_cases;
mod paste;
pub(super) mod probe;
pub(super) mod selection;
pub(super) mod session;
pub(super) mod settings;
mod stray_files;
pub(super) mod summary;
mod together;

use std::collections::BTreeSet;

use anyhow::Result;
use ca_engine::Options;

use self::instance::Instance;
use self::probe::Machine;
use self::selection::Selection;
use self::session::Session;
use self::settings::Settings;
use self::summary::Summary;
use super::harness::{Arguments, Harness};
use crate::args::diagnose::Diagnose;
use crate::report::diagnose::TestReport;
use crate::workspace::Project;

/// Diagnoses the selected tests, and hands each report to `deliver` as soon as it is ready.
pub fn diagnose(
    project: &Project,
    args: &Diagnose,
    options: &Options,
    deliver: &mut dyn FnMut(TestReport) -> Result<()>,
) -> Result<()> {
    let arguments = Arguments::parse(&args.cargo_args)?;
    for selection in Selection::all(project, args, &arguments) {
        let settings = Settings { package: selection.package, options, max_runs: args.max_runs };
        let mut run = BTreeSet::new();
        for target in selection.targets()? {
            let Some(mut harness) = selection.build(target)? else { continue };
            let instances = selection.instances(&mut harness, target, options)?;
            let together = shared_selection(args, &arguments, &instances);
            run.extend(run_target(&mut harness, &instances, together, settings, deliver)?);
        }
        for report in selection.not_run(&run) {
            deliver(report)?;
        }
    }
    Ok(())
}

/// `together` selects the tests to run in one process. Returns the ids of the tests that were run.
fn run_target<'a>(
    harness: &mut Harness<'_>,
    instances: &[Instance<'a>],
    together: Vec<String>,
    settings: Settings<'_>,
    deliver: &mut dyn FnMut(TestReport) -> Result<()>,
) -> Result<Vec<&'a str>> {
    let (mut outcomes, runs) = own_cases::run(harness, instances)?;
    let rerun_together = together::compare(harness, together, &mut outcomes)?;
    let mut ids = Vec::new();
    for (instance, mut runner) in runs {
        let mut session = None;
        let mut findings = None;
        if instance.has_failure(&outcomes) {
            let session = session.insert(Session::new(instance, &outcomes, harness, settings)?);
            findings = Some(session.locate(Machine { harness, runner: &mut runner })?);
        }
        let summary = Summary {
            harness,
            instance,
            outcomes: &outcomes,
            diagnosed: session.as_ref().zip(findings),
            rerun_together: &rerun_together,
        };
        deliver(summary.report(settings.package, instances))?;
        ids.push(instance.found.id.as_str());
    }
    Ok(ids)
}

/// The harness arguments that select the tests to run together in one process. That is all that
/// `cargo test` would run, or with a filter, only the covering tests that match it.
fn shared_selection(
    args: &Diagnose,
    arguments: &Arguments,
    instances: &[Instance<'_>],
) -> Vec<String> {
    let mut selection = arguments.selection();
    let is_exact = arguments.filters.iter().any(|filter| filter == "--exact");
    if args.filter.is_some() && arguments.names.is_empty() && !is_exact {
        selection.extend(instances.iter().map(|instance| format!("{}::", instance.module)));
    }
    selection
}
