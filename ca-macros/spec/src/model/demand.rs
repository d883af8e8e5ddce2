//! What a model asks of its rows.
//!
//! A row has at most one invalid value. Such a row covers only the combinations that include that
//! value, since the code under test may stop there. A combination is *due*, meaning that it must be
//! covered, in each build where some legal row would cover it.

use ca_engine::Cell;
use ca_engine::internal::CollectVec;

use super::NamedModel;

/// Combinations of values that the rows must hold.
#[derive(Clone, Debug)]
pub enum Demand {
    /// All combinations of the values of any `strength` of the factors.
    Combinations {
        /// At most the number of factors.
        strength: usize,
        /// Their positions.
        factors: Vec<usize>,
    },
    /// The same, where one choice may stand for the values of several factors.
    Choices {
        /// At most the number of columns.
        strength: usize,
        /// The choices of each column.
        columns: Vec<Vec<Vec<Cell>>>,
    },
    /// These values in one row: a valid row if that is possible, and otherwise any.
    Row(Vec<Cell>),
    /// Each value of these factors that only a row with an invalid value can hold.
    ValuesBesideInvalid(Vec<usize>),
}

impl NamedModel {
    /// What is due among `factors` at this `strength` and in the groups, without the included rows.
    pub fn demands(&self, strength: usize, factors: &[usize]) -> Vec<Demand> {
        let strength = strength.min(factors.len());
        let mut demands = vec![Demand::Combinations { strength, factors: factors.to_vec() }];
        for group in &self.groups {
            let factors =
                factors.iter().copied().filter(|at| group.factors.contains(at)).collect_vec();
            let own = group.t.min(factors.len());
            demands.extend(
                (own > strength).then_some(Demand::Combinations { strength: own, factors }),
            );
        }
        // At a higher strength, these values are covered anyway, in combination with the invalid
        // ones.
        if strength == 1 {
            demands.push(Demand::ValuesBesideInvalid(factors.to_vec()));
        }
        demands
    }

    /// Whether the engine's model describes all that must be covered, so that the engine's faster
    /// check can be used. The engine knows nothing of gates, or of [`Demand::ValuesBesideInvalid`].
    pub fn is_stated_by_engine(&self, strength: usize) -> bool {
        !self.has_gates() && (strength > 1 || !self.has_invalid_values())
    }

    /// Whether any value is invalid.
    pub fn has_invalid_values(&self) -> bool {
        self.cells().any(|(_, value)| value.invalid)
    }
}
