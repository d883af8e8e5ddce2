//! Turns a pattern into the condition that a value matches it, and the variables that it binds.

use proc_macro2::Delimiter;

use super::operands::{starts_path, take_path};
use super::variables::Mutability;
use super::{Walk, skip, starts_with, take_until};
use crate::model::Relation;
use crate::picks::term::{Kind, Position, Term};
use crate::tokens::split::{self, ListKind};
use crate::tokens::text::canonical;
use crate::tokens::{Token, flattened, position_of, unparenthesised};

/// An expression that is matched or compared.
pub(super) struct Subject<'t> {
    pub value: Term,
    pub tokens: &'t [Token],
}

/// A variable that a pattern binds.
pub(super) struct Binding {
    name: String,
    value: Term,
    mutability: Mutability,
}

impl Walk<'_> {
    /// The condition that `subject` matches `pattern`, and the variables that are then bound.
    pub(super) fn pattern(
        &mut self,
        subject: &Subject<'_>,
        pattern: &[Token],
    ) -> (Term, Vec<Binding>) {
        let mut bindings = Vec::new();
        let matches = self.alternatives(&subject.value, pattern, &mut bindings);
        if borrows_mutably(pattern) {
            self.variables.forget_all_in(subject.tokens);
        }
        (matches, bindings)
    }

    pub(super) fn declare(&mut self, bindings: Vec<Binding>) {
        for Binding { name, value, mutability } in bindings {
            self.variables.declare(&name, value, mutability, &self.path);
        }
    }

    /// Declares each name in `pattern` with an unknown value. Without a `mut`, it has this `mutability`.
    pub(super) fn declare_unknown(&mut self, pattern: &[Token], mutability: Mutability) {
        let mutability = if has_mut(pattern) { Mutability::Mutable } else { mutability };
        let mut bindings = Vec::new();
        bind_unknown(pattern, mutability, &mut bindings);
        self.declare(bindings);
    }

    /// Patterns with `|` between them.
    fn alternatives(
        &mut self,
        value: &Term,
        pattern: &[Token],
        bindings: &mut Vec<Binding>,
    ) -> Term {
        let mut rest = unparenthesised(pattern);
        skip(&mut rest, "|");
        if position_of(rest, &["|"]).is_none() {
            let matches = self.single(value, rest, bindings);
            return value.against(canonical(rest), matches);
        }
        let (mut conditions, mut each) = (Vec::new(), Vec::new());
        while !rest.is_empty() {
            let mut own = Vec::new();
            conditions.push(self.alternatives(value, take_until(&mut rest, &["|"]), &mut own));
            each.push(own);
            skip(&mut rest, "|");
        }
        // A variable has its value from the first alternative that matches.
        let mut merged = each.pop().unwrap_or_default();
        while let Some(own) = each.pop() {
            for binding in &mut merged {
                let value = match own.iter().find(|other| other.name == binding.name) {
                    Some(other) => other.value.clone(),
                    None => Term::unknown(),
                };
                let is_first = conditions[each.len()].clone();
                binding.value = Term::choice(is_first, value, binding.value.clone());
            }
        }
        bindings.append(&mut merged);
        Term::new(Kind::Any(conditions))
    }

    fn single(&mut self, value: &Term, mut pattern: &[Token], bindings: &mut Vec<Binding>) -> Term {
        // `&pattern` and `&mut pattern` match what the reference refers to.
        while skip(&mut pattern, "&") || skip(&mut pattern, "&&") {
            skip(&mut pattern, "mut");
        }
        if let Some((binding, rest)) = binding(value, pattern) {
            bindings.push(binding);
            return match rest {
                [] => Term::constant(true),
                // Each `@` has one pattern of its own, so that the stack stays bounded.
                _ if position_of(rest, &["@"]).is_some() => Term::unknown(),
                _ => self.alternatives(value, rest, bindings),
            };
        }
        if let Some(dots) = position_of(pattern, &["..", "..="]) {
            return self.range(value, pattern, dots);
        }
        match pattern {
            [word] if word.is("true") => value.clone(),
            [word] if word.is("false") => value.negated(),
            [_] if unparenthesised(pattern).as_ptr() != pattern.as_ptr() => {
                self.alternatives(value, pattern, bindings)
            }
            [Token::Group(group, inner)] => {
                let is_array = group.delimiter() == Delimiter::Bracket;
                Term::new(Kind::All(self.positional(value, inner, is_array, bindings)))
            }
            [first, ..] if starts_path(first) => self.with_path(value, pattern, bindings),
            _ => value.clone().compare(Relation::Equal, self.whole_expression(pattern)),
        }
    }

    /// A pattern such as `'a'..='z'` or `5..`, whose `..` or `..=` is at position `dots`.
    fn range(&mut self, value: &Term, pattern: &[Token], dots: usize) -> Term {
        let to_end = if pattern[dots].is("..=") { Relation::AtMost } else { Relation::Less };
        let mut conditions = Vec::new();
        for (relation, end) in
            [(Relation::AtLeast, &pattern[..dots]), (to_end, &pattern[dots + 1..])]
        {
            if !end.is_empty() {
                conditions.push(value.clone().compare(relation, self.whole_expression(end)));
            }
        }
        Term::new(Kind::All(conditions))
    }

    /// `Path`, `Path(..)` or `Path { .. }`.
    fn with_path(&mut self, value: &Term, pattern: &[Token], bindings: &mut Vec<Binding>) -> Term {
        let mut rest = pattern;
        let path = take_path(&mut rest);
        match (rest, self.constructor(&path, true)) {
            ([], _) => value.clone().compare(Relation::Equal, self.constant(&path)),
            ([Token::Group(group, inner)], Some(constructor)) => {
                let mut conditions = match group.delimiter() {
                    Delimiter::Brace => self.fields(value, inner, bindings),
                    _ => self.positional(value, inner, false, bindings),
                };
                conditions.insert(0, Term::new(Kind::IsVariant(value.clone(), constructor)));
                Term::new(Kind::All(conditions))
            }
            // Such as a macro.
            _ => {
                bind_unknown(rest, Mutability::Mutable, bindings);
                Term::unknown()
            }
        }
    }

    /// The conditions for the patterns in a tuple or an array, of which one may be `..`.
    fn positional(
        &mut self,
        value: &Term,
        tokens: &[Token],
        is_array: bool,
        bindings: &mut Vec<Binding>,
    ) -> Vec<Term> {
        let patterns = split_patterns(tokens);
        let gap = patterns.iter().position(|pattern| is_gap(pattern));
        let mut conditions = Vec::new();
        if is_array {
            let count = patterns.len();
            let lengths = if gap.is_some() { count - 1..=usize::MAX } else { count..=count };
            conditions.push(Term::new(Kind::HasLength(value.clone(), lengths)));
        }
        for (at, pattern) in patterns.iter().enumerate() {
            let part = match gap {
                Some(gap) if at == gap => Term::unknown(),
                Some(gap) if at > gap => value.part(Position::FromEnd(patterns.len() - 1 - at)),
                _ => value.part(Position::FromStart(at)),
            };
            conditions.push(self.alternatives(&part, pattern, bindings));
        }
        conditions
    }

    /// The conditions for the patterns in a struct's braces.
    fn fields(&mut self, value: &Term, tokens: &[Token], bindings: &mut Vec<Binding>) -> Vec<Term> {
        let mut conditions = Vec::new();
        for item in split_patterns(tokens) {
            let (name, pattern) = match split::attributes(item).1 {
                [name, colon, pattern @ ..] if colon.is(":") => (name, pattern),
                shorthand @ [.., name] => (name, shorthand),
                [] => continue,
            };
            let part = value.part(Position::Field(name.name().unwrap_or_default().to_owned()));
            conditions.push(self.alternatives(&part, pattern, bindings));
        }
        conditions
    }
}

