//! Names the levels to blame for failing rows.
//!
//! A failing row has a level for every factor, and few of them matter. A [`Locator`] is told which
//! rows passed and failed, asks for further ones, and ends with the smallest combinations that
//! explain the failures. It runs nothing itself, and assumes that a row fails exactly if it holds
//! a cause.
//!
//! 1. While no row has passed, it tries others.
//! 2. The *suspects* in a failing row are its smallest combinations that no passing row has.
//! 3. If the best suspect could be chance, its row is *narrowed*: moved towards a row that passes,
//!    until only the levels that matter keep it failing.
//! 4. In a *trial*, the suspect is written into rows that passed. One pass clears it, and if all
//!    fail it is a cause. Further rows avoid the causes that are known.
//! 5. Each cause is run with the first level of every other factor, for the smallest failing row.
//! 6. One cause can hide another. So it ends with other levels of the causes' factors, the failing
//!    rows without their causes, and the combinations that only failing rows have held.
//!
//! ```
//! use ca_engine::locator::{Locator, Verdict};
//! use ca_engine::{Cell, Level, Model, Options, generate};
//!
//! let model = Model::builder([3; 6], 2).build()?;
//! let run = |row: &[Level]| match row {
//!     [_, 2, _, _, 0, _] => Verdict::Failed,
//!     _ => Verdict::Passed,
//! };
//!
//! let mut locator = Locator::new(&model);
//! let mut batch = Some(generate(&model, &Options::new())?.array);
//! while let Some(rows) = batch {
//!     for row in &rows {
//!         locator.record(row, run(row));
//!     }
//!     batch = locator.next_rows();
//! }
//! assert_eq!(locator.finding().causes[0].cells, [Cell::new(1, 2), Cell::new(4, 0)]);
//! # Ok::<(), ca_engine::Error>(())
//! ```

// This project's own callers also use the hidden items:
//
//     let mut locator = Locator::new(&model).absent(cells).texts(|cell| ..);
//     (record each of the test's own rows)
//     while let Some(rows) = locator.next_repeats().or_else(|| locator.next_rows()) {
//         (run each row once, and record it)
//     }
//     for explanation in &locator.finding().explanations { (print it) }

mod allowed;
mod causes;
mod comparison;
mod controls;
mod evidence;
mod explanation;
mod families;
mod finding;
mod hidden;
mod hitting_sets;
mod merged;
mod narrowing;
mod pattern;
mod repeats;
mod row_set;
mod search;
mod smallest;
mod suspects;
mod trial_length;
mod trials;
mod values;

#[doc(hidden)]
pub use comparison::{Comparison, Operator};
pub use evidence::Verdict;
#[doc(hidden)]
pub use explanation::{Explanation, Term};
pub use finding::{Cause, Finding};
pub use merged::Merged;
#[doc(hidden)]
pub use smallest::{Minimality, Smallest};

use self::allowed::AllowedRows;
use self::controls::Controls;
use self::evidence::{Evidence, Row};
use self::repeats::Repeats;
use self::search::CauseSearch;
use self::values::Values;
use crate::{Array, Cell, Level, Model};

/// The default limit on further rows, for each factor. Naming a cause takes more rows in a wide
/// model, and a wide model has more causes.
const RUNS_PER_FACTOR: usize = 15;

/// The least and the most that the default limit can be.
const DEFAULT_RUNS: (usize, usize) = (200, 2_000);

/// Rows in one batch of the search for a row that passes.
const EXPLORED_AT_ONCE: usize = 32;

/// The search for the causes of one test's failures. The same verdicts give the same rows.
#[derive(Debug)]
pub struct Locator {
    evidence: Evidence,
    search: CauseSearch,
    repeats: Repeats,
    /// `None` until further rows are first asked for.
    controls: Option<Controls>,
    max_runs: usize,
    extra_runs: usize,
}

impl Locator {
    /// A search among the legal rows of `model`.
    pub fn new(model: &Model) -> Self {
        let allowed = AllowedRows::new(model);
        Self {
            evidence: Evidence::new(model.levels(), allowed.invalid_cells()),
            search: CauseSearch::new(allowed),
            repeats: Repeats::default(),
            controls: None,
            max_runs: Self::default_max_runs(model.levels().len()),
            extra_runs: 0,
        }
    }

