//! `known_failures = [..]`: conditions that the rows avoid, and the cases that show that they still fail.

use ca_engine::light::CollectVec;
use ca_engine::{Cell, Level};
use syn::Result;

use crate::Test;
use crate::errors::Errors;
use crate::model::{Constraint, NamedModel};
use crate::test::{ConditionList, WrittenCondition};
use crate::text::canonical;
use crate::token::error;

/// A case that must fail.
#[derive(Clone, Debug)]
pub struct KnownFailure {
    /// The conditions that it stands for: one, unless several lead to the same row.
    pub conditions: Vec<String>,
    /// A row that matches those conditions, and otherwise has each factor's first value.
    pub row: Vec<Level>,
}

impl Test {
    /// Whether this value, which no row has, is excluded only because of `known_failures`.
    pub fn only_fails_as_known(&self, cell: Cell) -> bool {
        let others = self.other_constraints().iter();
        !self.known_failures.is_empty() && !self.named.excluded_by(others).contains(&cell)
    }

    pub(crate) fn is_legal_but_for_known_failures(&self, row: &[Level]) -> bool {
        self.model.is_legal(row) || self.named.is_legal_under(self.other_constraints(), row)
    }

    /// The constraints that do not come from `known_failures`.
    fn other_constraints(&self) -> &[Constraint] {
        let known = self.conditions.iter().filter(|it| it.list == ConditionList::KnownFailure);
        &self.named.constraints[..self.named.constraints.len() - known.count()]
    }
}

/// The cases for the known failures among `conditions`, which are the last constraints of `named`.
/// `priority` says which factors keep their first values, where not all can.
pub(crate) fn cases(
    named: &NamedModel,
    conditions: &[WrittenCondition],
    priority: &[usize],
) -> Result<Vec<KnownFailure>> {
    let known = conditions.iter().filter(|it| it.list == ConditionList::KnownFailure).collect_vec();
    let first = named.constraints.len() - known.len();
    let (mut cases, mut errors) = (Vec::<KnownFailure>::new(), Errors::default());
    for (at, condition) in (first..).zip(known) {
        let Some(model) = named.model_violating(at, first) else {
            let message = "no legal row matches this, so no case can show that it fails; \
                 remove it, or the `forbid` or `require` that rules it out";
            errors.push(error(&condition.tokens, message));
            continue;
        };
        let (text, row) = (canonical(&condition.tokens), named.first_values_row(&model, priority));
        match cases.iter_mut().find(|case| case.row == row) {
            Some(case) => case.conditions.push(text),
            None => cases.push(KnownFailure { conditions: vec![text], row }),
        }
    }
    errors.check().map(|()| cases)
}
