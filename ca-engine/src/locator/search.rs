//! Decides what to run next, once some row has passed: the steps in the module's overview, in order.

use std::collections::BTreeMap;

use super::evidence::{Evidence, Row};
use super::families;
use super::finding::{self, Blamed};
use super::hidden::{self, Repairs};
use super::narrowing::Narrowing;
use super::pattern::{self, Pattern};
use super::row_set::RowSet;
use super::smallest::Shrinker;
use super::space::Space;
use super::suspects::{Suspect, Suspects};
use super::trial_length::{Support, TrialLength};
use super::trials::{Request, Trial, Trials};
use super::values::Values;
use crate::Level;
use crate::support::Rng;

/// A batch narrows one more row at the same time for each so much of the model's width.
const WIDTH_PER_NARROWING: usize = 20;

const MAX_NARROWINGS: usize = 6;

#[derive(Debug)]
pub(super) struct Search {
    pub space: Space,
    pub values: Values,
    pub is_batched: bool,
    pub is_cut_short: bool,
    pub rng: Rng,
    /// The suspects whose trials have failed in every row.
    causes: Vec<Pattern>,
    /// What spoke for each suspect when its trial began.
    support: BTreeMap<Pattern, Support>,
    trials: Trials,
    narrowings: Vec<Narrowing>,
    repairs: Repairs,
    /// The causes for which nothing that they might hide is left to run.
    searched_behind: Option<Vec<Pattern>>,
}

impl Search {
    pub fn new(space: Space) -> Self {
        Self {
            space,
            values: Values::default(),
            is_batched: false,
            is_cut_short: false,
            rng: Rng::new(0),
            causes: Vec::new(),
            support: BTreeMap::new(),
            trials: Trials::default(),
            narrowings: Vec::new(),
            repairs: Repairs::default(),
            searched_behind: None,
        }
    }

    pub fn note_pass(&mut self, row: &[Level], evidence: &Evidence) {
        self.causes.retain(|cause| !(cause.is_in(row) && cause.is_cleared(evidence)));
        self.narrowings.retain(|narrowing| narrowing.row() != row);
    }

