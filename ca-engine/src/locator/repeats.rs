//! Which rows to run again, to tell a flaky row from one that fails every time.

use std::collections::BTreeMap;

use super::evidence::{Evidence, Verdict};
use super::row_set::RowSet;

/// How often a failure that may be chance is repeated. A test that fails by chance one time in
/// three fails all of these about one time in 80.
const REPEATS: usize = 4;

/// After so many failures with no pass between them, a row that passed is run again.
const FAILURES_IN_A_ROW: usize = 16;

#[derive(Debug, Default)]
pub(super) struct Repeats {
    /// How often each row has been asked for again.
    asked: BTreeMap<usize, usize>,
    /// The failures that are never repeated.
    exempt: RowSet,
    /// The rows that were recorded since further rows were last asked for.
    batch: RowSet,
    failures_in_a_row: usize,
    /// The number of labels when a passing row was last run again.
    labels_checked: usize,
    recheck: Option<Recheck>,
}

/// A passing row that is being run again, in case a failure has spoiled all later runs.
#[derive(Debug)]
struct Recheck {
    at: usize,
    asked: usize,
    failed: usize,
}

impl Repeats {
    pub fn exempt(&mut self, at: usize) {
        self.exempt.insert(at);
    }

    pub fn start_batch(&mut self) {
        self.batch = RowSet::default();
    }

    pub fn note(&mut self, at: usize, verdict: Verdict) {
        self.batch.insert(at);
        match verdict {
            Verdict::Skipped => {}
            Verdict::Passed | Verdict::Flaky => (self.failures_in_a_row, self.recheck) = (0, None),
            Verdict::Failed => {
                self.failures_in_a_row += usize::from(!self.asked.contains_key(&at));
                self.recheck.iter_mut().filter(|it| it.at == at).for_each(|it| it.failed += 1);
            }
        }
    }

    /// Whether a row that had passed now fails every time.
    pub fn is_spoiled(&self) -> bool {
        self.recheck.as_ref().is_some_and(|it| it.failed > REPEATS)
    }

    /// The positions of the rows to run again now.
    pub fn next(&mut self, evidence: &Evidence, only_this_batch: bool) -> Vec<usize> {
        if self.is_spoiled() {
            return Vec::new();
        }
        if let Some(mut recheck) = self.recheck.take().filter(|it| it.failed == it.asked) {
            recheck.asked += 1;
            return vec![self.recheck.insert(recheck).at];
        }
        let (mut failures, mut passes) = (evidence.failures().clone(), evidence.passes_for(&[]));
        failures.subtract(&self.exempt);
        if only_this_batch {
            failures.intersect(&self.batch);
            passes.intersect(&self.batch);
        }

        let firsts: RowSet = evidence.labelled().filter_map(|set| set.positions().next()).collect();
        let wanted =
            |at| if firsts.contains(at) || evidence.flaky_rows() > 0 { REPEATS } else { 1 };
        let is_due = |at: &usize| self.asked.get(at).copied().unwrap_or(0) < wanted(*at);
        let due = Vec::from_iter(failures.positions().filter(is_due));
        due.iter().for_each(|&at| *self.asked.entry(at).or_default() += 1);
        if !due.is_empty() || failures.is_empty() {
            return due;
        }

        let labels = evidence.labelled().count();
        let is_due = labels > self.labels_checked || self.failures_in_a_row >= FAILURES_IN_A_ROW;
        let is_steady = |&at: &usize| evidence.verdict(evidence.row(at)) == Some(Verdict::Passed);
        let Some(at) = passes.positions().find(is_steady).filter(|_| is_due) else { return due };
        (self.labels_checked, self.failures_in_a_row) = (labels, 0);
        self.recheck = Some(Recheck { at, asked: 1, failed: 0 });
        vec![at]
    }
}