    /// The limit on further rows that a model of so many factors gets by default.
    #[doc(hidden)]
    pub fn default_max_runs(factors: usize) -> usize {
        (factors * RUNS_PER_FACTOR).clamp(DEFAULT_RUNS.0, DEFAULT_RUNS.1)
    }

    /// Limits the further rows. With 0, every cause is only suspected. The default is 15 for each
    /// factor, but at least 200 and at most 2,000.
    #[must_use]
    pub fn max_runs(self, max_runs: usize) -> Self {
        Self { max_runs, ..self }
    }

    /// Asks for few batches in place of few rows, for when each batch has a price, such as a build.
    #[must_use]
    pub fn batched(mut self) -> Self {
        self.search.is_batched = true;
        self
    }

    /// Names the levels that mean "this factor does not exist in this row". The model's constraints
    /// must force each of them exactly when a condition on other factors is false.
    ///
    /// Such a level is never blamed, and is not listed in a smallest row. When a factor is changed,
    /// those that depend on it appear and disappear with it.
    #[doc(hidden)]
    #[must_use]
    pub fn absent(mut self, cells: impl IntoIterator<Item = Cell>) -> Self {
        let cells = Vec::from_iter(cells);
        self.search.allowed.set_absent(&cells);
        self.evidence.set_absent(cells);
        self
    }

    /// Says what the levels mean, so that a family of causes can be found and reported as one.
    /// Call it after [`absent`](Self::absent): `text` is not asked about absent or invalid levels.
    ///
    /// Levels with the same text are equal, and texts such as `-3`, `1_000u32` and `0.5` are
    /// ordered too. A factor whose two texts are `false` and `true` is a switch, which can be in an
    /// exclusive set, of which at most one may be on. A factor with a `None` is in no family.
    #[doc(hidden)]
    #[must_use]
    pub fn texts(mut self, text: impl Fn(Cell) -> Option<String>) -> Self {
        self.search.values = Values::new(&self.search.allowed, &text);
        self
    }

    /// Takes note of how a row fared.
    ///
    /// # Panics
    ///
    /// If the row does not have one of the model's levels for each factor.
    pub fn record(&mut self, row: &[Level], verdict: Verdict) {
        self.record_labelled(row, verdict, None);
    }

    /// Takes note of a failure with a label, such as the first error or the place of a panic.
    /// Failures with one label are likely to have one cause, which saves rows. It is only a hint.
    ///
    /// # Panics
    ///
    /// If the row does not have one of the model's levels for each factor.
    pub fn record_failure(&mut self, row: &[Level], label: &str) {
        self.record_labelled(row, Verdict::Failed, Some(label));
    }

    /// Like [`record_failure`](Self::record_failure), for a failure that is not worth running
    /// again, such as a compiler's error or a timeout. [`next_repeats`](Self::next_repeats) leaves
    /// it out.
    #[doc(hidden)]
    pub fn record_final_failure(&mut self, row: &[Level], label: &str) {
        let at = self.record_labelled(row, Verdict::Failed, Some(label));
        self.repeats.exempt(at);
    }

    fn record_labelled(&mut self, row: &[Level], verdict: Verdict, label: Option<&str>) -> usize {
        assert_eq!(
            row.len(),
            self.search.allowed.factors(),
            "a row needs one level for each factor"
        );
        let at = self.evidence.record(row, verdict, label);
        self.repeats.note(at, verdict);
        if matches!(verdict, Verdict::Passed | Verdict::Flaky) {
            self.search.note_pass(row, &self.evidence);
        }
        at
    }

    /// All that was recorded of `row`, in one: [`Verdict::Flaky`] if it both passed and failed.
    #[doc(hidden)]
    pub fn verdict(&self, row: &[Level]) -> Option<Verdict> {
        self.evidence.verdict(row)
    }

    /// Rows to run once more and record, to tell flaky rows from failing ones. Call it until it
    /// gives `None` before each call of [`next_rows`](Self::next_rows).
    ///
    /// The first failure with each label is repeated four times, and any other once, or four times
    /// if some row is flaky. Now and then a row that passed is repeated too: see
    /// [`Finding::is_spoiled`]. A [batched](Self::batched) locator asks only for rows of the latest
    /// batch, so they need no new build. Repeats do not count as further rows.
    #[doc(hidden)]
    pub fn next_repeats(&mut self) -> Option<Array> {
        let positions = self.repeats.next(&self.evidence, self.search.is_batched);
        let rows = positions.iter().map(|&at| self.evidence.row(at));
        (!positions.is_empty()).then(|| Array::from_rows(self.search.allowed.factors(), rows))
    }

