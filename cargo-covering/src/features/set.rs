//! A feature set, as Cargo gets it and as a row of the model.

use ca_engine::Level;

use super::graph::FeatureSet;

/// For each switch, 1 if it is on and 0 if it is off.
pub type Row = Vec<Level>;

/// One run of Cargo.
#[derive(Clone, Debug, PartialEq)]
pub struct Set {
    /// What is passed to Cargo.
    pub features: Vec<String>,
    pub row: Row,
    /// Features that are passed as they are, so that the row only approximates what is on:
    /// `default`, an optional dependency that is not varied, or one whose effect depends on the
    /// target. A set that has any earns no coverage.
    pub bare: FeatureSet,
}

impl Set {
    /// Whether the row says just what is on.
    pub fn is_exact(&self) -> bool {
        self.bare.is_empty()
    }

    /// How many switches are on.
    pub fn size(&self) -> usize {
        self.row.iter().filter(|&&level| level == 1).count()
    }
}
