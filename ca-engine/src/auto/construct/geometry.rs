//! Arrays from points of a projective space.

use super::{Construction, Shape};
use crate::paper::first_stage::linear;
use crate::support::{CollectVec, Field, power};
use crate::{Array, Level};

/// The distinct rows of the linear blocks that have these points, one for each column.
pub(super) fn develop(field: &Field, blocks: &[Vec<Vec<Level>>]) -> Array {
    let k = blocks[0].len();
    let mut array = Array::new(k);
    for points in blocks {
        array.append(&linear::block(field, points, &vec![0; k]));
    }
    array.distinct()
}

/// Raaphorst, Moura and Stevens's CA(2q³ - 1; 3, q² + q + 1, q). The powers of a generator of
/// GF(q³) run through the plane's points, and no three that are collinear have collinear inverses.
pub(super) fn singer(Shape { t, k, v }: Shape) -> Option<Construction> {
    let field = Field::at_least(v);
    let q = field.order();
    let build = move || {
        let cycle = singer_cycle(&field);
        let inverse =
            (0..k).map(|at| cycle[(cycle.len() - at) % cycle.len()].clone()).collect_vec();
        develop(&field, &[cycle[..k].to_vec(), inverse])
    };
    let applies = t == 3 && k > q + 1 && k <= q * q + q + 1;
    applies.then(|| {
        Construction::new("a Singer cycle and its inverse", 2.0 * power(q as f64, 3) - 1.0, build)
    })
}

/// The powers of x modulo the first cubic for which they visit every point of the plane.
fn singer_cycle(field: &Field) -> Vec<Vec<Level>> {
    let q = field.order();
    let points = q * q + q + 1;
    let cycle = |code: usize| {
        // x³ is this combination of 1, x and x².
        let cube = [code % q, code / q % q, code / q / q].map(|digit| digit as Level);
        let times_x = |p: &Vec<Level>| {
            let next = (0..3)
                .map(|at| field.add([0, p[0], p[1]][at], field.multiply(p[2], cube[at])))
                .collect_vec();
            (next[1] != 0 || next[2] != 0).then_some(next)
        };
        let cycle =
            std::iter::successors(Some(vec![1, 0, 0]), times_x).take(points + 1).collect_vec();
        (cube[0] != 0 && cycle.len() == points).then_some(cycle)
    };
    (1..q * q * q).find_map(cycle).expect("GF(q³) has a primitive element")
}
