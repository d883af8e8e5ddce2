//! Decides what to run next, once some row has passed: the steps of the overview, in their order.

use super::allowed::AllowedRows;
use super::causes::{Causes, TrialContext};
use super::evidence::{Evidence, Row};
use super::families;
use super::finding::{self, Blamed};
use super::hidden::{self, Repairs};
use super::narrowing::Narrowing;
use super::pattern::{self, Pattern};
use super::smallest::Shrinker;
use super::suspects::{Suspect, Suspects};
use super::trial_length::PriorEvidence;
use super::values::Values;
use crate::Level;
use crate::support::Rng;

/// A batch narrows one more failing row at a time for each multiple of this in the model's
/// [width](AllowedRows::width).
const WIDTH_PER_NARROWING: usize = 20;

const MAX_NARROWINGS: usize = 6;

#[derive(Debug)]
pub(super) struct CauseSearch {
    pub allowed: AllowedRows,
    pub values: Values,
    pub is_batched: bool,
    /// Whether rows were wanted that could not be made or asked for.
    pub is_unfinished: bool,
    pub rng: Rng,
    causes: Causes,
    narrowings: Vec<Narrowing>,
    repairs: Repairs,
    /// The known causes at the time when the search for hidden ones was last completed.
    hidden_sought_for: Option<Vec<Pattern>>,
}

impl CauseSearch {
    pub fn new(allowed: AllowedRows) -> Self {
        Self {
            allowed,
            values: Values::default(),
            is_batched: false,
            is_unfinished: false,
            rng: Rng::new(0),
            causes: Causes::default(),
            narrowings: Vec::new(),
            repairs: Repairs::default(),
            hidden_sought_for: None,
        }
    }

    pub fn is_cut_short(&self) -> bool {
        self.is_unfinished || self.causes.is_undecided
    }

    pub fn note_pass(&mut self, row: &[Level], evidence: &Evidence) {
        self.causes.note_pass(row, evidence);
        self.narrowings.retain(|narrowing| narrowing.row() != row);
    }

    /// The rows to run next. `first` is what was known before any further row. `is_late` says that
    /// the runs may not last, so that the known causes should be finished before others are sought.
    pub fn next_rows(
        &mut self,
        evidence: &Evidence,
        first: &Evidence,
        runs_left: usize,
        is_late: bool,
    ) -> Vec<Row> {
        let (failed, passed) = (first.failures().len() as f64, first.passes().len() as f64);
        let failing_share = (failed + 1.0) / (failed + passed + 2.0);
        self.narrowings.iter_mut().for_each(|narrowing| narrowing.learn(evidence));
        let for_failures = loop {
            let known = self.causes.known.clone();
            let rows = self.explain_failures(evidence, failing_share);
            if !rows.is_empty() || self.causes.known == known {
                break rows;
            }
        };
        let is_all_explained = for_failures.is_empty() && !self.is_cut_short();

        // Without batches, a step runs only when the one before it needs no rows. A batch holds the
        // rows of all steps that are ready.
        let is_batched = self.is_batched;
        let is_due = |rows: &[Row]| is_all_explained && (rows.is_empty() || is_batched);
        let mut rows = Vec::new();
        if is_all_explained || is_late || is_batched {
            let mut context =
                TrialContext { allowed: &self.allowed, evidence, is_batched, rng: &mut self.rng };
            rows = self.causes.lengthen_trials(&mut context);
        }
        if is_due(&rows) || is_late {
            rows.extend(self.shrink(evidence));
        }
        if is_due(&rows) {
            let for_hidden = self.seek_hidden_causes(evidence, first, &rows, runs_left);
            rows.extend(for_hidden);
        }
        // These come last, in case the batch is cut short.
        [rows, for_failures].concat()
    }

    /// The causes, and a suspect for each failure that they leave unexplained.
    pub fn blame(&self, evidence: &Evidence) -> Vec<Blamed> {
        let mut blamed = self.causes.blame(&self.allowed, evidence);
        let mut suspects = Suspects::new(evidence, &self.causes.known, &self.values);
        for narrowing in &self.narrowings {
            let suspect = suspects.in_row(narrowing.row(), &narrowing.likely_cells(evidence));
            blamed.extend(suspect.map(Blamed::from));
        }
        blamed.extend(suspects.map(Blamed::from));
        blamed
    }

    /// A suspect for each failure in `evidence`, whatever the further rows have shown.
    pub fn blame_without_trials(&self, evidence: &Evidence) -> Vec<Blamed> {
        Suspects::new(evidence, &[], &self.values).map(Blamed::from).collect()
    }

    /// Rows that test or narrow the suspects for the unexplained failures. It may also add to the
    /// causes.
    fn explain_failures(&mut self, evidence: &Evidence, failing_share: f64) -> Vec<Row> {
        let sets = families::larger_exclusive_sets(
            &self.causes.known,
            &self.values,
            &self.allowed,
            evidence,
        );
        let (suspects, copies): (Vec<_>, _) = if sets.is_empty() {
            let (suspects, copies) = self.find_suspects(evidence, failing_share);
            (suspects.into_iter().map(|it| (PriorEvidence::of(&it), it.pattern)).collect(), copies)
        } else {
            let sets = sets.into_iter().take(if self.is_batched { usize::MAX } else { 1 });
            (sets.map(|set| (PriorEvidence::Guess, set)).collect(), Vec::new())
        };
        let Self { allowed, is_batched, rng, causes, .. } = self;
        let mut context = TrialContext { allowed, evidence, is_batched: *is_batched, rng };
        let try_one = |(prior, suspect)| causes.try_suspect(suspect, prior, &mut context);
        suspects.into_iter().flat_map(try_one).chain(copies).collect()
    }

