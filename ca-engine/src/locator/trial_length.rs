//! How many rows of a trial must fail before its suspect is confirmed.

use super::allowed::AllowedRows;
use super::evidence::Evidence;
use super::pattern::{self, Pattern};
use super::suspects::Suspect;
use super::trials::Trials;
use crate::Cell;

/// The rows of a trial in a narrow model.
const NARROW_TRIAL: usize = 4;

/// A model up to this [width](AllowedRows::width) is narrow.
const NARROW: usize = 56;

/// In a wider model, a trial gets one more row for each further multiple of this, up to
/// [`WIDE_TRIAL`].
const WIDTH_PER_ROW: usize = 6;

/// Enough to meet each level of the other factors twice, if they have up to four.
const WIDE_TRIAL: usize = 10;

/// A test with many causes tends to have more that are still unknown, and levels that mask a cause.
/// So each cause past this number adds two rows to a trial, or one if the model is very narrow, up
/// to [`LONGEST_TRIAL`].
const FEW_CAUSES: usize = 2;

const LONGEST_TRIAL: usize = 24;

/// The fewest rows of a trial in a flaky test, where a few rows may all fail by chance.
const FLAKY_TRIAL: usize = 8;

/// A suspect with this many failures or siblings gets a shorter trial, since those are evidence
/// too.
const MANY: usize = 8;

/// The evidence for a suspect before its trial.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum PriorEvidence {
    /// No failure points to it.
    Guess,
    Little,
    SeveralFailures,
    ManyFailures,
    /// Many suspects differ from it only in one factor's level, as for a bug over a range of
    /// values. Their trials are evidence for each other.
    ManySiblings,
}

impl PriorEvidence {
    pub fn of(suspect: &Suspect) -> Self {
        match (suspect.explained, suspect.siblings) {
            (_, MANY..) => Self::ManySiblings,
            (MANY.., _) => Self::ManyFailures,
            (NARROW_TRIAL.., _) => Self::SeveralFailures,
            _ => Self::Little,
        }
    }
}

pub(super) struct TrialLength {
    full: usize,
    /// The suspects that their trials have cleared. A suspect on the same factors as one of these
    /// gets a full trial, however many siblings it has.
    cleared: Vec<Vec<Cell>>,
    is_flaky: bool,
}

impl TrialLength {
    /// The lengths for a test that is known to have `causes`.
    pub fn new(
        allowed: &AllowedRows,
        causes: &[Pattern],
        trials: &Trials,
        evidence: &Evidence,
    ) -> Self {
        let extra = allowed.width().saturating_sub(NARROW) / WIDTH_PER_ROW;
        let rows_per_cause = if allowed.width() > NARROW / 2 { 2 } else { 1 };
        let for_causes =
            pattern::count_distinct(causes).saturating_sub(FEW_CAUSES) * rows_per_cause;
        let cleared = trials.cleared(evidence).filter_map(Pattern::as_cells).map(<[Cell]>::to_vec);
        Self {
            full: ((NARROW_TRIAL + extra).min(WIDE_TRIAL) + for_causes).min(LONGEST_TRIAL),
            cleared: cleared.collect(),
            is_flaky: evidence.verdicts().flaky_rows() > 0,
        }
    }

    /// The different failing rows that a confirmed cause needs, however few legal rows hold it.
    pub fn least_failures(&self) -> usize {
        if self.is_flaky { NARROW_TRIAL + 1 } else { 1 }
    }

    pub fn of(&self, suspect: &Pattern, prior: PriorEvidence) -> usize {
        let cells = suspect.fixed_cells();
        let is_sibling = |other: &Vec<Cell>| {
            other.iter().map(|it| it.factor()).eq(cells.iter().map(|it| it.factor()))
        };
        match prior {
            _ if self.is_flaky => self.full.max(FLAKY_TRIAL),
            PriorEvidence::ManySiblings
                if self.full == NARROW_TRIAL && !self.cleared.iter().any(is_sibling) =>
            {
                1
            }
            PriorEvidence::ManySiblings if !self.cleared.iter().any(is_sibling) => NARROW_TRIAL,
            PriorEvidence::ManyFailures if self.full == NARROW_TRIAL => 2,
            PriorEvidence::SeveralFailures if self.full == NARROW_TRIAL => 3,
            _ => self.full,
        }
    }
}
