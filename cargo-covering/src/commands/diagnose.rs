//! `cargo covering diagnose`.

use anyhow::{Context, Result};
use ca_engine::Options;

use crate::args;
use crate::report::diagnose::{Diagnosis, NOT_RUN, Status, TestReport};
use crate::report::{Outcome, shell};
use crate::run::diagnose::diagnose;
use crate::workspace::Project;

pub fn run(args: &args::diagnose::Diagnose, options: &Options) -> Result<Outcome> {
    shell::show_commands(args.verbose);
    let project = Project::load(&args.packages)?;
    project.check_filter(args.filter.as_deref())?;
    run_and_report(&project, args, |deliver| diagnose(&project, args, options, deliver))
}

/// Calls `run`, and prints each report that it delivers.
pub fn run_and_report(
    project: &Project,
    args: &args::diagnose::Diagnose,
    run: impl FnOnce(&mut dyn FnMut(TestReport) -> Result<()>) -> Result<()>,
) -> Result<Outcome> {
    // If the user asked for certain tests, a mistake in another one does not stop the diagnosis.
    if project.has_errors() && args.filter.is_none() && args.cargo_args.is_empty() {
        return Ok(Outcome::Unreadable);
    }
    let mut tests = Vec::new();
    run(&mut |report| {
        if report.status != Status::NotRun && !args.output.is_json() {
            shell::print(report.to_string())?;
        }
        tests.push(report);
        Ok(())
    })?;
    let not_run = tests.iter().filter(|test| test.status == Status::NotRun);
    match &Vec::from_iter(not_run.map(|test| &test.test))[..] {
        [] => {}
        [only] => shell::note(format_args!("`{only}` was not run: {NOT_RUN}")),
        [first, others @ ..] => shell::note(format_args!(
            "`{first}` was not run, like {}: {NOT_RUN}",
            shell::count(others.len(), "other test")
        )),
    }
    let diagnosis = Diagnosis::of(tests).context("no covering test was run")?;
    if args.output.is_json() {
        shell::print_json(&diagnosis)?;
    }
    Ok(match diagnosis.ok {
        _ if project.has_errors() => Outcome::Unreadable,
        true => Outcome::Fine,
        false => Outcome::Failed,
    })
}
