//! Orthogonal arrays, which hold each tuple exactly once.

use super::geometry::develop;
use super::{Construction, Shape};
use crate::support::{CollectVec, Field, each_tuple_with_sum, power};
use crate::{Array, Level};

/// For t = 1: one row for each level.
pub(super) fn constant_rows(Shape { k, v, .. }: Shape) -> Construction {
    let build = move || Array::constant(k, 0..v);
    Construction::new("one row for each level", v as f64, build)
}

/// For k = t + 1 and any v: every tuple, followed by its sum.
pub(super) fn zero_sum(Shape { t, k, v }: Shape) -> Option<Construction> {
    let build = move || {
        let mut array = Array::new(k);
        each_tuple_with_sum(&vec![v; t], v, |row| array.push(row));
        array
    };
    (k == t + 1)
        .then(|| Construction::new("a zero-sum orthogonal array", power(v as f64, t), build))
}

/// Bush's array: the polynomials of degree below t, evaluated at each element of GF(q) and at
/// infinity. For t = 3 and even q, the conic's nucleus gives one more column.
///
/// If that is fewer than k columns, the array still serves the factors with the most levels.
pub(super) fn bush(Shape { t, k, v }: Shape) -> Option<Construction> {
    let field = Field::at_least(v);
    let q = field.order();
    let build = move || polynomials(&field, t, k);
    (t <= q).then(|| Construction::new("an orthogonal array", power(q as f64, t), build))
}

/// Up to `k` columns of Bush's array.
pub(super) fn polynomials(field: &Field, t: usize, k: usize) -> Array {
    let powers = |x| field.powers(x).take(t).collect_vec();
    let unit = |axis| (0..t).map(|at| Level::from(at == axis)).collect_vec();
    let mut points = field.elements().map(powers).collect_vec();
    points.push(unit(t - 1));
    if t == 3 && field.order().is_multiple_of(2) {
        points.push(unit(1));
    }
    points.truncate(k);
    develop(field, &[points])
}
