//! Comparisons of numbers, compiled by trying every combination of the factors in them.

use std::cmp::Ordering;

use ca_engine::Condition;
use syn::Result;

use super::{Compiled, Compiler, parenthesised};
use crate::attribute::factor_named;
use crate::number::Number;
use crate::token::{Token, error};

/// The most combinations for one comparison: about half a second in an unoptimised macro.
const MAX_COMBINATIONS: u128 = 1 << 18;

enum Term {
    Constant(Number),
    /// A position in the list of the comparison's factors.
    Variable(usize),
    /// The first operand, then each operator and its operand, from left to right.
    Chain(Box<Term>, Vec<(char, Term)>),
}

impl Term {
    fn evaluate(&self, variables: &[Number]) -> Option<Number> {
        match self {
            Self::Constant(number) => Some(*number),
            Self::Variable(at) => Some(variables[*at]),
            Self::Chain(first, rest) => {
                rest.iter().try_fold(first.evaluate(variables)?, |total, (operator, term)| {
                    total.apply(*operator, term.evaluate(variables)?)
                })
            }
        }
    }
}

/// The number that `tokens` stand for, if they are literals and arithmetic, as in `8 * 1024`.
pub(crate) fn constant(tokens: &[Token]) -> Option<Number> {
    if let Some((number, _)) = Number::parse(tokens) {
        return Some(number);
    }
    let has_operator =
        tokens.iter().any(|token| ["+", "-", "*", "/", "%", "<"].iter().any(|op| token.is(op)));
    has_operator.then(|| Compiler::new(&[]).shift(tokens, &mut Vec::new()).ok()?.evaluate(&[]))?
}

/// A factor in a comparison, and the number of each of its values.
struct Variable {
    factor: usize,
    numbers: Vec<Number>,
}

