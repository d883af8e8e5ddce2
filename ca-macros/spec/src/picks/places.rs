//! What the code around a pick says about it: its name, or that no pick can stand there.

use std::ops::Range;

use proc_macro2::Delimiter;

use super::count_in;
use crate::tokens::Token;
use crate::tokens::split::{self, ListKind};

const IN_FUNCTION: &str = "a nested `fn` cannot see which case is running, so it cannot have a pick; \
     make it a closure, or pass the picked value to it as an argument";

const IN_CONSTANT: &str = "a pick is made while the case runs, so it cannot be part of a constant; \
     use `let` or a `Vec`, or give the test a const parameter with `factors = { N: [1, 2], .. }`";

#[derive(Clone, Copy)]
pub(super) enum PickContext<'t> {
    /// A pick here takes this name, unless it has its own.
    Named(&'t Token),
    Unnamed,
    /// A pick here is an error, with this message.
    Refused(&'static str),
}

/// The place of `tokens[at]`, which is a pick or a group with picks. The tokens stand between these
/// delimiters, and the whole group stands at `outer`.
pub(super) fn place<'t>(
    tokens: &'t [Token],
    at: usize,
    delimiter: Delimiter,
    outer: PickContext<'t>,
) -> PickContext<'t> {
    if let PickContext::Refused(_) = outer {
        return outer;
    }
    if let Some(reason) = refusal(tokens, at) {
        return PickContext::Refused(reason);
    }
    let statement = if delimiter == Delimiter::Brace { statement(tokens, at) } else { 0..0 };
    let named = method(tokens, at)
        .or_else(|| assignment(tokens, at, statement.clone()))
        .or_else(|| field(tokens, at).filter(|_| delimiter == Delimiter::Brace));
    match named {
        Some((name, code)) if count_in(code) == 1 && !name.is("_") => PickContext::Named(name),
        // A statement that ends in `;` is no part of its block's value.
        None if tokens.get(statement.end).is_none() || statement.is_empty() => outer,
        _ => PickContext::Unnamed,
    }
}

/// The tokens around `at`, up to the `;` on each side.
fn statement(tokens: &[Token], at: usize) -> Range<usize> {
    let start = tokens[..at].iter().rposition(|token| token.is(";")).map_or(0, |end| end + 1);
    start..at + tokens[at..].iter().take_while(|token| !token.is(";")).count()
}

/// `.name(arguments)` or `.name::<..>(arguments)`.
fn method(tokens: &[Token], at: usize) -> Option<(&Token, &[Token])> {
    let arguments = tokens[at].inside(Delimiter::Parenthesis)?;
    let mut before = &tokens[..at];
    if before.last()?.is(">") {
        let opens = |pair: &[Token]| pair[0].is("::") && pair[1].is("<");
        before = &before[..before.windows(2).rposition(opens)?];
    }
    match before {
        [.., dot, name] if dot.is(".") && name.name().is_some() => Some((name, arguments)),
        _ => None,
    }
}

/// `let name = value`, `let name: Type = value` `x.name = value` or `name = value`.
fn assignment(tokens: &[Token], at: usize, statement: Range<usize>) -> Option<(&Token, &[Token])> {
    // The type `Vec<u8>` and the sign can be one token, if nothing is between them.
    let is_sign = |token: &Token| token.is_any(&["=", ">="]);
    let before = tokens.get(statement.start..at).filter(|_| !statement.is_empty())?;
    if let Some(keyword) = before.iter().rposition(|token| token.is("let"))
        && !before[..keyword].last().is_some_and(|it| it.is_any(&["if", "while", "&&"]))
    {
        let pattern = &before[keyword + 1..];
        let name = match &pattern[usize::from(pattern.first()?.is("mut"))..] {
            [name, next, ..] if name.name().is_some() && (next.is(":") || is_sign(next)) => name,
            _ => return None,
        };
        return Some((name, &tokens[statement.start + keyword..statement.end]));
    }
    let sign = before.iter().rposition(|token| token.is_any(&["=", "=>"]))?;
    let [target @ .., name, equals] = &before[..=sign] else { return None };
    let is_place =
        target.last().is_none_or(|last| last.is_any(&[".", "*", "=>"]) || last.is_block());
    // In a `match`, the comma ends it.
    let length = tokens[at..statement.end].iter().take_while(|token| !token.is(",")).count();
    (is_place && name.name().is_some() && equals.is("="))
        .then(|| (name, &tokens[statement.start + sign..at + length]))
}

/// `name: value` in a struct literal.
fn field(tokens: &[Token], at: usize) -> Option<(&Token, &[Token])> {
    let items = split::commas(tokens, ListKind::Expressions).ok()?;
    let has_it = |item: &&[Token]| item.as_ptr_range().contains(&(&raw const tokens[at]));
    split::named(split::attributes(items.into_iter().find(has_it)?).1, ":")
}

/// Why `tokens[at]` can have no pick, if it is in a function or a constant.
fn refusal(tokens: &[Token], at: usize) -> Option<&'static str> {
    let before = &tokens[statement(tokens, at).start..at];
    let follows = |at: usize, signs: &[&str]| {
        before[..at].last().is_some_and(|previous| previous.is_any(signs))
    };
    let declares = |keyword: &str, at: usize| {
        before[at].is(keyword)
            && before.get(at + 1).is_some_and(|next| next.name().is_some() || next.is("$"))
    };

    let after_blocks = before.iter().rposition(Token::is_block).map_or(0, |block| block + 1);
    if (after_blocks..before.len()).any(|at| declares("fn", at)) {
        return Some(IN_FUNCTION);
    }
    // Not `*const T`, `&'static T`, `&raw const x`, `<const N: usize>` or a `const fn` that has ended.
    let is_constant = |at: usize| {
        (declares("const", at) || declares("static", at))
            && !follows(at, &["*", "'", "raw", "<", ","])
            && !before[at + 1].is_any(&["fn", "unsafe", "extern"])
    };
    let is_const_block = before.last().is_some_and(|last| last.is("const"));
    let is_array_length = tokens[at].inside(Delimiter::Bracket).is_some_and(|inner| {
        let mut length = inner.splitn(2, |token| token.is(";")).skip(1);
        !follows(before.len(), &["!"]) && length.any(super::any_in)
    });
    ((0..before.len()).any(is_constant) || is_const_block || is_array_length).then_some(IN_CONSTANT)
}
