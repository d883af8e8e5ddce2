//! The grammar of constraints. `NOT` binds tightest, then `AND`, then `OR`.

use ca_spec::model::{Expr, Relation};

use super::lexer::Token;
use super::reader::Reader;
use super::terms::Terms;
use crate::formats::draft::{LineMessage, check_nesting};

const MAX_NESTING: usize = 128;

struct Parser<'a, 'd> {
    terms: Terms<'a, 'd>,
    tokens: &'a [(usize, Token)],
    /// Whether this constraint names a parameter that the model lacks.
    is_stale: bool,
}

pub fn read(reader: &mut Reader, tokens: &[(usize, Token)]) -> Result<(), LineMessage> {
    let mut parser = Parser { terms: Terms::new(reader), tokens, is_stale: false };
    while let Some(&(start, _)) = parser.tokens.first() {
        // Spreadsheets pad short rows with separators.
        if parser.take(";") || parser.take(",") {
            continue;
        }
        let expr = parser.constraint().map_err(|message| (parser.terms.line, message))?;
        if !std::mem::take(&mut parser.is_stale) {
            parser.terms.reader.draft.require(start, expr)?;
        }
    }
    Ok(())
}

impl<'a> Parser<'a, '_> {
    fn next(&mut self) -> Option<&'a Token> {
        let ((line, token), rest) = self.tokens.split_first()?;
        (self.terms.line, self.tokens) = (*line, rest);
        Some(token)
    }

    fn take(&mut self, word: &str) -> bool {
        matches!(self.tokens.first(), Some((_, Token::Word(next))) if next == word)
            && self.next().is_some()
    }

    fn expect(&mut self, word: &str) -> Result<(), String> {
        if self.take(word) {
            Ok(())
        } else {
            Err(unexpected(&format!("`{word}`"), self.tokens.first().map(|(_, token)| token)))
        }
    }

    /// The position of a parameter, or `None` if there is no such parameter and `--drop-stale` is
    /// given.
    fn position(&mut self, name: &str) -> Result<Option<usize>, String> {
        self.terms.reader.position(name).map(Some).or_else(|cause| {
            self.is_stale = true;
            let effect = "the constraint is dropped";
            self.terms.reader.draft.report_stale(self.terms.line, &cause, effect).map(|()| None)
        })
    }

    fn constraint(&mut self) -> Result<Expr, String> {
        if let [(line, Token::Word(first)), (_, Token::Word(second)), ..] = self.tokens
            && (first == "{" || second == ",")
        {
            self.terms.line = *line;
            return Err("parameters and sub-models must come before the constraints".to_owned());
        }
        let expr = if self.take("IF") {
            let head = self.predicate(0)?.into();
            self.expect("THEN")?;
            let then = self.predicate(0)?.into();
            let otherwise = self.take("ELSE").then(|| self.predicate(0)).transpose()?;
            Expr::If(head, then, otherwise.map(Box::new))
        } else {
            self.predicate(0)?
        };
        self.expect(";").map(|()| expr)
    }

    fn predicate(&mut self, depth: usize) -> Result<Expr, String> {
        check_nesting(depth, MAX_NESTING)?;
        self.joined("OR", Expr::Any, |parser| {
            parser.joined("AND", Expr::All, |parser| parser.clause(depth))
        })
    }

    fn joined(
        &mut self,
        word: &str,
        join: fn(Vec<Expr>) -> Expr,
        operand: impl Fn(&mut Self) -> Result<Expr, String>,
    ) -> Result<Expr, String> {
        let mut exprs = vec![operand(self)?];
        while self.take(word) {
            exprs.push(operand(self)?);
        }
        Ok(if exprs.len() == 1 { exprs.remove(0) } else { join(exprs) })
    }

    fn clause(&mut self, depth: usize) -> Result<Expr, String> {
        let mut negated = false;
        while self.take("NOT") {
            negated = !negated;
        }
        let expr = if self.take("(") {
            let expr = self.predicate(depth + 1)?;
            self.expect(")").map(|()| expr)?
        } else {
            match self.next() {
                Some(Token::Parameter(name)) => {
                    let parameter = self.position(name)?;
                    negated ^= self.take("NOT");
                    self.term(parameter)?
                }
                Some(Token::IsInvalid(_, name))
                    if !name.trim().is_empty() && self.position(name)?.is_none() =>
                {
                    Expr::constant(true)
                }
                Some(Token::IsInvalid(invalid, name)) => self.terms.is_invalid(*invalid, name)?,
                other => {
                    return Err(unexpected("a parameter in brackets, such as `[Size]`", other));
                }
            }
        };
        Ok(if negated { !expr } else { expr })
    }

    /// A term on a parameter that the model lacks is parsed, and its result is not used.
    fn term(&mut self, parameter: Option<usize>) -> Result<Expr, String> {
        let unused = Ok(Expr::constant(true));
        if self.take("IN") {
            self.expect("{")?;
            let mut members = vec![self.value()?];
            while self.take(",") {
                members.push(self.value()?);
            }
            self.expect("}")?;
            return parameter.map_or(unused, |at| self.terms.member_of(at, &members));
        }
        if self.take("LIKE") {
            return match self.next() {
                Some(Token::Text(pattern)) => {
                    parameter.map_or(unused, |at| self.terms.like(at, pattern))
                }
                other => Err(unexpected("a pattern in quotes", other)),
            };
        }
        let symbol = self.next();
        let relation = symbol
            .and_then(relation)
            .ok_or_else(|| unexpected("`=`, `<>`, `<`, `<=`, `>`, `>=`, `IN` or `LIKE`", symbol))?;
        if let Some((_, Token::Parameter(name))) = self.tokens.first() {
            self.next();
            let both = parameter.zip(self.position(name)?);
            return both
                .map_or(unused, |(at, other)| self.terms.compare_parameters(at, relation, other));
        }
        let value = self.value()?;
        parameter.map_or(unused, |at| self.terms.compare(at, relation, value))
    }

    fn value(&mut self) -> Result<&'a Token, String> {
        match self.next() {
            Some(value @ (Token::Text(_) | Token::Number(_))) => Ok(value),
            other => Err(unexpected("a number, or a value in double quotes", other)),
        }
    }
}

fn relation(token: &Token) -> Option<Relation> {
    match token {
        Token::Word(symbol) if symbol == "=" => Some(Relation::Equal),
        Token::Word(symbol) if symbol == "<>" => Some(Relation::Unequal),
        Token::Word(symbol) => Relation::ALL.into_iter().find(|it| it.symbol() == symbol),
        _ => None,
    }
}

fn unexpected(expected: &str, found: Option<&Token>) -> String {
    let found = found.map_or("the end of the file".to_owned(), Token::to_string);
    format!("expected {expected}, found {found}")
}
