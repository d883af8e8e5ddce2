//! Defects that need some values, and then depend on the data.
//!
//! Such a defect fails for some sizes or inputs, in no pattern that their values show. Each failing
//! combination is an exact cause, and they keep coming: of one kind, with values in common. Those
//! values are a *region*. Its failures need no cause of their own, so the search goes on outside it.
//!
//! The regions are worked out anew from all causes in each round. One that was too narrow thus
//! widens when a cause is found beside it, and one that was chance dissolves.

mod area;
mod borders;
mod cluster;
mod dependence;
mod probes;
mod sampler;
mod shape;
mod split;
mod widening;

use std::collections::BTreeSet;

use self::borders::Borders;
use self::cluster::{Clusters, Region};
use self::dependence::Changes;
use self::probes::Probes;
use self::shape::{Shape, Shapes};
use self::widening::{Watch, Widening};
use super::allowed::AllowedRows;
use super::causes::Causes;
use super::evidence::{Evidence, Row};
use super::lines::{Extent, Line};
use super::pattern::{self, Pattern};
use super::row_set::RowSet;
use super::search::Round;
use super::term;
use crate::support::Rng;
use crate::{Cell, Condition};

#[derive(Debug, Default)]
pub(super) struct Regions {
    clusters: Clusters,
    /// Whether the search for exact causes has come to an end once, or is running out of rows.
    pub is_near_the_end: bool,
    watch: Watch,
    widening: Option<Widening>,
    /// The shapes that widenings have come to.
    widened: Vec<Shape>,
    shapes: Shapes,
    borders: Borders,
    changes: Changes,
    probes: Probes,
}

impl Regions {
    /// Works out the regions, and sets aside the causes that lie in them. Returns whether they now
    /// have other rows than before.
    pub fn update(
        &mut self,
        causes: &mut Causes,
        allowed: &AllowedRows,
        evidence: &Evidence,
    ) -> bool {
        let all = Vec::from_iter(causes.all());
        if all.len() < 2 && self.is_empty() && self.widened.is_empty() {
            return false;
        }
        let shapes = [self.widened.clone(), self.shapes.of(&all, allowed, evidence)].concat();
        let new = cluster::find(&shapes, self.is_near_the_end, allowed, evidence);
        let old = std::mem::replace(&mut self.clusters, new);

        let regions = &self.clusters.regions;
        let mut inside = BTreeSet::new();
        for shape in &shapes {
            if regions.iter().any(|region| region.area.includes(&shape.area)) {
                inside.extend(&shape.causes);
            }
        }
        causes.sort_out(|cause| inside.contains(cause), evidence);
        !old.regions.iter().map(|it| &it.area).eq(regions.iter().map(|it| &it.area))
    }

    pub fn is_empty(&self) -> bool {
        self.clusters.regions.is_empty()
    }

    /// Whether some defect has many causes, be there a region for it or not.
    pub fn has_many_causes(&self) -> bool {
        !self.is_empty() || !self.clusters.formless.is_empty() || self.watch.has_fired()
    }

    /// Whether `cells` are one of many causes that seem to be one defect, but need no value in common.
    pub fn is_formless(&self, cells: &[Cell]) -> bool {
        self.clusters.formless.iter().any(|cause| cause.follows_from(cells))
    }

    pub fn conditions(&self) -> impl Iterator<Item = Condition> {
        self.clusters.regions.iter().map(Region::condition)
    }

    /// The failures of any kind that lie in a region.
    pub fn failures(&self, evidence: &Evidence) -> RowSet {
        let mut failures = RowSet::default();
        for region in &self.clusters.regions {
            failures.unite(&region.area.rows_in(evidence.failures(), evidence));
        }
        failures
    }

    /// The rows that look for a region because the search for exact causes is stuck. If there are none,
    /// the regions may need an [update](Self::update).
    pub fn widening_rows(&mut self, causes: &Causes, round: Round<'_>, rng: &mut Rng) -> Vec<Row> {
        if self.widening.is_none() {
            let mut unexplained = round.evidence.failures().clone();
            unexplained.subtract(&self.failures(round.evidence));
            unexplained.subtract(&pattern::explained(&causes.known, round.evidence).0);
            self.widening = self.watch.start_if_stuck(causes, &unexplained, round);
        }
        let Some(mut widening) = self.widening.take() else { return Vec::new() };
        let rows = widening.rows(&causes.known, round, rng);
        if rows.is_empty() {
            self.widened.push(widening.into_shape(&round.setup.allowed));
            self.prune_widened(&causes.known, round);
        } else {
            self.widening = Some(widening);
        }
        rows
    }

