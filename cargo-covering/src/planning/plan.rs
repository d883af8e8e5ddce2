//! Turns a model file into searches that the engine can run, and puts their rows together.
//!
//! Most models need one search over all parameters. Result parameters are left out of the search,
//! and nested sub-models need several searches.

use anyhow::{Result, ensure};
use ca_engine::{Array, BoundKind, Cell, Generated, Level, Model, Options};
use ca_spec::model::{Demand, Group, LegalRows, NamedModel, OPEN};

use super::nested::NestedPlan;
use super::part::Part;
use super::requirements::Requirements;
use super::{results, warnings};
use crate::args::models::ModelOptions;
use crate::formats::model::{ModelFile, SubModel};

pub struct ModelPlan {
    pub file: ModelFile,
    /// The engine's model of all parameters, which says what rows are legal.
    pub(super) whole: Model,
    pub(super) requirements: Requirements,
    shape: Shape,
}

/// What the engine is given. Its rows and cells are those of the inputs alone.
enum Shape {
    Flat(Box<Part>),
    Nested(NestedPlan),
}

impl ModelPlan {
    /// Also prints a warning for anything in the model that its author is unlikely to mean.
    pub fn new(mut file: ModelFile, options: &ModelOptions) -> Result<Self> {
        let strength = options.strength;
        let is_nested = options.pict.nest_sub_models && !file.sub_models.is_empty();
        let requirements = Requirements::new(&file, strength, is_nested);
        if !is_nested {
            warnings::of_strengths(&file, strength);
            let group = |it: &SubModel| {
                let inputs = it.factors.iter().filter(|at| !file.results.contains(at));
                Some(Group { t: it.order?, factors: inputs.copied().collect() })
            };
            file.model.groups = file.sub_models.iter().filter_map(group).collect();
        }
        let is_plain = !is_nested && file.results.is_empty();
        let whole = file.build(if is_plain { strength } else { 1 })?;
        warnings::of_dead_values(&file, &whole);
        warnings::of_values_beside_invalid(&file, &requirements);

        let factors = (0..requirements.inputs.len()).collect();
        let flat = |model| Shape::Flat(Part { factors, model }.into());
        let shape = if is_plain {
            flat(whole.clone())
        } else if is_nested {
            Shape::Nested(NestedPlan::new(&file.model, &requirements)?)
        } else {
            flat(Part::new(&file.model, requirements.inputs.clone(), strength)?.model)
        };
        Ok(Self { file, whole, requirements, shape })
    }

    pub fn is_nested(&self) -> bool {
        self.requirements.is_nested()
    }

    pub fn strength(&self) -> usize {
        self.requirements.strength
    }

    /// The engine's model of the inputs, with these rows in it, unless sub-models are nested.
    fn flat_model(&self, kept: &[Vec<Cell>]) -> Result<Option<Model>> {
        match &self.shape {
            Shape::Flat(part) => part.including(&self.of_inputs(kept)).map(Some),
            Shape::Nested(_) => Ok(None),
        }
    }

    pub fn lower_bound(&self) -> u64 {
        match &self.shape {
            Shape::Flat(part) => ca_engine::lower_bound(&part.model),
            Shape::Nested(nested) => nested.lower_bound(),
        }
    }

    /// Upper bounds on the number of rows. None are known for nested sub-models.
    pub fn upper_bounds(&self) -> Vec<(BoundKind, f64)> {
        match &self.shape {
            Shape::Flat(part) => {
                ca_engine::upper_bounds(&part.model).iter().map(|it| (it.kind, it.rows)).collect()
            }
            Shape::Nested(_) => Vec::new(),
        }
    }

    /// The most rows that [`generate`](Self::generate) can give, if that is known.
    pub fn guarantee(&self, kept: &[Vec<Cell>], options: &Options) -> Result<Option<u64>> {
        let Some(model) = self.flat_model(kept)? else {
            return Ok(None);
        };
        // Results that the constraints decide may each need a row of their own.
        let may_grow = !self.file.results.is_empty() && !self.file.model.constraints.is_empty();
        let guarantee = ca_engine::guarantee(&model, options)?;
        Ok(if may_grow { None } else { guarantee })
    }

    /// Generates rows of all parameters, with every result [`OPEN`]. For each of the `kept` rows,
    /// some row has its inputs.
    pub fn generate(&self, kept: &[Vec<Cell>], options: &Options) -> Result<Generated> {
        let mut generated = match &self.shape {
            Shape::Flat(part) => self.generate_flat(part, kept, options)?,
            Shape::Nested(nested) => self.generate_nested(nested, kept, options)?,
        };
        if !self.file.results.is_empty() {
            generated.array = self.whole_rows(self.input_rows(&generated.array));
            // Not with nesting, where an added row could bring in a new set-up.
            if !self.is_nested() {
                results::show_every_value(&self.file, &self.whole, &mut generated.array)?;
            }
        }
        Ok(generated)
    }

