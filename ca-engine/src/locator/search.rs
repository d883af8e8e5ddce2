//! The search for exact causes, once some row has passed: the steps of the overview, in their order.

use super::allowed::AllowedRows;
use super::causes::{Causes, TrialContext};
use super::evidence::{Evidence, Row};
use super::families;
use super::hidden::{self, Repairs};
use super::lines::{self, Blamed, Kinds};
use super::narrowing::Narrowing;
use super::pattern::{self, Pattern};
use super::smallest::Shrinker;
use super::suspects::{Suspect, Suspects};
use super::trial_length::PriorEvidence;
use super::values::Values;
use crate::support::Rng;

/// A batch narrows one more failing row at a time for each multiple of this in the model's
/// [width](AllowedRows::width).
const WIDTH_PER_NARROWING: usize = 20;

const MAX_NARROWINGS: usize = 6;

/// What holds for all steps of a search.
#[derive(Clone, Debug)]
pub(super) struct Setup {
    pub allowed: AllowedRows,
    pub values: Values,
    /// Whether few batches count for more than few rows.
    pub is_batched: bool,
    pub kinds: Kinds,
}

/// How things stand when rows are asked for.
#[derive(Clone, Copy)]
pub(super) struct Round<'r> {
    pub setup: &'r Setup,
    pub evidence: &'r Evidence,
    /// What was known before any further row.
    pub first: &'r Evidence,
    pub runs_left: usize,
    /// Whether the runs may not last, so that the known causes should be finished before others are
    /// sought.
    pub is_late: bool,
}

impl Round<'_> {
    /// An estimate of the share of all rows that fail.
    fn failing_share(&self) -> f64 {
        let failed = self.first.failures().len() as f64;
        let passed = self.first.passes().len() as f64;
        (failed + 1.0) / (failed + passed + 2.0)
    }

    fn for_trials<'c>(&'c self, rng: &'c mut Rng) -> TrialContext<'c> {
        let Setup { allowed, is_batched, .. } = self.setup;
        TrialContext { allowed, evidence: self.evidence, is_batched: *is_batched, rng }
    }
}

#[derive(Debug)]
pub(super) struct CauseSearch {
    pub causes: Causes,
    pub rng: Rng,
    /// Whether the rows that look for hidden causes could not be made.
    is_unfinished: bool,
    narrowings: Vec<Narrowing>,
    repairs: Repairs,
    /// The known causes at the time when the search for hidden ones was last completed.
    hidden_sought_for: Option<Vec<Pattern>>,
}

/// What is next for the failures that no cause explains.
#[derive(Default)]
struct Leads {
    /// The suspects that are ready for a trial.
    ready: Vec<Suspect>,
    /// The rows that narrow the other failures.
    copies: Vec<Row>,
}

impl CauseSearch {
    pub fn new() -> Self {
        Self {
            causes: Causes::default(),
            rng: Rng::new(0),
            is_unfinished: false,
            narrowings: Vec::new(),
            repairs: Repairs::default(),
            hidden_sought_for: None,
        }
    }

    pub fn is_cut_short(&self) -> bool {
        self.is_unfinished || self.causes.is_undecided
    }

    /// Looks for hidden causes once more, since other rows are allowed now.
    pub fn seek_hidden_causes_again(&mut self) {
        self.hidden_sought_for = None;
    }

    /// The rows that test or narrow the suspects for the unexplained failures. If there are none,
    /// every failure has a cause, or the search [is cut short](Self::is_cut_short).
    pub fn explain_failures(&mut self, round: Round<'_>) -> Vec<Row> {
        self.narrowings.retain(|narrowing| round.evidence.is_failure(narrowing.row()));
        for narrowing in &mut self.narrowings {
            narrowing.learn(round.evidence);
        }
        loop {
            let known = self.causes.known.clone();
            let rows = self.try_suspects(round);
            if !rows.is_empty() || self.causes.known == known {
                return rows;
            }
        }
    }

