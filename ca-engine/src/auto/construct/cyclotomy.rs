//! Cyclotomic arrays (Colbourn), which for two levels are Paley's Hadamard matrices.
//!
//! For a prime power q ≡ 1 (mod v), cell (x, y) holds the logarithm of x - y modulo v. Such a
//! matrix covers at strength t once q is large enough, and for some q much earlier. No theorem says
//! which, so each small q is offered, and the planner's scan finds out.

use super::{Construction, Shape};
use crate::support::{CollectVec, Field, binomial, power, prime_base};
use crate::{Array, Level};

/// The number of fields tried, from the smallest that has enough columns.
const FIELDS: usize = 10;

pub(super) fn constructions(Shape { t, k, v }: Shape) -> Vec<Construction> {
    let tuples = power(v as f64, t);
    // Even the best fields need a sixth or more of the rows that a random array does.
    let fewest = tuples * (libm::log(binomial(k, t) * tuples) / 6.5).max(1.0);
    let orders = |copies: usize| {
        (k - 1..crate::MAX_LEVELS)
            .filter(move |&q| {
                q % v == 1 && ((q + 1) * copies) as f64 >= fewest && prime_base(q).is_some()
            })
            .take(if t > 2 { FIELDS } else { 0 })
            .map(move |q| {
                Construction::new("a cyclotomic array", ((q + 1) * copies) as f64, move || {
                    matrix(q, k, v, copies)
                })
            })
    };
    orders(1).chain(orders(v)).collect_vec()
}

/// The matrix with a border for x = ∞ and y = ∞, and with 0 to `copies - 1` added to all of it.
fn matrix(q: usize, k: usize, v: usize, copies: usize) -> Array {
    let field = Field::at_least(q);
    let entry = |x: usize, y: usize| match (x == q, y == q) {
        (true, _) | (_, true) => 0,
        _ if x == y => 1,
        _ => field.logarithm(field.subtract(x as Level, y as Level)),
    };
    let row = |(x, shift)| (0..k).map(|y| ((entry(x, y) + shift) % v) as Level).collect_vec();
    Array::from_rows(k, (0..copies).flat_map(|shift| (0..=q).map(move |x| (x, shift))).map(row))
}
