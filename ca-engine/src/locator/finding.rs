//! The result of a search.

use crate::support::covers;
use crate::{Cell, Level};

/// What a [`Locator`](super::Locator) has found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// Together they explain every failure. The smallest come first, and then by factor and level.
    pub causes: Vec<Cause>,
    /// The further rows that were asked for.
    pub extra_runs: usize,
    /// Whether rows were left unrun, which may hold further causes.
    pub is_cut_short: bool,
    /// The rows that both failed and passed, among the first and the further ones.
    pub flaky_rows: usize,
    /// Whether every valid row that was run failed. No levels are then to blame.
    pub nothing_passes: bool,
    /// Whether further rows failed whatever they held, as they do for want of a snapshot. The
    /// causes then rest on the first rows alone, and none is confirmed.
    pub new_rows_fail: bool,
}

/// A combination that has only ever failed, while each smaller part of it has passed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cause {
    /// Its levels, by rising factor.
    pub cells: Vec<Cell>,
    /// False if the runs ran out first, or if some rows are flaky and few hold it.
    pub is_confirmed: bool,
    /// The failing row that shows it most clearly: with the fewest other causes, and then with the
    /// lowest levels.
    pub example: Vec<Level>,
    /// If it is not confirmed, other combinations that explain the same failures as well.
    pub rivals: Vec<Vec<Cell>>,
}

impl Cause {
    /// Whether `row` holds it.
    pub fn is_in(&self, row: &[Level]) -> bool {
        covers(row, &self.cells)
    }
}
