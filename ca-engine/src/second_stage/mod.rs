//! Second stages: few, carefully chosen rows that cover a list of interactions.

mod coloring;
mod conflicts;
pub(crate) mod density;
mod discrete_slj;
mod greedy;
mod naive;
mod trie;

use crate::bounds;
use crate::group::Action;
use crate::interaction::Interactions;
use crate::problem::Problem;
use crate::rng::Rng;
use crate::{Array, Options, SecondStage};

/// A way to cover a list: one of the paper's second stages, or its Algorithm 2.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Finisher {
    Stage(SecondStage),
    DiscreteSlj,
}

/// Starters whose images cover `leftover`, which is reachable and closed under the group.
pub(crate) fn run(
    kind: Finisher,
    leftover: Interactions,
    problem: &Problem,
    action: &Action,
    options: &Options,
    rng: &mut Rng,
) -> Array {
    let orbits = |leftover: Interactions| -> Interactions {
        leftover
            .iter()
            .filter(|cells| action.orbit_number(cells, problem.levels()).is_some())
            .collect()
    };
    match kind {
        Finisher::Stage(SecondStage::Naive) => naive::cover(&orbits(leftover), problem, rng),
        Finisher::Stage(SecondStage::Greedy) => {
            greedy::cover(&orbits(leftover), problem, action, options, rng)
        }
        Finisher::Stage(SecondStage::Coloring) => {
            coloring::cover(&orbits(leftover), problem, action, options, rng)
        }
        Finisher::Stage(SecondStage::Density) => {
            density::cover(leftover, problem, action, options, rng)
        }
        Finisher::DiscreteSlj => discrete_slj::cover(leftover, problem, action, options, rng),
    }
}

/// The most starters that [`run`] returns for this many orbits, without constraints.
pub(crate) fn guarantee(kind: Finisher, orbits: u64, problem: &Problem, action: &Action) -> u64 {
    match kind {
        Finisher::Stage(SecondStage::Density) | Finisher::DiscreteSlj => {
            bounds::discrete_slj(orbits, problem.max_tuples(), action.order())
        }
        Finisher::Stage(_) => orbits,
    }
}
