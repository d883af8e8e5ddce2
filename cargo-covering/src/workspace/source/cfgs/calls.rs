//! The conditions that macros put around code.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

use super::{Cfg, Place, Reader};
use crate::workspace::source::attributes;
use crate::workspace::source::macros::Budget;
use crate::workspace::source::modules::{Folders, included_path};
use crate::workspace::source::syntax::QUOTING_MACROS;
use crate::workspace::source::tokens::{flatten, is_group, is_punct, long_operator, name_of};

impl Reader {
    pub(super) fn call(&mut self, name: &str, input: &Group, place: Place<'_>) {
        match name {
            "cfg_if" => self.branches(cfg_if(&flatten(input.stream())), place),
            "cfg_select" => self.branches(cfg_select(&flatten(input.stream())), place),
            "cfg_aliases" => self.define_aliases(&flatten(input.stream())),
            "include" => {
                if let Some(path) = included_path(input.stream(), &self.package) {
                    let file = place.file.with_file_name("").join(path);
                    self.file(&file, Folders::beside(&file));
                }
            }
            _ if QUOTING_MACROS.contains(&name) => {}
            _ => self.expand(name, input, place),
        }
    }

    /// Reads the output under each definition that matches, or else the input as it stands.
    fn expand(&mut self, name: &str, input: &Group, place: Place<'_>) {
        let whole = Budget::default();
        let (budget, mut is_expanded) = (place.budget.unwrap_or(&whole), false);
        for definition in self.macros.definitions_for(name) {
            if let Ok(output) = definition.rules.expand(input.stream(), budget) {
                let place = Place { budget: Some(budget), ..place };
                self.under(definition.predicates.clone(), |reader| reader.group(output, place));
                is_expanded = true;
            }
        }
        if !is_expanded {
            self.group(input.stream(), place);
        }
    }

    /// A branch is compiled if its predicate is the first that holds.
    fn branches(&mut self, branches: Vec<Branch>, place: Place<'_>) {
        let mut earlier_fail = Vec::new();
        for Branch { predicate, body } in branches {
            let own = predicate.map(|tokens| self.parse(tokens));
            let predicates = earlier_fail.iter().chain(&own).cloned().collect();
            self.under(predicates, |reader| reader.group(body, place));
            earlier_fail.extend(own.map(|it| Cfg::Not(Box::new(it))));
        }
    }

    /// Reads `name: { predicate }, ..`.
    fn define_aliases(&mut self, trees: &[TokenTree]) {
        for entry in trees.split(|tree| is_punct(tree, ',')) {
            if let [TokenTree::Ident(name), _, TokenTree::Group(predicate)] = entry {
                self.aliases.insert(name_of(name), self.parse(predicate.stream()));
            }
        }
    }
}

struct Branch {
    /// `None` for a last branch that takes all other cases.
    predicate: Option<TokenStream>,
    body: TokenStream,
}

/// Reads `if #[cfg(..)] { .. } else if #[cfg(..)] { .. } else { .. }`.
fn cfg_if(trees: &[TokenTree]) -> Vec<Branch> {
    let branch = |trees: &[TokenTree]| {
        let [head @ .., TokenTree::Group(body)] = trees else { return None };
        let (attributes, _) = attributes::split_outer(&head[head.len().saturating_sub(2)..]);
        Some(Branch { predicate: attributes.first().map(|it| it.arguments()), body: body.stream() })
    };
    trees.split_inclusive(|tree| is_group(tree, Delimiter::Brace)).filter_map(branch).collect()
}

/// Reads `predicate => { .. }`, `predicate => expression,` and `_ => ..`.
fn cfg_select(mut trees: &[TokenTree]) -> Vec<Branch> {
    let mut branches = Vec::new();
    while let Some(arrow) = (0..trees.len()).find(|&at| long_operator(&trees[at..]) == Some("=>")) {
        let (head, rest) = (&trees[..arrow], &trees[arrow + 2..]);
        let (body, rest) = rest.split_at(super::extent::length(rest));
        let is_last = head.last().is_some_and(|tree| tree.to_string() == "_");
        let predicate = (!is_last).then(|| head.iter().cloned().collect());
        branches.push(Branch { predicate, body: body.iter().cloned().collect() });
        trees = rest;
    }
    branches
}
