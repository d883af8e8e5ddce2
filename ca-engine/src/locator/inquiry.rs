//! All that is known about one test, and the rows that it still wants within its limit.

use super::allowed::AllowedRows;
use super::controls::Controls;
use super::evidence::{Evidence, Row};
use super::investigation::Investigation;
use super::lines::{Kinds, Line};
use super::row_set::RowSet;
use super::search::Setup;
use super::values::Values;
use super::verdicts::Outcome;
use crate::{Array, Level, Model};

/// The default limit on further rows, for each factor. Naming a cause takes more rows in a wide
/// model, and a wide model has more causes.
const RUNS_PER_FACTOR: usize = 15;

/// The least and the most that the default limit can be.
const DEFAULT_RUNS: (usize, usize) = (200, 2_000);

/// The default limit is so many times as high once a defect has many causes or kinds of failure.
const MORE_RUNS: usize = 3;

/// Rows in one batch of the search for a row that passes.
const EXPLORED_AT_ONCE: usize = 32;

/// The most kinds of failure that are looked for among the rows of other defects. With more, the
/// errors probably just quote their data.
const FOCUSED_INVESTIGATIONS: usize = 4;

/// The limit on further rows that a model of so many factors gets by default.
fn default_max_runs(factors: usize) -> usize {
    (factors * RUNS_PER_FACTOR).clamp(DEFAULT_RUNS.0, DEFAULT_RUNS.1)
}

#[derive(Debug)]
pub(super) struct Inquiry {
    pub evidence: Evidence,
    /// The investigation of all failures.
    pub main: Investigation,
    /// One for each kind of failure that has shown among the rows of a defect of another kind.
    pub focused: Vec<Investigation>,
    /// `None` until further rows are first asked for.
    controls: Option<Controls>,
    /// `None` for the default.
    pub max_runs: Option<usize>,
    pub extra_runs: usize,
    /// The further rows that do not count towards the limit.
    forgiven_runs: usize,
    /// The rows that were wanted beyond the limit.
    waiting: Vec<Row>,
}

impl Inquiry {
    pub fn new(model: &Model, kinds: Kinds) -> Self {
        let allowed = AllowedRows::new(model);
        let evidence = Evidence::new(model.levels(), allowed.invalid_cells());
        let setup = Setup { allowed, values: Values::default(), is_batched: false, kinds };
        Self {
            evidence,
            main: Investigation::new(setup),
            focused: Vec::new(),
            controls: None,
            max_runs: None,
            extra_runs: 0,
            forgiven_runs: 0,
            waiting: Vec::new(),
        }
    }

    /// Adds the outcome of one run, and returns the row's position.
    pub fn record(&mut self, row: &[Level], outcome: &Outcome) -> usize {
        let at = self.evidence.record(row, outcome);
        if *outcome != Outcome::Skipped {
            for investigation in [&mut self.main].into_iter().chain(&mut self.focused) {
                investigation.note(row, &self.evidence);
            }
        }
        at
    }

    /// Starts to count towards the limit anew.
    pub fn renew_limit(&mut self) {
        self.forgiven_runs = self.extra_runs;
    }

    /// Whether rows were wanted that could not be made or asked for.
    pub fn is_cut_short(&self) -> bool {
        !self.waiting.is_empty() || self.main.search.is_cut_short()
    }

    /// What was known before any further row, if the controls show that every new row fails. The
    /// further rows then prove nothing.
    pub fn evidence_if_new_rows_fail(&self) -> Option<&Evidence> {
        self.controls.as_ref()?.first_if_new_rows_fail(&self.evidence)
    }

    /// The rows to run and record next, all legal and new, or `None` when the search is over. They
    /// count as skipped until they are recorded.
    pub fn next_rows(&mut self) -> Option<Array> {
        let have_many_failed =
            self.controls.as_ref().is_some_and(|it| it.have_many_failed(&self.evidence));
        if self.evidence.failures().is_empty()
            || self.main.search.is_cut_short()
            || (have_many_failed && self.evidence_if_new_rows_fail().is_some())
        {
            return None;
        }
        let is_late = self.is_late();
        for investigation in [&mut self.main].into_iter().chain(&mut self.focused) {
            investigation.regions.is_near_the_end |= is_late;
            investigation.update_regions(&self.evidence);
        }
        let mut wanted = std::mem::take(&mut self.waiting);
        wanted.retain(|row| !self.evidence.has_seen(row));
        if wanted.is_empty() {
            wanted = self.wanted_rows();
        }

        let mut rows = Array::new(self.main.setup.allowed.factors());
        for row in wanted {
            if self.evidence.has_seen(&row) {
                continue;
            }
            if self.runs_left() == 0 {
                self.waiting.push(row);
            } else {
                self.extra_runs += 1;
                self.evidence.record(&row, &Outcome::Skipped);
                rows.push(&row);
            }
        }
        (!rows.is_empty()).then_some(rows)
    }

