//! Explains a test's failures, or those of one kind, by exact causes and by regions.

use super::evidence::{Evidence, Row};
use super::finding::Cause;
use super::kind::Kind;
use super::lines::{self, Blamed, Kinds, Line};
use super::pattern::Pattern;
use super::regions::Regions;
use super::row_set::RowSet;
use super::search::{CauseSearch, Round, Setup};
use super::smallest::Shrinker;
use super::suspects::Suspects;
use super::term;
use crate::Level;

#[derive(Debug)]
pub(super) struct Investigation {
    pub setup: Setup,
    /// The same without the regions' rows, if there are regions.
    outside_regions: Option<Setup>,
    pub search: CauseSearch,
    pub regions: Regions,
    /// `None` if it is about all failures.
    focus: Option<Focus>,
}

/// A kind of failure that shows among the rows of a defect of another kind, which is its *host*.
#[derive(Debug)]
struct Focus {
    kind: Kind,
    /// The defects that are no hosts. Their rows might have failed in this way too.
    others: Vec<Line>,
}

impl Investigation {
    pub fn new(setup: Setup) -> Self {
        let (search, regions) = (CauseSearch::new(), Regions::default());
        Self { setup, outside_regions: None, search, regions, focus: None }
    }

    /// An investigation of one `kind` of failure, in which its hosts' failures count as passes. It
    /// keeps clear of the `others`. Covering what its causes hide is left to this one.
    pub fn focused_on(&self, kind: Kind, others: Vec<Line>) -> Option<Self> {
        let conditions = others.iter().map(|line| term::condition(&line.terms));
        let allowed = self.setup.allowed.forbidding(conditions)?.with_strength(1)?;
        let setup = Setup { allowed, ..self.setup.clone() };
        Some(Self { focus: Some(Focus { kind, others }), ..Self::new(setup) })
    }

    /// The kind of failure that it is about, unless it is about all.
    pub fn kind(&self) -> Option<&Kind> {
        self.focus.as_ref().map(|focus| &focus.kind)
    }

    /// The evidence as this investigation reads it.
    fn view(&self, evidence: &Evidence) -> Evidence {
        let Some(Focus { kind, others }) = &self.focus else { return evidence.clone() };
        let mut unknown = RowSet::default();
        for line in others {
            unknown.unite(&term::rows_in(&line.terms, evidence.failures(), evidence));
        }
        let view = evidence.for_kind(kind, &unknown);
        view.without(&unknown)
    }

    /// Takes note that `row` has a new verdict, which may clear a cause.
    pub fn note(&mut self, row: &[Level], evidence: &Evidence) {
        if self.search.causes.known.iter().any(|cause| cause.is_in(row)) {
            self.search.causes.forget_cleared(&self.view(evidence));
        }
    }

    /// Brings the regions up to date, and says whether they now have other rows.
    pub fn update_regions(&mut self, evidence: &Evidence) -> bool {
        if self.setup.kinds == Kinds::Mixed {
            return false;
        }
        let evidence = self.view(evidence);
        let allowed = &self.setup.allowed;
        if !self.regions.update(&mut self.search.causes, allowed, &evidence) {
            return false;
        }
        let outside = allowed.forbidding(self.regions.conditions());
        self.outside_regions = outside.map(|allowed| Setup { allowed, ..self.setup.clone() });
        self.search.seek_hidden_causes_again();
        true
    }

    /// The new rows to run next, or none if it is over. `first` is what was known before any further
    /// row. With `is_late`, the known defects are finished before others are sought.
    pub fn next_rows(
        &mut self,
        evidence: &Evidence,
        first: &Evidence,
        runs_left: usize,
        is_late: bool,
    ) -> Vec<Row> {
        let (view, first) = (self.view(evidence), self.view(first));
        let setup = self.setup.clone();
        let round = Round { setup: &setup, evidence: &view, first: &first, runs_left, is_late };
        if setup.kinds == Kinds::Apart {
            let CauseSearch { causes, rng, .. } = &mut self.search;
            let for_widening = self.regions.widening_rows(causes, round, rng);
            if !for_widening.is_empty() {
                return for_widening;
            }
            self.update_regions(evidence);
        }
        loop {
            let Some(mut rows) = self.search_outside_regions(round, evidence) else { continue };
            rows.retain(|row| !evidence.has_seen(row));
            if setup.kinds == Kinds::Mixed || (self.search.is_cut_short() && rows.is_empty()) {
                return rows;
            }
            if !rows.is_empty() {
                return if is_late { [self.shrink_regions(&view), rows].concat() } else { rows };
            }
            self.regions.is_near_the_end = true;
            self.regions.prune_widened(&self.search.causes.known, round);
            if !self.update_regions(evidence) {
                return self.finish(round);
            }
        }
    }

