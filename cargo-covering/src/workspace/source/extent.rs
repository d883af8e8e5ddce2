//! How far an attribute reaches: over an item, a statement, a field, a variant or a match arm.

use proc_macro2::{Delimiter, TokenTree};

use super::tokens::{is_any_word, is_group, is_punct, is_word, item_length, long_operator};

/// Keywords of what ends at its first block or `;`, whatever commas come before.
const UP_TO_BLOCK: [&str; 6] = ["enum", "fn", "impl", "mod", "struct", "trait"];

/// Keywords of what ends only at a `;`.
const UP_TO_SEMICOLON: [&str; 5] = ["const", "let", "static", "type", "use"];

/// The number of `trees` that an attribute just before them applies to.
pub fn length(trees: &[TokenTree]) -> usize {
    // Visibility, qualifiers, an ABI, the keyword and the name.
    let head = trees.iter().take_while(|tree| {
        !matches!(tree, TokenTree::Punct(_)) && !is_group(tree, Delimiter::Brace)
    });
    let has = |keywords: &[&str]| head.clone().any(|tree| is_any_word(tree, keywords));
    let length = if has(&UP_TO_BLOCK) {
        item_length(trees)
    } else if has(&UP_TO_SEMICOLON) && !has(&["if", "while"]) {
        trees.iter().position(|tree| is_punct(tree, ';')).map(|at| at + 1)
    } else {
        (1..=trees.len()).find(|&length| is_end(&trees[length - 1], &trees[length..]))
    };
    length.unwrap_or(trees.len())
}

/// Whether an expression, a field or an arm ends with `last`.
fn is_end(last: &TokenTree, rest: &[TokenTree]) -> bool {
    let goes_on = || {
        long_operator(rest) == Some("=>")
            || rest.first().is_some_and(|next| is_word(next, "else") || is_punct(next, '.'))
    };
    is_punct(last, ',') || is_punct(last, ';') || is_group(last, Delimiter::Brace) && !goes_on()
}
