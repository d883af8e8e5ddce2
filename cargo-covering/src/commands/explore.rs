//! `cargo covering explore`.

use std::time::Instant;

use anyhow::Result;
use ca_engine::Options;

use super::diagnose::run_and_report;
use crate::args;
use crate::report::{Outcome, shell};
use crate::run::explore::{Request, explore};
use crate::run::interrupt::InterruptGuard;
use crate::workspace::Project;

/// `memory` is the limit in bytes.
pub fn run(args: &args::explore::Explore, options: &Options, memory: u64) -> Result<Outcome> {
    let started = Instant::now();
    shell::show_commands(args.diagnose.verbose);
    let project = &Project::load_with_plain_tests(&args.diagnose.packages)?;
    project.check_filter(args.diagnose.filter.as_deref())?;
    // After Ctrl-C, the report is still printed.
    let _interrupt_guard = InterruptGuard::new();
    let request = Request { project, args, options, memory, started };
    run_and_report(project, &args.diagnose, |deliver| explore(request, deliver))
}
