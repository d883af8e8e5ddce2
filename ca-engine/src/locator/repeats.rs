//! Which rows to run again, to tell a flaky row from one that fails every time.

use std::collections::BTreeMap;

use super::row_set::RowSet;
use super::verdicts::{Outcome, Verdict, Verdicts};

/// How often a failure that may be chance is repeated. A test that fails by chance one time in
/// three fails all of these about one time in 80.
const REPEATS: usize = 4;

/// After so many failures with no pass between them, a row that passed is run again.
const FAILURES_IN_A_ROW: usize = 16;

/// Repeats some things that have been run once, with these outcomes, until it is known which of
/// them are flaky. `run_again` is given their positions, and returns an outcome for each.
///
/// This is what a [`Diagnosis`](super::diagnosis::Diagnosis) does for rows, for things that are none.
pub fn settle<E>(
    outcomes: &[Outcome],
    mut run_again: impl FnMut(&[usize]) -> Result<Vec<Outcome>, E>,
) -> Result<Vec<Verdict>, E> {
    let mut verdicts = Verdicts::default();
    let mut repeats = Repeats::default();
    let mut positions = Vec::from_iter(0..outcomes.len());
    let mut latest = outcomes.to_vec();
    loop {
        for (&at, outcome) in positions.iter().zip(&latest) {
            verdicts.record(at, outcome);
            repeats.note(at, outcome);
        }
        positions = repeats.next(&verdicts, verdicts.passes().clone(), false);
        if positions.is_empty() {
            return Ok((0..outcomes.len()).map(|at| verdicts.of(at)).collect());
        }
        latest = run_again(&positions)?;
    }
}

/// The first failure of each kind is repeated four times, and any other once, or four times if some
/// row is flaky. Now and then a row that passed is repeated too.
#[derive(Debug, Default)]
pub(super) struct Repeats {
    /// How often each row has been asked for again.
    asked: BTreeMap<usize, usize>,
    /// The failures that are never repeated.
    exempt: RowSet,
    /// The rows that were recorded since further rows were last asked for.
    batch: RowSet,
    failures_in_a_row: usize,
    /// The number of kinds of failure when a passing row was last run again.
    kinds_checked: usize,
    recheck: Option<Recheck>,
}

/// A passing row that is being run again, in case a failure has spoiled all later runs.
#[derive(Debug)]
struct Recheck {
    at: usize,
    asked: usize,
    failed: usize,
    /// The failures that may be chance.
    tolerated: usize,
}

impl Repeats {
    pub fn start_batch(&mut self) {
        self.batch = RowSet::default();
    }

    pub fn note(&mut self, at: usize, outcome: &Outcome) {
        self.batch.insert(at);
        match outcome {
            Outcome::Skipped => {}
            Outcome::Passed | Outcome::Flaky => {
                self.failures_in_a_row = 0;
                self.recheck = None;
            }
            Outcome::Failed(_) => self.note_failure(at),
            Outcome::FailedForGood(_) => {
                self.exempt.insert(at);
                self.note_failure(at);
            }
        }
    }

    fn note_failure(&mut self, at: usize) {
        if !self.asked.contains_key(&at) {
            self.failures_in_a_row += 1;
        }
        if let Some(recheck) = &mut self.recheck
            && recheck.at == at
        {
            recheck.failed += 1;
        }
    }

    /// Whether a row that had passed now fails every time.
    pub fn is_spoiled(&self) -> bool {
        self.recheck.as_ref().is_some_and(|it| it.failed > it.tolerated)
    }

    /// The positions of the rows to run again now. Only one of `passes` can be a passing row.
    pub fn next(
        &mut self,
        verdicts: &Verdicts,
        mut passes: RowSet,
        only_this_batch: bool,
    ) -> Vec<usize> {
        if self.is_spoiled() {
            return Vec::new();
        }
        if let Some(mut recheck) = self.recheck.take().filter(|it| it.failed == it.asked) {
            recheck.asked += 1;
            return vec![self.recheck.insert(recheck).at];
        }
        let mut failures = verdicts.failures().clone();
        failures.subtract(&self.exempt);
        if only_this_batch {
            failures.intersect(&self.batch);
            passes.intersect(&self.batch);
        }
        let due = self.due_failures(&failures, verdicts);
        if !due.is_empty() || failures.is_empty() {
            return due;
        }
        Vec::from_iter(self.start_recheck(&passes, verdicts))
    }

    fn due_failures(&mut self, failures: &RowSet, verdicts: &Verdicts) -> Vec<usize> {
        let firsts = verdicts.by_kind().iter().filter_map(|(_, rows)| rows.positions().next());
        let firsts = RowSet::from_iter(firsts);
        let mut due = Vec::new();
        for at in failures.positions() {
            let wanted = if firsts.contains(at) || verdicts.flaky_rows() > 0 { REPEATS } else { 1 };
            let asked = self.asked.entry(at).or_default();
            if *asked < wanted {
                *asked += 1;
                due.push(at);
            }
        }
        due
    }

    fn start_recheck(&mut self, passes: &RowSet, verdicts: &Verdicts) -> Option<usize> {
        let kinds = verdicts.by_kind().len();
        if kinds <= self.kinds_checked && self.failures_in_a_row < FAILURES_IN_A_ROW {
            return None;
        }
        let at = passes.positions().find(|&at| verdicts.of(at) == Verdict::Passed)?;
        self.kinds_checked = kinds;
        self.failures_in_a_row = 0;
        // In a flaky test there are many of these checks, and one of them would fail by chance.
        let tolerated = if verdicts.flaky_rows() > 0 { 2 * REPEATS } else { REPEATS };
        self.recheck = Some(Recheck { at, asked: 1, failed: 0, tolerated });
        Some(at)
    }
}
