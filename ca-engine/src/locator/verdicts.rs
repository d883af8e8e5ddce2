//! How each row fared, over all of its runs. This is the one place that finds a row to be flaky.

use super::kind::Kind;
use super::row_set::RowSet;

/// What running a row showed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It passed.
    Passed,
    /// It failed every time.
    Failed,
    /// It failed, and also passed. Like any row that passes, it holds no cause.
    Flaky,
    /// It was not run, and shows nothing.
    Skipped,
}

/// What one run of a row showed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It passed.
    Passed,
    /// It failed, and may be run again to see if it always does.
    Failed(Kind),
    /// It failed, and is not to be run again: it has been repeated already, or it is something like
    /// a compiler's error or a timeout.
    FailedForGood(Kind),
    /// It is known to pass at times and to fail at others.
    Flaky,
    /// It was not run.
    Skipped,
}

/// Rows are known here by their positions alone.
#[derive(Clone, Debug, Default)]
pub(super) struct Verdicts {
    each: Vec<Verdict>,
    /// Flaky rows are among them.
    passes: RowSet,
    failures: RowSet,
    /// The failures again, by kind.
    by_kind: Vec<(Kind, RowSet)>,
    /// The places at which one row has failed with two different texts, as when an error names a
    /// temporary file. The texts there tell nothing.
    vague_places: Vec<String>,
    flaky_rows: usize,
}

impl Verdicts {
    /// Adds the outcome of one more run. A row that both passes and fails is flaky.
    pub fn record(&mut self, at: usize, outcome: &Outcome) {
        if self.each.len() <= at {
            self.each.resize(at + 1, Verdict::Skipped);
        }
        match (self.each[at], outcome) {
            (_, Outcome::Skipped) | (Verdict::Flaky, _) | (Verdict::Passed, Outcome::Passed) => {}
            (Verdict::Skipped, Outcome::Passed) => self.set_passing(at, Verdict::Passed),
            (Verdict::Skipped, Outcome::Failed(kind) | Outcome::FailedForGood(kind)) => {
                self.each[at] = Verdict::Failed;
                self.failures.insert(at);
                self.rows_of(kind).insert(at);
            }
            (Verdict::Failed, Outcome::Failed(kind) | Outcome::FailedForGood(kind)) => {
                if self.kind(at).is_some_and(|own| own != kind && own.place() == kind.place()) {
                    self.ignore_texts_at(kind.place());
                }
            }
            _ => {
                self.flaky_rows += 1;
                self.set_passing(at, Verdict::Flaky);
            }
        }
    }

    fn set_passing(&mut self, at: usize, verdict: Verdict) {
        self.set_skipped(at);
        self.each[at] = verdict;
        self.passes.insert(at);
    }

    fn set_skipped(&mut self, at: usize) {
        self.each[at] = Verdict::Skipped;
        self.failures.remove(at);
        for (_, rows) in &mut self.by_kind {
            rows.remove(at);
        }
    }

    fn rows_of(&mut self, kind: &Kind) -> &mut RowSet {
        let is_vague = self.vague_places.iter().any(|place| place == kind.place());
        let kind = if is_vague { Kind::named(kind.place()) } else { kind.clone() };
        let known = self.by_kind.iter().position(|(own, _)| *own == kind);
        let at = known.unwrap_or_else(|| {
            self.by_kind.push((kind, RowSet::default()));
            self.by_kind.len() - 1
        });
        &mut self.by_kind[at].1
    }

    fn ignore_texts_at(&mut self, place: &str) {
        if self.vague_places.iter().all(|own| own != place) {
            self.vague_places.push(place.to_owned());
            for (kind, rows) in std::mem::take(&mut self.by_kind) {
                self.rows_of(&kind).unite(&rows);
            }
        }
    }

    /// Takes these failures out of [`failures`](Self::failures), since they need no cause.
    pub fn hide(&mut self, failures: &RowSet) {
        self.failures.subtract(failures);
    }

    /// Makes the failures of other kinds count as passes, but for those in `unknown`.
    pub fn keep_only(&mut self, kind: &Kind, unknown: &RowSet) {
        let mut others = self.failures.clone();
        others.subtract(&self.failures_of(kind));
        for at in others.positions() {
            if unknown.contains(at) {
                self.set_skipped(at);
            } else {
                self.set_passing(at, Verdict::Passed);
            }
        }
    }

    pub fn of(&self, at: usize) -> Verdict {
        self.each[at]
    }

    pub fn passes(&self) -> &RowSet {
        &self.passes
    }

    pub fn failures(&self) -> &RowSet {
        &self.failures
    }

    /// Each kind with its failures, in the order in which the kinds were first seen.
    pub fn by_kind(&self) -> &[(Kind, RowSet)] {
        &self.by_kind
    }

    pub fn failures_of(&self, kind: &Kind) -> RowSet {
        let found = self.by_kind.iter().find(|(own, _)| own == kind);
        found.map(|(_, rows)| rows.clone()).unwrap_or_default()
    }

    /// How the row at this position has failed, if it has.
    pub fn kind(&self, at: usize) -> Option<&Kind> {
        self.by_kind.iter().find(|(_, rows)| rows.contains(at)).map(|(kind, _)| kind)
    }

    pub fn flaky_rows(&self) -> usize {
        self.flaky_rows
    }
}
