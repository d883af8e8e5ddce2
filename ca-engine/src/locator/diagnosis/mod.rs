//! The way in which this project's own tools drive the locator. Nothing here is promised.
//!
//! A [`Diagnosis`] is told how a test's own rows fared, and is then [run](Diagnosis::run) on a
//! [`Subject`], which can run more. Beyond what a [`Locator`](super::Locator) does, it repeats rows to
//! find the flaky ones, keeps kinds of failure apart, reports a defect that depends on the data as
//! one, and checks that the test passes once its defects are avoided.

mod overlap;
mod report;
mod wording;

pub use self::report::{Defect, Report, Unexplained};
pub use self::wording::{Wording, in_order};
pub use super::comparison::{Comparison, Operator};
pub use super::kind::Kind;
pub use super::lines::Extent;
pub use super::repeats::settle;
pub use super::smallest::{Minimality, Smallest};
pub use super::term::{Term, describe};
pub use super::verdicts::Outcome;

use super::inquiry::Inquiry;
use super::lines::Kinds;
use super::repeats::Repeats;
use super::row_set::RowSet;
use super::values::Values;
use super::verdicts::Verdict;
use crate::{Array, Cell, Level, Model};

/// How often the rows that avoid the known defects are run, when they keep showing more.
const CHECKS: usize = 16;

/// A test that can run any legal row.
pub trait Subject {
    /// What can go wrong, other than a row's failure.
    type Error;

    /// The outcome of one run of each row. `None` ends the diagnosis with what is known.
    fn run(&mut self, rows: &Array, purpose: Purpose) -> Result<Option<Vec<Outcome>>, Self::Error>;

    /// The rows that the test would have if it avoided what `report` blames. `None` if there is
    /// nothing of the sort to check.
    fn rows_without(&mut self, _report: &Report) -> Result<Option<Array>, Self::Error> {
        Ok(None)
    }
}

/// Why rows are run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// They are new, and chosen to find causes. Only these count towards the limit.
    Further,
    /// They have been run before, and may be flaky. In a [batched](Diagnosis::batched) diagnosis
    /// they are from the latest new rows, so they need no new build.
    Again,
    /// They are new, and come from [`Subject::rows_without`].
    Check,
}

/// The search for the defects of one test. The same outcomes give the same rows.
#[derive(Debug)]
pub struct Diagnosis {
    inquiry: Inquiry,
    repeats: Repeats,
    /// The positions of the test's own rows.
    own: RowSet,
    do_repeats_wait: bool,
}

impl Diagnosis {
    /// A search among the legal rows of `model`.
    pub fn new(model: &Model) -> Self {
        Self::with(Inquiry::new(model, Kinds::Apart))
    }

    /// A search that only names exact causes, however many there are and in whatever ways they fail.
    pub fn exact(model: &Model) -> Self {
        Self::with(Inquiry::new(model, Kinds::Mixed))
    }

    fn with(inquiry: Inquiry) -> Self {
        Self {
            inquiry,
            repeats: Repeats::default(),
            own: RowSet::default(),
            do_repeats_wait: false,
        }
    }

    /// Limits the further rows. The default is that of a [`Locator`](super::Locator), or
    /// three times that once a defect has many causes or kinds of failure.
    #[must_use]
    pub fn max_runs(mut self, max_runs: usize) -> Self {
        self.inquiry.max_runs = Some(max_runs);
        self
    }

    /// Asks for few batches in place of few rows, for when each batch has a price, such as a build.
    #[must_use]
    pub fn batched(mut self) -> Self {
        self.inquiry.main.setup.is_batched = true;
        self
    }

    /// Repeats no failure before some row has passed, for when rows are slow and may all fail alike.
    #[must_use]
    pub fn repeating_after_a_pass(mut self) -> Self {
        self.do_repeats_wait = true;
        self
    }

    /// Names the levels that mean "this factor does not exist in this row". The model's constraints
    /// must force each of them exactly when a condition on other factors is false.
    ///
    /// Such a level is never blamed, and is not listed in a smallest row. When a factor is changed,
    /// those that depend on it appear and disappear with it.
    #[must_use]
    pub fn absent(mut self, cells: impl IntoIterator<Item = Cell>) -> Self {
        let cells = Vec::from_iter(cells);
        self.inquiry.main.setup.allowed.set_absent(&cells);
        self.inquiry.evidence.set_absent(cells);
        self
    }

