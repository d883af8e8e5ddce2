//! Joins identifiers as `paste!` does, which is how most macros name the tests that they make.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};

use crate::workspace::source::tokens::{
    MAX_NESTING, flatten, is_punct, name_of, refilled, string_value,
};

/// The tokens with each `[<a b>]` replaced by `ab`. Any that cannot be joined stay as they are.
pub fn paste(tokens: TokenStream) -> TokenStream {
    fn within(tokens: TokenStream, depth: usize) -> TokenStream {
        let replace = |tree| match tree {
            TokenTree::Group(group) if depth > 0 => joined(&group)
                .map_or_else(|| refilled(&group, within(group.stream(), depth - 1)), Into::into),
            other => other,
        };
        tokens.into_iter().map(replace).collect()
    }
    within(tokens, MAX_NESTING)
}

fn joined(group: &Group) -> Option<Ident> {
    let trees = (group.delimiter() == Delimiter::Bracket).then(|| flatten(group.stream()))?;
    let [open, content @ .., close] = &trees[..] else { return None };
    if !is_punct(open, '<') || !is_punct(close, '>') {
        return None;
    }
    let (mut parts, mut content) = (Vec::<String>::new(), content.iter());
    while let Some(tree) = content.next() {
        let part = match tree {
            TokenTree::Ident(ident) => name_of(ident),
            TokenTree::Literal(literal) => {
                string_value(tree).unwrap_or_else(|| literal.to_string()).replace('-', "_")
            }
            colon if is_punct(colon, ':') => {
                let TokenTree::Ident(case) = content.next()? else { return None };
                in_case(&parts.pop()?, &name_of(case))?
            }
            _ => return None,
        };
        parts.push(part);
    }
    let mut ident: Ident = syn::parse_str(&parts.concat()).ok()?;
    ident.set_span(group.span());
    Some(ident)
}

/// Applies a modifier such as `:snake`.
fn in_case(word: &str, case: &str) -> Option<String> {
    let after_each = std::iter::once('_').chain(word.chars()).zip(word.chars());
    let snake = |(before, c): (char, char)| {
        let gap = if c.is_uppercase() && before != '_' { "_" } else { "" };
        format!("{gap}{}", c.to_lowercase())
    };
    let camel = |(before, c): (char, char)| match before {
        '_' => c.to_uppercase().to_string(),
        _ if before.is_uppercase() => c.to_lowercase().to_string(),
        _ => c.to_string(),
    };
    match case {
        "lower" => Some(word.to_lowercase()),
        "upper" => Some(word.to_uppercase()),
        "snake" => Some(after_each.map(snake).collect()),
        "camel" => Some(after_each.filter(|&(_, c)| c != '_').map(camel).collect()),
        _ => None,
    }
}
