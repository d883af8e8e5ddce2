//! The walk through `cfg`s, for a search that [reads conditions](super::Search::reads_conditions).

use std::rc::Rc;

use proc_macro2::{Group, TokenTree};

use super::Walker;
use crate::workspace::source::attributes::Meta;
use crate::workspace::source::branches::{self, Branch};
use crate::workspace::source::extent;
use crate::workspace::source::predicate::Cfg;
use crate::workspace::source::scope::{Context, Scope};
use crate::workspace::source::syntax::{self, Syntax};
use crate::workspace::source::tokens::flatten;

/// Attributes that add no code, so that a `cfg_attr` around them compiles nothing new.
const WITHOUT_CODE: [&str; 8] =
    ["allow", "deny", "doc", "expect", "forbid", "ignore", "inline", "warn"];

impl<T> Walker<'_, T> {
    /// The scope inside a piece of code that has these `predicates`. Its conditions are noted.
    pub(super) fn under(&mut self, predicates: Vec<Cfg>, scope: &Rc<Scope>) -> Rc<Scope> {
        if predicates.is_empty() || !self.search.reads_conditions {
            return scope.clone();
        }
        let mut inner = Scope::clone(scope);
        inner.conditions.extend(predicates);
        self.walk.conditions.insert(inner.conditions.clone());
        Rc::new(inner)
    }

    /// The scope inside an item with these `attributes`. A `cfg_attr` is a piece of code itself.
    pub(super) fn under_attributes(&mut self, attributes: &[Meta], scope: &Rc<Scope>) -> Rc<Scope> {
        if !self.search.reads_conditions {
            return scope.clone();
        }
        let cfgs = attributes.iter().filter(|attribute| attribute.path == ["cfg"]);
        let inner = self.under(cfgs.map(predicate_of).collect(), scope);
        for attribute in attributes {
            if !WITHOUT_CODE.contains(&attribute.name()) {
                self.under(around(attribute), &inner);
            }
        }
        inner
    }

    /// Splits `trees` where the conditions among the `attributes` before them end. Those may apply
    /// to less than an item, such as a field, or to more, such as an `if` and its `else`.
    pub(super) fn split_conditional<'t>(
        &self,
        attributes: &[Meta],
        trees: &'t [TokenTree],
    ) -> Option<(&'t [TokenTree], &'t [TokenTree])> {
        let has_cfg = attributes.iter().any(|attribute| attribute.path == ["cfg"]);
        (self.search.reads_conditions && has_cfg).then(|| trees.split_at(extent::length(trees)))
    }

    /// Walks `trees` that are no item of a known kind. A macro may be called anywhere among them.
    pub(super) fn calls_and_groups(
        &mut self,
        mut trees: &[TokenTree],
        scope: &Rc<Scope>,
        context: Context,
    ) {
        while let [first, rest @ ..] = trees {
            if let Some((Syntax::Call { path, span, input }, after)) = syntax::call(trees) {
                self.call(path, span, input, scope, context);
                trees = after;
                continue;
            }
            if let TokenTree::Group(group) = first {
                self.group(group.stream(), scope, context);
            }
            trees = rest;
        }
    }

    /// Walks the call if its macro is one that chooses code by `cfg`, and says whether it is.
    pub(super) fn call_of_cfg_macro(
        &mut self,
        name: &str,
        input: &Group,
        scope: &Rc<Scope>,
        context: Context,
    ) -> bool {
        let trees = || flatten(input.stream());
        match name {
            "cfg_if" => self.branches(branches::cfg_if(&trees()), scope, context),
            "cfg_select" => self.branches(branches::cfg_select(&trees()), scope, context),
            "cfg_aliases" => self.walk.aliases.extend(branches::cfg_aliases(&trees())),
            _ => return false,
        }
        true
    }

    /// A branch is compiled if its predicate is the first that holds.
    fn branches(&mut self, branches: Vec<Branch>, scope: &Rc<Scope>, context: Context) {
        let mut earlier_fail = Vec::new();
        for Branch { predicate, body } in branches {
            let own = predicate.map(Cfg::parse);
            let inner = self.under(earlier_fail.iter().chain(&own).cloned().collect(), scope);
            let before = self.textual.mark();
            self.group(body, &inner, context);
            self.textual.make_optional(before);
            earlier_fail.extend(own.map(|it| Cfg::Not(Box::new(it))));
        }
    }
}

/// What a `cfg` attribute asks for. Inside a `cfg_attr` that does not hold, it asks for nothing.
fn predicate_of(cfg: &Meta) -> Cfg {
    let own = Cfg::parse(cfg.arguments());
    if cfg.predicates.is_empty() {
        return own;
    }
    Cfg::Any(vec![Cfg::Not(Box::new(Cfg::All(around(cfg)))), own])
}

/// The predicates of the `cfg_attr`s that `attribute` stands in.
pub(super) fn around(attribute: &Meta) -> Vec<Cfg> {
    attribute.predicates.iter().cloned().map(Cfg::parse).collect()
}
