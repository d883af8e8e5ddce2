//! Finds a region from failing rows alone, when no exact cause can be confirmed.
//!
//! If a defect depends on many factors, suspect after suspect is cleared, and the failures pile up.
//! The levels that they have are then a first, narrow area. Each of its limits is
//! changed in failing rows, and widened if one still fails. What is left is needed: every failing
//! row that was tried passes without it.

use std::collections::{BTreeMap, BTreeSet};

use super::area::Area;
use super::sampler::Sampler;
use super::shape::Shape;
use crate::Cell;
use crate::locator::allowed::AllowedRows;
use crate::locator::causes::Causes;
use crate::locator::evidence::{Evidence, Row};
use crate::locator::kind::Kind;
use crate::locator::pattern::{self, Pattern};
use crate::locator::row_set::RowSet;
use crate::locator::search::Round;
use crate::locator::suspects::Suspects;
use crate::support::Rng;

/// The search is stuck once so many suspects for the same failures have been cleared. An exact cause
/// is usually found with the first or second.
const CLEARED_SUSPECTS: usize = 5;

/// A model wider than this has more innocent suspects, so one more must be cleared for each
/// [`WIDTH_PER_SUSPECT`] beyond it.
const WIDE: usize = 60;

const WIDTH_PER_SUSPECT: usize = 4;

/// With no more runs left than this, a widening is the last hope, and two cleared suspects will do.
const LAST_RUNS: usize = 8;

/// Smaller suspects are cleared in any search, and do not count.
const LEAST_CELLS: usize = 3;

/// The fewest failures among the further rows from which an area is drawn.
const LEAST_FAILURES: usize = 8;

/// If this share of them have one level, the area starts with that alone. The rest may be of another defect.
const NEARLY_ALL: f64 = 0.8;

/// The rows that are run in the first area, so that there are failing rows with other data to change.
const INSIDE: usize = 12;

/// The failing rows in which a limit is changed before it counts as needed, for all other levels together.
const TRIES: usize = 24;

/// So many suspects are better confirmed one by one.
const FEW_SUSPECTS: usize = 2;

/// In a batch, each level outside a limit is tried in so many rows.
const TRIES_IN_A_BATCH: usize = 6;

/// Watches for a search that is stuck.
#[derive(Debug, Default)]
pub(super) struct Watch {
    /// The number of causes that have been found.
    causes: usize,
    /// The suspects that had been cleared when the last of them was.
    cleared_before_last_cause: BTreeSet<Pattern>,
    /// The cleared suspects that have led to a widening.
    used: BTreeSet<Pattern>,
}

#[derive(Debug)]
pub(super) struct Widening {
    kind: Kind,
    area: Area,
    /// The factors that several of the cleared suspects had.
    factors: BTreeSet<usize>,
    has_run_inside: bool,
    /// The rows that were asked for, by the cell outside the area that they were given.
    tried: BTreeMap<Cell, Vec<Row>>,
}

impl Watch {
    /// Whether it has ever started a widening.
    pub fn has_fired(&self) -> bool {
        !self.used.is_empty()
    }

    /// A widening, if the search is stuck on the `unexplained` failures. While there are rows to spare,
    /// each cause that is found shows that it is not.
    pub fn start_if_stuck(
        &mut self,
        causes: &Causes,
        unexplained: &RowSet,
        round: Round<'_>,
    ) -> Option<Widening> {
        let Round { evidence, first, is_late, .. } = round;
        if causes.all().count() > self.causes {
            self.causes = causes.all().count();
            self.cleared_before_last_cause = causes.trials.cleared(evidence).cloned().collect();
        }
        let mut further = unexplained.clone();
        further.subtract(first.failures());
        let of_kind = |(kind, rows): &(Kind, RowSet)| {
            let mut failures = further.clone();
            failures.intersect(rows);
            (kind.clone(), failures)
        };
        let kinds = evidence.verdicts().by_kind().iter().map(of_kind);
        let (kind, failures) = kinds.max_by_key(|(_, failures)| failures.len())?;
        if failures.len() < LEAST_FAILURES {
            return None;
        }
        let mut cleared = Vec::from_iter(causes.trials.cleared(evidence));
        cleared.retain(|&suspect| {
            suspect.fixed_cells().len() >= LEAST_CELLS
                && !self.used.contains(suspect)
                && (is_late || !self.cleared_before_last_cause.contains(suspect))
                && !suspect.rows_in(&failures, evidence).is_empty()
        });
        if cleared.len() < suspects_until_stuck(round) {
            return None;
        }
        // If the shared levels have never passed, they may yet hold one exact cause.
        let shared = nearly_shared_cells(&failures, evidence);
        if shared.is_empty() || !(is_late || evidence.is_cleared(&shared)) {
            return None;
        }

        let mut named = BTreeSet::new();
        let all_named = cleared.iter().flat_map(|it| it.fixed_cells()).map(|cell| cell.factor());
        let factors = all_named.filter(|&factor| !named.insert(factor)).collect();
        self.used.extend(cleared.into_iter().cloned());
        // A factor without such a level may still need one of a few.
        let rows = evidence.rows(&failures).into_iter();
        let mut area =
            rows.map(|row| Area::of_cells(evidence.cells_of(row))).reduce(|a, b| a.joined(&b))?;
        for cell in shared {
            area.limit(cell.factor(), [cell.level()].into());
        }
        let area = area.without_needless_limits(&factors, &round.setup.allowed);
        Some(Widening { kind, area, factors, has_run_inside: false, tried: BTreeMap::new() })
    }
}

