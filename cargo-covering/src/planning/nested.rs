//! Sub-models as PICT nests them.
//!
//! Each sub-model gets an array of its own, whose rows are called its *set-ups*. A parameter in no
//! sub-model has one set-up for each value. An outer array then covers the combinations of set-ups.
//! So a suite of any length uses only a few set-ups of each sub-model, which helps where those are
//! costly, as hardware is.

use std::collections::{BTreeSet, HashMap};

use anyhow::Result;
use ca_engine::{Array, Cell, Generated, Level, Options};
use ca_spec::model::{Expr, Factor, NamedModel, Value, cells_of};

use super::part::Part;
use super::requirements::{NestedModel, Requirements, check_set_up_count};
use super::rewrite::{all, any, constraints, project, substitute};

pub struct NestedPlan {
    /// The model of the inputs alone. Positions in this file are positions in it.
    inputs: NamedModel,
    parts: Vec<Part>,
    strength: usize,
}

/// For each part, its set-ups in rising order. A set-up's position is its level in the outer model.
type SetUps = Vec<Vec<Vec<Level>>>;

impl NestedPlan {
    pub fn new(model: &NamedModel, requirements: &Requirements) -> Result<Self> {
        let inputs = project(model, &requirements.inputs)?;
        let position = |factor: &usize| requirements.inputs.binary_search(factor).ok();
        let part = |it: &NestedModel| {
            Part::new(&inputs, it.factors.iter().filter_map(position).collect(), it.order)
        };
        let parts = requirements.nested.iter().map(part).collect::<Result<_>>()?;
        Ok(Self { strength: requirements.strength, inputs, parts })
    }

    /// A lower bound on the number of rows. If the parts are independent, each combination of the
    /// set-ups of the `strength` largest parts needs a row. Otherwise only the largest part counts.
    pub fn lower_bound(&self) -> u64 {
        let mut bounds: Vec<u64> =
            self.parts.iter().map(|it| ca_engine::lower_bound(&it.model)).collect();
        bounds.sort_unstable();
        let are_free = self.inputs.constraints.is_empty()
            && self.inputs.cells().all(|(_, value)| !value.invalid)
            && self.parts.iter().map(|part| part.factors.len()).sum::<usize>()
                == self.inputs.factors.len();
        let multiplied = if are_free { self.strength } else { 1 };
        bounds.into_iter().rev().take(multiplied).fold(1, u64::saturating_mul)
    }

    /// Generates each part's set-ups, reusing those in the `required` rows.
    pub fn set_ups(&self, required: &Array, options: &Options) -> Result<SetUps> {
        let generate = |part: &Part| {
            // A part's model lacks the set-ups that need an invalid value in another part.
            let own =
                required.rows().map(|row| part.own_row(row)).filter(|it| part.model.is_legal(it));
            let model = part.including(&Vec::from_iter(own.map(|row| cells_of(&row))))?;
            Ok(ca_engine::generate(&model, options)?.array.rows().map(<[_]>::to_vec).collect())
        };
        self.parts.iter().map(generate).collect()
    }

    /// Generates rows that cover the combinations of set-ups and include the `required` rows. The
    /// set-ups of those rows are added to `set_ups` first. `None` if the set-ups make no valid row.
    pub fn combine(
        &self,
        set_ups: &mut SetUps,
        required: &Array,
        options: &Options,
    ) -> Result<Option<Generated>> {
        for (part, own) in self.parts.iter().zip(&mut *set_ups) {
            let added = required.rows().map(|row| part.own_row(row));
            *own = Vec::from_iter(BTreeSet::from_iter(own.drain(..).chain(added)));
        }
        let mut outer = self.outer(set_ups)?;
        outer.included =
            required.rows().map(|row| cells_of(&self.outer_row(set_ups, row))).collect();
        match outer.builder(self.strength).build() {
            Err(ca_engine::Error::Unsatisfiable) => Ok(None),
            model => Ok(Some(self.with_values(set_ups, ca_engine::generate(&model?, options)?))),
        }
    }

    /// Replaces each set-up in the outer array by its values.
    fn with_values(&self, set_ups: &SetUps, mut generated: Generated) -> Generated {
        let width = self.inputs.factors.len();
        let inner_row = |outer_row: &[Level]| {
            let mut row = vec![0; width];
            for cell in cells_of(outer_row).into_iter().flat_map(|it| self.expand(set_ups, it)) {
                row[cell.factor()] = cell.level() as Level;
            }
            row
        };
        generated.array = Array::from_rows(width, generated.array.rows().map(inner_row));
        generated.lower_bound = self.lower_bound();
        generated
    }

    fn expand(&self, set_ups: &SetUps, cell: Cell) -> Vec<Cell> {
        self.parts[cell.factor()].whole_cells(&set_ups[cell.factor()][cell.level()])
    }

    fn outer_row(&self, set_ups: &SetUps, row: &[Level]) -> Vec<Level> {
        let level = |(part, own): (&Part, &Vec<Vec<Level>>)| {
            own.binary_search(&part.own_row(row)).expect("its set-ups have been added") as Level
        };
        self.parts.iter().zip(set_ups).map(level).collect()
    }

    /// The outer model, which has a factor for each part and a level for each set-up. If several
    /// parts have one parameter, the first gives its value, and constraints make the others agree.
    fn outer(&self, set_ups: &SetUps) -> Result<NamedModel> {
        let has = |(part, column): (usize, usize), levels: &[usize]| {
            Expr::one_of(part, &set_ups[part], |set_up| levels.contains(&set_up[column].into()))
        };
        // For each parameter, the first part that has it, and its column there.
        let mut owners = HashMap::new();
        let mut exprs = Vec::new();
        let mut factors = Vec::new();
        for (at, part) in self.parts.iter().enumerate() {
            check_set_up_count(set_ups[at].len())?;
            for (column, &factor) in part.factors.iter().enumerate() {
                let owner = *owners.entry(factor).or_insert((at, column));
                let both = |level| all([has(owner, &[level]), has((at, column), &[level])]);
                let levels = 0..self.inputs.factors[factor].values.len();
                if owner.0 != at {
                    exprs.push(any(levels.map(both)));
                }
            }
            let value = |set_up: &Vec<Level>| {
                let cells =
                    part.whole_cells(set_up).into_iter().filter(|it| owners[&it.factor()].0 == at);
                cells.map(|cell| self.inputs.value(cell)).fold(Value::new(""), |all, own| Value {
                    invalid: all.invalid || own.invalid,
                    weight: all.weight.max(own.weight),
                    ..all
                })
            };
            factors.push(Factor {
                name: at.to_string(),
                values: set_ups[at].iter().map(value).collect(),
            });
        }
        let leaf = |factor: usize, levels: &[usize]| match owners.get(&factor) {
            Some(&owner) => has(owner, levels),
            None => {
                Expr::In(factor - self.inputs.factors.len() + self.parts.len(), levels.to_vec())
            }
        };
        exprs.extend(self.inputs.constraints.iter().map(|it| substitute(it.expr(), &leaf)));
        let (hidden, constraints) = (self.inputs.hidden, constraints(exprs)?);
        Ok(NamedModel { factors, hidden, constraints, ..NamedModel::default() })
    }
}