    fn limit(&self) -> usize {
        let is_hard = self.main.regions.has_many_causes() || !self.focused.is_empty();
        let default = default_max_runs(self.main.setup.allowed.factors());
        self.max_runs.unwrap_or(if is_hard { default * MORE_RUNS } else { default })
    }

    fn runs_spent(&self) -> usize {
        self.extra_runs - self.forgiven_runs
    }

    fn runs_left(&self) -> usize {
        self.limit().saturating_sub(self.runs_spent())
    }

    /// Whether more than half of the runs are spent.
    fn is_late(&self) -> bool {
        self.runs_left() < self.runs_spent()
    }

    fn wanted_rows(&mut self) -> Vec<Row> {
        let controls = self.controls.get_or_insert_with(|| Controls::new(self.evidence.clone()));
        let first = controls.first().clone();
        if !self.evidence.has_valid_pass() {
            return self.look_for_a_pass();
        }
        let (runs_left, is_late) = (self.runs_left(), self.is_late());
        let rows = self.main.next_rows(&self.evidence, &first, runs_left, is_late);
        let mut rows = self.with_controls(rows);
        let mut at = 0;
        while rows.is_empty() && (at < self.focused.len() || self.focus_on_another_kind()) {
            let (runs_left, is_late) = (self.runs_left(), self.is_late());
            rows = self.focused[at].next_rows(&self.evidence, &first, runs_left, is_late);
            at += 1;
        }
        rows
    }

    /// Starts to investigate a kind of failure that only defects of other kinds explain, and says
    /// whether there was one.
    fn focus_on_another_kind(&mut self) -> bool {
        let verdicts = self.evidence.verdicts();
        if self.main.setup.kinds == Kinds::Mixed
            || verdicts.by_kind().len() < 2
            || verdicts.flaky_rows() > 0
            || self.focused.len() == FOCUSED_INVESTIGATIONS
            || self.main.search.is_cut_short()
            || self.evidence_if_new_rows_fail().is_some()
        {
            return false;
        }
        let mut lines = self.main.lines(&self.evidence);
        let explained = explained_by(&lines, &self.evidence);
        let is_new = |kind| self.focused.iter().all(|it| it.kind() != Some(kind));
        let mut kinds = verdicts.by_kind().iter();
        let Some((kind, failures)) =
            kinds.find(|(kind, failures)| is_new(kind) && !failures.is_within(&explained))
        else {
            return false;
        };
        let mut unexplained = failures.clone();
        unexplained.subtract(&explained);
        let unexplained = self.evidence.rows(&unexplained);
        lines.retain(|line| !unexplained.iter().any(|row| line.is_in(row)));
        let Some(investigation) = self.main.focused_on(kind.clone(), lines) else { return false };
        self.focused.push(investigation);
        true
    }

    /// Adds the control rows when they are due: to the first batch if rows come in batches, and
    /// otherwise only if no new row has passed.
    fn with_controls(&mut self, mut rows: Vec<Row>) -> Vec<Row> {
        let Investigation { setup, search, .. } = &mut self.main;
        let is_urgent = if rows.is_empty() { self.extra_runs > 0 } else { setup.is_batched };
        if let Some(controls) = &mut self.controls
            && controls.are_due(&self.evidence, is_urgent)
        {
            let blamed = search.blame(&search.causes.known, setup, &self.evidence);
            let avoided = Vec::from_iter(blamed.into_iter().map(|it| it.pattern));
            rows.extend(controls.ask(&setup.allowed, &self.evidence, &avoided, &mut search.rng));
        }
        rows
    }

    /// Without a row that passes, nothing can be blamed. Half of the runs are kept for what follows.
    fn look_for_a_pass(&mut self) -> Vec<Row> {
        let left = self.limit().div_ceil(2).saturating_sub(self.runs_spent());
        let Investigation { setup, search, .. } = &mut self.main;
        let count = left.min(if setup.is_batched { EXPLORED_AT_ONCE } else { 1 });
        setup.allowed.unseen_rows(count, &self.evidence, &mut search.rng)
    }
}

/// The failures that hold one of `lines`, and are of its kind.
pub(super) fn explained_by<'l>(
    lines: impl IntoIterator<Item = &'l Line>,
    evidence: &Evidence,
) -> RowSet {
    let mut explained = RowSet::default();
    for line in lines {
        explained.unite(&line.failures(evidence));
    }
    explained
}
