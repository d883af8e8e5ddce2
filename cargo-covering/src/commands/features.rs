//! `cargo covering features`.

use anyhow::Result;
use ca_engine::Options;

use crate::args::features::{EVERY_COMBINATION, Features, Format};
use crate::features::Job;
use crate::report::features::{Report, progress};
use crate::report::{Outcome, shell};
use crate::run::interrupt::InterruptGuard;

/// `jobs` is the value of a `-j` that stands before the Cargo command.
pub fn run(args: &Features, jobs: Option<usize>, options: &Options) -> Result<Outcome> {
    let jobs = Job::all(args, jobs, options)?;
    if args.hack.feature_powerset
        && args.strength != Some(EVERY_COMBINATION)
        && let Some(t) = jobs.iter().map(|job| job.list().t).min()
    {
        shell::note(format_args!(
            "in place of the powerset, these sets have every on/off combination of any {}; `-t all` gives it whole",
            shell::count(t, "feature")
        ));
    }
    if args.hack.print_command_list {
        shell::print(String::from_iter(jobs.iter().map(Job::commands)))?;
        return Ok(Outcome::Fine);
    }

    // After Ctrl-C, the program ends only when the report has been printed.
    let _interrupt_guard = InterruptGuard::new();
    let mut packages = Vec::new();
    for job in jobs {
        let mut package = job.list();
        shell::status(if args.list { "Listing" } else { "Checking" }, package.heading());
        let is_stdout_taken = !args.list && job.passes_on_stdout();
        if !args.list {
            package = job.run()?;
        }
        for warning in package.warnings() {
            shell::warning(warning);
        }
        if is_stdout_taken {
            progress::print(&package.text());
        } else if args.format == Format::Human {
            shell::print(package.text())?;
        }
        let is_last = package.is_interrupted();
        packages.push(package);
        if is_last {
            break;
        }
    }
    let report = Report::new(packages);
    if report.ran_no_test {
        shell::error("no test was run; if that is meant, give nextest `--no-tests=pass`");
    }
    match args.format {
        Format::Human => {}
        Format::Json => shell::print_json(&report)?,
        Format::Github => {
            let matrix = report.matrix();
            if let Some(warning) = matrix.warning() {
                shell::warning(warning);
            }
            shell::print_json(&matrix)?;
        }
    }
    Ok(if report.ok { Outcome::Fine } else { Outcome::Failed })
}
