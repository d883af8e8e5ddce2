//! `cargo covering regenerate`.

use anyhow::Result;
use ca_engine::Options;

use crate::args;
use crate::report::{Outcome, shell};
use crate::workspace::Project;
use crate::workspace::regenerate::{EntryBuilder, regenerate};

pub fn run(args: &args::Regenerate, options: Options) -> Result<Outcome> {
    let builder = EntryBuilder {
        options: args.method.apply(options)?,
        is_fresh: args.fresh,
        is_specific: args.method.is_specific(),
    };
    let project = Project::load(&args.packages)?;
    project.check_filter(args.filter.as_deref())?;
    let regeneration = regenerate(&project, args.filter.as_deref(), &builder);
    regeneration.print_messages();
    if args.output.is_json() {
        shell::print_json(&regeneration)?;
    }
    Ok(if regeneration.ok { Outcome::Fine } else { Outcome::Unreadable })
}
