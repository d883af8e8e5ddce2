//! Looks around a cause that the test's rows were unlikely to meet.
//!
//! The rows are made to hold every combination of `t` values. If they have met one of five, then it
//! is likelier that many such combinations fail than that they met the only one. The search for
//! hidden causes has changed each of its levels alone, so a *probe* changes two.

use std::collections::{BTreeMap, BTreeSet};

use super::area::Area;
use super::sampler::Sampler;
use super::shape::Shape;
use crate::locator::allowed::AllowedRows;
use crate::locator::evidence::Row;
use crate::locator::search::Round;
use crate::support::Rng;

/// A defect that needs one value and depends on two factors has causes of this size.
const LEAST_FACTORS: usize = 3;

/// A cause's *surprise* is the number of sets of the test's rows that it takes to meet it once. It
/// gets this many probes for each, beyond [`NO_SURPRISE`].
const PROBES_PER_SURPRISE: f64 = 3.0;

const NO_SURPRISE: f64 = 0.5;

/// The most probes for one cause. One that looks like another gets them all.
const MAX_PROBES: usize = 24;

/// The probes that are asked for at once, unless batches have a price.
const AT_ONCE: usize = 2;

/// Counts the probes for each set of factors.
#[derive(Debug, Default)]
pub(super) struct Probes(BTreeMap<BTreeSet<usize>, usize>);

impl Probes {
    /// The next probes around `shapes`, from `allowed`, which has no known cause.
    pub fn rows(
        &mut self,
        shapes: &[Shape],
        allowed: &AllowedRows,
        round: Round<'_>,
        rng: &mut Rng,
    ) -> Vec<Row> {
        let mut rows = Vec::new();
        for (at, shape) in shapes.iter().enumerate() {
            let mut others = shapes[..at].iter().chain(&shapes[at + 1..]);
            let twin = others.find(|other| look_alike(shape, other));
            let (area, factors) = match twin {
                Some(twin) => (shape.area.joined(&twin.area), &shape.factors | &twin.factors),
                None => (shape.area.clone(), shape.factors.clone()),
            };
            let deserved = if twin.is_some() { MAX_PROBES } else { deserved_probes(shape, round) };
            let spent = self.0.entry(factors.clone()).or_default();
            let mut count = deserved.saturating_sub(*spent).min(round.runs_left - rows.len());
            if !round.setup.is_batched {
                count = count.min(AT_ONCE);
            }
            if count > 0 {
                let sampler = Sampler { allowed, evidence: round.evidence, factors: &factors };
                let new = sampler.draw(count, rng, |rng| nearby(&area, &factors, allowed, rng));
                *spent = if new.is_empty() { MAX_PROBES } else { *spent + new.len() };
                rows.extend(new);
            }
        }
        rows
    }
}

/// Whether two shapes may be the first of many: they fail alike, and share a level and another factor.
fn look_alike(a: &Shape, b: &Shape) -> bool {
    a.kind == b.kind
        && a.factors.intersection(&b.factors).count() > 1
        && a.factors.len().max(b.factors.len()) >= LEAST_FACTORS
        && a.area.cells().any(|cell| b.area.has(cell))
}

fn deserved_probes(shape: &Shape, Round { setup, first, .. }: Round<'_>) -> usize {
    if shape.factors.len() < LEAST_FACTORS.max(setup.allowed.strength() + 1) {
        return 0;
    }
    let mut named = shape.area.clone();
    for factor in shape.area.factors().into_iter().filter(|it| !shape.factors.contains(it)) {
        named.free(factor);
    }
    let own_rows = first.passes().len() + first.failures().len();
    let surprise = 1.0 / (named.share(&setup.allowed) * own_rows as f64);
    ((PROBES_PER_SURPRISE * (surprise - NO_SURPRISE)) as usize).min(MAX_PROBES)
}

/// An area that keeps most of the single levels of `area`. If some of `factors` have none, they are
/// probably the data, and are set free. Then it is enough to change one level, or none.
fn nearby(area: &Area, factors: &BTreeSet<usize>, allowed: &AllowedRows, rng: &mut Rng) -> Area {
    let mut fixed = area.fixed_cells();
    fixed.retain(|cell| factors.contains(&cell.factor()));
    let changes = if fixed.len() < factors.len() { rng.below(3).min(1) } else { 2 };
    rng.shuffle(&mut fixed);
    let mut nearby = Area::of_cells(fixed.iter().copied());
    for cell in fixed.iter().take(changes) {
        nearby.limit(cell.factor(), area.other_levels(cell.factor(), allowed));
    }
    nearby
}
