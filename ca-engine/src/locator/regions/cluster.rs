//! Finds the groups of causes that are one defect, and the values that such a defect needs.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::area::Area;
use super::shape::Shape;
use crate::Cell;
use crate::locator::allowed::AllowedRows;
use crate::locator::evidence::Evidence;
use crate::locator::kind::Kind;
use crate::locator::pattern::{self, Pattern};
use crate::locator::row_set::RowSet;

/// The largest share of all rows that a region may have, which is two of a factor's three values
/// with room for rounding. What most passing rows hold too explains nothing.
const LARGEST_SHARE: f64 = 0.7;

/// A shape with other levels than a group's still belongs to it if it has so many of its factors.
const COMMON_FACTORS: usize = 3;

/// If so many shapes agree on a level, then one without that factor is another defect.
const AGREEING_SHAPES: usize = 3;

/// The rows in which one defect can show.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Region {
    pub kind: Kind,
    /// The values that it needs.
    pub area: Area,
    /// The factors that may matter, such as those that its causes name.
    pub factors: BTreeSet<usize>,
    /// It has none if it was found by [widening](super::widening).
    pub causes: Vec<Pattern>,
}

#[derive(Debug, Default)]
pub(super) struct Clusters {
    pub regions: Vec<Region>,
    /// The causes of groups that need no value, as far as can be seen.
    pub formless: BTreeSet<Pattern>,
}

/// The regions that have at least `least` of the `shapes` each, or one that has been widened.
pub(super) fn find(
    shapes: &[Shape],
    least: usize,
    allowed: &AllowedRows,
    evidence: &Evidence,
) -> Clusters {
    let mut search = ClusterSearch {
        shapes,
        least,
        allowed,
        evidence,
        passes_outside: evidence.passes_for(&[]),
        clusters: Clusters::default(),
    };
    for kind in BTreeSet::from_iter(shapes.iter().map(|shape| &shape.kind)) {
        let mut free = Vec::from_iter(shapes.iter().filter(|shape| shape.kind == *kind));
        while let Some((region, group)) = search.next_region(&free) {
            free.retain(|shape| !region.area.includes(&shape.area) && !group.contains(shape));
            search.passes_outside.subtract(&region.area.rows_in(evidence.passes(), evidence));
            let regions = &mut search.clusters.regions;
            regions.retain(|it| it.kind != region.kind || !region.area.includes(&it.area));
            regions.push(region);
        }
    }
    search.clusters
}

struct ClusterSearch<'s> {
    shapes: &'s [Shape],
    least: usize,
    allowed: &'s AllowedRows,
    evidence: &'s Evidence,
    /// The passing rows that lie in no region yet.
    passes_outside: RowSet,
    clusters: Clusters,
}

impl ClusterSearch<'_> {
    /// A region for a group of the `free` shapes, which are all of one kind. It tries the cell that
    /// most of them have first.
    fn next_region<'f>(&mut self, free: &[&'f Shape]) -> Option<(Region, Vec<&'f Shape>)> {
        let mut weights: BTreeMap<Cell, usize> = BTreeMap::new();
        for shape in free {
            for cell in shape.area.cells() {
                *weights.entry(cell).or_default() += weight(shape, self.least);
            }
        }
        let mut weights = Vec::from_iter(weights.into_iter().filter(|it| it.1 >= self.least));
        weights.sort_by_key(|&(_, weight)| Reverse(weight));
        for (cell, _) in weights {
            let Some(group) = group_around(cell, free, self.least, self.allowed) else { continue };
            let causes = Vec::from_iter(group.iter().flat_map(|shape| shape.causes.clone()));
            let mut factors = factors_of(&group);
            let area = self.needed_values(&group, &causes, &factors);
            let passes_inside = area.rows_in(&self.passes_outside, self.evidence);
            if area.share(self.allowed) <= LARGEST_SHARE
                && !self.passes_outside.is_within(&passes_inside)
            {
                factors.extend(group.iter().flat_map(|shape| &shape.suspected_factors));
                return Some((
                    Region { kind: group[0].kind.clone(), area, factors, causes },
                    group,
                ));
            }
            self.clusters.formless.extend(causes);
        }
        None
    }

    /// What the shapes of a group have in common, without limits that say nothing or are chance.
    fn needed_values(
        &self,
        group: &[&Shape],
        causes: &[Pattern],
        factors: &BTreeSet<usize>,
    ) -> Area {
        let mut area = group.iter().fold(group[0].area.clone(), |all, it| all.joined(&it.area));
        // A few causes seldom have every level of a factor. So beside a single value that is needed,
        // a list of levels is given up at the first failure outside it, which saves naming its cause.
        let fixed = area.fixed_cells();
        if !fixed.is_empty() {
            let failures = self.failures_of_no_other(&group[0].kind, causes);
            for row in self.evidence.rows(&self.evidence.holding(&failures, &fixed)) {
                for factor in area.factors() {
                    if !area.has(Cell::of(row, factor)) {
                        area.free(factor);
                    }
                }
            }
        }
        area.without_needless_limits(factors, self.allowed)
    }

    /// The failures of this kind that hold no cause but `own`.
    fn failures_of_no_other(&self, kind: &Kind, own: &[Pattern]) -> RowSet {
        let others = self.shapes.iter().flat_map(|it| &it.causes).filter(|it| !own.contains(it));
        let mut failures = self.evidence.verdicts().failures_of(kind);
        failures.subtract(&pattern::explained(others, self.evidence).0);
        failures
    }
}

