//! `==`, `!=`, `<`, `<=`, `>` and `>=`.

use std::cmp::Ordering;

use ca_engine::Condition;
use syn::Result;

use super::{Compiled, Compiler, parenthesised};
use crate::attribute::{Value, factor_named, find_factor};
use crate::text::canonical;
use crate::token::{Token, error, transparent};

/// Where the comparison's operator is. `==` and `!=` win, since a `<` beside them is a generic's.
pub(super) fn position(tokens: &[Token]) -> Option<usize> {
    let is_shift = |at: usize| {
        let mut beside = tokens[..at].last().into_iter().chain(tokens.get(at + 1));
        tokens[at].is("<") && beside.any(|token| token.is("<"))
    };
    let first_of = |operators: &[&str]| {
        (0..tokens.len())
            .find(|&at| operators.iter().any(|&operator| tokens[at].is(operator)) && !is_shift(at))
    };
    first_of(&["==", "!="]).or_else(|| first_of(&["<", "<=", ">", ">="]))
}

/// Whether an operand is a condition itself.
fn is_condition(tokens: &[Token]) -> bool {
    match tokens {
        [only] => parenthesised(only).is_some_and(|inner| {
            position(inner).is_some()
                || inner.iter().any(|token| token.is("&&") || token.is("||"))
                || is_condition(inner)
        }),
        [first, ..] => first.is("!") || first.is("matches") || first.is("if"),
        [] => false,
    }
}

impl Compiler<'_> {
    pub(super) fn comparison(
        &mut self,
        left: &[Token],
        operator: &Token,
        right: &[Token],
    ) -> Result<Compiled> {
        let Token::Op(_, symbol) = operator else { unreachable!("`position` finds an operator") };
        if left.is_empty() || right.is_empty() {
            return Err(operator.error(format!("expected a value on each side of `{symbol}`")));
        }
        let (left, right) = (transparent(left), transparent(right));
        let accepts: fn(Ordering) -> bool = match symbol.as_str() {
            "==" => return self.equality(left, operator, right),
            "!=" => return Ok(self.equality(left, operator, right)?.negated()),
            "<" => Ordering::is_lt,
            "<=" => Ordering::is_le,
            ">" => Ordering::is_gt,
            _ => Ordering::is_ge,
        };
        self.arithmetic(left, accepts, right)
    }

    fn equality(&mut self, left: &[Token], operator: &Token, right: &[Token]) -> Result<Compiled> {
        let factors = self.factors;
        let (at, other) = match (find_factor(factors, left), find_factor(factors, right)) {
            (Some(a), Some(b)) => return self.equal_factors((a, left), (b, right)),
            (Some(at), None) => (Some(at), right),
            (None, Some(at)) => (Some(at), left),
            (None, None) => (None, left),
        };
        if let Some(at) = at
            && let Some(level) = self.level(at, other)?
        {
            return Ok(Compiled::total(Condition::is(at, level)));
        }
        if is_condition(left) || is_condition(right) {
            let (left, right) = (self.nested(left, operator)?, self.nested(right, operator)?);
            return Ok(left.choose(right.clone(), right.negated()));
        }
        match at {
            Some(at) if !self.mentions_a_factor(other) => Err(factors[at].unknown_value(other)),
            None if !self.mentions_a_factor(left) && !self.mentions_a_factor(right) => {
                Err(factor_named(factors, left).expect_err("it is no factor"))
            }
            _ => self.arithmetic(left, Ordering::is_eq, right),
        }
    }

    fn mentions_a_factor(&self, tokens: &[Token]) -> bool {
        tokens.iter().any(|token| match parenthesised(token) {
            Some(inner) => self.mentions_a_factor(inner),
            None => find_factor(self.factors, std::slice::from_ref(token)).is_some(),
        })
    }

    /// Two numbers compare as numbers. Other values are equal if their label, source or path is.
    fn equal_factors(
        &mut self,
        (a, left): (usize, &[Token]),
        (b, right): (usize, &[Token]),
    ) -> Result<Compiled> {
        let (first, second) = (&self.factors[a], &self.factors[b]);
        for (factor, other) in [(first, right), (second, left)] {
            if factor.find_value(other)?.is_some() {
                let name = canonical(other);
                return Err(error(
                    other,
                    format!(
                        "`{name}` is both a factor and a value of `{}`; rename one",
                        factor.name
                    ),
                ));
            }
        }
        let equal = |x: &Value, y: &Value| match (x.number, y.number) {
            (Some(x), Some(y)) => x.compare(y).is_eq(),
            _ => {
                x.text == y.text
                    || x.source == y.source
                    || y.last_segment.is_some() && x.is_path(&y.source)
            }
        };
        let mut pairs = Vec::new();
        for (level, value) in first.values.iter().enumerate() {
            let twins: Vec<usize> = (0..second.values.len())
                .filter(|&other| equal(value, &second.values[other]))
                .collect();
            if !twins.is_empty() {
                pairs.push(Condition::all([Condition::is(a, level), Condition::one_of(b, twins)]));
            }
        }
        if pairs.is_empty() {
            return Err(error(
                right,
                format!("factors `{}` and `{}` have no value in common", first.name, second.name),
            ));
        }
        self.inspected.extend([a, b]);
        Ok(Compiled::total(Condition::any(pairs)))
    }
}