    /// Gives up what the `known` causes, the narrower regions and a few more causes explain of each
    /// widened shape. The regions may then need an [update](Self::update).
    pub fn prune_widened(&mut self, known: &[Pattern], round: Round<'_>) {
        let Round { setup, evidence, .. } = round;
        let regions = &self.clusters.regions;
        for shape in std::mem::take(&mut self.widened) {
            let mut explained = pattern::explained(known, evidence).0;
            for Region { area, .. } in regions {
                let is_narrower = area.share(&setup.allowed) < shape.area.share(&setup.allowed);
                if is_narrower && !shape.area.includes(area) {
                    explained.unite(&area.rows_in(evidence.failures(), evidence));
                }
            }
            self.widened.extend(widening::pruned(shape, &explained, round));
        }
    }

    /// The rows that test where the regions end. They hold none of the `known` causes.
    pub fn border_rows(&mut self, known: &[Pattern], round: Round<'_>, rng: &mut Rng) -> Vec<Row> {
        let Round { setup, evidence, .. } = round;
        let mut rows = Vec::new();
        for region in &self.clusters.regions {
            let Some(allowed) = self.clusters.only(region, known, &setup.allowed) else { continue };
            rows.extend(self.borders.rows(region, &allowed, evidence, setup.is_batched, rng));
        }
        rows
    }

    /// The rows that show which factors matter in the regions.
    pub fn dependence_rows(
        &mut self,
        known: &[Pattern],
        round: Round<'_>,
        rng: &mut Rng,
    ) -> Vec<Row> {
        let Round { setup, evidence, .. } = round;
        let evidence = &evidence.without(&pattern::explained(known, evidence).0);
        let mut rows = Vec::new();
        for region in &self.clusters.regions {
            let Some(allowed) = self.clusters.only(region, known, &setup.allowed) else { continue };
            rows.extend(self.changes.rows(region, &allowed, evidence, setup.is_batched, rng));
        }
        rows
    }

    /// The rows that show if one of the `known` causes is the first of many.
    pub fn probe_rows(&mut self, known: &[Pattern], round: Round<'_>, rng: &mut Rng) -> Vec<Row> {
        let Round { setup, evidence, .. } = round;
        let lone = Vec::from_iter(known.iter().filter(|it| !self.clusters.formless.contains(it)));
        let shapes = self.shapes.of(&lone, &setup.allowed, evidence);
        let avoided = self.conditions().chain(known.iter().map(Pattern::condition));
        let Some(allowed) = setup.allowed.forbidding(avoided) else { return Vec::new() };
        self.probes.rows(&shapes, &allowed, round, rng)
    }

    /// A line of the report for each region.
    pub fn lines(
        &self,
        known: &[Pattern],
        allowed: &AllowedRows,
        evidence: &Evidence,
    ) -> Vec<Line> {
        // A row that holds one of the `known` causes would have failed anyway.
        let evidence = evidence.without(&pattern::explained(known, evidence).0);
        self.clusters.regions.iter().filter_map(|it| it.line(allowed, &evidence)).collect()
    }
}

impl Clusters {
    /// The rows that can fail by `region` alone: they lie in no other, and hold none of `known`.
    fn only(
        &self,
        region: &Region,
        known: &[Pattern],
        allowed: &AllowedRows,
    ) -> Option<AllowedRows> {
        // Two kinds of failure can share their rows.
        let others = self.regions.iter().filter(|other| !other.area.includes(&region.area));
        allowed
            .forbidding(others.map(Region::condition).chain(known.iter().map(Pattern::condition)))
    }
}

impl Region {
    fn condition(&self) -> Condition {
        term::condition(&self.area.terms())
    }

    /// Its failures of its own kind.
    fn failures(&self, evidence: &Evidence) -> RowSet {
        let mut failures = evidence.verdicts().failures_of(&self.kind);
        failures.intersect(evidence.failures());
        self.area.rows_in(&failures, evidence)
    }

    /// `None` if it has no failure left.
    fn line(&self, allowed: &AllowedRows, evidence: &Evidence) -> Option<Line> {
        let failures = self.failures(evidence);
        let mut members = Vec::new();
        for cause in &self.causes {
            if let Some(at) = cause.rows_in(&failures, evidence).positions().next() {
                members.extend(cause.members_in(evidence.row(at)));
            }
        }
        if members.is_empty() {
            let row = evidence.row(failures.positions().next()?);
            members.push(self.area.factors().into_iter().map(|it| Cell::of(row, it)).collect());
        }
        members.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        let passes = self.area.rows_in(evidence.passes(), evidence);
        let extent = Extent::Sometimes {
            failed: failures.len(),
            ran: failures.len() + passes.len(),
            depends_on: dependence::factors(self, allowed, evidence).into_iter().collect(),
        };
        let kind = Some(self.kind.clone());
        Some(Line { terms: self.area.terms(), extent, kind, members, rivals: Vec::new() })
    }
}
