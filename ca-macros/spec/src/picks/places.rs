//! What the code around a pick says about it: its name, or that no pick can stand there.

use std::ops::Range;

use proc_macro2::Delimiter;

use super::{NamedBy, any_in, has_just_one};
use crate::tokens::Token;
use crate::tokens::split::{self, ListKind};

const IN_FUNCTION: &str = "a nested `fn` cannot see which case is running, so it cannot have a pick; \
     make it a closure, or pass the picked value to it as an argument";

const IN_CONSTANT: &str = "a pick is made while the case runs, so it cannot be part of a constant; \
     use `let` or a `Vec`, or give the test a const parameter with `factors = { N: [1, 2], .. }`";

#[derive(Clone, Copy)]
pub(super) enum PickContext<'t> {
    /// A pick here takes this name, unless it has its own.
    Named(&'t Token, NamedBy),
    Unnamed,
    /// A pick here is an error, with this message.
    Refused(&'static str),
}

/// Goes once through the tokens of a group, and gives the context of each pick or inner group.
pub(super) struct Places<'t> {
    tokens: &'t [Token],
    /// Whether the group is in braces, so that it has statements or fields.
    is_braced: bool,
    /// The context of the whole group.
    outer: PickContext<'t>,
    /// The number of tokens that have been passed.
    passed: usize,
    statement: Statement,
    /// The `name: value` items that have not been passed, the last one first.
    fields: Vec<Field<'t>>,
}

/// The tokens between two `;`, and what those that have been passed show.
#[derive(Default)]
struct Statement {
    range: Range<usize>,
    /// The position of the last `let`.
    last_let: Option<usize>,
    /// The position of the last `=` or `=>`.
    last_sign: Option<usize>,
    /// Whether a `fn` has begun, and its body has not been passed.
    is_in_function: bool,
    is_in_constant: bool,
}

struct Field<'t> {
    range: Range<usize>,
    naming: Naming<'t>,
}

/// A name, which goes to the pick in `code` if there is just one.
#[derive(Clone, Copy)]
struct Naming<'t> {
    name: &'t Token,
    named_by: NamedBy,
    code: &'t [Token],
}

impl<'t> Places<'t> {
    pub fn new(tokens: &'t [Token], delimiter: Delimiter, outer: PickContext<'t>) -> Self {
        let is_braced = delimiter == Delimiter::Brace;
        let mut fields = if is_braced { fields(tokens) } else { Vec::new() };
        fields.reverse();
        Self { tokens, is_braced, outer, passed: 0, statement: Statement::at(tokens, 0), fields }
    }

