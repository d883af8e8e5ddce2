//! What each effort may spend. A step is about a nanosecond of one core.

use crate::auto::curve::{self, Curve};
use crate::model::{Class, Problem};
use crate::support::Interactions;
use crate::{Effort, Options};

/// One figure for each search. The figures are set by the time that an effort should take: see
/// `docs/benchmarks.md`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Budget<T = u64> {
    /// The most interactions that the density algorithm is given to cover. Its curve is in steps,
    /// like the others, and [`Budget::new`] converts it.
    pub leftover: T,
    /// The steps for one growth, column by column.
    pub growth: T,
    /// Further steps for its local search.
    pub column_search: T,
    /// The steps for each of the reductions that run side by side.
    pub reduction: T,
    /// A reduction ends after this many steps without saving a row.
    pub patience: T,
    /// The steps for one search for a covering perfect hash family.
    pub family: T,
    /// The steps for the search for a family that covers every column set, for each number of
    /// blocks that is tried.
    pub perfect: T,
    /// The steps for all the searches for starters together.
    pub starters: T,
}

/// Also the macro's budget, where a step takes some thirty times as long.
const QUICK: Budget<Curve> = Budget {
    leftover: &[(1e4, 4e6), (4.0, 1e9)],
    growth: &[(400.0, 6e7), (60.0, 1e9)],
    column_search: &[(10.0, 3e6), (1.0, 3e7)],
    reduction: &[(400.0, 8e6), (25.0, 4e8)],
    patience: &[(300.0, 1e8)],
    family: &[(20.0, 1e6), (2.0, 2e9)],
    perfect: &[],
    starters: &[],
};

const NORMAL: Budget<Curve> = Budget {
    leftover: &[(1e6, 3e8), (100.0, 2e9)],
    growth: &[(1e4, 8e9)],
    column_search: &[(2e3, 1e9)],
    reduction: &[(5e5, 4e9), (6e3, 1.5e10)],
    patience: &[(2e5, 5e8), (3e4, 1.5e9), (2e3, 6e9)],
    family: &[(1e4, 1.5e9), (1e3, 4e9), (50.0, 2.5e10)],
    perfect: &[(2e4, 6e8)],
    starters: &[(2e5, 1.5e9)],
};

const HIGH: Budget<Curve> = Budget {
    leftover: &[(1e6, 4e9)],
    growth: &[(1e4, 6e10)],
    column_search: &[(2e4, 1e10)],
    reduction: &[(1e7, 4.5e10), (6e4, 1.5e11)],
    patience: &[(2e6, 5e9), (3e5, 1.5e10), (2e4, 6e10)],
    family: &[(1e5, 1e10), (1e4, 3e10), (200.0, 1e11)],
    perfect: &[(3e5, 1e10)],
    starters: &[(3e6, 2e10)],
};

/// With more interactions than this, the density algorithm's tables outgrow the cache, and row
/// reduction saves the same rows in less time.
const MAX_LEFTOVER: f64 = 1e6;

impl Budget {
    pub fn new(problem: &Problem, options: &Options) -> Self {
        let curves = match options.effort {
            Effort::Quick => QUICK,
            Effort::Normal => NORMAL,
            Effort::High => HIGH,
        };
        let size = problem.interactions();
        let steps = |curve: Curve| curve::steps(curve, size);

        // The density algorithm inserts each interaction into its trie, and then visits it from
        // some of the rows until it is covered. That takes about as many rows as its column set has
        // tuples.
        let tuples = |class: &Class| class.sets * class.tuples as f64 * class.tuples as f64;
        let mean_tuples = problem.classes().iter().map(tuples).sum::<f64>() / size;
        let steps_each =
            60.0 * problem.max_strength() as f64 + 4.0 * mean_tuples / problem.max_levels() as f64;
        let wanted = (steps(curves.leftover) / steps_each)
            .min(MAX_LEFTOVER)
            .max(4.0 * problem.max_tuples() as f64);
        let fitting =
            options.memory as f64 / 4.0 / Interactions::bytes_each(problem.max_strength());
        Self {
            leftover: wanted.min(fitting) as u64,
            growth: steps(curves.growth) as u64,
            column_search: steps(curves.column_search) as u64,
            reduction: steps(curves.reduction) as u64,
            patience: steps(curves.patience) as u64,
            family: steps(curves.family) as u64,
            perfect: steps(curves.perfect) as u64,
            starters: steps(curves.starters) as u64,
        }
    }

    /// This budget, cut to one `share`th of `whole`.
    pub fn within(self, whole: Self, share: u64) -> Self {
        Self {
            leftover: self.leftover,
            growth: self.growth.min(whole.growth / share),
            column_search: self.column_search.min(whole.column_search / share),
            reduction: self.reduction.min(whole.reduction / share),
            patience: self.patience.min(whole.patience / share),
            family: self.family.min(whole.family / share),
            perfect: self.perfect.min(whole.perfect / share),
            starters: self.starters.min(whole.starters / share),
        }
    }
}
