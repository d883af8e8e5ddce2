//! Splits lists at the commas that separate items, and not at those in `<A, B>` or `|a, b|`.

use proc_macro2::Delimiter;
use syn::Result;

use crate::tokens::Token;

/// What a list holds, which decides whether a `<` opens generic arguments.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ListKind {
    /// After `::`, in a type after `as` or `->`, or where an operand should start.
    Expressions,
    /// Always, but in a shift of a number.
    Types,
    /// As in expressions, and also after `==` or `!=`, since comparisons do not chain.
    Conditions,
    /// As in expressions. A `|` never opens a closure's parameters.
    Patterns,
}

/// The items of a list, none of them empty. A trailing comma is allowed.
pub(crate) fn commas(tokens: &[Token], kind: ListKind) -> Result<Vec<&[Token]>> {
    let mut list = Vec::new();
    let mut rest = tokens;
    while !rest.is_empty() {
        let length = ItemReader::new(rest, kind).length();
        if length == 0 {
            return Err(rest[0].error("expected an item before this comma"));
        }
        list.push(&rest[..length]);
        rest = rest.get(length + 1..).unwrap_or_default();
    }
    Ok(list)
}

/// Finds the end of the item that `tokens` start with.
struct ItemReader<'t> {
    tokens: &'t [Token],
    kind: ListKind,
    /// The number of tokens in the item's attributes.
    attributes: usize,
    /// The number of generic lists that are open.
    open_generics: usize,
    /// Whether the last `as` or `->` has begun a type that has not ended.
    is_in_type: bool,
    /// Whether a closure's first `|` has been read, and not its second.
    is_in_parameters: bool,
    /// Whether this is the right side of an `==` or `!=` in a condition.
    is_after_equality: bool,
}

impl<'t> ItemReader<'t> {
    fn new(tokens: &'t [Token], kind: ListKind) -> Self {
        Self {
            tokens,
            kind,
            attributes: attributes(tokens).0.len(),
            open_generics: 0,
            is_in_type: false,
            is_in_parameters: false,
            is_after_equality: false,
        }
    }

    /// The number of tokens before the comma that ends the item, or of all if none does.
    fn length(mut self) -> usize {
        for at in self.attributes..self.tokens.len() {
            if self.tokens[at].is(",") && self.open_generics == 0 && !self.is_in_parameters {
                return at;
            }
            self.read(at);
        }
        self.tokens.len()
    }

    fn read(&mut self, at: usize) {
        let token = &self.tokens[at];
        if token.is("<") {
            if self.opens_generics(at) {
                self.open_generics += 1;
            }
        } else if self.open_generics > 0 {
            if token.is_any(&[">", ">="]) {
                self.open_generics -= 1;
            }
        } else if token.is("|") {
            self.is_in_parameters = self.opens_parameters(at);
        } else if token.is_any(&["as", "->"]) {
            self.is_in_type = true;
        } else if token.is_any(&["==", "!="]) {
            self.is_in_type = false;
            self.is_after_equality = self.kind == ListKind::Conditions;
        } else if token.is_any(&["&&", "||", "in"]) || token.is_block() {
            self.is_in_type = false;
            self.is_after_equality = false;
        } else if self.ends_type(at) {
            self.is_in_type = false;
        }
    }

    /// The token before this position, unless that belongs to an attribute.
    fn previous(&self, at: usize) -> Option<&Token> {
        self.tokens[self.attributes..at].last()
    }

    /// Whether an operand should start at this position.
    fn expects_operand(&self, at: usize) -> bool {
        !self.previous(at).is_some_and(Token::ends_operand)
    }

