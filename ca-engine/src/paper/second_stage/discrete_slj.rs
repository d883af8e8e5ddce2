//! Algorithm 2: add random rows that each cover at least the average.
//!
//! With mixed levels the average is taken as if every column set were as large as the largest,
//! which is also what the guarantee assumes.

use super::density::Density;
use crate::constraints::Draft;
use crate::model::Problem;
use crate::paper::Action;
use crate::support::{Interactions, Rng};
use crate::{Array, Options};

/// Draws for one row. After these the density algorithm makes it, which cannot fall short.
const DRAWS: usize = 1000;

/// Starters whose images cover `open`, which is reachable and closed under the group.
pub(super) fn cover(
    open: Interactions,
    problem: &Problem,
    action: &Action,
    options: &Options,
    rng: &mut Rng,
) -> Array {
    let tuples = problem.max_tuples();
    Density::new(open, problem).drain(action, options, |density| {
        let average = u64::from(density.open.open()).div_ceil(tuples);
        for _ in 0..DRAWS {
            let row = Draft::new(&density.solver).fill(&mut density.solver, rng);
            if u64::from(density.open.count(&row)) >= average {
                return row;
            }
        }
        density.best_row(rng)
    })
}