    /// The rows that finish the known causes, and look for others behind them. `for_failures` is
    /// what [`explain_failures`](Self::explain_failures) has just given, and comes last in case
    /// the batch is cut short.
    pub fn follow_up(&mut self, round: Round<'_>, for_failures: Vec<Row>) -> Vec<Row> {
        let is_batched = round.setup.is_batched;
        let is_all_explained = for_failures.is_empty() && !self.is_cut_short();
        // Without batches, a step runs only when the one before it needs no rows. A batch holds the
        // rows of all steps that are ready.
        let is_due = |rows: &[Row]| is_all_explained && (rows.is_empty() || is_batched);
        let mut rows = Vec::new();
        if is_all_explained || round.is_late || is_batched {
            rows = self.causes.lengthen_trials(&mut round.for_trials(&mut self.rng));
        }
        if is_due(&rows) || round.is_late {
            rows.extend(self.shrink(round));
        }
        if is_due(&rows) {
            let for_hidden = self.seek_hidden_causes(round, &rows);
            rows.extend(for_hidden);
        }
        rows.extend(for_failures);
        rows
    }

    /// These `causes`, and a suspect for each failure that they leave unexplained.
    pub fn blame(&self, causes: &[Pattern], setup: &Setup, evidence: &Evidence) -> Vec<Blamed> {
        let mut blamed = self.causes.blame(causes, &setup.allowed, evidence);
        let mut suspects = Suspects::new(evidence, causes, &setup.values);
        for narrowing in &self.narrowings {
            let suspect = suspects.in_row(narrowing.row(), &narrowing.likely_cells(evidence));
            blamed.extend(suspect.map(Blamed::from));
        }
        blamed.extend(suspects.map(Blamed::from));
        blamed
    }

    /// Takes each trial and each narrowing one step further. That may add to the causes.
    fn try_suspects(&mut self, round: Round<'_>) -> Vec<Row> {
        let Setup { allowed, values, is_batched, .. } = round.setup;
        let mut sets =
            families::larger_exclusive_sets(&self.causes.known, values, allowed, round.evidence);
        if !is_batched {
            sets.truncate(1);
        }
        let leads = if sets.is_empty() { self.find_leads(round) } else { Leads::default() };

        let mut context = round.for_trials(&mut self.rng);
        let mut rows = Vec::new();
        for set in sets {
            rows.extend(self.causes.try_suspect(set, PriorEvidence::Guess, &mut context));
        }
        for suspect in leads.ready {
            let prior = PriorEvidence::of(&suspect);
            rows.extend(self.causes.try_suspect(suspect.pattern, prior, &mut context));
        }
        rows.extend(leads.copies);
        rows
    }

    fn find_leads(&mut self, round: Round<'_>) -> Leads {
        let known = self.causes.known.clone();
        self.narrowings.retain(|it| !known.iter().any(|cause| cause.is_in(it.row())));
        let mut suspects = Suspects::new(round.evidence, &known, &round.setup.values);
        let mut leads = Leads::default();
        for at in 0..self.narrowings.len() {
            self.go_on_narrowing(at, &mut suspects, &mut leads, round);
            suspects.leave_out(self.narrowings[at].copies());
        }
        if round.setup.is_batched {
            for suspect in suspects {
                self.take_up(suspect, &mut leads, round);
            }
        } else if self.narrowings.is_empty()
            && let Some(likeliest) = suspects.next()
        {
            self.take_up(likeliest, &mut leads, round);
        }
        leads
    }

    /// Adds the next rows of the narrowing at this position to `leads`, or else its suspect.
    fn go_on_narrowing(
        &mut self,
        at: usize,
        suspects: &mut Suspects<'_>,
        leads: &mut Leads,
        round: Round<'_>,
    ) {
        let is_batched = round.setup.is_batched;
        // Row by row, no suspect is needed before the narrowing has ended.
        if !is_batched && self.narrow(at, leads, round) {
            return;
        }
        let narrowing = &self.narrowings[at];
        let likely = narrowing.likely_cells(round.evidence);
        let Some(suspect) = suspects.in_row(narrowing.row(), &likely) else { return };
        let may_go_on = is_batched && !self.causes.trials.has_begun(&suspect.pattern);
        if !(may_go_on && self.narrow(at, leads, round)) {
            leads.ready.push(suspect);
        }
    }

