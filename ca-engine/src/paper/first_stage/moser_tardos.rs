//! MT: while a column set misses one of its first `m` orbits, draw its columns again (section 5).
//!
//! A round costs one scan. It redraws as many disjoint column sets as it can, which is Moser and
//! Tardos's parallel form and has the same guarantee as one set at a time.

use super::{developed, random};
use crate::coverage::scan;
use crate::model::Problem;
use crate::paper::Action;
use crate::support::{Interactions, Rng};
use crate::{Array, Error, Level, Options};

/// The expected number of rounds grows with log k, so this many mean that the draw is hopeless.
const ROUNDS: usize = 100;

pub(super) struct Stage<'a> {
    pub problem: &'a Problem,
    pub action: &'a Action,
    pub options: &'a Options,
    pub base: &'a Array,
    pub m: u64,
}

impl Stage<'_> {
    /// The rows and their leftover, unless that has more than `most` interactions.
    pub fn run(
        &self,
        count: usize,
        most: u64,
        rng: &mut Rng,
    ) -> Result<Option<(Array, Interactions)>, Error> {
        let levels = self.problem.levels();
        let mut starters = random::rows(self.problem, count, rng);
        for _ in 0..ROUNDS {
            let rows = developed(self.base, &starters, self.action);
            let leftover = scan::count(self.problem, &rows, usize::MAX, self.options)?.listed;
            let mut redraw = vec![false; levels.len()];
            for cells in leftover.iter() {
                let wanted =
                    self.action.orbit_number(cells, levels).is_some_and(|number| number < self.m);
                if wanted && cells.iter().all(|cell| !redraw[cell.factor()]) {
                    cells.iter().for_each(|cell| redraw[cell.factor()] = true);
                }
            }
            if !redraw.contains(&true) {
                return Ok((leftover.len() as u64 <= most).then_some((rows, leftover)));
            }
            for factor in (0..levels.len()).filter(|&factor| redraw[factor]) {
                for row in 0..count {
                    starters.row_mut(row)[factor] = rng.below(levels[factor]) as Level;
                }
            }
        }
        Ok(None)
    }
}
