//! Small questions about tokens, answered as the compiler would.

use std::collections::HashSet;

use proc_macro2::{Delimiter, Group, Ident, Punct, Spacing, TokenStream, TokenTree};
use unicode_normalization::UnicodeNormalization;

/// The deepest nesting that is read by recursion. The attribute itself allows half as much.
pub const MAX_NESTING: usize = 256;

/// What the compiler reads as one token, and `proc_macro2` as several. The longest come first.
const OPERATORS: [&str; 25] = [
    "<<=", ">>=", "...", "..=", "..", "::", "->", "<-", "=>", "==", "!=", "<=", ">=", "&&", "||",
    "<<", ">>", "+=", "-=", "*=", "/=", "%=", "^=", "&=", "|=",
];

pub fn is_punct(tree: &TokenTree, c: char) -> bool {
    matches!(tree, TokenTree::Punct(punct) if punct.as_char() == c)
}

pub fn is_word(tree: &TokenTree, word: &str) -> bool {
    matches!(tree, TokenTree::Ident(ident) if ident == word)
}

pub fn is_any_word(tree: &TokenTree, words: &[&str]) -> bool {
    words.iter().any(|word| is_word(tree, word))
}

pub fn is_group(tree: &TokenTree, delimiter: Delimiter) -> bool {
    matches!(tree, TokenTree::Group(group) if group.delimiter() == delimiter)
}

pub fn string_value(tree: &TokenTree) -> Option<String> {
    let TokenTree::Literal(literal) = tree else { return None };
    match syn::Lit::new(literal.clone()) {
        syn::Lit::Str(string) => Some(string.value()),
        _ => None,
    }
}

/// The identifier as a macro receives it: in Unicode's normal form C, and with any `r#`.
pub fn spelling(ident: &Ident) -> String {
    let text = ident.to_string();
    if text.is_ascii() { text } else { text.nfc().collect() }
}

/// The text by which the compiler compares identifiers: in normal form C, and without `r#`.
pub fn name_of(ident: &Ident) -> String {
    let text = spelling(ident);
    text.strip_prefix("r#").map(str::to_owned).unwrap_or(text)
}

/// The operator or other punctuation at the start of `trees`, if it has several characters.
pub fn long_operator(trees: &[TokenTree]) -> Option<&'static str> {
    let is_joint =
        |tree: &TokenTree| matches!(tree, TokenTree::Punct(p) if p.spacing() == Spacing::Joint);
    let joined = 1 + trees.iter().take(2).take_while(|tree| is_joint(tree)).count();
    let trees = trees.get(..joined.min(trees.len())).filter(|trees| trees.len() > 1)?;
    OPERATORS.into_iter().find(|operator| {
        operator.len() <= trees.len() && operator.chars().zip(trees).all(|(c, t)| is_punct(t, c))
    })
}

/// The trees that make the first token, as a `tt` counts it. Empty only if `trees` is.
pub fn first_token(trees: &[TokenTree]) -> &[TokenTree] {
    match trees {
        [quote, TokenTree::Ident(_), ..] if is_punct(quote, '\'') => &trees[..2],
        [dollar, name, ..] if is_punct(dollar, '$') && is_word(name, "crate") => &trees[..2],
        _ => &trees[..long_operator(trees).map_or(trees.len().min(1), str::len)],
    }
}

/// Keeps the last tree from joining whatever is put after it into one operator.
pub fn end_operator(trees: &mut [TokenTree]) {
    if let Some(TokenTree::Punct(punct)) = trees.last_mut() {
        let span = punct.span();
        *punct = Punct::new(punct.as_char(), Spacing::Alone);
        punct.set_span(span);
    }
}

/// The path at the start of `trees`, and what follows it. `$crate` is one segment.
pub fn split_path(trees: &[TokenTree]) -> (Vec<String>, &[TokenTree]) {
    fn after_colons(trees: &[TokenTree]) -> Option<&[TokenTree]> {
        (long_operator(trees) == Some("::")).then(|| &trees[2..])
    }
    let (mut path, mut rest) = (Vec::new(), trees);
    let mut next = after_colons(trees).or(Some(trees));
    while let Some(segment) = next {
        let token = first_token(segment);
        match token {
            [TokenTree::Ident(ident)] => path.push(name_of(ident)),
            [dollar, _] if is_punct(dollar, '$') => path.push("$crate".to_owned()),
            _ => break,
        }
        rest = &segment[token.len()..];
        next = after_colons(rest);
    }
    (path, rest)
}

