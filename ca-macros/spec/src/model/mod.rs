//! The named model: what the attribute, a package's features and every model file become.
//!
//! It is the engine's [`Model`] with names for people, and with conditions that can still be printed.

mod builds;
mod compile;
mod dead;
mod demand;
mod expr;
mod first_values;
mod gaps;
mod legal;
mod number;
mod optional;
mod origin;
mod row_index;
mod term;
mod test_model;

use std::fmt;

use ca_engine::internal::CollectVec;
use ca_engine::{Cell, Condition, Level, Model, ModelBuilder};

pub(crate) use self::builds::Build;
pub use self::builds::Gates;
pub use self::compile::{Constraint, TooComplex};
pub use self::demand::Demand;
pub use self::expr::{Expr, Relation};
pub use self::gaps::{Coverage, Gap};
pub use self::legal::{LegalRows, RowFinder};
pub use self::number::{Number, NumberType};
pub use self::optional::ABSENT;
pub use self::origin::{ConditionList, ConstraintOrigin};
pub use self::row_index::{OPEN, known_cells};
pub use self::term::{Operator, Term};
pub use self::test_model::TestModel;
use crate::sorted::SortedSet;

/// Factors and their values by name, and which rows are wanted.
#[derive(Clone, Debug, Default)]
pub struct NamedModel {
    /// In the order of a row's cells.
    pub factors: Vec<Factor>,
    /// The number of two-level variables that are in no row. Constraints number them after the factors.
    pub hidden: usize,
    /// What every row must satisfy.
    pub constraints: Vec<Constraint>,
    /// Factors that are covered at a strength of their own.
    pub groups: Vec<Group>,
    /// Full or partial rows that must appear.
    pub included: Vec<Vec<Cell>>,
    /// The factors that only some rows have. For each, a constraint says which rows.
    pub optional: Vec<usize>,
}

/// Something that varies from row to row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Factor {
    /// Distinct within its model.
    pub name: String,
    /// A value's position is its level.
    pub values: Vec<Value>,
}

/// One value of a factor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Value {
    /// What stands for it in conditions, rows and messages.
    pub text: String,
    /// Other names, which a suite uses by turns.
    pub aliases: Vec<String>,
    /// Whether the code under test should reject it. A row has at most one such value.
    pub invalid: bool,
    /// How much it is favoured in cells that coverage does not need, from 1.
    pub weight: u32,
    /// The `cfg` predicate of the builds that have it, unless all do.
    pub gate: Option<String>,
}

/// Factors that are covered at a higher strength than the rest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Group {
    /// Their strength.
    pub t: usize,
    /// Their positions.
    pub factors: Vec<usize>,
}

/// Why a named model has no engine's model.
#[derive(Clone, Debug, PartialEq)]
pub enum BuildError {
    /// No row satisfies the constraints up to the one at this position.
    Contradiction(usize),
    /// The constraint at this position divides by zero or overflows in a row that no other rules out.
    Undefined(usize),
    /// The engine refuses it for another reason.
    Engine(ca_engine::Error),
}

impl Value {
    /// A valid value with one name, in every build.
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), aliases: Vec::new(), invalid: false, weight: 1, gate: None }
    }
}

impl Factor {
    /// A factor whose level 0 is `false` and whose level 1 is `true`.
    pub fn boolean(name: impl Into<String>) -> Self {
        Self { name: name.into(), values: vec![Value::new("false"), Value::new("true")] }
    }
}

impl NamedModel {
    /// The engine's model.
    ///
    /// # Errors
    ///
    /// With the constraint at fault, where one is.
    pub fn build(&self, strength: usize) -> Result<Model, BuildError> {
        if let Some(at) = self.first_undefined(&self.constraints) {
            return Err(BuildError::Undefined(at));
        }
        self.builder(strength).build().map_err(|cause| match cause {
            ca_engine::Error::Unsatisfiable => {
                BuildError::Contradiction(self.first_contradiction())
            }
            other => BuildError::Engine(other),
        })
    }

    /// The whole model, for a caller that adds to it.
    pub fn builder(&self, strength: usize) -> ModelBuilder {
        including(self.with_groups(strength), &self.included)
    }

    /// The legal rows and the strength alone, without the groups and the included rows.
    pub fn space(&self, strength: usize) -> ModelBuilder {
        self.constrained_by(&self.constraints).strength(strength)
    }

    fn with_groups(&self, strength: usize) -> ModelBuilder {
        self.groups.iter().fold(self.space(strength), |builder, group| {
            builder.stronger(group.t, group.factors.iter().copied())
        })
    }

