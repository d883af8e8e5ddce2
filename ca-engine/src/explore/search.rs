//! Scans the recorded rows at one strength, and finds rows for what they lack.

use super::record::Record;
use crate::coverage::scan;
use crate::model::{Part, Problem};
use crate::paper::Context;
use crate::paper::second_stage::{self, CoverMethod};
use crate::support::{CollectVec, Interactions, Rng};
use crate::{Array, Cell, Error, Level, Model, Options, SecondStage, generate};

/// The most interactions of one part that a second stage is given at a time.
const MOST_LISTED: usize = 1 << 16;

/// The density algorithm visits each interaction about once for each tuple of its column set. With
/// more visits than this, the greedy second stage takes its place.
const MOST_VISITS: u64 = 200_000_000;

/// Rows to run. If there are none, and no [`Rest::Much`], the strength is complete.
#[derive(Default)]
pub(super) struct Found {
    pub rows: Vec<Vec<Level>>,
    pub rest: Rest,
}

/// What is left of the strength once those rows have passed.
#[derive(Default)]
pub(super) enum Rest {
    /// Nothing, which another scan is to confirm.
    #[default]
    Nothing,
    /// Nothing, if the record then covers these interactions. That saves a long scan.
    NothingBut(Vec<Vec<Cell>>),
    /// More than could be listed.
    Much,
}

/// Rows that complete the model's strength: those for what the record lacks, or else a whole new
/// array if that is shorter. It often is, since lower strengths cover little of a higher one.
pub(super) fn few_rows(
    model: &Model,
    record: &Record,
    options: &Options,
    rng: &mut Rng,
) -> Result<Found, Error> {
    let added = rows_for_short_leftover(model, record, options, rng)?;
    let least_in_new_array =
        (crate::lower_bound(model) as usize).saturating_sub(record.rows().len());
    let mut rows = match added {
        Some(added) if added.len() <= least_in_new_array => added,
        Some(added) => {
            let new = new_array(model, record, options, rng)?;
            if new.len() < added.len() { new } else { added }
        }
        None => new_array(model, record, options, rng)?,
    };
    // Neighbours in a constructed array are alike, and the deadline may come halfway through it.
    rng.shuffle(&mut rows);
    Ok(Found { rows, rest: Rest::Nothing })
}

/// Rows for what the record lacks, or for as much of that as can be listed. `enough` rows of a part
/// are expected to leave little.
pub(super) fn second_stage(
    model: &Model,
    record: &Record,
    enough: usize,
    options: &Options,
    rng: &mut Rng,
) -> Result<Found, Error> {
    let (mut rows, mut lacking, mut is_whole) = (Vec::new(), Vec::new(), true);
    for part in &model.parts {
        // The scan is slow with many rows, so it gets the first, and the rest are only searched for
        // what those lack.
        let (most, mut scanned) = (most_listed(&part.problem, options), enough.max(1));
        let uncovered = loop {
            let first = rows_of(part, model, record, scanned);
            let uncovered = scan::count(&part.problem, &first, most, options)?;
            if uncovered.missing <= most as u64 || first.len() < scanned {
                break uncovered;
            }
            scanned *= 4;
        };
        is_whole &= uncovered.missing <= most as u64;
        let mut leftover = Interactions::default();
        for own in uncovered.listed.iter() {
            let cells = own.iter().map(|&cell| part.model_cell(cell));
            let cells = cells.chain(part.invalid).collect_vec();
            if !record.covers(&cells) {
                leftover.push(own);
                lacking.push(cells);
            }
        }
        rows.extend(cover(part, leftover, options, rng));
    }
    rng.shuffle(&mut rows);
    Ok(Found { rows, rest: if is_whole { Rest::NothingBut(lacking) } else { Rest::Much } })
}

/// Rows for what the record lacks, unless that is too much to list.
fn rows_for_short_leftover(
    model: &Model,
    record: &Record,
    options: &Options,
    rng: &mut Rng,
) -> Result<Option<Vec<Vec<Level>>>, Error> {
    let mut rows = Vec::new();
    for part in &model.parts {
        let most = most_listed(&part.problem, options) as u64;
        let own = rows_of(part, model, record, usize::MAX);
        match scan::leftover(&part.problem, &own, most, options)? {
            Some(leftover) => rows.extend(cover(part, leftover, options, rng)),
            None => return Ok(None),
        }
    }
    Ok(Some(rows))
}

/// The rows of a covering array that the record lacks. Call it only if the record is incomplete.
fn new_array(
    model: &Model,
    record: &Record,
    options: &Options,
    rng: &mut Rng,
) -> Result<Vec<Vec<Level>>, Error> {
    let array = generate(model, &options.clone().seed(rng.word()))?.array;
    // A construction gives the same rows for every seed, so interchangeable levels are shuffled.
    let rules = model.solver().0.rules;
    let mut orders = Vec::new();
    for (factor, &count) in model.levels().iter().enumerate() {
        let mut order = Vec::from_iter(0..count as Level);
        let has_invalid = model.source.invalid.iter().any(|cell| cell.factor() == factor);
        if rules.component(factor).is_none() && !has_invalid {
            rng.shuffle(&mut order);
        }
        orders.push(order);
    }
    let relabelled = |row: &[Level]| {
        row.iter().zip(&orders).map(|(&level, order)| order[usize::from(level)]).collect_vec()
    };
    let rows = array.rows().map(relabelled).filter(|row| !record.has(row)).collect_vec();
    if rows.is_empty() { Err(Error::CheckFailed) } else { Ok(rows) }
}

/// The first recorded rows that belong to `part` and are still allowed, in its problem's numbering.
fn rows_of(part: &Part, model: &Model, record: &Record, most: usize) -> Array {
    let (rows, factors) = (record.allowed_rows(), part.problem.factors());
    if part.is_whole(model.levels()) {
        return Array::from_rows(factors, rows.take(most));
    }
    Array::from_rows(factors, rows.filter_map(|row| part.own_row(row)).take(most))
}

fn most_listed(problem: &Problem, options: &Options) -> usize {
    let fitting = options.memory as f64 / 16.0 / Interactions::bytes_each(problem.max_strength());
    (fitting as usize).clamp(1, MOST_LISTED)
}

fn cover(part: &Part, leftover: Interactions, options: &Options, rng: &mut Rng) -> Vec<Vec<Level>> {
    if leftover.is_empty() {
        return Vec::new();
    }
    let listed = leftover.len() as u64;
    let method = if listed * listed.min(part.problem.max_tuples()) <= MOST_VISITS {
        CoverMethod::OrderedDensity
    } else {
        CoverMethod::Stage(SecondStage::Greedy)
    };
    let context = Context::without_group(&part.problem, options);
    let rows = second_stage::run(method, leftover, context, rng);
    rows.rows().map(|row| part.model_row(row)).collect_vec()
}
