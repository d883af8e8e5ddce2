//! `cargo covering bounds`.

use anyhow::Result;

use crate::args;
use crate::formats::load::load;
use crate::planning::plan::ModelPlan;
use crate::report::bounds::BoundsReport;
use crate::report::{Outcome, shell};

pub fn run(args: &args::models::Bounds) -> Result<Outcome> {
    let source = &args.model;
    let plan = ModelPlan::new(load(source.file.as_deref(), &source.options)?, &source.options)?;
    let upper = plan.upper_bounds();
    if upper.is_empty() {
        let nesting = if plan.is_nested() { " or nested sub-models" } else { "" };
        shell::note(format_args!("the upper bounds do not hold under constraints{nesting}"));
    }
    args.output.print(&BoundsReport { t: plan.strength(), lower: plan.lower_bound(), upper })?;
    Ok(Outcome::Fine)
}
