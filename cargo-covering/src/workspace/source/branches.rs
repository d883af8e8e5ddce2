//! The input of the macros that choose code by `cfg`: `cfg_if!`, `cfg_select!` and `cfg_aliases!`.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

use super::predicate::Cfg;
use super::tokens::{is_group, is_punct, long_operator, name_of};
use super::{attributes, extent};

pub struct Branch {
    /// `None` for a last branch that takes all other cases.
    pub predicate: Option<TokenStream>,
    pub body: TokenStream,
}

/// Reads `if #[cfg(..)] { .. } else if #[cfg(..)] { .. } else { .. }`.
pub fn cfg_if(trees: &[TokenTree]) -> Vec<Branch> {
    let branch = |trees: &[TokenTree]| {
        let [head @ .., TokenTree::Group(body)] = trees else { return None };
        let (attributes, _) = attributes::split_outer(&head[head.len().saturating_sub(2)..]);
        Some(Branch { predicate: attributes.first().map(|it| it.arguments()), body: body.stream() })
    };
    trees.split_inclusive(|tree| is_group(tree, Delimiter::Brace)).filter_map(branch).collect()
}

/// Reads `predicate => { .. }`, `predicate => expression,` and `_ => ..`.
pub fn cfg_select(mut trees: &[TokenTree]) -> Vec<Branch> {
    let mut branches = Vec::new();
    while let Some(arrow) = (0..trees.len()).find(|&at| long_operator(&trees[at..]) == Some("=>")) {
        let (head, rest) = (&trees[..arrow], &trees[arrow + 2..]);
        let (body, rest) = rest.split_at(extent::length(rest));
        let is_last = head.last().is_some_and(|tree| tree.to_string() == "_");
        let predicate = (!is_last).then(|| head.iter().cloned().collect());
        branches.push(Branch { predicate, body: body.iter().cloned().collect() });
        trees = rest;
    }
    branches
}

/// Reads `name: { predicate }, ..`.
pub fn cfg_aliases(trees: &[TokenTree]) -> Vec<(String, Cfg)> {
    let mut aliases = Vec::new();
    for entry in trees.split(|tree| is_punct(tree, ',')) {
        if let [TokenTree::Ident(name), _, TokenTree::Group(predicate)] = entry {
            aliases.push((name_of(name), Cfg::parse(predicate.stream())));
        }
    }
    aliases
}
