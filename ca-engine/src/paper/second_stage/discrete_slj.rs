//! Algorithm 2: add random rows that each cover at least the average.
//!
//! With mixed levels the average is taken as if every column set were as large as the largest,
//! which is also what the guarantee assumes.

use super::density::Density;
use crate::Array;
use crate::constraints::Draft;
use crate::paper::Context;
use crate::support::{Interactions, Rng};

/// Draws for one row. After these the density algorithm makes it, which cannot fall short.
const DRAWS: usize = 1000;

/// Starters whose images cover `open`, which is reachable and closed under the group.
pub(super) fn cover(open: Interactions, context: Context<'_>, rng: &mut Rng) -> Array {
    let tuples = context.problem.max_tuples();
    Density::new(open, context.problem).drain(context, |density| {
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
