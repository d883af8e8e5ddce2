//! The linear first stage: blocks of q^t rows.
//!
//! In a block, column c holds g(c)·x + s(c) for every x in GF(q)^t, with distinct random points
//! g(c) of the projective space and random shifts s(c). A column set whose points are independent
//! gets every tuple exactly once, where as many random rows would miss 37% of them. A factor with
//! fewer than q levels takes the values modulo its level count.

use crate::bounds::Expectation;
use crate::constraints::Draft;
use crate::model::{Demand, Problem};
use crate::support::{CollectVec, Field, Rng, power};
use crate::{Array, Level};

/// The rows g(c)·x + s(c) for every x, where `points[c]` is g(c) and `shifts[c]` is s(c).
pub(crate) fn block(field: &Field, points: &[Vec<Level>], shifts: &[Level]) -> Array {
    let mut rows = Array::from_rows(points.len(), [shifts]);
    let mut sum = vec![0; points.len()];
    for axis in 0..points[0].len() {
        let earlier = rows.len();
        for scale in field.elements().skip(1) {
            let step = points.iter().map(|point| field.multiply(scale, point[axis])).collect_vec();
            for row in 0..earlier {
                for ((sum, &a), &b) in sum.iter_mut().zip(rows.row(row)).zip(&step) {
                    *sum = field.add(a, b);
                }
                rows.push(&sum);
            }
        }
    }
    rows
}

/// The number of points in the projective space of GF(q)^dimension.
pub(crate) fn point_count(q: usize, dimension: usize) -> f64 {
    (power(q as f64, dimension) - 1.0) / (q - 1) as f64
}

/// Point number `number`, scaled so that its first nonzero coordinate is 1. The affine points,
/// whose first coordinate is that 1, come first.
pub(crate) fn point(q: usize, dimension: usize, mut number: usize) -> Vec<Level> {
    let mut point = vec![0; dimension];
    let mut lead = 0;
    while number >= q.pow((dimension - 1 - lead) as u32) {
        number -= q.pow((dimension - 1 - lead) as u32);
        lead += 1;
    }
    point[lead] = 1;
    for coordinate in &mut point[lead + 1..] {
        *coordinate = (number % q) as Level;
        number /= q;
    }
    point
}

/// `count` random numbers below `bound`. None repeats before all have been used.
pub(crate) fn distinct_numbers(bound: usize, count: usize, rng: &mut Rng) -> Vec<usize> {
    let mut numbers = Vec::new();
    while numbers.len() < count {
        let mut round = Vec::new();
        while round.len() < bound.min(count - numbers.len()) {
            let number = rng.below(bound);
            if let Err(at) = round.binary_search(&number) {
                round.insert(at, number);
            }
        }
        numbers.extend(round);
    }
    rng.shuffle(&mut numbers);
    numbers
}

/// For each rank from 0, the chance that `size` of `k` columns have points of that rank. Exact if
/// there are enough points for all columns, and otherwise that of points drawn independently.
pub(crate) fn rank_chances(q: usize, dimension: usize, k: usize, size: usize) -> Vec<f64> {
    let points = point_count(q, dimension);
    let mut chances = vec![0.0; size + 1];
    chances[0] = 1.0;
    for drawn in 0..size {
        let taken = if k as f64 <= points { drawn as f64 } else { 0.0 };
        for rank in (0..=drawn).rev() {
            let stays = ((point_count(q, rank) - taken) / (points - taken)).clamp(0.0, 1.0);
            chances[rank + 1] += chances[rank] * (1.0 - stays);
            chances[rank] *= stays;
        }
    }
    chances
}

/// What blocks leave uncovered. A column set of rank r gets q^r of its q^t tuples.
pub(super) fn expectation(problem: &Problem, field: &Field) -> Expectation {
    let q = field.order();
    let of = |demand: &Demand| {
        let chances = rank_chances(q, problem.max_strength(), problem.factors(), demand.strength);
        let share =
            |(rank, chance): (usize, &f64)| chance / power(q as f64, demand.strength - rank);
        (demand.interactions(problem.levels()), chances.iter().enumerate().map(share).sum())
    };
    Expectation::of_chances(problem.demands.iter().map(of))
}

/// Random blocks. A row that breaks a constraint is changed into a legal one nearby.
pub(super) fn rows(problem: &Problem, field: &Field, blocks: usize, rng: &mut Rng) -> Array {
    let (q, t, k) = (field.order(), problem.max_strength(), problem.factors());
    let mut solver = problem.solver();
    let mut rows = Array::new(k);
    for _ in 0..blocks {
        let numbers = distinct_numbers(point_count(q, t).round() as usize, k, rng);
        let points = numbers.into_iter().map(|number| point(q, t, number)).collect_vec();
        let shifts = (0..k).map(|_| rng.below(q) as Level).collect_vec();
        for row in block(field, &points, &shifts).rows() {
            let mut row =
                row.iter().zip(problem.levels()).map(|(x, &v)| x % v as Level).collect_vec();
            if !problem.rules.admit(&row) {
                row = Draft::nearest(&row, &mut solver).fill(&mut solver, rng);
            }
            rows.push(&row);
        }
    }
    rows
}
