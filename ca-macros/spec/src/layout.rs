//! Puts a test's factors in order, and works out which rows have each pick.
//!
//! The model has the picks sorted by name, after the other factors. So moving a pick changes neither
//! the lock entry nor a case's name. People are shown the order in which they were written.

use ca_engine::light::{CollectVec, sort_by_key};
use syn::{Error, Result};

use crate::model::NamedModel;
use crate::picks::{self, Formula};
use crate::syntax::FactorSyntax;
use crate::token::Token;

pub(crate) struct FactorLayout {
    /// In the model's order.
    pub syntax: Vec<FactorSyntax>,
    /// Their positions, in the order written.
    pub written_order: Vec<usize>,
    /// For each, the rows that have it.
    reached: Vec<Formula>,
}

impl FactorLayout {
    /// `written` has the picks last. `body` is the one that they were found in.
    pub fn new(written: Vec<FactorSyntax>, body: &[Token]) -> Self {
        let mut numbered = written.into_iter().enumerate().collect_vec();
        sort_by_key(&mut numbered, |(_, it)| it.is_pick().then(|| it.name.text.clone()));
        let mut written_order = Vec::from_iter(0..numbered.len());
        sort_by_key(&mut written_order, |&at| numbered[at].0);
        let syntax = numbered.into_iter().map(|(_, factor)| factor).collect_vec();
        Self { reached: picks::conditions_to_reach(body, &syntax), syntax, written_order }
    }

    /// The factors, with a constraint for each that only some rows have.
    pub fn named(&self) -> Result<NamedModel> {
        let factors = self.syntax.iter().map(FactorSyntax::named).collect_vec();
        let mut named = NamedModel { factors, ..NamedModel::default() };
        for (at, rows) in self.optional() {
            named.make_optional(at, rows.to_expr()).map_err(|_| {
                let message = "the conditions above this pick are too complex; move it out of them";
                Error::new(self.syntax[at].name.span, message)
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
        let mut depths = vec![0; self.syntax.len()];
        for &at in &self.written_order {
            let deciding = self.reached[at].to_expr().factors();
            depths[at] = deciding.into_iter().map(|other| depths[other] + 1).max().unwrap_or(0);
        }
        let mut priority = Vec::from_iter(0..self.syntax.len());
        sort_by_key(&mut priority, |&at| (depths[at], !self.syntax[at].is_pick()));
        priority
    }

    fn optional(&self) -> impl Iterator<Item = (usize, &Formula)> {
        self.reached.iter().enumerate().filter(|(_, rows)| **rows != Formula::constant(true))
    }
}
