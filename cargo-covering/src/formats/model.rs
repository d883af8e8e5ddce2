//! A model as a file has it: the named model, and what only files need beside it.

use std::borrow::Cow;

use anyhow::{Result, anyhow};
use ca_engine::{Cell, Model};
use ca_spec::model::{BuildError, NamedModel, Value};

use super::text::LetterCase;
use crate::args::models::ModelFormat;

#[derive(Clone, Debug, Default)]
pub struct ModelFile {
    /// For messages.
    pub name: String,
    /// `None` for `--levels`. Its factors have made-up names, so a suite's header may use other
    /// names.
    pub format: Option<ModelFormat>,
    /// Every parameter is a factor here, even one that is a result.
    pub model: NamedModel,
    /// The line of each constraint.
    pub lines: Vec<usize>,
    /// The positions of the parameters that follow from the others, such as PICT's `$Result`.
    pub results: Vec<usize>,
    pub sub_models: Vec<SubModel>,
    /// The rows that ACTS lists to be kept: a table, at the lines where the file has it.
    pub test_set: Option<String>,
    /// The line of the tests that ACTS has saved in its XML, which are kept only on request.
    pub saved_tests: Option<usize>,
    /// A line of that XML, and the strength that it says ACTS last used.
    pub saved_strength: Option<(usize, usize)>,
    /// Whether the file names something that the model lacks, which `--drop-stale` has allowed.
    pub is_stale: bool,
    /// What marks an invalid value in a suite.
    pub invalid_prefix: Option<char>,
    pub case: LetterCase,
}

/// PICT's `{ A, B, C } @ 3`, or a relation of ACTS.
#[derive(Clone, Debug)]
pub struct SubModel {
    pub line: usize,
    /// Its own strength. `None` means the main strength.
    pub order: Option<usize>,
    /// In rising order.
    pub factors: Vec<usize>,
}

impl ModelFile {
    /// The engine's model of all parameters, with no groups.
    pub fn build(&self, strength: usize) -> Result<Model> {
        self.model.build(strength).map_err(|error| match error {
            BuildError::Contradiction(at) | BuildError::Undefined(at) => {
                anyhow!("{}: {error}", self.place(at))
            }
            BuildError::Engine(cause) => cause.into(),
        })
    }

    /// The file and the line of a constraint.
    pub fn place(&self, constraint: usize) -> String {
        format!("{}:{}", self.name, self.lines[constraint])
    }

    pub fn names(&self) -> Vec<&str> {
        self.model.factors.iter().map(|factor| factor.name.as_str()).collect()
    }

    /// The value's name for `turn` 0, and then each alias in a cycle. An invalid value gets its mark.
    pub fn spell<'v>(&self, value: &'v Value, turn: usize) -> Cow<'v, str> {
        let name = match turn % (1 + value.aliases.len()) {
            0 => &value.text,
            alias => &value.aliases[alias - 1],
        };
        match self.invalid_prefix {
            Some(prefix) if value.invalid => format!("{prefix}{name}").into(),
            _ => name.into(),
        }
    }

    /// The parameter's name and the value's first name.
    pub fn pair(&self, cell: Cell) -> (&str, Cow<'_, str>) {
        (&self.model.factors[cell.factor()].name, self.spell(self.model.value(cell), 0))
    }

    /// Such as `Size = 10, Format = ~none`.
    pub fn describe(&self, cells: &[Cell]) -> String {
        let pairs = cells.iter().map(|&cell| self.pair(cell));
        pairs.map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
    }
}
