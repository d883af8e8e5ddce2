//! The names that a crate declares: its modules, its macros, and what it imports.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use proc_macro2::TokenTree;

use super::crates::CrateId;
use super::macros::Rules;
use super::predicate::Conditions;
use super::tokens::{flatten, is_punct, is_word, long_operator, name_of, split_path};

/// The attribute's own name.
pub const ATTRIBUTE: &str = "covering_test";

/// That of the attribute for helpers.
pub const HELPER_ATTRIBUTE: &str = "covering_picks";

/// A crate, and the position of a candidate among those of its walk.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CandidateId {
    pub krate: CrateId,
    pub position: usize,
}

/// A `macro_rules!` definition.
pub struct Macro {
    pub name: String,
    pub rules: Rules,
    /// The identifiers in its rules.
    pub words: HashSet<String>,
    /// What `$crate` means in it.
    pub origin: CrateId,
    /// The predicates that it is defined under, if the search reads conditions.
    pub conditions: Conditions,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Module {
    pub krate: CrateId,
    /// From the crate's root.
    pub path: Vec<String>,
}

impl Module {
    pub fn root(krate: CrateId) -> Self {
        Self { krate, path: Vec::new() }
    }

    pub fn child(&self, name: &str) -> Self {
        let mut child = self.clone();
        child.path.push(name.to_owned());
        child
    }

    pub fn parent(&self) -> Option<Self> {
        Some(Self { krate: self.krate, path: self.path.split_last()?.1.to_vec() })
    }
}

/// A path, with all that its meaning depends on.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Reference {
    pub path: Vec<String>,
    pub module: Module,
    /// The crates of the macros that it came out of, the outermost first.
    pub origins: Vec<CrateId>,
}

/// What a name in a module stands for.
#[derive(Clone)]
pub enum Meaning {
    Module(Module),
    Macro(Rc<Macro>),
    /// `#[covering_test]`.
    Attribute,
    /// `#[covering_picks]`.
    HelperAttribute,
    /// A function with an attribute that may be `#[covering_picks]`.
    Helper(CandidateId),
}

impl Meaning {
    pub fn root(krate: CrateId) -> Self {
        Self::Module(Module::root(krate))
    }
}

impl PartialEq for Meaning {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Module(a), Self::Module(b)) => a == b,
            (Self::Macro(a), Self::Macro(b)) => Rc::ptr_eq(a, b),
            (Self::Attribute, Self::Attribute) | (Self::HelperAttribute, Self::HelperAttribute) => {
                true
            }
            (Self::Helper(a), Self::Helper(b)) => a == b,
            _ => false,
        }
    }
}

pub enum Declaration {
    Known(Meaning),
    Import(Reference),
}

/// The names that one crate declares.
#[derive(Default)]
pub struct Namespace {
    pub declared: HashMap<(Module, String), Vec<Declaration>>,
    /// For each module, the paths before `::*`.
    pub globs: HashMap<Module, Vec<Reference>>,
    /// The crates named by `#[macro_use] extern crate`.
    pub preludes: Vec<CrateId>,
}

impl Namespace {
    pub fn declare(&mut self, module: &Module, name: &str, meaning: Meaning) {
        self.add(module, name, Declaration::Known(meaning));
    }

    /// Declares `use path as name`, where the name `*` is a glob.
    pub fn import(&mut self, name: &str, reference: Reference) {
        let module = reference.module.clone();
        if name == "*" {
            self.globs.entry(module).or_default().push(reference);
        } else {
            self.add(&module, name, Declaration::Import(reference));
        }
    }

    fn add(&mut self, module: &Module, name: &str, declaration: Declaration) {
        self.declared.entry((module.clone(), name.to_owned())).or_default().push(declaration);
    }
}

/// Each path and name that the tokens after `use` import. A glob has the name `*`.
pub fn imports(tree: &[TokenTree]) -> Vec<(Vec<String>, String)> {
    let mut found = Vec::new();
    let mut waiting = vec![(Vec::new(), tree.to_vec())];
    while let Some((mut path, trees)) = waiting.pop() {
        let (segments, rest) = split_path(&trees);
        path.extend(segments);
        if path.len() > 1 && path.last().is_some_and(|last| last == "self") {
            path.pop();
        }
        match if long_operator(rest) == Some("::") { &rest[2..] } else { rest } {
            [] if !trees.is_empty() => found.extend(path.last().cloned().map(|name| (path, name))),
            [star] if is_punct(star, '*') => found.push((path, "*".to_owned())),
            [word, TokenTree::Ident(name)] if is_word(word, "as") => {
                found.push((path, name_of(name)))
            }
            [TokenTree::Group(list)] => {
                let list = flatten(list.stream());
                let items = list.split(|tree| is_punct(tree, ','));
                waiting.extend(items.map(|item| (path.clone(), item.to_vec())));
            }
            _ => {}
        }
    }
    found
}
