//! Which rows have each of a test's factors, and what follows from that for its model.

use ca_engine::Condition;
use ca_engine::internal::CollectVec;
use syn::{Error, Result};

use super::formula::Formula;
use super::reach::{AfterExit, Reach};
use crate::condition::{self, Parser, Types, Warning};
use crate::model::{ConditionList, Constraint, Expr, NamedModel};
use crate::syntax::{FactorSyntax, WrittenTest};

pub(crate) struct FactorLayout<'w> {
    test: &'w WrittenTest,
    reach: Reach,
}

impl<'w> FactorLayout<'w> {
    /// A `let .. else` becomes part of the model only if some row needs it to. So one whose `else` is
    /// ruled out by a `forbid`, or is there for an invalid value, leaves the lock entry as it is.
    pub fn new(test: &'w WrittenTest) -> Self {
        let simple = Self { test, reach: Reach::of(test, AfterExit::Unconditional) };
        if !simple.reach.has_exit {
            return simple;
        }
        let exact = Self { test, reach: Reach::of(test, AfterExit::Conditional) };
        if simple.is_right_in_valid_rows(&exact) == Some(true) { simple } else { exact }
    }

    /// Whether the legal rows without an invalid value reach the same picks in both layouts. `None` if
    /// the test has a mistake.
    fn is_right_in_valid_rows(&self, exact: &Self) -> Option<bool> {
        let named = self.named().ok()?;
        let mut builder = named.space(1);
        let mut parser = Parser::new(&self.test.factors, Types::UNKNOWN);
        for (at, listed) in self.test.conditions.iter().enumerate() {
            if listed.list == ConditionList::Regressions {
                continue;
            }
            builder = builder
                .require(condition::constraint(listed, at, &mut parser, &named).ok()?.holds());
        }
        for (cell, value) in named.cells() {
            if value.invalid {
                builder = builder.forbid(Condition::is(cell.factor(), cell.level()));
            }
        }
        let mut misses = Vec::new();
        for (own, other) in self.reach.rows.iter().zip(&exact.reach.rows) {
            if own != other {
                misses.push(Expr::All(vec![own.to_expr(), !other.to_expr()]));
            }
        }
        let misses_a_pick = Constraint::new(Expr::Any(misses)).ok()?;
        Some(builder.require(misses_a_pick.holds()).build().is_err())
    }

    /// The factors, with a constraint for each that only some rows have.
    pub fn named(&self) -> Result<NamedModel> {
        let factors = self.test.factors.iter().map(FactorSyntax::named).collect_vec();
        let mut named = NamedModel { factors, ..NamedModel::default() };
        for (at, rows) in self.optional() {
            named.make_optional(at, rows.to_expr()).map_err(|_| {
                let message = "the conditions above this pick are too complex; move it out of them";
                Error::new(self.test.factors[at].name.span, message)
            })?;
        }
        Ok(named)
    }

    /// Those constraints, as the lockfile has them.
    pub fn constraint_texts(&self, named: &NamedModel) -> impl Iterator<Item = String> {
        self.optional().map(|(at, rows)| {
            format!("{} is reached if {}", named.factors[at].name, rows.text(named))
        })
    }

    /// The order in which factors get their first value, where not all can. Picks come before
    /// parameters, and each factor comes after those that decide whether a row has it.
    pub fn priority(&self) -> Vec<usize> {
        let mut depths = vec![0; self.test.factors.len()];
        // A helper's picks are listed before those that decide whether it is called. So each helper
        // may take one more round.
        for _ in 0..=self.test.helpers.len() {
            for &at in &self.test.order {
                let deciding = self.reach.rows[at].to_expr().factors();
                depths[at] = deciding.into_iter().map(|other| depths[other] + 1).max().unwrap_or(0);
            }
        }
        let mut priority = Vec::from_iter(0..self.test.factors.len());
        priority.sort_by_key(|&at| (depths[at], !self.test.factors[at].is_pick()));
        priority
    }

    /// For each factor, the `cfg` predicates that must all hold for the body to reach it.
    pub fn cfgs(&self) -> Vec<Vec<String>> {
        self.reach.cfgs.clone()
    }

    /// A warning for each pick that may not mean what it seems to.
    pub fn warnings(&self) -> Vec<Warning> {
        self.reach.warnings.clone()
    }

    fn optional(&self) -> impl Iterator<Item = (usize, &Formula)> {
        self.reach.rows.iter().enumerate().filter(|(_, rows)| !rows.is_every_row())
    }
}
