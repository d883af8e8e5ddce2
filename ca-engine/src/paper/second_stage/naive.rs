//! Naive: one row for each uncovered orbit (section 3.1 of the paper).

use crate::Array;
use crate::constraints::Draft;
use crate::model::Problem;
use crate::support::{Interactions, Rng};

pub(super) fn cover(orbits: &Interactions, problem: &Problem, rng: &mut Rng) -> Array {
    let mut solver = problem.solver();
    let row = |cells| {
        Draft::of(cells, &mut solver).expect("the leftover is reachable").fill(&mut solver, rng)
    };
    Array::from_rows(problem.factors(), orbits.iter().map(row))
}
