//! Second stages: few, carefully chosen rows that cover a list of interactions.

mod coloring;
mod conflicts;
pub(crate) mod density;
mod discrete_slj;
mod greedy;
mod naive;
mod sparse_density;
mod trie;

use crate::model::Problem;
use crate::paper::{Action, Context};
use crate::support::{Interactions, Rng};
use crate::{Array, SecondStage, bounds};

/// A way to cover a list.
#[derive(Clone, Copy, Debug)]
pub(crate) enum CoverMethod {
    /// One of the paper's second stages.
    Stage(SecondStage),
    /// Den with the factors always in one order, which is fast however long the list is.
    OrderedDensity,
    /// The paper's Algorithm 2.
    DiscreteSlj,
}

/// Starters whose images cover `leftover`, which is reachable and closed under the group.
pub(crate) fn run(
    kind: CoverMethod,
    leftover: Interactions,
    context: Context<'_>,
    rng: &mut Rng,
) -> Array {
    let Context { problem, action, .. } = context;
    let orbits = |leftover: Interactions| -> Interactions {
        leftover
            .iter()
            .filter(|cells| action.orbit_number(cells, problem.levels()).is_some())
            .collect()
    };
    match kind {
        CoverMethod::Stage(SecondStage::Naive) => naive::cover(&orbits(leftover), problem, rng),
        CoverMethod::Stage(SecondStage::Greedy) => greedy::cover(&orbits(leftover), context, rng),
        CoverMethod::Stage(SecondStage::Coloring) => {
            coloring::cover(&orbits(leftover), context, rng)
        }
        CoverMethod::Stage(SecondStage::Density)
            if sparse_density::suits(leftover.len(), context) =>
        {
            sparse_density::cover(&leftover, context, rng)
        }
        CoverMethod::Stage(SecondStage::Density) | CoverMethod::OrderedDensity => {
            density::cover(leftover, context, rng)
        }
        CoverMethod::DiscreteSlj => discrete_slj::cover(leftover, context, rng),
    }
}

/// The most starters that [`run`] returns for this many orbits, without constraints.
pub(crate) fn guarantee(kind: CoverMethod, orbits: u64, problem: &Problem, action: &Action) -> u64 {
    match kind {
        CoverMethod::Stage(SecondStage::Density)
        | CoverMethod::OrderedDensity
        | CoverMethod::DiscreteSlj => {
            bounds::discrete_slj(orbits, problem.max_tuples(), action.size.order)
        }
        CoverMethod::Stage(_) => orbits,
    }
}