/// The variable that `pattern` starts with, if it does, and the pattern after any `@`.
fn binding<'t>(value: &Term, mut pattern: &'t [Token]) -> Option<(Binding, &'t [Token])> {
    let is_reference = skip(&mut pattern, "ref");
    let is_mutable = skip(&mut pattern, "mut");
    let (name, rest) = match pattern {
        [name] => (variable_name(name)?, &[][..]),
        [name, sign, rest @ ..] if sign.is("@") => (name.name()?, rest),
        _ => return None,
    };
    let value = if is_reference && is_mutable { Term::unknown() } else { value.clone() };
    let mutability = if is_mutable { Mutability::Mutable } else { Mutability::Fixed };
    Some((Binding { name: name.to_owned(), value, mutability }, rest))
}

fn bind_unknown(pattern: &[Token], mutability: Mutability, bindings: &mut Vec<Binding>) {
    for token in flattened(pattern) {
        if let Some(name) = variable_name(token) {
            bindings.push(Binding { name: name.to_owned(), value: Term::unknown(), mutability });
        }
    }
}

/// The name, if it is `_` or is written as a variable's is.
fn variable_name(token: &Token) -> Option<&str> {
    let name = token.name()?;
    let is_variable = !name.starts_with(char::is_uppercase) && !token.is_any(&["true", "false"]);
    is_variable.then_some(name)
}

/// Whether it may have a `ref mut`, through which the code can change the value that is matched.
pub(super) fn borrows_mutably(pattern: &[Token]) -> bool {
    flattened(pattern).any(|token| token.is("ref")) && has_mut(pattern)
}

fn has_mut(pattern: &[Token]) -> bool {
    flattened(pattern).any(|token| token.is("mut"))
}

/// Whether it is `..` or `name @ ..`, which stands for any number of parts.
fn is_gap(pattern: &[Token]) -> bool {
    match pattern {
        [.., sign, dots] => sign.is("@") && dots.is(".."),
        _ => starts_with(pattern, ".."),
    }
}

fn split_patterns(tokens: &[Token]) -> Vec<&[Token]> {
    split::commas(tokens, ListKind::Patterns).unwrap_or_default()
}
