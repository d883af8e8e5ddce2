//! Finds the groups of causes that are one defect, and the values that such a defect needs.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::area::Area;
use super::shape::Shape;
use super::split;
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

/// Two shapes with so many factors are hardly two defects if they also share two levels.
const MANY_FACTORS: usize = 4;

/// So many related shapes make a region while the search goes on, when one more may still show them
/// to be a range.
const WHILE_SEARCHING: usize = 4;

/// And so many when it has found all that it will. Fewer read well one by one.
const AT_THE_END: usize = 3;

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

impl Region {
    /// The region of those shapes of `group` that lie in `area`.
    fn new(area: Area, group: &[&Shape]) -> Self {
        let mut factors = factors_of(group);
        factors.extend(group.iter().flat_map(|shape| &shape.suspected_factors));
        let inside = group.iter().filter(|shape| area.includes(&shape.area));
        let causes = inside.flat_map(|shape| shape.causes.clone()).collect();
        Self { kind: group[0].kind.clone(), area, factors, causes }
    }
}

#[derive(Debug, Default)]
pub(super) struct Clusters {
    pub regions: Vec<Region>,
    /// The causes of groups that need no value, as far as can be seen.
    pub formless: BTreeSet<Pattern>,
}

/// The regions for `shapes`. With `is_near_the_end`, fewer of them make one.
pub(super) fn find(
    shapes: &[Shape],
    is_near_the_end: bool,
    allowed: &AllowedRows,
    evidence: &Evidence,
) -> Clusters {
    let mut search = ClusterSearch {
        shapes,
        least: if is_near_the_end { AT_THE_END } else { WHILE_SEARCHING },
        allowed,
        evidence,
        passes_outside: evidence.passes_for(&[]),
        clusters: Clusters::default(),
    };
    for kind in BTreeSet::from_iter(shapes.iter().map(|shape| &shape.kind)) {
        let mut free = Vec::from_iter(shapes.iter().filter(|shape| shape.kind == *kind));
        while let Some((regions, group)) = search.next_regions(&free) {
            free.retain(|shape| !group.contains(shape));
            for region in regions {
                free.retain(|shape| !region.area.includes(&shape.area));
                search.passes_outside.subtract(&region.area.rows_in(evidence.passes(), evidence));
                let found = &mut search.clusters.regions;
                found.retain(|it| it.kind != region.kind || !region.area.includes(&it.area));
                found.push(region);
            }
        }
    }
    search.clusters
}

struct ClusterSearch<'s> {
    shapes: &'s [Shape],
    /// The shapes that a region needs.
    least: usize,
    allowed: &'s AllowedRows,
    evidence: &'s Evidence,
    /// The passing rows that lie in no region yet.
    passes_outside: RowSet,
    clusters: Clusters,
}

