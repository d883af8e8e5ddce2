//! `cargo covering`: locks, verifies, shows and diagnoses covering-array tests.

mod args;
mod commands;
mod features;
mod formats;
mod planning;
mod report;
mod run;
mod workspace;

use std::process::ExitCode;

use args::{Cli, Command};
use report::{Outcome, shell};

/// The parsers' limits on nesting suit the main thread's stack on Linux and macOS. Windows has only 1 MiB.
const STACK_SIZE: usize = 8 << 20;

fn main() -> ExitCode {
    match std::thread::Builder::new().stack_size(STACK_SIZE).spawn(run_and_report) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(_) => run_and_report(),
    }
}

fn run_and_report() -> ExitCode {
    if run::act_as_runner() {
        return ExitCode::SUCCESS;
    }
    let cli = Cli::from_command_line();
    shell::configure(cli.color, cli.quiet);
    let outcome = run(&cli).unwrap_or_else(|error| {
        shell::error(format_args!("{error:#}"));
        if let Some(ca_engine::Error::OutOfMemory { .. }) = error.downcast_ref() {
            shell::note("`--memory` sets the limit");
        }
        Outcome::Unreadable
    });
    outcome.into()
}

fn run(cli: &Cli) -> anyhow::Result<Outcome> {
    if let Some(jobs) = cli.jobs {
        rayon::ThreadPoolBuilder::new().num_threads(jobs.into()).build_global()?;
    }
    let options = cli.engine_options();
    match &cli.command {
        Command::Regenerate(args) => commands::regenerate::run(args, options),
        Command::Verify(args) => commands::verify::run(args, &options),
        Command::Show(args) => commands::show::run(args, &options),
        Command::Diagnose(args) => commands::diagnose::run(args, &options),
        Command::Explore(args) => commands::explore::run(args, &options, cli.memory),
        Command::Features(args) => {
            commands::features::run(args, cli.jobs.map(usize::from), &options)
        }
        Command::Generate(args) => commands::generate::run(args, options),
        Command::Check(args) => commands::check::run(args, &options),
        Command::Bounds(args) => commands::bounds::run(args),
    }
}