impl Compiler<'_> {
    pub(super) fn arithmetic(
        &mut self,
        left: &[Token],
        accepts: fn(Ordering) -> bool,
        right: &[Token],
    ) -> Result<Compiled> {
        let mut variables = Vec::new();
        let (a, b) = (self.shift(left, &mut variables)?, self.shift(right, &mut variables)?);
        let combinations = variables
            .iter()
            .fold(1u128, |count, variable| count.saturating_mul(variable.numbers.len() as u128));
        if combinations > MAX_COMBINATIONS {
            let message = format!(
                "this comparison ranges over {combinations} combinations of values, and the limit is {MAX_COMBINATIONS}; use fewer factors in it"
            );
            return Err(error(&[left, right].concat(), message));
        }
        let outcome =
            |numbers: &[Number]| Some(accepts(a.evaluate(numbers)?.compare(b.evaluate(numbers)?)));
        let rows_with = |wanted| {
            decision_tree(&variables, &mut Vec::new(), &|numbers| outcome(numbers) == wanted)
        };
        let undefined = Some(rows_with(None)).filter(|rows| *rows != Condition::any([]));
        Ok(Compiled { holds: rows_with(Some(true)), undefined })
    }

    /// The levels whose numbers lie in a range pattern such as `1..=3` or `5..`.
    pub(super) fn levels_in_range(
        &mut self,
        factor: usize,
        pattern: &[Token],
        dots: usize,
    ) -> Result<Vec<usize>> {
        let bound = |side: &[Token]| match Number::parse(side) {
            None if !side.is_empty() => Err(error(side, "expected a literal number")),
            number => Ok(number.map(|(number, _)| number)),
        };
        let (start, end) = (bound(&pattern[..dots])?, bound(&pattern[dots + 1..])?);
        let below_end = if pattern[dots].is("..=") { Ordering::is_le } else { Ordering::is_lt };
        let inside = |number: Number| {
            start.is_none_or(|start| number.compare(start).is_ge())
                && end.is_none_or(|end| below_end(number.compare(end)))
        };
        let numbers = self.numbers(factor, pattern)?;
        Ok((0..numbers.len()).filter(|&level| inside(numbers[level])).collect())
    }

    fn numbers(&mut self, factor: usize, usage: &[Token]) -> Result<Vec<Number>> {
        self.inspected.insert(factor);
        let factor = &self.factors[factor];
        let number = |value: &crate::Value| {
            let message = format!(
                "factor `{}` has the value `{}`, which is not a literal number; use `==` or `matches!`",
                factor.name, value.source
            );
            value.number.ok_or_else(|| error(usage, message))
        };
        factor.values.iter().map(number).collect()
    }

    /// A sum, or one shifted left by another.
    fn shift(&mut self, tokens: &[Token], variables: &mut Vec<Variable>) -> Result<Term> {
        let operator = tokens.windows(2).position(|pair| pair.iter().all(|token| token.is("<")));
        let Some(at) = operator.filter(|&at| at > 0 && at + 2 < tokens.len()) else {
            return self.chain(tokens, "+-", variables);
        };
        let number = self.chain(&tokens[..at], "+-", variables)?;
        let bits = self.chain(&tokens[at + 2..], "+-", variables)?;
        Ok(Term::Chain(Box::new(number), vec![('<', bits)]))
    }

    /// Operands joined by any of `operators`: a sum of products, or a product.
    fn chain(
        &mut self,
        tokens: &[Token],
        operators: &str,
        variables: &mut Vec<Variable>,
    ) -> Result<Term> {
        let mut terms = Vec::new();
        let (mut start, mut pending) = (0, '+');
        for at in 1..=tokens.len() {
            let operator = match tokens.get(at) {
                Some(Token::Op(_, text))
                    if operators.contains(text) && tokens[at - 1].ends_operand() =>
                {
                    text.chars().next()
                }
                Some(_) => continue,
                None => None,
            };
            let operand = &tokens[start..at];
            if operand.is_empty() {
                return Err(tokens[at - 1].error("expected a number or a factor after this"));
            }
            let term = if operators == "+-" {
                self.chain(operand, "*/%", variables)
            } else {
                self.operand(operand, variables)
            };
            terms.push((pending, term?));
            (start, pending) = (at + 1, operator.unwrap_or(pending));
        }
        Ok(Term::Chain(Box::new(terms.remove(0).1), terms))
    }

    fn operand(&mut self, tokens: &[Token], variables: &mut Vec<Variable>) -> Result<Term> {
        let signs = tokens.iter().take_while(|token| token.is("-")).count();
        let term = match (&tokens[signs..], Number::parse(&tokens[signs..])) {
            (_, Some((number, _))) => Term::Constant(number),
            ([group @ Token::Group(_, inner)], _)
                if parenthesised(group).is_some() && !inner.is_empty() =>
            {
                self.shift(inner, variables)?
            }
            (name @ [Token::Ident(..)], _) => {
                let factor = factor_named(self.factors, name)?;
                let known = variables.iter().position(|variable| variable.factor == factor);
                match (known, &self.numbers(factor, name)?[..]) {
                    // Only factors with a choice deepen the decision tree.
                    (_, &[only]) => Term::Constant(only),
                    (Some(at), _) => Term::Variable(at),
                    (None, numbers) => {
                        variables.push(Variable { factor, numbers: numbers.to_vec() });
                        Term::Variable(variables.len() - 1)
                    }
                }
            }
            _ => return Err(error(tokens, "expected a literal number or a factor")),
        };
        Ok(if signs % 2 == 1 {
            Term::Chain(Box::new(Term::Constant(Number::Int(0))), vec![('-', term)])
        } else {
            term
        })
    }
}

/// The condition under which `test` passes, given the `chosen` numbers of the first variables.
/// Neighbouring levels with the same outcome share a branch.
fn decision_tree(
    variables: &[Variable],
    chosen: &mut Vec<Number>,
    test: &dyn Fn(&[Number]) -> bool,
) -> Condition {
    let Some(Variable { factor, numbers }) = variables.get(chosen.len()) else {
        return if test(chosen) { Condition::all([]) } else { Condition::any([]) };
    };
    let mut branches: Vec<(Vec<usize>, Condition)> = Vec::new();
    for (level, &number) in numbers.iter().enumerate() {
        chosen.push(number);
        let rest = decision_tree(variables, chosen, test);
        chosen.pop();
        match branches.iter_mut().rev().take(2).find(|(_, earlier)| *earlier == rest) {
            Some((levels, _)) => levels.push(level),
            None => branches.push((vec![level], rest)),
        }
    }
    if branches.len() == 1 {
        return branches.remove(0).1;
    }
    Condition::any(
        branches
            .into_iter()
            .map(|(levels, rest)| Condition::all([Condition::one_of(*factor, levels), rest])),
    )
}
