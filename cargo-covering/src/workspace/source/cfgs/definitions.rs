//! The `macro_rules!` of a crate, and which of them are worth expanding.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use proc_macro2::Group;

use super::predicate::Cfg;
use crate::workspace::source::leads::{Mentions, leading_to};
use crate::workspace::source::macros::Rules;
use crate::workspace::source::tokens::words;

/// A macro that mentions none of these, even through other macros, is not worth expanding.
const WORTH_EXPANDING: [&str; 6] =
    ["cfg", "cfg_attr", "cfg_select", "include", "macro_rules", "mod"];

/// One `macro_rules!`.
pub struct Definition {
    pub rules: Rules,
    text: String,
    /// The predicates under which it is defined.
    pub predicates: Vec<Cfg>,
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
    pub fn definitions_for(&mut self, name: &str) -> Vec<Rc<Definition>> {
        self.called.insert(name.to_owned());
        let mentions = [&self.mentions].into_iter();
        let leads = self.leads.get_or_insert_with(|| leading_to(&WORTH_EXPANDING, mentions));
        let known = self.definitions.get(name).filter(|it| it.len() > 1 || leads.contains(name));
        known.cloned().unwrap_or_default()
    }
}
