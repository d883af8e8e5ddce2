//! Which rows have each of a test's factors, and what follows from that for its model.

use ca_engine::light::{CollectVec, sort_by_key};
use syn::{Error, Result};

use super::formula::Formula;
use super::reach::conditions_to_reach;
use crate::model::NamedModel;
use crate::syntax::{FactorSyntax, WrittenTest};

pub(crate) struct FactorLayout<'w> {
    test: &'w WrittenTest,
    /// For each factor, the rows that have it.
    reached: Vec<Formula>,
}

impl<'w> FactorLayout<'w> {
    pub fn new(test: &'w WrittenTest) -> Self {
        let body = test.body.as_deref().unwrap_or_default();
        Self { test, reached: conditions_to_reach(body, &test.factors) }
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
        for &at in &self.test.order {
            let deciding = self.reached[at].to_expr().factors();
            depths[at] = deciding.into_iter().map(|other| depths[other] + 1).max().unwrap_or(0);
        }
        let mut priority = Vec::from_iter(0..self.test.factors.len());
        sort_by_key(&mut priority, |&at| (depths[at], !self.test.factors[at].is_pick()));
        priority
    }

    fn optional(&self) -> impl Iterator<Item = (usize, &Formula)> {
        self.reached.iter().enumerate().filter(|(_, rows)| **rows != Formula::constant(true))
    }
}