    /// The rows to run next. `first` is what was known before any further row. `is_late` says that
    /// the runs may not last, so that the known causes should get their smallest rows now.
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
        // Each round asks for rows, or else has confirmed a cause.
        loop {
            let known = self.causes.clone();
            let mut rows = self.explain_failures(evidence, failing_share);
            if rows.is_empty() && self.causes != known {
                continue;
            }
            let is_all_explained = rows.is_empty() && !self.is_cut_short;
            // What the known causes need comes first, in case the batch is cut short.
            let for_failures = std::mem::take(&mut rows);
            if is_all_explained || is_late || self.is_batched {
                rows.extend(self.lengthen_trials(evidence));
            }
            if (is_all_explained && (rows.is_empty() || self.is_batched)) || is_late {
                rows.extend(self.shrink(evidence));
            }
            rows.extend(for_failures);
            if is_all_explained && (rows.is_empty() || self.is_batched) {
                let behind = self.look_behind_causes(evidence, first, &rows, runs_left);
                rows.extend(behind);
            }
            return rows;
        }
    }

    /// The causes, and a suspect for each failure that they leave unexplained.
    pub fn blame(&self, evidence: &Evidence) -> Vec<Blamed> {
        let mut blamed = self.known_causes(evidence);
        let mut suspects = Suspects::new(evidence, &self.causes, &self.values);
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

    fn known_causes(&self, evidence: &Evidence) -> Vec<Blamed> {
        let (_, shared) = pattern::explained(&self.causes, evidence);
        let length = TrialLength::new(&self.space, &[], &self.trials, evidence);
        let blamed = |cause: &Pattern| {
            let failed = self.trials.failed(cause, &shared, evidence).len();
            let is_confirmed = failed >= length.of(cause, self.support[cause])
                && cause.failures(evidence).len() >= length.least_failures();
            Blamed { pattern: cause.clone(), is_confirmed, rivals: Vec::new() }
        };
        self.causes.iter().map(blamed).collect()
    }

    /// Rows that bring an explanation of the failures nearer. It may also add to the causes.
    fn explain_failures(&mut self, evidence: &Evidence, failing_share: f64) -> Vec<Row> {
        let mut groups = families::larger_groups(&self.causes, &self.values, &self.space, evidence);
        if !groups.is_empty() {
            groups.truncate(if self.is_batched { usize::MAX } else { 1 });
            return self.try_suspects(
                groups.into_iter().map(|it| (Support::Guess, it)).collect(),
                evidence,
            );
        }
        let causes = self.causes.clone();
        self.narrowings.retain(|it| !causes.iter().any(|cause| cause.is_in(it.row())));
        let cleared = Vec::from_iter(self.trials.cleared(evidence).cloned());
        let was_misled = |row: &[Level]| cleared.iter().any(|suspect| suspect.is_in(row));

        let (mut copies, mut ready) = (Vec::new(), Vec::new());
        let values = std::mem::take(&mut self.values);
        let mut suspects = Suspects::new(evidence, &causes, &values);
        for at in 0..self.narrowings.len() {
            // Row by row, no suspect is needed before the narrowing has ended.
            let mut rows = if self.is_batched { Vec::new() } else { self.narrow(at, evidence) };
            let narrowing = &self.narrowings[at];
            if rows.is_empty()
                && let Some(suspect) =
                    suspects.in_row(narrowing.row(), &narrowing.likely_cells(evidence))
            {
                if self.is_batched && !self.trials.has_begun(&suspect.pattern) {
                    rows = self.narrow(at, evidence);
                }
                ready.extend(rows.is_empty().then_some(suspect));
            }
            copies.extend(rows);
            suspects.leave_out(self.narrowings[at].copies());
        }
        let is_busy = !self.narrowings.is_empty();
        let at_once = if self.is_batched { usize::MAX } else { usize::from(!is_busy) };
        let room = self.narrowings_at_once(failing_share);
        for suspect in suspects.take(at_once) {
            let is_weak = suspect.may_be_chance(failing_share) && !suspect.is_next_to_cause;
            let is_doubtful = is_weak || (was_misled(&suspect.row) && !suspect.is_next_to_cause);
            if !is_doubtful || self.trials.has_begun(&suspect.pattern) {
                ready.push(suspect);
            } else if self.narrowings.len() < room {
                self.narrowings.push(Narrowing::new(suspect.row.clone(), failing_share));
                let rows = self.narrow(self.narrowings.len() - 1, evidence);
                ready.extend(rows.is_empty().then_some(suspect));
                copies.extend(rows);
            }
        }
        self.values = values;
        let ready = ready.into_iter().map(|it| (Support::of(&it), it.pattern));
        [self.try_suspects(ready.collect(), evidence), copies].concat()
    }

    /// Rows that are narrowed side by side may turn out to have one cause, so that is done only
    /// where there are likely to be several.
    fn narrowings_at_once(&self, failing_share: f64) -> usize {
        let has_many = failing_share > 0.5 || pattern::count_distinct(&self.causes) > 1;
        match self.space.width() / WIDTH_PER_NARROWING {
            _ if !self.is_batched => 1,
            steps if has_many => (1 + steps).min(MAX_NARROWINGS),
            steps => (steps / 2).clamp(1, MAX_NARROWINGS),
        }
    }

    fn narrow(&mut self, at: usize, evidence: &Evidence) -> Vec<Row> {
        let space = self.space.around(&[], &self.causes);
        if self.is_batched {
            self.narrowings[at].next_batch(&space, evidence, &mut self.rng)
        } else {
            self.narrowings[at].next_row(&space, evidence)
        }
    }

    /// The next rows of the suspects' trials. One that needs no more becomes a cause.
    fn try_suspects(&mut self, suspects: Vec<(Support, Pattern)>, evidence: &Evidence) -> Vec<Row> {
        let mut rows = Vec::new();
        for (support, pattern) in suspects {
            self.support.entry(pattern.clone()).or_insert(support);
            // It replaces the causes that are cases of it, as a family does its members.
            let others =
                Vec::from_iter(self.causes.iter().filter(|it| !pattern.includes(it)).cloned());
            let (explained, _) = pattern::explained(&others, evidence);
            let length = TrialLength::new(&self.space, &[], &self.trials, evidence);
            match self.advance(&pattern, &others, &explained, &length, evidence) {
                Trial::Needs(new) => rows.extend(new),
                Trial::Confirmed | Trial::Needless => {
                    self.causes = [others, vec![pattern]].concat()
                }
                Trial::Undecided => self.is_cut_short = true,
            }
        }
        rows
    }

    /// More rows for the causes whose trials are now too short: because causes that were found
    /// later explain some of their rows, or because the test has turned out to have many.
    fn lengthen_trials(&mut self, evidence: &Evidence) -> Vec<Row> {
        let (_, mut shared) = pattern::explained(&self.causes, evidence);
        let length = TrialLength::new(&self.space, &self.causes, &self.trials, evidence);
        let mut rows = Vec::new();
        for cause in self.causes.clone() {
            let failed = self.trials.failed(&cause, &shared, evidence).len();
            if cause.as_cells().is_some() && failed >= length.of(&cause, self.support[&cause]) {
                continue;
            }
            let others = Vec::from_iter(self.causes.iter().filter(|it| **it != cause).cloned());
            match self.advance(&cause, &others, &shared, &length, evidence) {
                Trial::Needs(new) => rows.extend(new),
                Trial::Confirmed => {}
                Trial::Needless if cause.failures(evidence).is_within(&shared) => {
                    self.causes = others;
                    (_, shared) = pattern::explained(&self.causes, evidence);
                }
                Trial::Needless => {}
                Trial::Undecided => self.is_cut_short = true,
            }
        }
        rows
    }

    fn advance(
        &mut self,
        suspect: &Pattern,
        others: &[Pattern],
        explained: &RowSet,
        length: &TrialLength,
        evidence: &Evidence,
    ) -> Trial {
        let is_guess = self.support[suspect] == Support::Guess && !self.trials.has_begun(suspect);
        let request = Request {
            suspect,
            length: length.of(suspect, self.support[suspect]),
            at_once: if self.is_batched && !is_guess { usize::MAX } else { 1 },
            space: &self.space.around(suspect.fixed_cells(), others),
            explained,
        };
        self.trials.advance(&request, evidence, &mut self.rng)
    }

    /// The rows that show each cause's smallest failing row.
    fn shrink(&self, evidence: &Evidence) -> Vec<Row> {
        let blamed =
            |it: &Pattern| Blamed { pattern: it.clone(), is_confirmed: true, rivals: Vec::new() };
        let (causes, lines) = finding::arrange(evidence, self.causes.iter().map(blamed).collect());
        Shrinker::new(&self.space, evidence, &lines).wanted(&causes, &self.causes)
    }

    /// Rows that may show causes which the known ones hide. `planned` are to be run with them.
    fn look_behind_causes(
        &mut self,
        evidence: &Evidence,
        first: &Evidence,
        planned: &[Row],
        runs_left: usize,
    ) -> Vec<Row> {
        if self.searched_behind.as_ref() == Some(&self.causes) {
            return Vec::new();
        }
        let Some(space) = self.space.without(&self.causes) else { return Vec::new() };
        let count = hidden::repairs_worthwhile(&self.space, &self.causes);
        let mut own_failures = first.failures().clone();
        own_failures.intersect(evidence.failures());
        let mut rows = self.repairs.rows(&own_failures, count, &space, evidence);
        let odd = hidden::oddly_labelled(evidence, &self.causes);
        rows.extend(self.repairs.rows(&odd, 1, &space, evidence));
        if !rows.is_empty() && !self.is_batched {
            return rows;
        }

        self.searched_behind = Some(self.causes.clone());
        // One more than may be run, so that a search that is cut short is known to be.
        let neighbours =
            hidden::neighbours(&space, evidence, &self.causes, runs_left.saturating_add(1));
        let mut passing = evidence.rows(evidence.passes());
        passing.extend(planned.iter().chain(&rows).map(Vec::as_slice));
        match hidden::completion(space, &self.causes, &passing, &neighbours) {
            Ok(completion) => rows.extend(completion),
            Err(_) => self.is_cut_short = true,
        }
        rows
    }
}

impl From<Suspect> for Blamed {
    fn from(Suspect { pattern, rivals, .. }: Suspect) -> Self {
        Self { pattern, is_confirmed: false, rivals }
    }
}