/// The trees, with the invisible groups around `macro_rules!` fragments opened.
pub fn flatten(tokens: TokenStream) -> Vec<TokenTree> {
    let mut trees = Vec::new();
    for tree in tokens {
        match tree {
            TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
                trees.extend(flatten(group.stream()));
            }
            other => trees.push(other),
        }
    }
    trees
}

/// Every tree at every depth, in order, with each group before its content.
pub fn descendants(tokens: TokenStream) -> impl Iterator<Item = TokenTree> {
    let mut open = vec![tokens.into_iter()];
    std::iter::from_fn(move || {
        loop {
            let Some(tree) = open.last_mut()?.next() else {
                open.pop();
                continue;
            };
            if let TokenTree::Group(group) = &tree {
                open.push(group.stream().into_iter());
            }
            return Some(tree);
        }
    })
}

/// The names of the identifiers at every depth.
pub fn words(tokens: TokenStream) -> HashSet<String> {
    let name = |tree| match tree {
        TokenTree::Ident(ident) => Some(name_of(&ident)),
        _ => None,
    };
    descendants(tokens).filter_map(name).collect()
}

/// Whether a `macro_rules!` has yet to fill something in. `$crate` needs no filling.
pub fn has_variable(tokens: TokenStream) -> bool {
    let mut trees = descendants(tokens);
    while trees.any(|tree| is_punct(&tree, '$')) {
        if !trees.next().is_some_and(|next| is_word(&next, "crate")) {
            return true;
        }
    }
    false
}

/// A group like `original`, around other tokens.
pub fn refilled(original: &Group, tokens: TokenStream) -> TokenTree {
    let mut group = Group::new(original.delimiter(), tokens);
    group.set_span(original.span());
    group.into()
}

/// The tokens as the compiler gives them to a macro, with each identifier in normal form C.
/// Groups deeper than [`MAX_NESTING`] are emptied, so that the result is safe to print.
pub fn normalised(tokens: TokenStream) -> TokenStream {
    fn within(tokens: TokenStream, depth: usize) -> TokenStream {
        let normalise = |tree| match tree {
            TokenTree::Group(group) if depth == 0 => refilled(&group, TokenStream::new()),
            TokenTree::Group(group) => refilled(&group, within(group.stream(), depth - 1)),
            TokenTree::Ident(ident) => match spelling(&ident).strip_prefix("r#") {
                Some(name) => Ident::new_raw(name, ident.span()).into(),
                None => Ident::new(&spelling(&ident), ident.span()).into(),
            },
            other => other,
        };
        tokens.into_iter().map(normalise).collect()
    }
    within(tokens, MAX_NESTING)
}

/// The length of the item at the start of `trees`, if it is of a kind that ends at its first
/// `;` or block. A block among generic arguments does not count.
pub fn item_length(trees: &[TokenTree]) -> Option<usize> {
    let mut angles = 0usize;
    for (at, tree) in trees.iter().enumerate() {
        angles = angles.saturating_add_signed(angle_change(trees, at));
        if is_punct(tree, ';') || angles == 0 && is_block(tree) {
            return Some(at + 1);
        }
    }
    None
}

/// 1 if `trees[at]` is a `<`, -1 if it is a `>` that is not part of `->`, and otherwise 0.
pub fn angle_change(trees: &[TokenTree], at: usize) -> isize {
    let ends_arrow = at > 0 && is_punct(&trees[at - 1], '-');
    isize::from(is_punct(&trees[at], '<')) - isize::from(is_punct(&trees[at], '>') && !ends_arrow)
}

/// Whether it is `{ .. }`, perhaps as a fragment.
fn is_block(tree: &TokenTree) -> bool {
    match tree {
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
            matches!(&flatten(group.stream())[..], [only] if is_block(only))
        }
        other => is_group(other, Delimiter::Brace),
    }
}
