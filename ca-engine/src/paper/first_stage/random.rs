//! Rand: every cell drawn independently, or, under constraints, every row drawn cell by cell from
//! the levels that keep it legal.

use crate::Array;
use crate::constraints::Draft;
use crate::model::Problem;
use crate::support::Rng;

pub(crate) fn rows(problem: &Problem, count: usize, rng: &mut Rng) -> Array {
    let mut solver = problem.solver();
    let row = |_| Draft::new(&solver).fill(&mut solver, rng);
    Array::from_rows(problem.factors(), (0..count).map(row))
}
