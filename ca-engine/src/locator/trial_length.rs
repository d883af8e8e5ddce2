//! How many rows of a trial must fail before its suspect is confirmed.

use super::evidence::Evidence;
use super::pattern::{self, Pattern};
use super::space::Space;
use super::suspects::Suspect;
use super::trials::Trials;
use crate::Cell;

/// The rows of a trial in a narrow model.
const NARROW_TRIAL: usize = 4;

/// A model up to this [width](Space::width) is narrow.
const NARROW: usize = 56;

/// Past that, a trial gets one more row for each so much width, up to [`WIDE_TRIAL`].
const WIDTH_PER_ROW: usize = 6;

/// Enough to meet each level of the other factors twice, if they have up to four.
const WIDE_TRIAL: usize = 10;

/// A test with many causes tends to have more that are still unknown, and values that switch one
/// off. So each cause past this number makes a trial a row longer, or two rows unless the model is
/// very narrow, up to [`LONGEST_TRIAL`].
const FEW_CAUSES: usize = 2;

const LONGEST_TRIAL: usize = 24;

/// The rows of a flaky test may fail every time by chance, so it takes at least so many.
const FLAKY_TRIAL: usize = 8;

/// With this many failures or siblings, most of a suspect's trial has in effect been run.
const AMPLE: usize = 8;

/// What spoke for a suspect before its trial.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Support {
    /// No failure points to it.
    Guess,
    Little,
    SeveralFailures,
    ManyFailures,
    /// It is one of a long range, whose trials back each other up.
    ManySiblings,
}

impl Support {
    pub fn of(suspect: &Suspect) -> Self {
        match (suspect.explained, suspect.siblings) {
            (_, AMPLE..) => Self::ManySiblings,
            (AMPLE.., _) => Self::ManyFailures,
            (NARROW_TRIAL.., _) => Self::SeveralFailures,
            _ => Self::Little,
        }
    }
}

pub(super) struct TrialLength {
    full: usize,
    /// The suspects that their trials have cleared. A range on the same factors is doubtful.
    cleared: Vec<Vec<Cell>>,
    is_flaky: bool,
}

impl TrialLength {
    /// The lengths for a test that is known to have `causes`.
    pub fn new(space: &Space, causes: &[Pattern], trials: &Trials, evidence: &Evidence) -> Self {
        let extra = space.width().saturating_sub(NARROW) / WIDTH_PER_ROW;
        let rows_per_cause = if space.width() > NARROW / 2 { 2 } else { 1 };
        let for_causes =
            pattern::count_distinct(causes).saturating_sub(FEW_CAUSES) * rows_per_cause;
        let cleared = trials.cleared(evidence).filter_map(Pattern::as_cells).map(<[Cell]>::to_vec);
        Self {
            full: ((NARROW_TRIAL + extra).min(WIDE_TRIAL) + for_causes).min(LONGEST_TRIAL),
            cleared: cleared.collect(),
            is_flaky: evidence.flaky_rows() > 0,
        }
    }

    /// The different failing rows that a confirmed cause needs, however few legal rows hold it.
    pub fn least_failures(&self) -> usize {
        if self.is_flaky { NARROW_TRIAL + 1 } else { 1 }
    }

    pub fn of(&self, suspect: &Pattern, support: Support) -> usize {
        let cells = suspect.fixed_cells();
        let is_sibling = |other: &Vec<Cell>| {
            other.iter().map(|it| it.factor()).eq(cells.iter().map(|it| it.factor()))
        };
        match support {
            _ if self.is_flaky => self.full.max(FLAKY_TRIAL),
            Support::ManySiblings
                if self.full == NARROW_TRIAL && !self.cleared.iter().any(is_sibling) =>
            {
                1
            }
            Support::ManySiblings if !self.cleared.iter().any(is_sibling) => NARROW_TRIAL,
            Support::ManyFailures if self.full == NARROW_TRIAL => 2,
            Support::SeveralFailures if self.full == NARROW_TRIAL => 3,
            _ => self.full,
        }
    }
}