    /// The factors alone, at strength 1, without constraints, invalid values or weights.
    fn bare(&self) -> ModelBuilder {
        Model::builder(self.factors.iter().map(|factor| factor.values.len()), 1).hidden(self.hidden)
    }

    /// The factors and their values, at strength 1, under only these constraints.
    pub(crate) fn constrained_by<'c>(
        &self,
        constraints: impl IntoIterator<Item = &'c Constraint>,
    ) -> ModelBuilder {
        let mut builder = self.bare();
        for (cell, value) in self.cells() {
            if value.invalid {
                builder = builder.invalid(cell);
            }
            if value.weight > 1 {
                builder = builder.weight(cell, value.weight);
            }
        }
        constraints
            .into_iter()
            .fold(builder, |builder, constraint| builder.require(constraint.holds()))
    }

    /// Whether `row` would be legal if these were the only constraints.
    pub(crate) fn is_legal_under(&self, constraints: Vec<&Constraint>, row: &[Level]) -> bool {
        self.constrained_by(constraints).build().is_ok_and(|model| model.is_legal(row))
    }

    /// Whether some row, legal or not, matches `condition`.
    pub(crate) fn can_hold(&self, condition: Condition) -> bool {
        self.bare().require(condition).build().is_ok()
    }

    fn first_contradiction(&self) -> usize {
        let ends: Vec<usize> = (1..self.constraints.len()).collect();
        ends.partition_point(|&end| self.constrained_by(&self.constraints[..end]).build().is_ok())
    }

    /// The first of `constraints` that has no result in a row that none of them rules out.
    pub(crate) fn first_undefined(&self, constraints: &[Constraint]) -> Option<usize> {
        let allows = |constraint: &Constraint| {
            Condition::any(constraint.undefined().into_iter().chain([constraint.holds()]))
        };
        constraints.iter().position(|constraint| {
            constraint.undefined().is_some_and(|undefined| {
                self.can_hold(Condition::all(constraints.iter().map(allows)) & undefined)
            })
        })
    }

    /// The positions of the factors and hidden variables that some constraint reads.
    pub fn constrained_factors(&self) -> SortedSet<usize> {
        self.constraints.iter().flat_map(|constraint| constraint.expr().factors()).collect()
    }

    /// Every value, with its place.
    pub fn cells(&self) -> impl Iterator<Item = (Cell, &Value)> {
        self.factors.iter().enumerate().flat_map(|(at, factor)| {
            factor.values.iter().enumerate().map(move |(level, value)| ((at, level).into(), value))
        })
    }

    /// The value that `cell` stands for.
    pub fn value(&self, cell: Cell) -> &Value {
        &self.factors[cell.factor()].values[cell.level()]
    }

    /// The value that `row` gives each factor.
    pub fn values<'a>(&'a self, row: &'a [Level]) -> impl Iterator<Item = (&'a Factor, &'a Value)> {
        self.factors
            .iter()
            .zip(row)
            .map(|(factor, &level)| (factor, &factor.values[usize::from(level)]))
    }

    /// Such as `codec = Gzip, level = 2`.
    pub fn describe(&self, cells: &[Cell]) -> String {
        let pair = |&cell: &Cell| {
            format!("{} = {}", self.factors[cell.factor()].name, self.value(cell).text)
        };
        cells.iter().map(pair).collect_vec().join(", ")
    }

    /// Such as `codec = Gzip, level = 2`, for every factor that the row has.
    pub fn describe_row(&self, row: &[Level]) -> String {
        self.describe(&self.present_cells(row))
    }
}

/// `builder`, with each of these full or partial rows as one that must appear.
pub fn including<'r>(
    builder: ModelBuilder,
    rows: impl IntoIterator<Item = &'r Vec<Cell>>,
) -> ModelBuilder {
    rows.into_iter().fold(builder, |builder, cells| builder.include(cells.iter().copied()))
}

/// A full row as a list of cells.
pub fn cells_of(row: &[Level]) -> Vec<Cell> {
    row.iter().enumerate().map(|(at, &level)| Cell::new(at, level.into())).collect_vec()
}

impl fmt::Display for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Contradiction(_) => f.write_str("no row satisfies the constraints up to this one"),
            Self::Undefined(_) => f.write_str(
                "this divides by zero or overflows for some values; guard it, as in `b != 0 && a / b > 1`",
            ),
            Self::Engine(cause) => cause.fmt(f),
        }
    }
}

impl std::error::Error for BuildError {}
