//! `cargo covering generate`.

use std::borrow::Cow;
use std::path::Path;

use anyhow::Result;
use ca_engine::Options;

use crate::args::{self, models::ArrayFormat};
use crate::formats::load::load;
use crate::formats::rust_test;
use crate::formats::suite::write;
use crate::planning::kept;
use crate::planning::output::FinalRows;
use crate::planning::plan::ModelPlan;
use crate::report::generate::{GenerateReport, announce, extended};
use crate::report::regenerate::summary;
use crate::report::{Outcome, shell};

pub fn run(args: &args::models::Generate, options: Options) -> Result<Outcome> {
    let options = args.method.apply(options)?;
    let path = args.model.file.as_deref();
    let plan = ModelPlan::new(load(path, &args.model.options)?, &args.model.options)?;
    write::check_fits(args.format, &plan.file)?;
    let kept = kept::gather(&plan, args)?;
    let cells: Vec<_> = kept.iter().map(|row| row.required.clone()).collect();
    if args.format == ArrayFormat::Rust {
        let title = path.and_then(Path::file_stem).unwrap_or_default().to_string_lossy();
        let (model, lower_bound) = plan.as_one_model(&cells)?;
        shell::print(rust_test::render(&plan.file, &model, plan.strength(), lower_bound, &title)?)?;
        return Ok(Outcome::Fine);
    }

    let guarantee = plan.guarantee(&cells, &options)?;
    announce(guarantee, plan.is_nested());
    let generated = plan.generate(&cells, &options)?;
    let (summary, size, is_optimal) =
        (summary(&generated), generated.array.len(), generated.is_optimal());
    let output = FinalRows::new(&plan, generated.array, &kept, &options)?;
    shell::status("Generated", summary);
    let repeats = output.rows.len() - size;
    if args.extend.is_some() || !kept.is_empty() {
        extended(kept.len(), output.rows.len(), repeats);
    }

    let (factors, rows) = (plan.file.names(), output.named());
    if args.format == ArrayFormat::Json {
        shell::print_json(&GenerateReport {
            t: plan.strength(),
            factors,
            rows: rows.collect(),
            method: &generated.origin,
            guarantee,
            lower_bound: generated.lower_bound,
            optimal: is_optimal && repeats == 0,
        })?;
    } else {
        let header = factors.into_iter().map(Cow::from).collect();
        write::print(args.format, std::iter::once(header).chain(rows))?;
    }
    Ok(Outcome::Fine)
}
