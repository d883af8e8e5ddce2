//! Follows a body's control flow, to find the rows that reach each pick.
//!
//! A branch that depends on more than the row is taken to run whenever it may. A `return`, a `?` and
//! a loop that never runs are not followed at all.

use ca_engine::light::CollectVec;
use proc_macro2::Delimiter;

use super::conditions::Scope;
use super::extents::{self, Arm};
use super::formula::{Formula, PartialTruth};
use super::{CALL_LENGTH, any_in, arguments_at, name_in};
use crate::syntax::{Domain, FactorSyntax};
use crate::tokens::Token;

struct Walk<'f> {
    factors: &'f [FactorSyntax],
    scope: Scope<'f>,
    /// For each factor, the rows that reach it.
    reached: Vec<Formula>,
}

/// For each of the `factors`, the rows that have it. In `body` each pick is just `pick!(name)`.
pub(crate) fn conditions_to_reach(body: &[Token], factors: &[FactorSyntax]) -> Vec<Formula> {
    let every_row = Formula::constant(true);
    let reached = vec![every_row.clone(); factors.len()];
    let mut walk = Walk { factors, scope: Scope::new(factors), reached };
    walk.code(body, &every_row);
    walk.reached
}

impl Walk<'_> {
    /// Walks any statements or expressions. `rows` are the rows that reach them.
    fn code(&mut self, tokens: &[Token], rows: &Formula) {
        if !any_in(tokens) {
            return;
        }
        // While reading `c` in `a || b && c`: `alternative` has the rows that evaluate `b`, `here`
        // has those that evaluate `c`, and `start` is the position of `c`.
        let (mut alternative, mut here, mut start) = (rows.clone(), rows.clone(), 0);
        let mut conjunction = PartialTruth::constant(true);
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            let is_logic = token.is_any(&["&&", "||"]);
            let mut length = 1;
            if let Some([name]) = arguments_at(tokens, at) {
                self.pick(name, &here);
                self.note_variable(tokens, at);
                length = CALL_LENGTH;
            } else if token.is_any(&["if", "match"]) {
                length = self.branches(&tokens[at..], &here).unwrap_or(1);
            } else if let Token::Group(_, inner) = token {
                self.code(inner, &here);
            } else if is_logic && extents::is_binary(tokens, at) {
                conjunction =
                    PartialTruth::all([conjunction, self.scope.truth(&tokens[start..at])]);
                if token.is("||") {
                    alternative = alternative.and((!conjunction).may);
                    conjunction = PartialTruth::constant(true);
                }
                (here, start) = (alternative.clone().and(conjunction.may.clone()), at + 1);
            }
            at += length;
            if ends_expression(tokens, at) {
                (alternative, here, start) = (rows.clone(), rows.clone(), at);
                conjunction = PartialTruth::constant(true);
            }
        }
    }

    fn pick(&mut self, name: &Token, rows: &Formula) {
        let Some(at) = self.scope.add_pick(name) else { return };
        self.reached[at] = rows.clone();
        let factor = &self.factors[at];
        if let Domain::Items(list) = &factor.domain {
            return self.code(&list.lexed(), rows);
        }
        for (level, value) in factor.values.iter().enumerate() {
            if value.source.text.contains("pick!") {
                let levels = (0..factor.values.len()).map(|other| other == level).collect_vec();
                let rows = rows.clone().and(Formula::one_of(at, levels));
                self.code(&value.source.lexed(), &rows);
            }
        }
    }

    /// Notes the variable in `let variable = pick!(name);`, where the pick starts at `tokens[at]`.
    fn note_variable(&mut self, tokens: &[Token], at: usize) {
        let end = at + CALL_LENGTH;
        let mut statement = tokens[..at].iter().rev().take_while(|token| !token.is(";"));
        if let Some(name) = name_in(&tokens[at..end])
            && tokens[..at].last().is_some_and(|sign| sign.is("="))
            && tokens.get(end).is_some_and(|next| next.is(";"))
            && let Some(distance) = statement.position(|token| token.is("let"))
            && let Some(variable) = tokens[at - distance..].iter().find(|token| !token.is("mut"))
        {
            self.scope.add_variable(variable, name);
        }
    }

    /// The `if` or `match` that `tokens` start with. Returns its length, unless it is malformed.
    fn branches(&mut self, tokens: &[Token], rows: &Formula) -> Option<usize> {
        if tokens[0].is("match") {
            let block = extents::block_of(tokens)?;
            self.arms(&tokens[1..block], tokens[block].inside(Delimiter::Brace)?, rows);
            return Some(block + 1);
        }
        let (mut rows, mut start) = (rows.clone(), 0);
        loop {
            let block = start + extents::block_of(&tokens[start..])?;
            let condition = self.condition(&tokens[start + 1..block], &rows);
            self.code(&tokens[block..=block], &rows.clone().and(condition.may.clone()));
            rows = rows.and((!condition).may);
            match &tokens[block + 1..] {
                [word, next, ..] if word.is("else") && next.is("if") => start = block + 2,
                [word, _, ..] if word.is("else") => {
                    self.code(&tokens[block + 2..=block + 2], &rows);
                    return Some(block + 3);
                }
                _ => return Some(block + 1),
            }
        }
    }

    fn arms(&mut self, scrutinee: &[Token], block: &[Token], rows: &Formula) {
        self.code(scrutinee, rows);
        let mut unmatched = rows.clone();
        for Arm { pattern, guard, body } in extents::arms(block) {
            let mut taken = self.scope.matches(scrutinee, pattern);
            if let Some(guard) = guard {
                let guard = self.condition(guard, &unmatched.clone().and(taken.may.clone()));
                taken = PartialTruth::all([taken, guard]);
            }
            self.code(body, &unmatched.clone().and(taken.may.clone()));
            unmatched = unmatched.and((!taken).may);
        }
    }

    /// The head of an `if` or the guard of an arm, which may have `let`s among its operands.
    fn condition(&mut self, tokens: &[Token], rows: &Formula) -> PartialTruth {
        if tokens.iter().any(|token| token.is("let")) {
            let mut rows = rows.clone();
            for operand in extents::operands(tokens, "&&") {
                self.code(operand, &rows);
                rows = rows.and(self.scope.truth(operand).may);
            }
        } else {
            self.code(tokens, rows);
        }
        self.scope.truth(tokens)
    }
}

/// Whether a new expression starts at `tokens[at]`, so that an earlier `&&` or `||` no longer
/// guards it.
fn ends_expression(tokens: &[Token], at: usize) -> bool {
    let last = &tokens[at - 1];
    let starts_statement =
        tokens.get(at).is_some_and(|next| next.name().is_some() && !next.is("as"));
    last.is_any(&[";", ",", "=", "=>", ":", "return", "while"])
        || last.is_block() && starts_statement
}