    fn generate_flat(
        &self,
        part: &Part,
        kept: &[Vec<Cell>],
        options: &Options,
    ) -> Result<Generated> {
        let (model, kept) = (&self.file.model, self.of_inputs(kept));
        let mut generated = ca_engine::generate(&part.including(&kept)?, options)?;
        generated.array = self.whole_rows(generated.array);
        if !model.has_invalid_values() {
            return Ok(generated);
        }
        // The engine may put a partial kept row into a row that has an invalid value, where the
        // kept values are not really tested. So add a valid row for each, where one is missing.
        let in_whole =
            |cell: &Cell| Cell::new(self.requirements.inputs[cell.factor()], cell.level());
        let partial = kept.iter().filter(|cells| cells.len() < self.requirements.inputs.len());
        let mut demands =
            Vec::from_iter(partial.map(|it| Demand::Row(it.iter().map(in_whole).collect())));
        if !self.requirements.is_stated_by_engine(model) {
            demands.extend(self.requirements.demands(model));
        }
        if !demands.is_empty() {
            LegalRows::new(model)?.close_gaps(&mut generated.array, &demands, &[]);
        }
        Ok(generated)
    }

    fn generate_nested(
        &self,
        nested: &NestedPlan,
        kept: &[Vec<Cell>],
        options: &Options,
    ) -> Result<Generated> {
        let (model, demands) = (&self.file.model, self.requirements.demands(&self.file.model));
        let legal = LegalRows::new(model)?;
        let mut finder = legal.finder();
        let mut complete = |cells: &[Cell]| finder.complete(cells).expect("the cells are legal");

        // Partial kept rows are completed first, so that all sub-models agree on their other
        // values.
        let mut required =
            Array::from_rows(model.factors.len(), kept.iter().map(|it| complete(it)));
        let mut set_ups = nested.set_ups(&self.input_rows(&required), options)?;
        let mut generated = loop {
            let Some(mut generated) =
                nested.combine(&mut set_ups, &self.input_rows(&required), options)?
            else {
                required.push(&complete(&[]));
                continue;
            };
            // Constraints between sub-models can keep a set-up, or a value, out of the rows.
            generated.array = self.whole_rows(generated.array);
            let gaps = legal.coverage(&generated.array, &demands, usize::MAX).gaps;
            if gaps.is_empty() {
                break generated;
            }
            for row in &legal.rows_for(&gaps, &[]) {
                required.push(row);
            }
        };
        let (limited, demand) = self.requirements.set_up_demand(model, &generated.array)?;
        LegalRows::new(&limited)?.close_gaps(&mut generated.array, &[demand], &[]);
        Ok(generated)
    }

    /// The inputs as one named model with these rows in it, and a lower bound on its rows.
    pub fn as_one_model(&self, kept: &[Vec<Cell>]) -> Result<(NamedModel, u64)> {
        ensure!(
            !self.is_nested(),
            "{} cannot be written as a `#[covering_test]`, which cannot nest sub-models; leave `--nest-sub-models` out",
            self.file.name
        );
        let model = match self.file.results[..] {
            [] => self.file.model.clone(),
            _ => results::eliminated(&self.file, &self.requirements.inputs)?,
        };
        let bound = self.flat_model(kept)?.as_ref().map_or(0, ca_engine::lower_bound);
        Ok((NamedModel { included: self.of_inputs(kept), ..model }, bound))
    }

    /// Rows of the inputs, with [`OPEN`] results put in.
    fn whole_rows(&self, rows: Array) -> Array {
        if self.file.results.is_empty() {
            return rows;
        }
        let whole_row = |inputs: &[Level]| {
            let mut row = vec![OPEN; self.file.model.factors.len()];
            for (&at, &level) in self.requirements.inputs.iter().zip(inputs) {
                row[at] = level;
            }
            row
        };
        Array::from_rows(self.file.model.factors.len(), rows.rows().map(whole_row))
    }

    /// Whole rows without their results.
    fn input_rows(&self, rows: &Array) -> Array {
        let inputs =
            |row: &[Level]| Vec::from_iter(self.requirements.inputs.iter().map(|&at| row[at]));
        Array::from_rows(self.requirements.inputs.len(), rows.rows().map(inputs))
    }

    /// Partial rows without their results, with the factors numbered as inputs.
    fn of_inputs(&self, rows: &[Vec<Cell>]) -> Vec<Vec<Cell>> {
        let own = |cell: &Cell| {
            Some(Cell::new(
                self.requirements.inputs.binary_search(&cell.factor()).ok()?,
                cell.level(),
            ))
        };
        rows.iter().map(|cells| cells.iter().filter_map(own).collect()).collect()
    }
}
