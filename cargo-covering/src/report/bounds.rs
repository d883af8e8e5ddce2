//! The result of `bounds`.

use std::fmt;

use ca_engine::BoundKind;
use serde::{Serialize, Serializer};

#[derive(Serialize)]
pub struct BoundsReport {
    pub t: usize,
    pub lower: u64,
    #[serde(serialize_with = "by_key")]
    pub upper: Vec<(BoundKind, f64)>,
}

fn by_key<S: Serializer>(upper: &[(BoundKind, f64)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(upper.iter().filter_map(|&(kind, rows)| Some((names(kind)?.0, rows))))
}

impl fmt::Display for BoundsReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:<36}{:>12}", "Lower bound", self.lower)?;
        let mut titled = self.upper.iter().filter_map(|&(kind, rows)| Some((names(kind)?.1, rows)));
        titled.try_for_each(|(title, rows)| writeln!(f, "{title:<36}{rows:>14.1}"))
    }
}

/// A bound's key in JSON, and its title.
fn names(kind: BoundKind) -> Option<(&'static str, &'static str)> {
    Some(match kind {
        BoundKind::Slj => ("slj", "Stein-Lovász-Johnson (SLJ)"),
        BoundKind::DiscreteSlj => ("discrete_slj", "Discrete SLJ"),
        BoundKind::TwoStage => ("two_stage", "Two-stage"),
        BoundKind::Cyclic => ("cyclic", "Two-stage, cyclic group"),
        BoundKind::Frobenius => ("frobenius", "Two-stage, Frobenius group"),
        BoundKind::ColoringOptimistic => ("coloring_optimistic", "Colouring estimate, optimistic"),
        BoundKind::ColoringConservative => {
            ("coloring_conservative", "Colouring estimate, conservative")
        }
        BoundKind::GodboleSkipperSunley => ("godbole_skipper_sunley", "Godbole-Skipper-Sunley"),
        BoundKind::LllTwoStage => ("lll_two_stage", "LLL two-stage"),
        _ => return None,
    })
}
