//! The combinations that a suite must cover, and how many of them some rows do cover.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use ca_engine::internal::with_main_factors;
use ca_engine::{Array, Cell, Level, MAX_LEVELS, Model, Options};
use ca_spec::model::{Constraint, Coverage, Demand, Expr, LegalRows, NamedModel, OPEN};

use crate::formats::model::ModelFile;

/// What a model file asks for, with the options of one command.
pub struct Requirements {
    /// The positions of the parameters other than results, such as PICT's `$Result`.
    pub inputs: Vec<usize>,
    /// The main strength. It is at most the number of inputs, or of sub-models if those are nested.
    pub strength: usize,
    /// The nested sub-models, and one of order 1 for each input outside them. Empty without nesting.
    pub nested: Vec<NestedModel>,
}

/// Inputs that are covered among themselves at their own strength (PICT's "order"). Towards the
/// rest of the model they count as one parameter.
pub struct NestedModel {
    pub order: usize,
    /// In rising order.
    pub factors: Vec<usize>,
}

/// The number of combinations that the rows must cover, and how many they miss.
pub struct Measure {
    pub due: u64,
    pub missing: u64,
    /// The first of the missing combinations.
    pub examples: Vec<Vec<Cell>>,
}

impl Requirements {
    pub fn new(file: &ModelFile, strength: usize, is_nested: bool) -> Self {
        let count = file.model.factors.len();
        let inputs = Vec::from_iter((0..count).filter(|at| !file.results.contains(at)));
        if !is_nested {
            return Self { strength: strength.min(inputs.len()), inputs, nested: Vec::new() };
        }
        let mut nested = Vec::new();
        for sub_model in &file.sub_models {
            let mut factors = sub_model.factors.clone();
            factors.retain(|at| !file.results.contains(at));
            let order = sub_model.order.unwrap_or(strength).min(factors.len());
            if order > 0 {
                nested.push(NestedModel { order, factors });
            }
        }
        let inside = BTreeSet::from_iter(nested.iter().flat_map(|it| it.factors.clone()));
        let outside = inputs.iter().filter(|at| !inside.contains(at));
        nested.extend(outside.map(|&at| NestedModel { order: 1, factors: vec![at] }));
        Self { strength: strength.min(nested.len()), inputs, nested }
    }

    pub fn is_nested(&self) -> bool {
        !self.nested.is_empty()
    }

    /// Whether [`ca_engine::check`] can tell if full rows are complete.
    pub fn is_stated_by_engine(&self, model: &NamedModel) -> bool {
        !self.is_nested() && model.is_stated_by_engine(self.strength)
    }

    /// All that the rows must cover, except the combinations of set-ups (see
    /// [`nested`](super::nested)), which depend on the suite.
    pub fn demands(&self, model: &NamedModel) -> Vec<Demand> {
        if !self.is_nested() {
            return model.demands(self.strength, &self.inputs);
        }
        let (single, higher): (Vec<_>, Vec<_>) = self.nested.iter().partition(|it| it.order == 1);
        let single = BTreeSet::from_iter(single.iter().flat_map(|it| it.factors.iter().copied()));
        let mut demands = Vec::new();
        for NestedModel { order, factors } in higher {
            demands.push(Demand::Combinations { strength: *order, factors: factors.clone() });
        }
        demands.push(Demand::Combinations { strength: 1, factors: Vec::from_iter(single) });
        demands.push(Demand::ValuesBesideInvalid(self.inputs.clone()));
        demands
    }

    /// The model limited to the set-ups that occur in `rows`, and the demand to cover their
    /// combinations.
    pub fn set_up_demand(&self, model: &NamedModel, rows: &Array) -> Result<(NamedModel, Demand)> {
        let (mut limited, mut columns) = (model.clone(), Vec::new());
        for NestedModel { factors, .. } in &self.nested {
            let set_up = |row: &[Level]| -> Vec<Cell> {
                let known = factors.iter().filter(|&&at| row[at] != OPEN);
                known.map(|&at| Cell::new(at, row[at].into())).collect()
            };
            let mut set_ups = BTreeSet::new();
            set_ups.extend(rows.rows().map(set_up));
            check_set_up_count(set_ups.len())?;
            let has = |cell: &Cell| Expr::In(cell.factor(), vec![cell.level()]);
            let has_all = |cells: &Vec<Cell>| Expr::All(cells.iter().map(has).collect());
            limited
                .constraints
                .push(Constraint::new(Expr::Any(set_ups.iter().map(has_all).collect()))?);
            columns.push(set_ups.into_iter().filter(|cells| !cells.is_empty()).collect());
        }
        Ok((limited, Demand::Choices { strength: self.strength, columns }))
    }

    /// Measures legal `rows`, in which only inputs may be [`OPEN`], and lists up to `listed` of the
    /// missing combinations. `whole` is the engine's form of `model`.
    pub fn measure(
        &self,
        model: &NamedModel,
        whole: &Model,
        rows: &Array,
        listed: usize,
        options: &Options,
    ) -> Result<Measure> {
        if self.is_stated_by_engine(model) && !rows.rows().any(|row| row.contains(&OPEN)) {
            let found = if self.inputs.len() < rows.factors() {
                let builder = whole.to_builder().strength(self.strength);
                let of_inputs = with_main_factors(builder, self.inputs.clone()).build()?;
                ca_engine::check(&of_inputs, rows, listed, options)?
            } else {
                ca_engine::check(whole, rows, listed, options)?
            };
            let (due, missing) = (found.reachable, found.missing);
            return Ok(Measure { due, missing, examples: found.examples });
        }
        let mut measure = Measure { due: 0, missing: 0, examples: Vec::new() };
        measure.add(LegalRows::new(model)?.coverage(rows, &self.demands(model), listed));
        if self.is_nested() && !rows.is_empty() {
            let (limited, demand) = self.set_up_demand(model, rows)?;
            let room = listed - measure.examples.len();
            measure.add(LegalRows::new(&limited)?.coverage(rows, &[demand], room));
        }
        Ok(measure)
    }
}

impl Measure {
    fn add(&mut self, coverage: Coverage) {
        self.due += coverage.due;
        self.missing += coverage.missing;
        self.examples.extend(coverage.gaps.into_iter().map(|gap| gap.cells));
    }
}

pub fn check_set_up_count(count: usize) -> Result<()> {
    ensure!(
        count <= MAX_LEVELS,
        "a sub-model has {count} set-ups, and the limit for nesting is {MAX_LEVELS}; lower its order"
    );
    Ok(())
}