/// How many shapes this one counts as. One that has been widened is enough for a region.
fn weight(shape: &Shape, least: usize) -> usize {
    if shape.is_widened() { least + 1 } else { 1 }
}

/// The shapes that have `cell` and seem to be one defect, if there are at least `least`, and then
/// those that look like them with another level.
fn group_around<'s>(
    cell: Cell,
    free: &[&'s Shape],
    least: usize,
    allowed: &AllowedRows,
) -> Option<Vec<&'s Shape>> {
    let with_cell = Vec::from_iter(free.iter().copied().filter(|shape| shape.area.has(cell)));
    let mut group = Vec::new();
    for (at, &shape) in with_cell.iter().enumerate() {
        let others = [&with_cell[..at], &with_cell[at + 1..]].concat();
        if shape.is_widened() || !is_odd_one_out(shape, &others) {
            group.push(shape);
        }
    }
    // Shapes that share nothing else may well be separate defects of one option, unless most rows
    // with that option fail.
    let factors = factors_of(&group);
    let is_in_several =
        |factor: &usize| group.iter().filter(|it| it.factors.contains(factor)).count() > 1;
    let share_more = factors.iter().any(|it| *it != cell.factor() && is_in_several(it));
    let total: usize = group.iter().map(|shape| weight(shape, least)).sum();
    let cell_share = Area::of_cells([cell]).share(allowed);
    let passing: f64 = group.iter().map(|it| 1.0 - it.area.share(allowed) / cell_share).product();
    if total < least + usize::from(!share_more && passing > 0.5) {
        return None;
    }
    let mut may_matter = factors;
    may_matter.extend(group.iter().flat_map(|shape| &shape.suspected_factors));
    let is_alike = |shape: &&Shape| {
        shape.area.levels(cell.factor()).is_some()
            && !shape.area.has(cell)
            && (&shape.factors | &shape.suspected_factors).intersection(&may_matter).count()
                >= COMMON_FACTORS
    };
    group.extend(free.iter().copied().filter(is_alike));
    Some(group)
}

/// Whether `shape` seems to be another defect than the `others`: it does without a factor that they
/// all have, and either has one of its own or they agree on that factor's level.
fn is_odd_one_out(shape: &Shape, others: &[&Shape]) -> bool {
    let Some(first) = others.first() else { return false };
    let has_own_factor =
        shape.factors.iter().any(|it| others.iter().all(|other| !other.factors.contains(it)));
    first.factors.iter().any(|&factor| {
        let levels = first.area.levels(factor);
        let all_have_it = others.iter().all(|other| other.factors.contains(&factor));
        let all_agree = (others.len() >= AGREEING_SHAPES
            || others.iter().any(|it| it.is_widened()))
            && others.iter().all(|other| other.area.levels(factor) == levels);
        let is_lacking = !shape.factors.contains(&factor) && shape.area.levels(factor).is_none();
        is_lacking && all_have_it && (has_own_factor || all_agree)
    })
}

fn factors_of(shapes: &[&Shape]) -> BTreeSet<usize> {
    shapes.iter().flat_map(|shape| shape.factors.iter().copied()).collect()
}