    /// The rows to run and record next, all legal and new, or `None` when the search is over. A row
    /// that is not recorded counts as [`Verdict::Skipped`].
    pub fn next_rows(&mut self) -> Option<Array> {
        let have_many_failed =
            self.controls.as_ref().is_some_and(|it| it.have_many_failed(&self.evidence));
        let is_useless = self.repeats.is_spoiled()
            || (have_many_failed && self.evidence_if_new_rows_fail().is_some());
        if self.search.is_cut_short() || self.evidence.failures().is_empty() || is_useless {
            return None;
        }
        self.repeats.start_batch();
        let controls = self.controls.get_or_insert_with(|| Controls::new(self.evidence.clone()));
        let wanted = if self.evidence.has_valid_pass() {
            let runs_left = self.max_runs.saturating_sub(self.extra_runs);
            let is_late = runs_left < self.extra_runs;
            let rows = self.search.next_rows(&self.evidence, controls.first(), runs_left, is_late);
            self.with_controls(rows)
        } else {
            self.explore()
        };
        let mut rows = Array::new(self.search.allowed.factors());
        for row in wanted {
            if self.evidence.has_seen(&row) {
                continue;
            }
            if self.extra_runs >= self.max_runs {
                self.search.is_unfinished = true;
                break;
            }
            self.extra_runs += 1;
            self.evidence.record(&row, Verdict::Skipped, None);
            rows.push(&row);
        }
        (!rows.is_empty()).then_some(rows)
    }

    /// What is known so far. Failures that no confirmed cause explains get their likeliest
    /// suspects.
    pub fn finding(&self) -> Finding {
        let nothing_passes =
            !self.evidence.failures().is_empty() && !self.evidence.has_valid_pass();
        let (evidence, blamed) = match self.evidence_if_new_rows_fail() {
            _ if nothing_passes || self.repeats.is_spoiled() => (&self.evidence, Vec::new()),
            Some(first) => (first, self.search.blame_without_trials(first)),
            None => (&self.evidence, self.search.blame(&self.evidence)),
        };
        let (causes, explanations) = finding::report(&self.search.allowed, evidence, blamed);
        Finding {
            causes,
            extra_runs: self.extra_runs,
            is_cut_short: self.search.is_cut_short(),
            flaky_rows: self.evidence.flaky_rows(),
            nothing_passes,
            new_rows_fail: self.evidence_if_new_rows_fail().is_some(),
            explanations,
            is_spoiled: self.repeats.is_spoiled(),
        }
    }

    /// What was known before any further row, if the controls show that every new row fails. The
    /// further rows then prove nothing.
    fn evidence_if_new_rows_fail(&self) -> Option<&Evidence> {
        self.controls.as_ref()?.first_if_new_rows_fail(&self.evidence)
    }

    /// Adds the control rows when they are due: to the first batch if rows come in batches, and
    /// otherwise only if no new row has passed.
    fn with_controls(&mut self, mut rows: Vec<Row>) -> Vec<Row> {
        let is_last = rows.iter().all(|row| self.evidence.has_seen(row));
        let is_urgent = if is_last { self.extra_runs > 0 } else { self.search.is_batched };
        let (evidence, search) = (&self.evidence, &mut self.search);
        if let Some(controls) = self.controls.as_mut().filter(|it| it.are_due(evidence, is_urgent))
        {
            let avoided = Vec::from_iter(search.blame(evidence).into_iter().map(|it| it.pattern));
            rows.extend(controls.ask(&search.allowed, evidence, &avoided, &mut search.rng));
        }
        rows
    }

    /// Looks for a row that passes, without which nothing can be blamed. Half of the runs are kept
    /// for what follows.
    fn explore(&mut self) -> Vec<Row> {
        let left = self.max_runs.div_ceil(2).saturating_sub(self.extra_runs);
        let count = left.min(if self.search.is_batched { EXPLORED_AT_ONCE } else { 1 });
        self.search.allowed.unseen_rows(count, &self.evidence, &mut self.search.rng)
    }
}
