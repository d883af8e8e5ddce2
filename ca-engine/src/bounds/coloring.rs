//! The estimate for two stages with colouring (section 3.3 of the paper).

use super::expectation::rate;
use crate::support::{binomial, power};

/// The least n + χ, where χ ≤ 1/2 + √(2m + 1/4) colours an incompatibility graph with m edges,
/// and m is `edge_factor` times the number γ that n random rows leave on average.
pub(super) fn estimate(t: usize, k: usize, v: usize, edge_factor: f64) -> f64 {
    let tuples = power(v as f64, t);
    let total = |n: f64| {
        let conflicts = (1..=t).map(|shared| {
            let clashing = tuples - power(v as f64, t - shared);
            let missed = libm::exp(-n * (rate(1.0 / tuples) + rate(1.0 / clashing)));
            binomial(t, shared) * binomial(k - t, t - shared) * clashing * missed
        });
        let edges = binomial(k, t) * tuples * conflicts.sum::<f64>() / 2.0;
        n + 0.5 + (2.0 * edge_factor * edges + 0.25).sqrt()
    };
    // The total is convex in n, and the best n is less than the total at 0.
    let (mut low, mut high) = (0, total(0.0) as u64);
    while high - low > 2 {
        let third = (high - low) / 3;
        if total((low + third) as f64) <= total((high - third) as f64) {
            high -= third
        } else {
            low += third
        }
    }
    (low..=high).map(|n| total(n as f64)).fold(f64::INFINITY, f64::min)
}