    /// The suspects that are ready for a trial, and the rows that narrow the others' failures.
    fn find_suspects(
        &mut self,
        evidence: &Evidence,
        failing_share: f64,
    ) -> (Vec<Suspect>, Vec<Row>) {
        let room = self.narrowings_at_once(failing_share);
        let Self { allowed, values, is_batched, rng, causes, narrowings, .. } = self;
        let (is_batched, Causes { known, trials, .. }) = (*is_batched, &*causes);
        let mut narrow = |narrowing: &mut Narrowing| {
            let allowed = allowed.around(&[], known);
            if is_batched {
                narrowing.next_batch(&allowed, evidence, rng)
            } else {
                narrowing.next_row(&allowed, evidence)
            }
        };

        let (mut ready, mut copies) = (Vec::new(), Vec::new());
        let mut suspects = Suspects::new(evidence, known, values);
        narrowings.retain(|it| !known.iter().any(|cause| cause.is_in(it.row())));
        for narrowing in &mut *narrowings {
            // Row by row, no suspect is needed before the narrowing has ended.
            let mut rows = if is_batched { Vec::new() } else { narrow(narrowing) };
            if rows.is_empty()
                && let Some(suspect) =
                    suspects.in_row(narrowing.row(), &narrowing.likely_cells(evidence))
            {
                if is_batched && !trials.has_begun(&suspect.pattern) {
                    rows = narrow(narrowing);
                }
                ready.extend(rows.is_empty().then_some(suspect));
            }
            copies.extend(rows);
            suspects.leave_out(narrowing.copies());
        }

        let cleared = Vec::from_iter(trials.cleared(evidence));
        let at_once = if is_batched { usize::MAX } else { usize::from(narrowings.is_empty()) };
        for suspect in suspects.take(at_once) {
            let is_doubtful = suspect.may_be_chance(failing_share)
                || cleared.iter().any(|earlier| earlier.is_in(&suspect.row));
            if !is_doubtful || suspect.is_next_to_cause || trials.has_begun(&suspect.pattern) {
                ready.push(suspect);
            } else if narrowings.len() < room {
                let mut narrowing = Narrowing::new(suspect.row.clone(), failing_share);
                let rows = narrow(&mut narrowing);
                narrowings.push(narrowing);
                ready.extend(rows.is_empty().then_some(suspect));
                copies.extend(rows);
            }
        }
        (ready, copies)
    }

    /// Rows that are narrowed side by side may turn out to have one cause, so that is done only
    /// where there are likely to be several.
    fn narrowings_at_once(&self, failing_share: f64) -> usize {
        let has_many = failing_share > 0.5 || pattern::count_distinct(&self.causes.known) > 1;
        match self.allowed.width() / WIDTH_PER_NARROWING {
            _ if !self.is_batched => 1,
            steps if has_many => (1 + steps).min(MAX_NARROWINGS),
            steps => (steps / 2).clamp(1, MAX_NARROWINGS),
        }
    }

    /// The rows that show each cause's smallest failing row.
    fn shrink(&self, evidence: &Evidence) -> Vec<Row> {
        let blamed =
            |it: &Pattern| Blamed { pattern: it.clone(), is_confirmed: true, rivals: Vec::new() };
        let (causes, lines) =
            finding::arrange(evidence, self.causes.known.iter().map(blamed).collect());
        Shrinker::new(&self.allowed, evidence, &lines).wanted(&causes, &self.causes.known)
    }

    /// Rows that may show causes which the known ones hide. `planned` are to be run with them.
    fn seek_hidden_causes(
        &mut self,
        evidence: &Evidence,
        first: &Evidence,
        planned: &[Row],
        runs_left: usize,
    ) -> Vec<Row> {
        if self.hidden_sought_for.as_ref() == Some(&self.causes.known) {
            return Vec::new();
        }
        let Some(allowed) = self.allowed.without(&self.causes.known) else { return Vec::new() };
        let count = hidden::repairs_worthwhile(&self.allowed, &self.causes.known);
        let mut own_failures = first.failures().clone();
        own_failures.intersect(evidence.failures());
        let mut rows = self.repairs.rows(&own_failures, count, &allowed, evidence);
        let odd = hidden::with_unusual_label(evidence, &self.causes.known);
        rows.extend(self.repairs.rows(&odd, 1, &allowed, evidence));
        if !rows.is_empty() && !self.is_batched {
            return rows;
        }

        self.hidden_sought_for = Some(self.causes.known.clone());
        // One more than may be run, so that a search that is cut short is known to be.
        let neighbours =
            hidden::neighbours(&allowed, evidence, &self.causes.known, runs_left.saturating_add(1));
        let mut passing = evidence.rows(evidence.passes());
        passing.extend(planned.iter().chain(&rows).map(Vec::as_slice));
        match hidden::completion(allowed, &self.causes.known, &passing, &neighbours) {
            Ok(completion) => rows.extend(completion),
            Err(_) => self.is_unfinished = true,
        }
        rows
    }
}

impl From<Suspect> for Blamed {
    fn from(Suspect { pattern, rivals, .. }: Suspect) -> Self {
        Self { pattern, is_confirmed: false, rivals }
    }
}
