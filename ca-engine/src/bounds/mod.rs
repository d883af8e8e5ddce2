//! Bounds on the number of rows, from the model alone.

mod coloring;
mod expectation;
mod group_size;
mod local_lemma;
mod lower;

pub(crate) use expectation::{Expectation, discrete_slj};
pub(crate) use group_size::GroupSize;
pub(crate) use local_lemma::LocalLemma;
pub(crate) use lower::{kleitman_spencer_rows, lower, lower_for};

use crate::model::Problem;
use crate::support::CollectVec;
use crate::{Group, Model};

/// One of the paper's upper bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BoundKind {
    /// Stein-Lovász-Johnson: random rows that leave less than one interaction on average.
    Slj,
    /// Each row covers the average, rounded up.
    DiscreteSlj,
    /// Random rows, then one row for each interaction left.
    TwoStage,
    /// Two stages under the cyclic group. Needs equal level counts.
    Cyclic,
    /// Two stages under the Frobenius group. Needs equal level counts that are a prime power.
    Frobenius,
    /// Random rows, then a colouring of the expected number γ of edges. Needs equal level counts.
    ColoringOptimistic,
    /// The same with 2γ edges.
    ColoringConservative,
    /// The local lemma. Needs k ≥ 2t.
    GodboleSkipperSunley,
    /// The local lemma, then one row for each interaction left. Needs k ≥ 2t and equal level
    /// counts.
    LllTwoStage,
}

/// A number of rows that is enough for a model or, for the colouring estimates, likely to be.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bound {
    /// Which bound this is.
    pub kind: BoundKind,
    /// Its value, unrounded.
    pub rows: f64,
}

/// A number of rows that no covering array for `model` can go below.
///
/// It is quick to work out. On a tightly constrained model, [`generate`](crate::generate) often
/// proves a higher one.
///
/// ```
/// let model = ca_engine::Model::builder([2; 100], 2).build()?;
/// assert_eq!(ca_engine::lower_bound(&model), 10);
/// # Ok::<(), ca_engine::Error>(())
/// ```
pub fn lower_bound(model: &Model) -> u64 {
    model.parts.iter().map(lower_for).sum()
}

/// Each of the paper's upper bounds that applies to `model`. None applies under constraints.
pub fn upper_bounds(model: &Model) -> Vec<Bound> {
    use BoundKind::*;
    let kinds = [
        Slj,
        DiscreteSlj,
        TwoStage,
        Cyclic,
        Frobenius,
        ColoringOptimistic,
        ColoringConservative,
        GodboleSkipperSunley,
        LllTwoStage,
    ];
    let bound = |kind| {
        // For t = 1 or a few rows, the formulas can dip below what any array needs.
        let of = |problem: &Problem| {
            Some(
                upper(kind, problem)?.max(problem.max_tuples() as f64)
                    + problem.required.len() as f64,
            )
        };
        let rows = model.parts.iter().map(|part| of(&part.problem)).sum::<Option<f64>>()?;
        Some(Bound { kind, rows })
    };
    kinds.into_iter().filter_map(bound).collect_vec()
}

fn upper(kind: BoundKind, problem: &Problem) -> Option<f64> {
    if problem.is_constrained() {
        return None;
    }
    let two_stage = |group| {
        let group = GroupSize::new(group, problem).ok()?;
        let expectation = Expectation::new(problem, group);
        let first = expectation.best_first_stage();
        let starters = first + expectation.leftover(first);
        Some(starters * group.order as f64 + group.constant_rows as f64)
    };
    let (t, k) = (problem.max_strength(), problem.factors());
    let uniform = problem.common_levels().filter(|&v| v > 1 && problem.demands.len() == 1);
    match kind {
        BoundKind::Slj => Some(Expectation::new(problem, GroupSize::TRIVIAL).rows_to_leave(1.0)),
        BoundKind::DiscreteSlj => {
            Some(discrete_slj(problem.interactions() as u64, problem.max_tuples(), 1) as f64)
        }
        BoundKind::TwoStage => two_stage(Group::Trivial),
        BoundKind::Cyclic => two_stage(Group::Cyclic),
        BoundKind::Frobenius => two_stage(Group::Frobenius),
        BoundKind::ColoringOptimistic => Some(coloring::estimate(t, k, uniform?, 1.0)),
        BoundKind::ColoringConservative => Some(coloring::estimate(t, k, uniform?, 2.0)),
        BoundKind::GodboleSkipperSunley => (k >= 2 * t)
            .then(|| LocalLemma::new(problem, GroupSize::TRIVIAL).rows_to_cover(u64::MAX)),
        BoundKind::LllTwoStage => local_lemma::two_stage_bound(t, k, uniform?),
    }
}
