//! Budgets that grow with the model.

/// Each pair is so many steps for each interaction, up to a most, and the largest result counts:
/// small models get more for each, and large ones more in all.
pub(crate) type Curve = &'static [(f64, f64)];

/// The steps that `curve` gives a model of so many `interactions`.
pub(crate) fn steps(curve: Curve, interactions: f64) -> f64 {
    curve.iter().map(|&(each, most)| (interactions * each).min(most)).fold(0.0, f64::max)
}
