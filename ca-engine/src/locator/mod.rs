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

mod allowed;
mod causes;
mod comparison;
mod controls;
pub(crate) mod diagnosis;
mod evidence;
mod families;
mod finding;
mod hidden;
mod hitting_sets;
mod inquiry;
mod investigation;
mod kind;
mod lines;
mod merged;
mod narrowing;
mod pattern;
mod regions;
mod repeats;
mod row_set;
mod search;
mod smallest;
mod suspects;
mod term;
mod trial_length;
mod trials;
mod values;
mod verdicts;

pub use finding::{Cause, Finding};
pub use merged::Merged;
pub use verdicts::Verdict;

use self::diagnosis::Report;
use self::inquiry::Inquiry;
use self::kind::Kind;
use self::lines::Kinds;
use self::row_set::RowSet;
use self::verdicts::Outcome;
use crate::{Array, Level, Model};

/// The search for the causes of one test's failures. The same verdicts give the same rows.
#[derive(Debug)]
pub struct Locator {
    inquiry: Inquiry,
}

impl Locator {
    /// A search among the legal rows of `model`.
    pub fn new(model: &Model) -> Self {
        Self { inquiry: Inquiry::new(model, Kinds::Mixed) }
    }

    /// Limits the further rows. With 0, every cause is only suspected. The default is 15 for each
    /// factor, but at least 200 and at most 2,000.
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

    /// Takes note of how a row fared.
    ///
    /// # Panics
    ///
    /// If the row does not have one of the model's levels for each factor.
    pub fn record(&mut self, row: &[Level], verdict: Verdict) {
        let outcome = match verdict {
            Verdict::Passed => Outcome::Passed,
            Verdict::Failed => Outcome::Failed(Kind::default()),
            Verdict::Flaky => Outcome::Flaky,
            Verdict::Skipped => Outcome::Skipped,
        };
        self.inquiry.record(row, &outcome);
    }

    /// Takes note of a failure with a label, such as the first error or the place of a panic.
    /// Failures with one label are likely to have one cause, which saves rows. It is only a hint.
    ///
    /// # Panics
    ///
    /// If the row does not have one of the model's levels for each factor.
    pub fn record_failure(&mut self, row: &[Level], label: &str) {
        self.inquiry.record(row, &Outcome::Failed(Kind::named(label)));
    }

    /// The rows to run and record next, all legal and new, or `None` when the search is over. A row
    /// that is not recorded counts as [`Verdict::Skipped`].
    pub fn next_rows(&mut self) -> Option<Array> {
        self.inquiry.next_rows()
    }

    /// What is known so far. Failures that no confirmed cause explains get their likeliest
    /// suspects.
    pub fn finding(&self) -> Finding {
        Report::new(&self.inquiry, &RowSet::default(), false).finding
    }
}
