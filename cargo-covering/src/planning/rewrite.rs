//! Rewrites a PICT model's constraints for a different set of factors. They are all built from
//! [`Expr::In`].

use std::collections::HashMap;

use anyhow::Result;
use ca_spec::model::{Constraint, Expr, Group, NamedModel};

/// Replaces each test of a factor in `expr` by `leaf(factor, levels)`, and simplifies away any
/// `true` or `false` that results.
pub fn substitute(expr: &Expr, leaf: &impl Fn(usize, &[usize]) -> Expr) -> Expr {
    let inner = |expr: &Expr| substitute(expr, leaf);
    match expr {
        Expr::In(factor, levels) => leaf(*factor, levels),
        Expr::Not(expr) => negation(inner(expr)),
        Expr::All(terms) => all(terms.iter().map(inner)),
        Expr::Any(terms) => any(terms.iter().map(inner)),
        Expr::If(head, then, otherwise) => {
            let head = inner(head);
            let otherwise = otherwise.iter().map(|expr| any([head.clone(), inner(expr)]));
            all(std::iter::once(any([negation(head.clone()), inner(then)])).chain(otherwise))
        }
        Expr::Same(..) | Expr::Compare(..) => unreachable!("the PICT reader makes neither"),
    }
}

/// `expr` for the rows in which `factor` has this level.
pub fn given(expr: &Expr, factor: usize, level: usize) -> Expr {
    substitute(expr, &|own, levels| {
        if own == factor {
            Expr::constant(levels.contains(&level))
        } else {
            Expr::In(own, levels.to_vec())
        }
    })
}

fn negation(expr: Expr) -> Expr {
    match expr {
        Expr::Not(inner) => *inner,
        _ if expr == Expr::constant(true) => Expr::constant(false),
        _ if expr == Expr::constant(false) => Expr::constant(true),
        _ => !expr,
    }
}

pub fn all(terms: impl IntoIterator<Item = Expr>) -> Expr {
    join(terms, Expr::All, false)
}

pub fn any(terms: impl IntoIterator<Item = Expr>) -> Expr {
    join(terms, Expr::Any, true)
}

/// Joins the terms into a `list`. One term equal to `deciding` decides the result: `false` for
/// "all", and `true` for "any".
fn join(
    terms: impl IntoIterator<Item = Expr>,
    list: fn(Vec<Expr>) -> Expr,
    deciding: bool,
) -> Expr {
    let mut terms: Vec<Expr> =
        terms.into_iter().filter(|it| *it != Expr::constant(!deciding)).collect();
    match terms.len() {
        _ if terms.contains(&Expr::constant(deciding)) => Expr::constant(deciding),
        1 => terms.remove(0),
        _ => list(terms),
    }
}

/// The model of only the `kept` factors, which are in rising order. A row of it is legal if valid
/// values of the other factors can complete it: each such value becomes a hidden variable.
pub fn project(model: &NamedModel, kept: &[usize]) -> Result<NamedModel> {
    let position = |factor: usize| kept.binary_search(&factor).ok();

    // A dropped factor becomes hidden variables, of which number `i` means "its level is above
    // `i`". That takes at most one variable and one constraint for each level.
    let mut first_variable = HashMap::new();
    let mut hidden = model.hidden;
    let is_dropped = |&factor: &usize| factor < model.factors.len() && position(factor).is_none();
    for factor in model.constrained_factors().into_iter().filter(is_dropped) {
        first_variable.insert(factor, kept.len() + hidden);
        hidden += model.factors[factor].values.len() - 1;
    }
    let is_at_least = |factor: usize, level: usize| match level {
        0 => Expr::constant(true),
        _ if level == model.factors[factor].values.len() => Expr::constant(false),
        _ => Expr::In(first_variable[&factor] + level - 1, vec![1]),
    };
    let has =
        |factor, level| all([is_at_least(factor, level), negation(is_at_least(factor, level + 1))]);
    let mut exprs = Vec::new();
    for (cell, value) in
        model.cells().filter(|(cell, _)| first_variable.contains_key(&cell.factor()))
    {
        let (factor, level) = (cell.factor(), cell.level());
        exprs.push(any([negation(is_at_least(factor, level + 1)), is_at_least(factor, level)]));
        if value.invalid {
            exprs.push(negation(has(factor, level)));
        }
    }
    let leaf = |factor: usize, levels: &[usize]| match position(factor) {
        Some(at) => Expr::In(at, levels.to_vec()),
        None if factor >= model.factors.len() => {
            Expr::In(factor - model.factors.len() + kept.len(), levels.to_vec())
        }
        None => any(levels.iter().map(|&level| has(factor, level))),
    };
    exprs.extend(model.constraints.iter().map(|constraint| substitute(constraint.expr(), &leaf)));

    let group = |group: &Group| Group {
        t: group.t,
        factors: group.factors.iter().filter_map(|&factor| position(factor)).collect(),
    };
    Ok(NamedModel {
        factors: kept.iter().map(|&factor| model.factors[factor].clone()).collect(),
        hidden,
        constraints: constraints(exprs)?,
        groups: model.groups.iter().map(group).collect(),
        included: Vec::new(),
        optional: Vec::new(),
    })
}

/// `exprs` as constraints, without those that are just `true`.
pub fn constraints(exprs: impl IntoIterator<Item = Expr>) -> Result<Vec<Constraint>> {
    let needed = exprs.into_iter().filter(|expr| *expr != Expr::constant(true));
    Ok(needed.map(Constraint::new).collect::<Result<_, _>>()?)
}
