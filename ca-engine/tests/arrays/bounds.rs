//! The bounds against values worked out from the paper's formulas.

use ca_engine::BoundKind::{self, *};
use ca_engine::{Model, lower_bound, upper_bounds};
use proptest::prelude::*;

use crate::oracle::any_model;
use crate::seeded;

fn bound(kind: BoundKind, levels: Vec<usize>, t: usize) -> Option<f64> {
    upper_bounds(&Model::builder(levels, t).build().unwrap())
        .iter()
        .find(|bound| bound.kind == kind)
        .map(|bound| bound.rows)
}

#[test]
fn the_reference_values_are_met() {
    let references = [
        (Slj, (6, 20, 3), 12_498.7),
        (Slj, (6, 54, 3), 17_235.3),
        (Slj, (6, 56, 3), 17_402.0),
        (DiscreteSlj, (5, 20, 3), 2_480.0),
        (DiscreteSlj, (6, 20, 3), 8_117.0),
        (DiscreteSlj, (6, 56, 3), 13_021.0),
        (TwoStage, (6, 54, 3), 13_162.3),
        (TwoStage, (6, 39, 4), 65_520.5),
        (TwoStage, (6, 17, 6), 486_314.8),
        (Cyclic, (6, 54, 3), 13_145.2),
        (Cyclic, (6, 27, 6), 634_397.4),
        (Frobenius, (6, 54, 3), 13_119.5),
        (Frobenius, (6, 31, 5), 226_573.7),
        (ColoringOptimistic, (6, 56, 3), 11_919.2),
        (ColoringConservative, (6, 56, 3), 12_159.9),
        (GodboleSkipperSunley, (6, 54, 3), 17_494.2),
        (LllTwoStage, (6, 54, 3), 13_888.9),
    ];
    for (kind, (t, k, v), expected) in references {
        let found = bound(kind, vec![v; k], t).unwrap();
        assert!((found - expected).abs() < 0.1, "{kind:?} for ({t}, {k}, {v}) is {found}");
    }
}

#[test]
fn a_bound_is_absent_where_its_theorem_does_not_apply() {
    assert_eq!(bound(Frobenius, vec![6; 12], 3), None);
    assert_eq!(bound(Cyclic, vec![3, 3, 2], 2), None);
    assert_eq!(bound(GodboleSkipperSunley, vec![3; 5], 3), None);
}

#[test]
fn mixed_levels_sum_over_column_sets() {
    let rows = bound(Slj, vec![4, 3, 2], 2).unwrap();
    let leftover: f64 =
        [12.0f64, 8.0, 6.0].iter().map(|tuples| tuples * (1.0 - 1.0 / tuples).powf(rows)).sum();
    assert!((leftover - 1.0).abs() < 1e-6);
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn upper_bounds_are_finite_and_above_the_lower_one(plain in any_model()) {
        let Ok(model) = plain.build() else { return Ok(()) };
        for bound in upper_bounds(&model) {
            let least = lower_bound(&model) as f64;
            prop_assert!(bound.rows.is_finite() && bound.rows.ceil() >= least, "{bound:?} below {least}");
        }
    }
}