    /// Sends a new suspect to its trial, or starts to narrow its row if it may be chance.
    fn take_up(&mut self, suspect: Suspect, leads: &mut Leads, round: Round<'_>) {
        let trials = &self.causes.trials;
        let is_doubtful = suspect.may_be_chance(round.failing_share())
            || trials.cleared(round.evidence).any(|earlier| earlier.is_in(&suspect.row));
        if !is_doubtful || suspect.is_next_to_cause || trials.has_begun(&suspect.pattern) {
            leads.ready.push(suspect);
        } else if self.narrowings.len() < self.narrowings_at_once(round) {
            self.narrowings.push(Narrowing::new(suspect.row.clone(), round.failing_share()));
            if !self.narrow(self.narrowings.len() - 1, leads, round) {
                leads.ready.push(suspect);
            }
        }
    }

    /// Adds the next rows of the narrowing at this position to `leads`, and says if there were any.
    fn narrow(&mut self, at: usize, leads: &mut Leads, round: Round<'_>) -> bool {
        let allowed = round.setup.allowed.around(&[], &self.causes.known);
        let rows = if round.setup.is_batched {
            self.narrowings[at].next_batch(&allowed, round.evidence, &mut self.rng)
        } else {
            self.narrowings[at].next_row(&allowed, round.evidence)
        };
        leads.copies.extend_from_slice(&rows);
        !rows.is_empty()
    }

    /// Rows that are narrowed side by side may turn out to have one cause, so that is done only
    /// where there are likely to be several.
    fn narrowings_at_once(&self, round: Round<'_>) -> usize {
        if !round.setup.is_batched {
            return 1;
        }
        let for_width = round.setup.allowed.width() / WIDTH_PER_NARROWING;
        let has_many_causes =
            round.failing_share() > 0.5 || pattern::count_distinct(&self.causes.known) > 1;
        let wanted = if has_many_causes { for_width + 1 } else { for_width / 2 };
        wanted.clamp(1, MAX_NARROWINGS)
    }

    /// The rows that show each cause's smallest failing row.
    fn shrink(&self, Round { setup, evidence, .. }: Round<'_>) -> Vec<Row> {
        let known = &self.causes.known;
        let confirmed =
            |it: &Pattern| Blamed { pattern: it.clone(), is_confirmed: true, rivals: Vec::new() };
        let (_, lines) =
            lines::arrange(evidence, known.iter().map(confirmed).collect(), setup.kinds);
        Shrinker::new(&setup.allowed, evidence, &lines).wanted(known)
    }

    /// Rows that may show causes which the known ones hide. `planned` are to be run with them.
    fn seek_hidden_causes(&mut self, round: Round<'_>, planned: &[Row]) -> Vec<Row> {
        let Round { setup, evidence, first, runs_left, .. } = round;
        let known = &self.causes.known;
        if self.hidden_sought_for.as_ref() == Some(known) {
            return Vec::new();
        }
        let Some(allowed) = setup.allowed.without(known) else { return Vec::new() };
        let count = hidden::repairs_worthwhile(&setup.allowed, known);
        let mut own_failures = first.failures().clone();
        own_failures.intersect(evidence.failures());
        let mut rows = self.repairs.rows(&own_failures, count, &allowed, evidence);
        let unusual = hidden::of_unusual_kind(evidence, known);
        rows.extend(self.repairs.rows(&unusual, 1, &allowed, evidence));
        if !rows.is_empty() && !setup.is_batched {
            return rows;
        }

        self.hidden_sought_for = Some(known.clone());
        // One more than may be run, so that a search that is cut short is known to be.
        let neighbours = hidden::neighbours(&allowed, evidence, known, runs_left.saturating_add(1));
        let mut passing = evidence.rows(evidence.passes());
        passing.extend(planned.iter().chain(&rows).map(Vec::as_slice));
        match hidden::completion(allowed, known, &passing, &neighbours) {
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