    /// The context of the pick or the group at this position, which is past any that was asked for.
    pub fn context(&mut self, at: usize) -> PickContext<'t> {
        if let PickContext::Refused(_) = self.outer {
            return self.outer;
        }
        self.advance_to(at);
        if self.statement.is_in_function {
            return PickContext::Refused(IN_FUNCTION);
        }
        if self.statement.is_in_constant || self.is_constant_group(at) {
            return PickContext::Refused(IN_CONSTANT);
        }
        let mut naming = self.method(at);
        if self.is_braced {
            naming = naming.or_else(|| self.assignment(at)).or_else(|| self.field(at));
        }
        // A statement that ends in `;` is no part of its block's value.
        let is_in_value_of_group = !self.is_braced || self.statement.range.end == self.tokens.len();
        match naming {
            Some(Naming { name, named_by, code }) if has_just_one(code) && !name.is("_") => {
                PickContext::Named(name, named_by)
            }
            None if is_in_value_of_group => self.outer,
            _ => PickContext::Unnamed,
        }
    }

    fn advance_to(&mut self, end: usize) {
        for at in self.passed..end {
            let (token, statement) = (&self.tokens[at], &mut self.statement);
            if token.is(";") {
                *statement = Statement::at(self.tokens, at + 1);
            } else if token.is("let") {
                statement.last_let = Some(at);
            } else if token.is_any(&["=", "=>"]) {
                statement.last_sign = Some(at);
            } else if token.is_block() {
                statement.is_in_function = false;
            } else if token.is("fn") && is_followed_by_name(self.tokens, at) {
                statement.is_in_function = true;
            } else if starts_constant(self.tokens, at) {
                statement.is_in_constant = true;
            }
        }
        self.passed = end;
        while self.fields.last().is_some_and(|field| field.range.end <= end) {
            self.fields.pop();
        }
    }

    /// Whether the token at this position is a `const` block, or an array with a pick in its length.
    fn is_constant_group(&self, at: usize) -> bool {
        if follows(self.tokens, at, &["const"]) {
            return true;
        }
        let inner = self.tokens[at].inside(Delimiter::Bracket).unwrap_or_default();
        let is_macro_call = follows(self.tokens, at, &["!"]);
        match inner.iter().position(|token| token.is(";")) {
            Some(semicolon) => !is_macro_call && any_in(&inner[semicolon..]),
            None => false,
        }
    }

    /// `.name(arguments)` or `.name::<..>(arguments)`.
    fn method(&self, at: usize) -> Option<Naming<'t>> {
        let arguments = self.tokens[at].inside(Delimiter::Parenthesis)?;
        let mut before = &self.tokens[..at];
        if before.last()?.is(">") {
            let opens_generics = |pair: &[Token]| pair[0].is("::") && pair[1].is("<");
            before = &before[..before.windows(2).rposition(opens_generics)?];
        }
        match before {
            [.., dot, name] if dot.is(".") && name.name().is_some() => {
                Some(Naming { name, named_by: NamedBy::Member, code: arguments })
            }
            _ => None,
        }
    }

    fn assignment(&self, at: usize) -> Option<Naming<'t>> {
        match self.statement.last_let {
            Some(keyword) if !follows(self.tokens, keyword, &["if", "while", "&&"]) => {
                self.declared_variable(keyword, at)
            }
            _ => self.assigned_place(self.statement.last_sign?, at),
        }
    }

    /// `let name = value` or `let name: Type = value`, whose `let` is at position `keyword`.
    fn declared_variable(&self, keyword: usize, at: usize) -> Option<Naming<'t>> {
        let pattern = match &self.tokens[keyword + 1..at] {
            [first, rest @ ..] if first.is("mut") => rest,
            pattern => pattern,
        };
        match pattern {
            [name, next, ..] if name.name().is_some() && next.is_any(&[":", "="]) => {
                let code = &self.tokens[keyword..self.statement.range.end];
                Some(Naming { name, named_by: NamedBy::Declaration, code })
            }
            _ => None,
        }
    }

    /// `name = value`, `*name = value` or `x.name = value`, whose `=` is at position `sign`.
    fn assigned_place(&self, sign: usize, at: usize) -> Option<Naming<'t>> {
        let Range { start, end } = self.statement.range;
        let [before @ .., name, equals] = &self.tokens[start..=sign] else { return None };
        let is_place = before.last().is_none_or(|it| it.is_any(&[".", "*", "=>"]) || it.is_block());
        if !is_place || name.name().is_none() || !equals.is("=") {
            return None;
        }
        // In the arm of a `match`, a comma ends the value.
        let length = self.tokens[at..end].iter().take_while(|token| !token.is(",")).count();
        let named_by = if follows(self.tokens, sign - 1, &["."]) {
            NamedBy::Member
        } else {
            NamedBy::Assignment
        };
        Some(Naming { name, named_by, code: &self.tokens[sign..at + length] })
    }

    /// `name: value` in a struct literal.
    fn field(&self, at: usize) -> Option<Naming<'t>> {
        let field = self.fields.last()?;
        field.range.contains(&at).then_some(field.naming)
    }
}

impl Statement {
    /// The statement that starts at this position.
    fn at(tokens: &[Token], start: usize) -> Self {
        let length = tokens[start..].iter().take_while(|token| !token.is(";")).count();
        Self { range: start..start + length, ..Self::default() }
    }
}

/// The items of `tokens` that have the form `name: value`.
fn fields(tokens: &[Token]) -> Vec<Field<'_>> {
    let mut fields = Vec::new();
    let mut start = 0;
    for item in split::commas(tokens, ListKind::Expressions).unwrap_or_default() {
        let end = start + item.len();
        if let Some((name, code)) = split::named(split::attributes(item).1, ":") {
            let naming = Naming { name, named_by: NamedBy::Member, code };
            fields.push(Field { range: start..end, naming });
        }
        start = end + 1;
    }
    fields
}

/// Whether the token before this position is one of these keywords or operators.
fn follows(tokens: &[Token], at: usize, texts: &[&str]) -> bool {
    at > 0 && tokens[at - 1].is_any(texts)
}

fn is_followed_by_name(tokens: &[Token], at: usize) -> bool {
    tokens.get(at + 1).is_some_and(|next| next.name().is_some() || next.is("$"))
}

/// Whether a `const` or `static` item starts at this position. These are none: `*const T`,
/// `&'static T`, `&raw const x`, `<const N: usize>` and `const fn`.
fn starts_constant(tokens: &[Token], at: usize) -> bool {
    tokens[at].is_any(&["const", "static"])
        && is_followed_by_name(tokens, at)
        && !follows(tokens, at, &["*", "'", "raw", "<", ","])
        && !tokens[at + 1].is_any(&["fn", "unsafe", "extern"])
}
