//! The conditions that macros put around code.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

use super::{Cfg, Place, Reader};
use crate::workspace::discover::attributes;
use crate::workspace::discover::leads::{Mentions, leading_to};
use crate::workspace::discover::macros::{Budget, Rules};
use crate::workspace::discover::modules::{Folders, included_path};
use crate::workspace::discover::syntax::QUOTING_MACROS;
use crate::workspace::discover::tokens::{
    flatten, is_group, is_punct, long_operator, name_of, words,
};

/// A macro that mentions none of these, even through other macros, is not worth expanding.
const WORTH_EXPANDING: [&str; 6] =
    ["cfg", "cfg_attr", "cfg_select", "include", "macro_rules", "mod"];

/// One `macro_rules!`.
struct Definition {
    rules: Rules,
    text: String,
    /// The predicates under which it is defined.
    predicates: Vec<Cfg>,
    is_exported: bool,
}

/// A crate's macros, by name.
#[derive(Default)]
pub struct Macros {
    definitions: HashMap<String, Vec<Rc<Definition>>>,
    mentions: Mentions,
    /// The names that lead to something worth expanding, until a definition outdates them.
    leads: Option<HashSet<String>>,
    /// The names that were called in this round.
    called: HashSet<String>,
    /// Whether one of them was defined after that.
    has_late_definition: bool,
}

impl Macros {
    pub fn define(&mut self, name: String, body: &Group, predicates: &[Cfg], is_exported: bool) {
        let (known, text) = (self.definitions.entry(name.clone()).or_default(), body.to_string());
        if known.iter().any(|it| it.text == text && it.predicates == predicates) {
            return;
        }
        let (rules, predicates) = (Rules::parse(body.stream()), predicates.to_vec());
        known.push(Rc::new(Definition { rules, text, predicates, is_exported }));
        self.has_late_definition |= self.called.contains(&name);
        self.mentions.entry(name).or_default().extend(words(body.stream()));
        self.leads = None;
    }

    /// Says whether another round would expand more.
    pub fn end_round(&mut self) -> bool {
        self.called.clear();
        std::mem::take(&mut self.has_late_definition)
    }

    /// Forgets the macros that another crate cannot call.
    pub fn keep_exported(&mut self) {
        self.definitions.values_mut().for_each(|known| known.retain(|it| it.is_exported));
    }

    /// The definitions to expand a call of `name` with. One of several may drop its input.
    fn definitions_for(&mut self, name: &str) -> Vec<Rc<Definition>> {
        self.called.insert(name.to_owned());
        let mentions = [&self.mentions].into_iter();
        let leads = self.leads.get_or_insert_with(|| leading_to(&WORTH_EXPANDING, mentions));
        let known = self.definitions.get(name).filter(|it| it.len() > 1 || leads.contains(name));
        known.cloned().unwrap_or_default()
    }
}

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
