//! `cargo covering check`.

use anyhow::{Result, bail};
use ca_engine::Options;

use crate::args;
use crate::formats::decode::{Purpose, TextFile};
use crate::formats::load::load;
use crate::planning::audit::audit;
use crate::planning::plan::ModelPlan;
use crate::report::Outcome;

pub fn run(args: &args::models::Check, options: &Options) -> Result<Outcome> {
    let (model, suite) = match (&args.files[..], &args.model.levels) {
        ([suite], Some(_)) => (None, suite),
        ([model, suite], None) => (Some(model.as_path()), suite),
        _ => bail!(
            "give a model and a suite, as in `check model.pict suite.csv` or `check --levels 3^4 suite.csv`"
        ),
    };
    let plan = ModelPlan::new(load(model, &args.model)?, &args.model)?;
    let suite = TextFile::read(suite, Purpose::Suite, args.model.encoding)?;
    let report = audit(&plan, suite, args.max_listed, options)?;
    args.output.print(&report)?;
    Ok(if report.ok { Outcome::Fine } else { Outcome::Failed })
}
