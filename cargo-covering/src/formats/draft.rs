//! A model as far as it has been read, with the limits that hold in every format.

use ca_engine::{MAX_FACTORS, MAX_LEVELS};
use ca_spec::model::{Constraint, Expr, Factor};

use super::model::{ModelFile, SubModel};

/// PICT's `<Other>` copies values, so a small file could otherwise ask for gigabytes.
const MAX_VALUES: usize = 1_000_000;

/// What `--drop-stale` does with a value that a constraint names and the model lacks.
pub const NEVER_EQUAL: &str = "the parameter never equals it";

/// A line number from 1, and what is wrong there.
pub type LineMessage = (usize, String);

/// A line number from 1, and the line's text, trimmed.
pub type Line<'a> = (usize, &'a str);

#[derive(Default)]
pub struct Draft {
    pub file: ModelFile,
    pub warnings: Vec<LineMessage>,
    /// Whether `--drop-stale` is given.
    pub drops_stale: bool,
    /// The number of values in all factors.
    values: usize,
}

impl Draft {
    pub fn factors(&self) -> &[Factor] {
        &self.file.model.factors
    }

    pub fn warn(&mut self, line: usize, message: impl Into<String>) {
        self.warnings.push((line, message.into()));
    }

    /// Reports a name that the model lacks, which may have been removed or mistyped. That is an
    /// error, or with `--drop-stale` a warning. `effect` says what `--drop-stale` does about it.
    pub fn report_stale(&mut self, line: usize, cause: &str, effect: &str) -> Result<(), String> {
        if !self.drops_stale {
            return Err(format!("{cause} (with `--drop-stale`, {effect})"));
        }
        self.file.is_stale = true;
        self.warn(line, format!("{cause} ({effect})"));
        Ok(())
    }

    pub fn warn_of_repeat(&mut self, line: usize, name: &str, value: &str) {
        self.warn(line, format!("`{name}` has the value `{value}` twice; it counts once"));
    }

    pub fn add_factor(&mut self, factor: Factor) -> Result<(), String> {
        let name = &factor.name;
        check_levels(name, factor.values.len())?;
        if factor.values.iter().all(|value| value.invalid) {
            let kind = if factor.values.is_empty() { "" } else { "valid " };
            return Err(format!("`{name}` has no {kind}values"));
        }
        if self.factors().len() == MAX_FACTORS {
            return Err(format!(
                "the model has more than {MAX_FACTORS} parameters, which is the limit; split it into smaller models"
            ));
        }
        self.values += factor.values.len();
        if self.values > MAX_VALUES {
            return Err(format!(
                "the model has more than {MAX_VALUES} values, which is the limit; keep one of each kind"
            ));
        }
        self.file.model.factors.push(factor);
        Ok(())
    }

    pub fn require(&mut self, line: usize, expr: Expr) -> Result<(), LineMessage> {
        let constraint = Constraint::new(expr).map_err(|cause| (line, cause.to_string()))?;
        self.file.model.constraints.push(constraint);
        self.file.lines.push(line);
        Ok(())
    }

    /// `what` is the format's word for the order, as in `the order of this sub-model`.
    pub fn add_sub_model(&mut self, mut sub_model: SubModel, what: &str) -> Result<(), String> {
        sub_model.factors.sort_unstable();
        sub_model.factors.dedup();
        let most = sub_model.factors.len();
        if sub_model.order.is_some_and(|order| !(1..=most).contains(&order)) {
            return Err(format!("{what} must be from 1 to {most}, its number of parameters"));
        }
        self.file.sub_models.push(sub_model);
        Ok(())
    }
}

pub fn check_levels(name: &str, count: usize) -> Result<(), String> {
    if count > MAX_LEVELS {
        return Err(format!(
            "`{name}` has more than {MAX_LEVELS} values, which is the limit; keep one of each kind"
        ));
    }
    Ok(())
}

/// Refuses a constraint whose brackets are nested `depth` deep, if that is past the format's `limit`.
pub fn check_nesting(depth: usize, limit: usize) -> Result<(), String> {
    if depth > limit {
        return Err(format!(
            "this constraint is nested more than {limit} levels deep; split it into simpler ones"
        ));
    }
    Ok(())
}
