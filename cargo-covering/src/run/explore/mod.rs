//! Runs rows of covering tests for one strength after another, for as long as there is time.
//!
//! All targets are built first, and the [`plain`] tests that call a helper are found. Each test's own
//! cases are run as in a diagnosis. The tests then
//! take turns, each with an equal share of the time that is left. In its turn a test's [`Search`]
//! runs the batches that the engine hands out, in [`shared`] processes where it can, and takes any
//! [`failures`] to a diagnosis.

mod claim;
mod disturbance;
mod failures;
mod plain;
mod schedule;
mod search;
mod shared;

use std::collections::BTreeSet;
use std::time::Instant;

use anyhow::Result;
use ca_engine::Options;

use self::plain::Caller;
use self::schedule::Schedule;
use self::search::{Plan, Search};
use super::diagnose::instance::Instance;
use super::diagnose::selection::Selection;
use super::diagnose::settings::Settings;
use super::harness::{Arguments, Harness};
use crate::args::explore::Explore;
use crate::report::diagnose::TestReport;
use crate::workspace::Project;

/// A search that the user has asked for.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub project: &'a Project,
    pub args: &'a Explore,
    pub options: &'a Options,
    /// The limit in bytes, for all tests together.
    pub memory: u64,
    /// When the command began.
    pub started: Instant,
}

/// The tests that one target's program holds.
struct Program<'a> {
    selection: &'a Selection<'a>,
    instances: Vec<Instance<'a>>,
}

/// Explores the selected tests, and hands each report to `deliver` as soon as it is ready.
pub fn explore(
    request: Request<'_>,
    deliver: &mut dyn FnMut(TestReport) -> Result<()>,
) -> Result<()> {
    let Request { project, args, options, .. } = request;
    let arguments = Arguments::parse(&args.diagnose.cargo_args)?;
    let selections = Selection::all(project, &args.diagnose, &arguments);

    let (mut harnesses, mut targets) = (Vec::new(), Vec::new());
    let building = Instant::now();
    for selection in &selections {
        for target in selection.targets()? {
            if let Some(harness) = selection.build(target)? {
                harnesses.push(harness);
                targets.push((selection, target));
            }
        }
    }
    let schedule = Schedule::new(request.started, building.elapsed(), args.time());

    let mut callers = Vec::new();
    let looking = schedule.for_plain_tests();
    for (&(selection, target), harness) in targets.iter().zip(&mut harnesses) {
        let tests = selection.plain_tests_in(target);
        callers.push(plain::callers(&tests, selection.package, harness, looking)?);
    }
    let mut programs = Vec::new();
    for ((&(selection, target), harness), callers) in
        targets.iter().zip(&mut harnesses).zip(&callers)
    {
        let mut instances = selection.instances(harness, target, options)?;
        for Caller { found, attribute } in callers {
            instances.push(Instance::of_plain_test(
                found,
                attribute,
                harness,
                selection.package,
                options,
            )?);
        }
        programs.push(Program { selection, instances });
    }

    let searches = start(request, &schedule, &programs, &mut harnesses)?;
    let mut run = BTreeSet::new();
    for (search, program) in &searches {
        run.insert((
            &programs[*program].selection.package.name,
            search.instance().found.id.as_str(),
        ));
    }
    take_turns(searches, &schedule, &programs, &mut harnesses, deliver)?;
    for selection in &selections {
        let own = run.iter().filter(|(package, _)| **package == selection.package.name);
        for report in selection.not_run(&own.map(|&(_, id)| id).collect()) {
            deliver(report)?;
        }
    }
    Ok(())
}

/// Runs each test's own cases. Returns the searches, each with the position of its program.
fn start<'a>(
    Request { args, options, memory, .. }: Request<'a>,
    schedule: &'a Schedule,
    programs: &'a [Program<'a>],
    harnesses: &mut [Harness<'_>],
) -> Result<Vec<(Search<'a>, usize)>> {
    // Without a deadline, each test is finished before the next has its turn.
    let tests = programs.iter().map(|program| program.instances.len()).sum::<usize>();
    let memory = if args.time().is_some() { memory / tests.max(1) as u64 } else { memory };
    let mut searches = Vec::new();
    for (at, (program, harness)) in programs.iter().zip(harnesses).enumerate() {
        let package = program.selection.package;
        let diagnosis = Settings { package, options, max_runs: args.diagnose.max_runs };
        let plan = Plan { args, diagnosis, schedule, memory };
        for instance in &program.instances {
            if let Some(search) = Search::start(instance, harness, plan)? {
                searches.push((search, at));
            }
        }
    }
    Ok(searches)
}

/// Gives each search a share of the time. If some finish early, the others get another round.
fn take_turns(
    mut searches: Vec<(Search<'_>, usize)>,
    schedule: &Schedule,
    programs: &[Program<'_>],
    harnesses: &mut [Harness<'_>],
    deliver: &mut dyn FnMut(TestReport) -> Result<()>,
) -> Result<()> {
    while !searches.is_empty() && !schedule.rows.has_passed() {
        let mut to_come = searches.len();
        for (mut search, program) in std::mem::take(&mut searches) {
            let harness = &mut harnesses[program];
            search.advance(harness, schedule.turn(to_come))?;
            if search.is_over() && !schedule.rows.has_passed() {
                let instances = &programs[program].instances;
                deliver(search.report(harness, instances, schedule.early_count(to_come)))?;
            } else {
                searches.push((search, program));
            }
            to_come -= 1;
        }
    }
    let (counting, mut to_come) = (schedule.final_count(), searches.len());
    for (search, program) in searches {
        let instances = &programs[program].instances;
        deliver(search.report(&harnesses[program], instances, counting.first_share(to_come)))?;
        to_come -= 1;
    }
    Ok(())
}
