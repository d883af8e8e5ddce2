//! Tells apart the few kinds of item that a walk has to understand.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenTree};

use super::tokens::{is_any_word, is_group, is_punct, is_word, split_path};

/// Keywords of the items whose braces hold a body, and not further items of the module.
const BODY_KEYWORDS: [&str; 9] =
    ["const", "enum", "fn", "impl", "static", "struct", "trait", "type", "union"];

/// Keywords that `!(..)` may follow with no macro being called.
const BEFORE_NEGATION: [&str; 4] = ["if", "match", "return", "while"];

/// Macros whose input is not compiled where it stands.
pub const QUOTING_MACROS: [&str; 5] =
    ["quote", "quote_spanned", "parse_quote", "parse_quote_spanned", "stringify"];

pub enum Syntax<'t> {
    /// `mod name { .. }`, or `mod name;`.
    Module(&'t Ident, Option<&'t Group>),
    /// `macro_rules! name { .. }`.
    Definition(&'t Ident, &'t Group),
    /// `path!(..)`.
    Call { path: Vec<String>, span: Span, input: &'t Group },
    /// The tokens between `use` and `;`.
    Use(&'t [TokenTree]),
    /// The tokens between `extern crate` and `;`.
    ExternCrate(&'t [TokenTree]),
    /// Anything else, up to where an item may start.
    Other { trees: &'t [TokenTree], has_body: bool },
}

/// The item at the start of `trees`, which is after its attributes, and the trees after it.
pub fn split_first(trees: &[TokenTree]) -> (Syntax<'_>, &[TokenTree]) {
    if let Some(known) = known_item(without_visibility(trees)) {
        return known;
    }
    let (mut length, mut has_body) = (0, false);
    while let Some(tree) = trees.get(length) {
        // A macro's input may have anything before an item, as in `unix => mod sys;`.
        let starts_item =
            || is_punct(tree, '#') || !has_body && known_item(&trees[length..]).is_some();
        if length > 0 && starts_item() {
            break;
        }
        has_body = has_body || is_any_word(tree, &BODY_KEYWORDS);
        length += 1;
        if is_punct(tree, ';') || is_group(tree, Delimiter::Brace) {
            break;
        }
    }
    let (trees, rest) = trees.split_at(length);
    (Syntax::Other { trees, has_body }, rest)
}

/// The groups among `trees`, but for the input of macros that only quote it.
pub fn compiled_groups(trees: &[TokenTree]) -> impl Iterator<Item = &Group> {
    trees.iter().enumerate().filter_map(|(at, tree)| match (&trees[..at], tree) {
        ([.., name, bang], _) if is_punct(bang, '!') && is_any_word(name, &QUOTING_MACROS) => None,
        (_, TokenTree::Group(group)) => Some(group),
        _ => None,
    })
}

fn known_item(trees: &[TokenTree]) -> Option<(Syntax<'_>, &[TokenTree])> {
    use TokenTree::{Group, Ident};
    match trees {
        [Ident(keyword), Ident(name), Group(body), rest @ ..] if keyword == "mod" => {
            Some((Syntax::Module(name, Some(body)), rest))
        }
        [Ident(keyword), Ident(name), end, rest @ ..] if keyword == "mod" && is_punct(end, ';') => {
            Some((Syntax::Module(name, None), rest))
        }
        [Ident(keyword), _, Ident(name), Group(body), rest @ ..] if keyword == "macro_rules" => {
            Some((Syntax::Definition(name, body), rest))
        }
        [Ident(keyword), rest @ ..] if keyword == "use" => {
            up_to_semicolon(rest).map(|(tree, rest)| (Syntax::Use(tree), rest))
        }
        [Ident(first), Ident(second), rest @ ..] if first == "extern" && second == "crate" => {
            up_to_semicolon(rest).map(|(tree, rest)| (Syntax::ExternCrate(tree), rest))
        }
        _ => call(trees),
    }
}

/// The macro call at the start of `trees`, and the trees after it.
pub fn call(trees: &[TokenTree]) -> Option<(Syntax<'_>, &[TokenTree])> {
    // Nearly every token is tried, so rule out what is no call before building a path.
    trees.get(1).filter(|second| {
        is_punct(second, '!') || is_punct(second, ':') || is_word(second, "crate")
    })?;
    let (path, [bang, TokenTree::Group(input), rest @ ..]) = split_path(trees) else { return None };
    let is_call =
        is_punct(bang, '!') && !path.is_empty() && !is_any_word(&trees[0], &BEFORE_NEGATION);
    let span = trees[0].span().join(input.span()).unwrap_or(input.span());
    is_call.then_some((Syntax::Call { path, span, input }, rest))
}

fn up_to_semicolon(trees: &[TokenTree]) -> Option<(&[TokenTree], &[TokenTree])> {
    let end = trees.iter().position(|tree| is_punct(tree, ';'))?;
    Some((&trees[..end], &trees[end + 1..]))
}

fn without_visibility(trees: &[TokenTree]) -> &[TokenTree] {
    match trees {
        [word, list, rest @ ..]
            if is_word(word, "pub") && is_group(list, Delimiter::Parenthesis) =>
        {
            rest
        }
        [word, rest @ ..] if is_word(word, "pub") => rest,
        _ => trees,
    }
}
