//! Budgets that grow with the model.

/// Each pair is `(steps for each interaction, limit on the total)`, and the pair that gives the
/// most steps counts. So a small model gets more for each interaction, and a large one more in all.
pub(crate) type Curve = &'static [(f64, f64)];

/// The steps that `curve` gives a model of so many `interactions`.
pub(crate) fn steps(curve: Curve, interactions: f64) -> f64 {
    curve.iter().map(|&(each, most)| (interactions * each).min(most)).fold(0.0, f64::max)
}
