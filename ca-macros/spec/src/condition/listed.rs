//! Turns an item of `forbid`, `require` or `known_failures` into a constraint.

use syn::Result;

use super::Parser;
use crate::model::{ConditionList, Constraint, ConstraintOrigin, Expr, NamedModel};
use crate::syntax::WrittenCondition;
use crate::tokens::error;

/// The constraint for `condition`, which is at this position among a test's conditions.
pub(crate) fn constraint(
    condition: &WrittenCondition,
    at: usize,
    parser: &mut Parser<'_>,
    named: &NamedModel,
) -> Result<Constraint> {
    let origin = ConstraintOrigin::Condition(condition.list, at);
    Constraint::with_origin(rule(condition, parser, named)?, origin)
        .map_err(|cause| error(&condition.tokens, cause))
}

/// What `condition` asks of every row of `named`.
pub(super) fn rule(
    condition: &WrittenCondition,
    parser: &mut Parser<'_>,
    named: &NamedModel,
) -> Result<Expr> {
    let expr = parser.condition(&condition.tokens)?;
    let is_required = condition.list == ConditionList::Require;
    if !expr.factors().iter().any(|factor| named.optional.contains(factor)) {
        return Ok(if is_required { expr } else { !expr });
    }
    let bounded = Constraint::new(expr).map_err(|cause| error(&condition.tokens, cause))?;
    Ok(!named.definitely(bounded.expr(), !is_required))
}
