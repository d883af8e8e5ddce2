//! `known_failures = [..]`: conditions that the rows avoid, and the cases that show that they still fail.

use ca_engine::{Level, Model};
use syn::Result;

use crate::model::{Constraint, TestModel};
use crate::syntax::WrittenTest;
use crate::tokens::error;
use crate::tokens::errors::Errors;
use crate::tokens::text::canonical;

/// A case that must fail.
#[derive(Clone, Debug)]
pub struct KnownFailure {
    /// The conditions that it stands for: one, unless several lead to the same row.
    pub conditions: Vec<String>,
    /// A row that matches those conditions, and otherwise has each factor's first value.
    pub row: Vec<Level>,
}

/// The cases for the known failures of `test`.
pub(crate) fn cases(test: &WrittenTest, model: &TestModel) -> Result<Vec<KnownFailure>> {
    let (mut cases, mut errors) = (Vec::<KnownFailure>::new(), Errors::default());
    for constraint in model.named.constraints.iter().filter(|it| it.origin().is_known_failure()) {
        let condition = &test.conditions[constraint.origin().condition().expect("it is listed")];
        let Some(violating) = rows_violating(model, constraint) else {
            let message = "no legal row matches this, so no case can show that it fails; \
                 remove it, or the `forbid` or `require` that rules it out";
            errors.push(error(&condition.tokens, message));
            continue;
        };
        let (text, row) = (
            canonical(&condition.tokens),
            model.named.first_values_row(&violating, &model.priority),
        );
        match cases.iter_mut().find(|case| case.row == row) {
            Some(case) => case.conditions.push(text),
            None => cases.push(KnownFailure { conditions: vec![text], row }),
        }
    }
    errors.check().map(|()| cases)
}

/// The legal rows that break the constraint of one known failure, and those of as few others as they
/// can. `None` if there are none.
fn rows_violating(model: &TestModel, broken: &Constraint) -> Option<Model> {
    let legal = model.named.constrained_by(model.constraints_but_known_failures());
    let mut rows = legal.forbid(broken.holds()).build().ok()?;
    for other in &model.named.constraints {
        if other.origin().is_known_failure() && other.origin() != broken.origin() {
            rows = rows.to_builder().require(other.holds()).build().unwrap_or(rows);
        }
    }
    Some(rows)
}