impl ClusterSearch<'_> {
    /// The region for a group of the `free` shapes, which are all of one kind, or its two parts. It
    /// tries the cell that most of them have first.
    fn next_regions<'f>(&mut self, free: &[&'f Shape]) -> Option<(Vec<Region>, Vec<&'f Shape>)> {
        let mut weights: BTreeMap<Cell, usize> = BTreeMap::new();
        for shape in free {
            for cell in shape.area.cells() {
                *weights.entry(cell).or_default() += weight(shape, self.least);
            }
        }
        let mut weights = Vec::from_iter(weights.into_iter().filter(|&(_, weight)| weight > 1));
        weights.sort_by_key(|&(_, weight)| Reverse(weight));
        for (cell, _) in weights {
            let Some(group) = group_around(cell, free, self.least, self.allowed) else { continue };
            let causes = Vec::from_iter(group.iter().flat_map(|shape| shape.causes.clone()));
            let all = self.shapes.iter().flat_map(|shape| &shape.causes);
            let others = Vec::from_iter(all.filter(|cause| !causes.contains(cause)));
            let mut failures = self.evidence.verdicts().failures_of(&group[0].kind);
            failures.subtract(&pattern::explained(others.iter().copied(), self.evidence).0);

            // A limit says nothing if the rows outside it fail by another cause.
            let allowed = self.allowed.around(&[], others);
            let area = self.common_area(&group, &failures);
            let area = area.without_needless_limits(&factors_of(&group), &allowed);
            let passes_inside = area.rows_in(&self.passes_outside, self.evidence);
            if area.share(self.allowed) <= LARGEST_SHARE
                && !self.passes_outside.is_within(&passes_inside)
            {
                let failures = area.rows_in(&failures, self.evidence);
                let parts = split::parts(&area, &failures, self.allowed, self.evidence);
                let regions = parts.into_iter().map(|part| Region::new(part, &group)).collect();
                return Some((regions, group));
            }
            self.clusters.formless.extend(causes);
        }
        None
    }

    /// What the shapes of a group have in common. `failures` are of their kind, and hold no other cause.
    fn common_area(&self, group: &[&Shape], failures: &RowSet) -> Area {
        let mut area = group.iter().fold(group[0].area.clone(), |all, it| all.joined(&it.area));
        // A few causes seldom have every level of a factor. So beside a single value that is needed,
        // a list of levels is given up at the first failure outside it, which saves naming its cause.
        let fixed = area.fixed_cells();
        if !fixed.is_empty() {
            for row in self.evidence.rows(&self.evidence.holding(failures, &fixed)) {
                for factor in area.factors() {
                    if !area.has(Cell::of(row, factor)) {
                        area.free(factor);
                    }
                }
            }
        }
        area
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
    if !is_one_defect(&group, cell, least, allowed) {
        return None;
    }
    let mut may_matter = factors_of(&group);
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

/// Whether the shapes of `group`, which all have `cell`, are too many or too alike to be chance.
fn is_one_defect(group: &[&Shape], cell: Cell, least: usize, allowed: &AllowedRows) -> bool {
    if let [a, b] = group
        && least == AT_THE_END
        && a.factors.len().min(b.factors.len()) >= MANY_FACTORS
    {
        let mut shared = a.area.joined(&b.area).fixed_cells();
        shared.retain(|it| a.factors.contains(&it.factor()) && b.factors.contains(&it.factor()));
        if shared.len() > 1 {
            return true;
        }
    }
    let is_in_several =
        |factor: &usize| group.iter().filter(|it| it.factors.contains(factor)).count() > 1;
    let share_more = factors_of(group).iter().any(|it| *it != cell.factor() && is_in_several(it));
    let cell_share = Area::of_cells([cell]).share(allowed);
    let passing: f64 = group.iter().map(|it| 1.0 - it.area.share(allowed) / cell_share).product();
    // Shapes that share nothing else may well be separate defects of one option, unless most rows
    // with that option fail.
    let needed = if share_more || passing <= 0.5 { least } else { least + 1 };
    group.iter().map(|shape| weight(shape, least)).sum::<usize>() >= needed
}

/// Whether `shape` seems to be another defect than the `others`: it does without a factor that they
/// all have, and either has next to nothing else of theirs, or they agree on that factor's level.
fn is_odd_one_out(shape: &Shape, others: &[&Shape]) -> bool {
    let Some(first) = others.first() else { return false };
    let is_foreign = shape.factors.intersection(&factors_of(others)).count() <= 1;
    let is_much_smaller = others.iter().all(|it| it.factors.len() > shape.factors.len() + 1);
    let does_agreement_count = others.len() >= AGREEING_SHAPES
        || (others.len() > 1 && is_much_smaller)
        || others.iter().any(|it| it.is_widened());
    first.factors.iter().any(|&factor| {
        let levels = first.area.levels(factor);
        let all_have_it = others.iter().all(|other| other.factors.contains(&factor));
        let all_agree = levels.is_some_and(|levels| levels.len() == 1)
            && others.iter().all(|other| other.area.levels(factor) == levels);
        let is_lacking = !shape.factors.contains(&factor) && shape.area.levels(factor).is_none();
        is_lacking && all_have_it && (is_foreign || (all_agree && does_agreement_count))
    })
}

fn factors_of(shapes: &[&Shape]) -> BTreeSet<usize> {
    shapes.iter().flat_map(|shape| shape.factors.iter().copied()).collect()
}
