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
}

/// The items of a list, none of them empty. A trailing comma is allowed.
pub(crate) fn commas(tokens: &[Token], items: ListKind) -> Result<Vec<&[Token]>> {
    let mut list = Vec::new();
    let (mut start, mut angles) = (0, 0usize);
    let (mut in_type, mut in_parameters, mut after_equality) = (false, false, false);
    for (at, token) in tokens.iter().enumerate() {
        let previous = attributes(&tokens[start..at]).1.last();
        let at_operand = !previous.is_some_and(Token::ends_operand);
        let after = |text| previous.is_some_and(|previous| previous.is(text));
        if token.is("<") {
            // The second half of a shift is not the start of an operand.
            let starts_path = at_operand && !after("<");
            // After `==`, a `<` opens a list only behind a name: `a == 1 << 2` is a shift.
            let is_generic = after_equality
                && previous.is_some_and(|token| token.name().is_some())
                && !tokens.get(at + 1).is_some_and(|next| next.is("<"));
            let is_shift =
                after("<") || matches!(previous, Some(Token::Literal(_) | Token::Group(..)));
            let is_fragment = previous.is_some_and(|token| token.inside(Delimiter::None).is_some());
            angles += usize::from(
                items == ListKind::Types && (!is_shift || is_fragment)
                    || angles > 0
                    || in_type
                    || is_generic
                    || starts_path,
            );
        } else if angles > 0 {
            angles -= usize::from(token.is_any(&[">", ">="]));
        } else if token.is("|") {
            in_parameters = items != ListKind::Types && !in_parameters && at_operand;
        } else if token.is(",") && !in_parameters {
            if at == start {
                return Err(token.error("expected an item before this comma"));
            }
            list.push(&tokens[start..at]);
            (start, in_type, after_equality) = (at + 1, false, false);
        } else if token.is_any(&["as", "->"]) {
            in_type = true;
        } else if token.is_any(&["==", "!=", "&&", "||"]) {
            after_equality = items == ListKind::Conditions && token.is_any(&["==", "!="]);
            in_type = false;
        } else if token.is_block() || token.is("in") {
            (in_type, after_equality) = (false, false);
        } else if token.name().is_none() && !token.is("::") && !at_operand {
            in_type = false;
        }
    }
    list.extend(Some(&tokens[start..]).filter(|rest| !rest.is_empty()));
    Ok(list)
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
