//! The entry point: runs a method on each part of a model, and checks the result.

use crate::auto::{planner, reduce, tight};
use crate::bounds::lower_for;
use crate::model::Part;
use crate::paper::TwoStage;
use crate::support::{CollectVec, Rng};
use crate::{Array, Error, Method, Model, Options, check};

/// A covering array, and what is known about it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Generated {
    /// The rows. They are legal and distinct, and have passed [`check`].
    pub array: Array,
    /// What made the rows, in words for people.
    pub origin: String,
    /// No covering array for the model has fewer rows than this.
    pub lower_bound: u64,
}

impl Generated {
    /// Whether no smaller array can exist.
    pub fn is_optimal(&self) -> bool {
        self.array.len() as u64 == self.lower_bound
    }
}

/// The most rows that [`generate`] will return, worked out without running it. `None` if the
/// model has constraints, which void the paper's analysis.
///
/// # Errors
///
/// If [`generate`] would refuse the method or run out of memory before it starts.
pub fn guarantee(model: &Model, options: &Options) -> Result<Option<u64>, Error> {
    let mut total = Some(0u64);
    for part in &model.parts {
        let rows = prepare(part, options)?.0.guarantee();
        total = total.zip(rows).map(|(total, rows)| total.saturating_add(rows));
    }
    Ok(total)
}

/// Builds a covering array for `model`.
///
/// # Errors
///
/// If the method cannot handle the model, or would pass the memory limit.
pub fn generate(model: &Model, options: &Options) -> Result<Generated, Error> {
    let mut rng = Rng::new(options.seed);
    let mut generated = Generated {
        array: Array::new(model.levels().len()),
        origin: String::new(),
        lower_bound: 0,
    };
    for part in &model.parts {
        // With a generator of its own, a part's rows do not depend on the effort spent before it.
        let Generated { array, origin, lower_bound } =
            solve(model, part, options, &mut rng.fork())?;
        for row in array.distinct().rows() {
            generated.array.push(&part.model_row(row));
        }
        generated.lower_bound += lower_bound;
        if part.invalid.is_none() {
            generated.origin = origin;
        }
    }
    if !check(model, &generated.array, 0, options)?.is_complete() {
        return Err(Error::CheckFailed);
    }
    Ok(generated)
}

/// The rows for one part, in its problem's numbering.
fn solve(model: &Model, part: &Part, options: &Options, rng: &mut Rng) -> Result<Generated, Error> {
    let problem = &part.problem;
    let (method, lower_bound) = prepare(part, options)?;
    if options.method != Method::Auto {
        let array = method.run(options, rng)?;
        return Ok(Generated { array, origin: describe(options), lower_bound });
    }
    let (rows, origin, lower_bound) = if tight::suits(problem, options) {
        let outcome = tight::run(problem, lower_bound, options, rng)?;
        (outcome.rows, tight::ORIGIN.to_owned(), outcome.lower_bound)
    } else {
        let best = planner::run(problem, lower_bound, &method, options, rng)?;
        (best.rows, best.origin, lower_bound)
    };
    let weights = model.source.weights.iter();
    let weights = weights.filter_map(|&(cell, weight)| Some((part.own_cell(cell)?, weight)));
    let array = reduce::apply_weights(rows, problem, &weights.collect_vec(), options, rng);
    Ok(Generated { array, origin, lower_bound })
}

/// The method and the lower bound, once it is clear that the method may run.
fn prepare<'p>(part: &'p Part, options: &Options) -> Result<(TwoStage<'p>, u64), Error> {
    let problem = &part.problem;
    let method = TwoStage::new(problem, options.method, options.group)?;
    if options.method != Method::Auto {
        method.reserve_memory(options)?;
    }
    // The planner may find a construction that is far smaller than two stages would need.
    let lower_bound = lower_for(part);
    options.reserve_array(part.bytes_for_rows(lower_bound as f64))?;
    Ok((method, lower_bound))
}

/// A named method, in the paper's notation.
fn describe(options: &Options) -> String {
    use crate::{FirstStage, Group, Leftover, SecondStage};
    let name = match options.method {
        Method::TwoStage(first, second, leftover) => {
            let first = match first {
                FirstStage::Rand => "Rand",
                FirstStage::MoserTardos => "MT",
                FirstStage::Linear => "Linear",
            };
            let second = match second {
                SecondStage::Naive => "Naive",
                SecondStage::Greedy => "Greedy",
                SecondStage::Coloring => "Col",
                SecondStage::Density => "Den",
            };
            let leftover = match leftover {
                Leftover::Rho(times) => format!("{times}rho"),
                Leftover::Count(count) => count.to_string(),
            };
            return format!("TS<{first}, {second}; {leftover}, {:?}>", options.group);
        }
        Method::Auto => "auto",
        Method::Random => "random rows",
        Method::DiscreteSlj => "discrete SLJ",
        Method::Density => "density",
        Method::MoserTardos => "Moser-Tardos",
    };
    match options.group {
        Group::Trivial => name.to_owned(),
        group => format!("{name} under the {group:?} group"),
    }
}
