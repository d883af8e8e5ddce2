//! The first stage: random legal rows that have not run before.

use super::record::Record;
use crate::bounds::{Expectation, GroupSize};
use crate::constraints::{Draft, Solver};
use crate::model::Part;
use crate::support::{CollectVec, Rng};
use crate::{Array, Level, Model};

/// The interactions that the first stage leaves to the second, on average. Covering that many takes
/// milliseconds.
const LEFTOVER: f64 = 4_096.0;

/// So many repeats in a row show that few new rows are left. That is when about nine in ten have
/// run, and listing the rest is then quicker.
const MOST_REPEATS: usize = 64;

/// Up to `count` rows that are new to `record`, where they are reserved. There are fewer only if
/// new rows have become rare.
pub(super) fn new_rows(model: &Model, count: usize, record: &mut Record, rng: &mut Rng) -> Array {
    let weights = weights(model);
    let mut solvers = model.parts.iter().map(|part| part.problem.solver()).collect_vec();
    let mut rows = Array::new(model.levels().len());
    let mut repeats = 0;
    let mut row = Vec::new();
    while rows.len() < count && repeats < MOST_REPEATS {
        let at = rng.weighted(&weights);
        draw(&mut row, model, &model.parts[at], &mut solvers[at], rng);
        if record.reserve(&row) {
            rows.push(&row);
            repeats = 0;
        } else {
            repeats += 1;
        }
    }
    rows
}

/// The number of random rows that leave a second stage little to do, if the constraints make no
/// interaction rare.
pub(super) fn rows_needed(model: &Model) -> usize {
    let weights = weights(model);
    let total: f64 = weights.iter().sum();
    let mut needed = 0.0_f64;
    for (part, weight) in model.parts.iter().zip(weights) {
        let own = Expectation::new(&part.problem, GroupSize::TRIVIAL).rows_to_leave(LEFTOVER);
        needed = needed.max(own * total / weight);
    }
    needed as usize
}

/// How often each part gets a row. An invalid level is part of each of its rows' interactions. So
/// it needs fewer rows than the valid part, by a factor of about the number of levels.
fn weights(model: &Model) -> Vec<f64> {
    let mean_levels = model.levels().iter().sum::<usize>() as f64 / model.levels().len() as f64;
    let weight = |part: &Part| if part.invalid.is_some() { 1.0 / mean_levels } else { 1.0 };
    model.parts.iter().map(weight).collect_vec()
}

/// Overwrites `row` with a legal one of `part`.
fn draw(row: &mut Vec<Level>, model: &Model, part: &Part, solver: &mut Solver<'_>, rng: &mut Rng) {
    let rules = &part.problem.rules;
    row.clear();
    row.extend(rules.levels.iter().map(|&count| rng.below(count) as Level));
    if rules.hidden > 0 || !rules.admit(row) {
        *row = Draft::new(solver).fill(solver, rng);
    }
    if !part.is_whole(model.levels()) {
        *row = part.model_row(row);
    }
}
