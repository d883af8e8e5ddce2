//! MT: while a column set misses one of its first `m` orbits, draw its columns again (section 5).
//!
//! A round costs one scan. It redraws as many disjoint column sets as it can, which is Moser and
//! Tardos's parallel form and has the same guarantee as one set at a time.

use super::{developed, random};
use crate::coverage::scan;
use crate::paper::Context;
use crate::support::{Interactions, Rng};
use crate::{Array, Error, Level};

/// The expected number of rounds grows with log k, so this many mean that the draw is hopeless.
const ROUNDS: usize = 100;

/// `base` and the images of `count` starters, with their leftover, unless the rounds run out.
pub(super) fn rows(
    base: &Array,
    count: usize,
    m: u64,
    Context { problem, action, options }: Context<'_>,
    rng: &mut Rng,
) -> Result<Option<(Array, Interactions)>, Error> {
    let levels = problem.levels();
    let mut starters = random::rows(problem, count, rng);
    for _ in 0..ROUNDS {
        let rows = developed(base, &starters, action);
        let leftover = scan::count(problem, &rows, usize::MAX, options)?.listed;
        let mut redraw = vec![false; levels.len()];
        for cells in leftover.iter() {
            let wanted = action.orbit_number(cells, levels).is_some_and(|number| number < m);
            if wanted && cells.iter().all(|cell| !redraw[cell.factor()]) {
                for cell in cells {
                    redraw[cell.factor()] = true;
                }
            }
        }
        if !redraw.contains(&true) {
            return Ok(Some((rows, leftover)));
        }
        for factor in (0..levels.len()).filter(|&factor| redraw[factor]) {
            for row in 0..count {
                starters.row_mut(row)[factor] = rng.below(levels[factor]) as Level;
            }
        }
    }
    Ok(None)
}