impl Widening {
    /// The next rows, or none if the area is as wide as it will get. They hold none of the `known` causes.
    pub fn rows(&mut self, known: &[Pattern], round: Round<'_>, rng: &mut Rng) -> Vec<Row> {
        let Round { setup, evidence, .. } = round;
        let allowed = setup.allowed.around(&[], known);
        if !std::mem::replace(&mut self.has_run_inside, true) {
            let factors =
                BTreeSet::from_iter(self.factors.iter().copied().chain(self.area.factors()));
            let sampler = Sampler { allowed: &allowed, evidence, factors: &factors };
            let rows = sampler.draw(INSIDE, rng, |_| self.area.clone());
            if !rows.is_empty() {
                return rows;
            }
        }
        let mut failures = evidence.verdicts().failures_of(&self.kind);
        self.widen(&failures, evidence);
        failures.subtract(&pattern::explained(known, evidence).0);
        let mut bases = evidence.rows(&self.area.rows_in(&failures, evidence));

        let mut solver = allowed.solver();
        let mut rows = Vec::new();
        for factor in self.area.factors() {
            let outside = self.area.other_levels(factor, &allowed);
            for &level in &outside {
                let cell = Cell::new(factor, level);
                let tried = self.tried.entry(cell).or_default();
                let left = TRIES.div_ceil(outside.len()).saturating_sub(tried.len());
                // One row is enough for a factor that does not matter, and most do not.
                let at_once =
                    if setup.is_batched && !tried.is_empty() { TRIES_IN_A_BATCH } else { 1 };
                rng.shuffle(&mut bases);
                let changed = bases.iter().filter_map(|base| {
                    let row = solver.complete(&[cell], &allowed.like(&[], &[base]))?;
                    let is_one_change = allowed.sole_difference(base, &row) == Some(factor);
                    (is_one_change && !evidence.has_seen(&row)).then_some(row)
                });
                let new = Vec::from_iter(changed.take(left.min(at_once)));
                tried.extend_from_slice(&new);
                rows.extend(new);
            }
        }
        rows
    }

    /// Takes in each level with which a changed row has still failed.
    fn widen(&mut self, failures: &RowSet, evidence: &Evidence) {
        let has_failed = |row: &Row| evidence.position(row).is_some_and(|at| failures.contains(at));
        for (&cell, rows) in &self.tried {
            if rows.iter().any(has_failed) {
                self.area.allow(cell);
            }
        }
    }

    /// The shape that it has come to.
    pub fn into_shape(self, allowed: &AllowedRows) -> Shape {
        let Self { kind, area, factors: suspected_factors, .. } = self;
        let area = area.without_needless_limits(&suspected_factors, allowed);
        let factors = BTreeSet::from_iter(area.factors());
        Shape { kind, area, factors, suspected_factors, causes: Vec::new() }
    }
}

/// A widened `shape` without the parts that a few exact causes explain, as the rows that were run may
/// well show by now. `None` if that is all of it. The failures in `explained` do not count.
pub(super) fn pruned(mut shape: Shape, explained: &RowSet, round: Round<'_>) -> Option<Shape> {
    let Round { setup, evidence, .. } = round;
    let mut failures = evidence.verdicts().failures_of(&shape.kind);
    failures.subtract(explained);
    let suspects_in = |area: &Area| {
        let mut elsewhere = evidence.failures().clone();
        elsewhere.subtract(&area.rows_in(&failures, evidence));
        let inside = evidence.without(&elsewhere);
        Vec::from_iter(Suspects::new(&inside, &[], &setup.values).take(FEW_SUSPECTS + 1))
    };
    // A level may have come in through a small cause, which is another defect.
    if shape.area.fixed_cells().is_empty() {
        for cell in Vec::from_iter(shape.area.cells()) {
            let mut part = shape.area.clone();
            part.limit(cell.factor(), [cell.level()].into());
            if let [only] = &suspects_in(&part)[..]
                && only.pattern.as_cells().is_some_and(|cells| cells.len() <= LEAST_CELLS)
            {
                shape.area.rule_out(cell);
            }
        }
    }
    (suspects_in(&shape.area).len() > FEW_SUSPECTS).then_some(shape)
}

fn suspects_until_stuck(round: Round<'_>) -> usize {
    if round.runs_left <= LAST_RUNS {
        2
    } else if round.is_late {
        CLEARED_SUSPECTS
    } else {
        CLEARED_SUSPECTS + round.setup.allowed.width().saturating_sub(WIDE) / WIDTH_PER_SUSPECT
    }
}

fn nearly_shared_cells(failures: &RowSet, evidence: &Evidence) -> Vec<Cell> {
    let mut counts: BTreeMap<Cell, usize> = BTreeMap::new();
    for cell in evidence.rows(failures).into_iter().flat_map(|row| evidence.cells_of(row)) {
        *counts.entry(cell).or_default() += 1;
    }
    counts.retain(|_, count| *count as f64 >= NEARLY_ALL * failures.len() as f64);
    counts.into_keys().collect()
}
