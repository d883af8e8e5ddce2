//! The known causes, and how a suspect becomes one.

use std::collections::BTreeMap;

use super::allowed::AllowedRows;
use super::evidence::{Evidence, Row};
use super::lines::Blamed;
use super::pattern::{self, Pattern};
use super::row_set::RowSet;
use super::trial_length::{PriorEvidence, TrialLength};
use super::trials::{Request, Trial, Trials};
use crate::support::Rng;

#[derive(Debug, Default)]
pub(super) struct Causes {
    /// The suspects whose trials have failed in every row.
    pub known: Vec<Pattern>,
    /// Causes that have become part of a region. They stay here even if a later row clears them,
    /// since they still show where its rows fail.
    pub in_regions: Vec<Pattern>,
    pub trials: Trials,
    /// Whether a trial cannot end, because some of its rows were not run.
    pub is_undecided: bool,
    /// The evidence for each suspect when its trial began.
    prior: BTreeMap<Pattern, PriorEvidence>,
}

/// What the rows of a trial are made from.
pub(super) struct TrialContext<'c> {
    pub allowed: &'c AllowedRows,
    pub evidence: &'c Evidence,
    pub is_batched: bool,
    pub rng: &'c mut Rng,
}

impl Causes {
    /// Drops the causes that a passing row has since cleared.
    pub fn forget_cleared(&mut self, evidence: &Evidence) {
        self.known.retain(|cause| !cause.is_cleared(evidence));
    }

    /// The known causes, and then those in regions.
    pub fn all(&self) -> impl Iterator<Item = &Pattern> {
        self.known.iter().chain(&self.in_regions)
    }

    /// Sorts all causes anew into those that are known and those in regions.
    pub fn sort_out(&mut self, is_in_region: impl Fn(&Pattern) -> bool, evidence: &Evidence) {
        let mut distinct: Vec<Pattern> = Vec::new();
        for cause in self.all() {
            if !distinct.contains(cause) {
                distinct.push(cause.clone());
            }
        }
        (self.in_regions, self.known) = distinct.into_iter().partition(is_in_region);
        self.forget_cleared(evidence);
    }

    /// These `causes`. One is confirmed if enough rows of its trial hold no other.
    pub fn blame(
        &self,
        causes: &[Pattern],
        allowed: &AllowedRows,
        evidence: &Evidence,
    ) -> Vec<Blamed> {
        let (_, shared) = pattern::explained(causes, evidence);
        let length = TrialLength::new(allowed, &[], &self.trials, evidence);
        let blamed = |cause: &Pattern| {
            let failed = self.trials.failed(cause, &shared, evidence).len();
            let is_confirmed = failed >= length.of(cause, self.prior[cause])
                && cause.failures(evidence).len() >= length.least_failures();
            Blamed { pattern: cause.clone(), is_confirmed, rivals: Vec::new() }
        };
        causes.iter().map(blamed).collect()
    }

    /// The next rows of the suspect's trial. If it needs no more, it becomes a cause, in place of
    /// those that are cases of it, as a family's members are.
    pub fn try_suspect(
        &mut self,
        suspect: Pattern,
        prior: PriorEvidence,
        context: &mut TrialContext<'_>,
    ) -> Vec<Row> {
        self.prior.entry(suspect.clone()).or_insert(prior);
        let others = Vec::from_iter(self.known.iter().filter(|it| !suspect.includes(it)).cloned());
        let (explained, _) = pattern::explained(&others, context.evidence);
        let length = TrialLength::new(context.allowed, &[], &self.trials, context.evidence);
        match self.advance(&suspect, &others, &explained, &length, context) {
            Trial::Needs(rows) => return rows,
            Trial::Confirmed | Trial::Needless => self.known = [others, vec![suspect]].concat(),
            Trial::Undecided => self.is_undecided = true,
        }
        Vec::new()
    }

    /// More rows for the causes whose trials are now too short: because causes that were found
    /// later explain some of their rows, or because the test has turned out to have many.
    pub fn lengthen_trials(&mut self, context: &mut TrialContext<'_>) -> Vec<Row> {
        let evidence = context.evidence;
        let (_, mut shared) = pattern::explained(&self.known, evidence);
        let length = TrialLength::new(context.allowed, &self.known, &self.trials, evidence);
        let mut rows = Vec::new();
        for cause in self.known.clone() {
            let failed = self.trials.failed(&cause, &shared, evidence).len();
            if cause.as_cells().is_some() && failed >= length.of(&cause, self.prior[&cause]) {
                continue;
            }
            let others = Vec::from_iter(self.known.iter().filter(|it| **it != cause).cloned());
            match self.advance(&cause, &others, &shared, &length, context) {
                Trial::Needs(new) => rows.extend(new),
                Trial::Needless if cause.failures(evidence).is_within(&shared) => {
                    self.known = others;
                    (_, shared) = pattern::explained(&self.known, evidence);
                }
                Trial::Confirmed | Trial::Needless => {}
                Trial::Undecided => self.is_undecided = true,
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
        context: &mut TrialContext<'_>,
    ) -> Trial {
        // Most guesses are cleared by their first row, so the rest would be wasted.
        let is_guess =
            self.prior[suspect] == PriorEvidence::Guess && !self.trials.has_begun(suspect);
        let request = Request {
            suspect,
            length: length.of(suspect, self.prior[suspect]),
            at_once: if context.is_batched && !is_guess { usize::MAX } else { 1 },
            allowed: &context.allowed.around(suspect.fixed_cells(), others),
            explained,
        };
        self.trials.advance(&request, context.evidence, context.rng)
    }
}