    /// Whether the `<` at this position opens generic arguments, or a path such as `<T as U>::V`.
    fn opens_generics(&self, at: usize) -> bool {
        if self.open_generics > 0 || self.is_in_type {
            return true;
        }
        match self.previous(at) {
            // It is the second half of a shift.
            Some(previous) if previous.is("<") => false,
            _ if self.expects_operand(at) => true,
            // Only a name, or a `macro_rules!` fragment that may be one, can take generic arguments.
            Some(previous) if self.kind == ListKind::Types => {
                previous.name().is_some() || previous.inside(Delimiter::None).is_some()
            }
            Some(previous) if self.is_after_equality => {
                let is_shift = self.tokens.get(at + 1).is_some_and(|next| next.is("<"));
                previous.name().is_some() && !is_shift
            }
            _ => false,
        }
    }

    /// Whether the `|` at this position is the first of a closure.
    fn opens_parameters(&self, at: usize) -> bool {
        let has_closures = matches!(self.kind, ListKind::Expressions | ListKind::Conditions);
        has_closures && !self.is_in_parameters && self.expects_operand(at)
    }

    /// Whether the token at this position cannot continue a type: it follows a whole one, and is no
    /// part of a path.
    fn ends_type(&self, at: usize) -> bool {
        let token = &self.tokens[at];
        !self.expects_operand(at) && token.name().is_none() && !token.is("::")
    }
}

/// Splits `name <separator> rest`, where `rest` is not empty.
pub(crate) fn named<'t>(item: &'t [Token], separator: &str) -> Option<(&'t Token, &'t [Token])> {
    match item {
        [name, between, rest @ ..]
            if name.name().is_some() && between.is(separator) && !rest.is_empty() =>
        {
            Some((name, rest))
        }
        _ => None,
    }
}

/// Splits `name: rest` or `(a, b): rest`, where `rest` is not empty.
pub(crate) fn field(item: &[Token]) -> Option<(&Token, &[Token])> {
    match item {
        [tuple, colon, rest @ ..]
            if tuple.inside(Delimiter::Parenthesis).is_some() && colon.is(":") =>
        {
            (!rest.is_empty()).then_some((tuple, rest))
        }
        _ => named(item, ":"),
    }
}

/// Splits off the outer attributes that `item` starts with, which are two tokens each.
pub(crate) fn attributes(item: &[Token]) -> (&[Token], &[Token]) {
    let is_attribute =
        |pair: &&[Token]| pair[0].is("#") && pair[1].inside(Delimiter::Bracket).is_some();
    item.split_at(2 * item.chunks_exact(2).take_while(is_attribute).count())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tokens::lex;
    use crate::tokens::text::canonical;

    #[test]
    fn only_commas_between_items_split() {
        let cases: [(ListKind, &[&str]); 3] = [
            (
                ListKind::Expressions,
                &[
                    "a < b",
                    "c > d",
                    "1 << 20",
                    "x as u8 + y < 3",
                    "a | b",
                    "|a, b| a | b",
                    "move |a: Map<K, V>, b| 1",
                    "|| -> Result<A, B> { f() }",
                    "Map::<K, Vec<V>>::new()",
                    "<T as Into<A, B>>::f()",
                    "p as *const Map<K, V>",
                    "last",
                ],
            ),
            (ListKind::Types, &["HashMap<K, Vec<V>>", "fn(A, B) -> C<D, E>", "u8"]),
            (
                ListKind::Conditions,
                &[
                    "a < 1",
                    "T == Map<K, V> && b < 2",
                    "b > a",
                    "T != Vec<u8>",
                    "if a == 1 { c } else if b < 2 { c }",
                    "a == 1 << 2",
                    "a == b << 2",
                    "a == b as in c < 2",
                    "c",
                ],
            ),
        ];
        for (items, expected) in cases {
            let tokens =
                lex(expected.join(", ").parse::<proc_macro2::TokenStream>().unwrap()).unwrap();
            let found: Vec<String> =
                commas(&tokens, items).unwrap().into_iter().map(canonical).collect();
            let squeeze = |text: &str| text.replace(' ', "");
            assert_eq!(
                Vec::from_iter(found.iter().map(|s| squeeze(s))),
                Vec::from_iter(expected.iter().map(|s| squeeze(s)))
            );
        }
    }
}