    /// Says what the levels mean, so that a family of causes can be found and reported as one.
    /// Call it after [`absent`](Self::absent): `text` is not asked about absent or invalid levels.
    ///
    /// Levels with the same text are equal, and texts such as `-3`, `1_000u32` and `0.5` are
    /// ordered too. A factor whose two texts are `false` and `true` is a switch, which can be in an
    /// exclusive set, of which at most one may be on. A factor with a `None` is in no family.
    #[must_use]
    pub fn texts(mut self, text: impl Fn(Cell) -> Option<String>) -> Self {
        let setup = &mut self.inquiry.main.setup;
        setup.values = Values::new(&setup.allowed, &text);
        self
    }

    /// Takes note of one run of one of the test's own rows.
    ///
    /// # Panics
    ///
    /// If the row does not have one of the model's levels for each factor.
    pub fn record(&mut self, row: &[Level], outcome: &Outcome) {
        let at = self.note(row, outcome);
        self.own.insert(at);
    }

    /// Runs rows until each failure is explained, and the rows that avoid the defects have passed.
    /// After more rows have been [recorded](Self::record), it can be called again.
    pub fn run<S: Subject>(&mut self, subject: &mut S) -> Result<Report, S::Error> {
        for _ in 0..CHECKS {
            if !self.search(subject)? {
                break;
            }
            let report = self.report();
            let Some(rows) = self.new_rows_without(&report, subject)? else { return Ok(report) };
            if !self.run_rows(&rows, Purpose::Check, subject)? {
                break;
            }
        }
        Ok(self.report())
    }

    /// Gives the next [`run`](Self::run) the whole limit of further rows again.
    pub fn renew_limit(&mut self) {
        self.inquiry.renew_limit();
    }

    /// All runs of `row` in one, or `None` if it has never been asked for.
    pub fn verdict(&self, row: &[Level]) -> Option<Verdict> {
        self.inquiry.evidence.verdict(row)
    }

    /// What is known so far.
    pub fn report(&self) -> Report {
        Report::new(&self.inquiry, &self.own, self.repeats.is_spoiled())
    }

    /// Runs repeats and further rows until none is wanted. Returns false if `subject` ends it first.
    fn search<S: Subject>(&mut self, subject: &mut S) -> Result<bool, S::Error> {
        loop {
            let (rows, purpose) = if let Some(rows) = self.next_repeats() {
                (rows, Purpose::Again)
            } else if !self.repeats.is_spoiled()
                && let Some(rows) = self.inquiry.next_rows()
            {
                (rows, Purpose::Further)
            } else {
                return Ok(true);
            };
            if !self.run_rows(&rows, purpose, subject)? {
                return Ok(false);
            }
        }
    }

    fn next_repeats(&mut self) -> Option<Array> {
        let Inquiry { evidence, main, .. } = &self.inquiry;
        let passes = evidence.passes_for(&[]);
        if self.do_repeats_wait && passes.is_empty() {
            return None;
        }
        let positions = self.repeats.next(evidence.verdicts(), passes, main.setup.is_batched);
        self.array(positions.into_iter().map(|at| evidence.row(at)))
    }

    fn new_rows_without<S: Subject>(
        &self,
        report: &Report,
        subject: &mut S,
    ) -> Result<Option<Array>, S::Error> {
        if report.finding.new_rows_fail {
            return Ok(None);
        }
        let Some(rows) = subject.rows_without(report)? else { return Ok(None) };
        Ok(self.array(rows.rows().filter(|row| !self.inquiry.evidence.has_seen(row))))
    }

    /// `None` if there is no row.
    fn array<'r>(&self, rows: impl Iterator<Item = &'r [Level]>) -> Option<Array> {
        let rows = Array::from_rows(self.inquiry.main.setup.allowed.factors(), rows);
        (!rows.is_empty()).then_some(rows)
    }

    /// Returns false if `subject` ends the diagnosis.
    fn run_rows<S: Subject>(
        &mut self,
        rows: &Array,
        purpose: Purpose,
        subject: &mut S,
    ) -> Result<bool, S::Error> {
        if purpose != Purpose::Again {
            self.repeats.start_batch();
        }
        let Some(outcomes) = subject.run(rows, purpose)? else { return Ok(false) };
        for (row, outcome) in rows.rows().zip(&outcomes) {
            self.note(row, outcome);
        }
        Ok(true)
    }

    fn note(&mut self, row: &[Level], outcome: &Outcome) -> usize {
        let at = self.inquiry.record(row, outcome);
        self.repeats.note(at, outcome);
        at
    }
}