    /// The rows that explain failures outside the regions, test the regions, or follow up the exact
    /// causes. `None` if the regions have changed on the way.
    fn search_outside_regions(&mut self, round: Round<'_>, all: &Evidence) -> Option<Vec<Row>> {
        let visible = round.evidence.without(&self.regions.failures(round.evidence));
        let setup = self.outside_regions.clone();
        let setup = setup.as_ref().unwrap_or(round.setup);
        let outside = Round { setup, evidence: &visible, ..round };
        let for_failures = self.search.explain_failures(outside);
        if for_failures.is_empty() {
            if self.update_regions(all) {
                return None;
            }
            let CauseSearch { causes, rng, .. } = &mut self.search;
            let mut rows = self.regions.dependence_rows(&causes.known, round, rng);
            if rows.is_empty() {
                rows = self.regions.border_rows(&causes.known, round, rng);
            }
            if !rows.is_empty() {
                return Some(rows);
            }
        }
        Some(self.search.follow_up(outside, for_failures))
    }

    /// The last steps, each of which runs when the one before it needs no rows.
    fn finish(&mut self, round: Round<'_>) -> Vec<Row> {
        let CauseSearch { causes, rng, .. } = &mut self.search;
        let mut rows = Vec::new();
        if self.focus.is_none() {
            rows = self.regions.probe_rows(&causes.known, round, rng);
        }
        if rows.is_empty() || round.setup.is_batched {
            rows.extend(self.shrink_regions(round.evidence));
        }
        rows
    }

    /// The rows that show the smallest failing row of each region, and of the causes beside them.
    fn shrink_regions(&self, view: &Evidence) -> Vec<Row> {
        if self.regions.is_empty() {
            return Vec::new();
        }
        let known = &self.search.causes.known;
        let lines = self.lines_in(view, |visible| {
            self.search.causes.blame(known, &self.setup.allowed, visible)
        });
        Shrinker::new(&self.setup.allowed, view, &lines).wanted(known)
    }

    /// The lines of the report: the regions, the causes outside them, and suspects for what is left.
    pub fn lines(&self, evidence: &Evidence) -> Vec<Line> {
        self.lines_in(&self.view(evidence), |visible| {
            self.search.blame(&self.search.causes.known, &self.setup, visible)
        })
    }

    fn lines_in(&self, view: &Evidence, blame: impl Fn(&Evidence) -> Vec<Blamed>) -> Vec<Line> {
        let visible = view.without(&self.regions.failures(view));
        let mut lines = self.regions.lines(&self.search.causes.known, &self.setup.allowed, view);
        lines.extend(lines::arrange(&visible, blame(&visible), self.setup.kinds).1);
        lines
    }

    /// Causes and suspects that explain every failure as if there were no regions, and their lines.
    pub fn exact_causes(&self, evidence: &Evidence) -> (Vec<Cause>, Vec<Line>) {
        let uncleared = self.search.causes.all().filter(|cause| !cause.is_cleared(evidence));
        let causes: Vec<Pattern> = uncleared.cloned().collect();
        lines::arrange(
            evidence,
            self.search.blame(&causes, &self.setup, evidence),
            self.setup.kinds,
        )
    }

    /// A suspect for each failure in `evidence`, whatever the further rows have shown, and their lines.
    pub fn suspects(&self, evidence: &Evidence) -> (Vec<Cause>, Vec<Line>) {
        let suspects = Suspects::new(evidence, &[], &self.setup.values);
        lines::arrange(evidence, suspects.map(Blamed::from).collect(), self.setup.kinds)
    }
}
