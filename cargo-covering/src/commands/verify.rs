//! `cargo covering verify`.

use anyhow::Result;
use ca_engine::Options;

use crate::args;
use crate::report::{Outcome, shell};
use crate::workspace::Project;
use crate::workspace::verify::verify;

pub fn run(args: &args::Verify, options: &Options) -> Result<Outcome> {
    let verification = verify(&Project::load(&args.packages)?, options);
    verification.print_messages();
    if args.output.is_json() {
        shell::print_json(&verification)?;
    }
    Ok(verification.outcome())
}
