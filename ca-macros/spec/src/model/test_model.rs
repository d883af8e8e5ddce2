//! What a test asks of its rows, with no Rust syntax left in it.

use ca_engine::internal::CollectVec;
use ca_engine::{Cell, Level, Model};

use super::{Build, Constraint, Demand, NamedModel};

/// A test's named model at one strength, ready for the engine.
#[derive(Clone, Debug)]
pub struct TestModel {
    /// Its factors, values and conditions.
    pub named: NamedModel,
    /// The engine's model, with every value, whatever its gate.
    pub engine: Model,
    /// What the rows must cover in each build.
    pub(crate) builds: Vec<Build>,
    /// For a test with picks, the row of first values. It is one of the included rows.
    pub(crate) first_row: Option<Vec<Cell>>,
    /// The order in which factors get their first value, where not all can.
    pub(crate) priority: Vec<usize>,
    /// This test's own seed, if `COVERING_SEED` asks for other rows than the usual ones.
    pub(crate) seed: Option<u64>,
}

impl TestModel {
    /// This model with `named` in place of its own, at this `strength`.
    pub(crate) fn rebuilt(&self, named: NamedModel, strength: usize) -> Result<Self, String> {
        let engine = named.build(strength).map_err(|cause| cause.to_string())?;
        Ok(Self {
            builds: named.builds(&engine)?,
            named,
            engine,
            first_row: self.first_row.clone(),
            priority: self.priority.clone(),
            seed: self.seed,
        })
    }

    /// At most the number of factors.
    pub fn strength(&self) -> usize {
        self.engine.strength()
    }

    /// No covering array for the test has fewer rows than this.
    pub fn lower_bound(&self) -> u64 {
        self.builds.iter().map(|build| ca_engine::lower_bound(&build.model)).max().unwrap_or(0)
    }

    /// What the rows must cover, apart from the included rows.
    pub(crate) fn demands(&self) -> Vec<Demand> {
        self.named.demands(self.strength(), &Vec::from_iter(0..self.named.factors.len()))
    }

    /// Whether this value, which no row has, is excluded only because of `known_failures`.
    pub fn only_fails_as_known(&self, cell: Cell) -> bool {
        let others = self.constraints_but_known_failures();
        others.len() < self.named.constraints.len()
            && !self.named.excluded_by(others.into_iter()).contains(&cell)
    }

    /// Whether `row` is legal, or would be if the test had no known failures.
    pub fn is_legal_but_for_known_failures(&self, row: &[Level]) -> bool {
        self.engine.is_legal(row)
            || self.named.is_legal_under(self.constraints_but_known_failures(), row)
    }

    pub(crate) fn constraints_but_known_failures(&self) -> Vec<&Constraint> {
        self.named.constraints.iter().filter(|it| !it.origin().is_known_failure()).collect_vec()
    }
}
