//! Some of a model's factors, with the engine's model of them alone.

use anyhow::Result;
use ca_engine::{Cell, Level, Model};
use ca_spec::model::{NamedModel, including};

use super::rewrite::project;

pub struct Part {
    /// Their positions in the whole model, in rising order.
    pub factors: Vec<usize>,
    pub model: Model,
}

impl Part {
    pub fn new(whole: &NamedModel, factors: Vec<usize>, strength: usize) -> Result<Self> {
        Ok(Self { model: project(whole, &factors)?.builder(strength).build()?, factors })
    }

    /// The cells of a whole row that belong to this part.
    pub fn own_row(&self, row: &[Level]) -> Vec<Level> {
        self.factors.iter().map(|&factor| row[factor]).collect()
    }

    /// One of this part's rows, as cells of the whole model.
    pub fn whole_cells(&self, own: &[Level]) -> Vec<Cell> {
        self.factors
            .iter()
            .zip(own)
            .map(|(&factor, &level)| Cell::new(factor, level.into()))
            .collect()
    }

    /// This part's model, with `rows` as rows that must appear.
    pub fn including(&self, rows: &[Vec<Cell>]) -> Result<Model> {
        if rows.is_empty() {
            return Ok(self.model.clone());
        }
        Ok(including(self.model.to_builder(), rows).build()?)
    }
}
