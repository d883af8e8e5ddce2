//! Control rows: new rows that hold no suspect, and so should pass.
//!
//! Some tests fail on any row that they have not met, for want of a stored snapshot, say. Trials
//! would then confirm every suspect, so they count only if a control, or another new row, passes.

use std::collections::BTreeSet;

use super::allowed::AllowedRows;
use super::evidence::{Evidence, Row};
use super::pattern::Pattern;
use super::verdicts::Verdict;
use crate::Cell;
use crate::support::Rng;

/// Controls are run once two new rows for each factor have failed, and none has passed. That number
/// is kept within these limits. A trial alone needs fewer rows, and the rows after it mostly pass.
const FAILURES_BEFORE_DOUBT: (usize, usize) = (8, 32);

/// The number of control rows: enough that they are unlikely all to hold a cause by chance.
const CONTROLS: usize = 3;

/// The rows that are drawn to choose them from.
const DRAWS: usize = 200;

/// Watches whether new rows can pass at all.
#[derive(Debug)]
pub(super) struct Controls {
    /// What was known before any further row.
    first: Evidence,
    /// `None` until they have been asked for.
    rows: Option<Vec<Row>>,
}

impl Controls {
    pub fn new(first: Evidence) -> Self {
        Self { first, rows: None }
    }

    pub fn first(&self) -> &Evidence {
        &self.first
    }

    /// Whether to ask for controls. `is_urgent` means that they cannot wait for more failures.
    pub fn are_due(&self, evidence: &Evidence, is_urgent: bool) -> bool {
        self.rows.is_none()
            && !self.has_new_pass(evidence)
            && (is_urgent || self.have_many_failed(evidence))
    }

    /// Whether so many new rows have failed that more are not worth running if the controls fail
    /// too.
    pub fn have_many_failed(&self, evidence: &Evidence) -> bool {
        let (least, most) = FAILURES_BEFORE_DOUBT;
        let new_failures = evidence.failures().len().saturating_sub(self.first.failures().len());
        new_failures >= (2 * evidence.row(0).len()).clamp(least, most)
    }

    pub fn ask(
        &mut self,
        allowed: &AllowedRows,
        evidence: &Evidence,
        suspects: &[Pattern],
        rng: &mut Rng,
    ) -> Vec<Row> {
        self.rows.insert(choose(allowed, evidence, suspects, rng)).clone()
    }

    /// If the controls and all other new rows have failed, the evidence without those.
    pub fn first_if_new_rows_fail(&self, evidence: &Evidence) -> Option<&Evidence> {
        let rows = self.rows.as_ref().filter(|rows| !rows.is_empty())?;
        let all_fail = rows.iter().all(|row| evidence.verdict(row) == Some(Verdict::Failed));
        (all_fail && !self.has_new_pass(evidence)).then_some(&self.first)
    }

    fn has_new_pass(&self, evidence: &Evidence) -> bool {
        !evidence.passes().is_within(self.first.passes())
    }
}

/// Passing rows with one level taken from another passing row, that hold none of `suspects`. If
/// there are fewer than [`CONTROLS`], and each has a pair of levels that has never passed, their
/// failing would prove nothing, and none is returned.
fn choose(
    allowed: &AllowedRows,
    evidence: &Evidence,
    suspects: &[Pattern],
    rng: &mut Rng,
) -> Vec<Row> {
    let passes = evidence.rows(&evidence.passes_for(&[]));
    let mut ranked = BTreeSet::new();
    for _ in 0..DRAWS {
        let (mut row, factor) =
            (passes[rng.below(passes.len())].to_vec(), rng.below(allowed.factors()));
        row[factor] = passes[rng.below(passes.len())][factor];
        let is_suspect = suspects.iter().any(|suspect| suspect.is_in(&row));
        if !is_suspect && !evidence.has_seen(&row) && allowed.contains(&row) {
            let is_untried = |&other: &usize| {
                !evidence.is_cleared(&[Cell::of(&row, factor), Cell::of(&row, other)])
            };
            let untried_pairs = (0..row.len()).filter(is_untried).count();
            ranked.insert((untried_pairs, row));
        }
    }
    let has_sure_one = ranked.first().is_some_and(|&(untried_pairs, _)| untried_pairs == 0);
    let mut rows: Vec<Row> = Vec::new();
    for (_, row) in ranked {
        if rows.len() < CONTROLS && !rows.contains(&row) {
            rows.push(row);
        }
    }
    if has_sure_one || rows.len() == CONTROLS { rows } else { Vec::new() }
}
