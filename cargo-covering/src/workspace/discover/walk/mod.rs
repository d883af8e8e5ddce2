//! Walks one crate's items in order, following modules, `include!` and macro calls.

mod calls;
mod files;

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::rc::Rc;

use proc_macro2::TokenStream;

use super::attributes::{self, Meta};
use super::candidate::Candidate;
use super::crates::CrateId;
use super::leads::Mentions;
use super::macros::ExpandError;
use super::modules::Folders;
use super::names::{Macro, Module, Namespace, Reference};
use super::resolve::WorkspaceNames;
use super::scope::{Context, Scope};
use super::sources::Sources;
use super::syntax::{self, Syntax};
use super::textual::TextualScope;
use super::tokens::flatten;
use crate::report::place::{Place, Remark};

/// Modules and macro calls within one another. The compiler allows 128 calls by default.
const MAX_DEPTH: usize = 300;

/// A macro call that was not expanded.
pub struct Unexpanded {
    pub name: String,
    pub failure: ExpandError,
    pub place: Place,
}

/// What was found in one crate.
#[derive(Default)]
pub struct Walk {
    pub candidates: Vec<Candidate>,
    /// What each of its `macro_rules!` mentions.
    pub macros: Mentions,
    /// The old names for each new one, from `use old as new`.
    pub renames: Mentions,
    pub unexpanded: Vec<Unexpanded>,
    pub errors: Vec<Remark>,
    /// The macros that each path led to, with the names that were known at the time.
    resolved: HashMap<Reference, Vec<Rc<Macro>>>,
    /// The words in the calls that were skipped because they had no known lead.
    skipped_words: HashSet<String>,
}

impl Walk {
    /// Walks a crate, and returns also the names that it declares.
    pub fn new(
        krate: CrateId,
        names: WorkspaceNames<'_>,
        leads: &HashSet<String>,
        sources: &mut Sources,
    ) -> (Self, Namespace) {
        let root = names.crates[krate].target.src_path.as_std_path();
        let scope = Scope {
            path: root.to_owned(),
            files: Vec::new(),
            folders: Folders::beside(root),
            module: Module::root(krate),
            inline_modules: Vec::new(),
            call: None,
            origins: Vec::new(),
        };
        let (walk, namespace, textual, copies, bodies) = Default::default();
        let mut walker = Walker { walk, namespace, names, leads, sources, textual, copies, bodies };
        walker.file(root, scope, Context::default());
        while let Some((tokens, scope, context)) = walker.bodies.pop() {
            walker.items(tokens, &scope, Context { depth: 0, ..context });
        }
        (walker.walk, walker.namespace)
    }

    /// Whether another walk with these names and leads would expand other calls.
    pub fn is_outdated(&self, names: WorkspaceNames<'_>, leads: &HashSet<String>) -> bool {
        !self.skipped_words.is_disjoint(leads)
            || self.resolved.iter().any(|(path, macros)| names.macros(path).len() != macros.len())
    }
}

struct Walker<'a> {
    walk: Walk,
    namespace: Namespace,
    names: WorkspaceNames<'a>,
    /// The words that make a macro call worth expanding.
    leads: &'a HashSet<String>,
    sources: &'a mut Sources,
    textual: TextualScope,
    copies: HashMap<PathBuf, usize>,
    /// The bodies of functions and the like, which are walked last. They define nothing for later
    /// items, and queueing them keeps deep nesting from overflowing the stack.
    bodies: Vec<(TokenStream, Rc<Scope>, Context)>,
}

impl Walker<'_> {
    /// Walks a sequence of items, and returns its inner attributes.
    fn items(&mut self, tokens: TokenStream, scope: &Rc<Scope>, outer: Context) -> Vec<Meta> {
        let trees = flatten(tokens);
        let (inner_attributes, mut rest) = attributes::split_inner(&trees);
        let outer = Context { depth: outer.depth + 1, ..outer.under(&inner_attributes) };
        while !rest.is_empty() {
            let (attributes, item) = attributes::split_outer(rest);
            self.walk.candidates.extend(Candidate::all(&attributes, item, scope, outer));
            let (context, before) = (outer.under(&attributes), self.textual.mark());
            let (syntax, after) = syntax::split_first(item);
            self.item(syntax, &attributes, scope, context);
            if outer.is_input || attributes.iter().any(Meta::is_condition) {
                self.textual.make_optional(before);
            }
            rest = after;
        }
        inner_attributes
    }

    fn item(
        &mut self,
        syntax: Syntax<'_>,
        attributes: &[Meta],
        scope: &Rc<Scope>,
        context: Context,
    ) {
        match syntax {
            Syntax::Module(name, body) => self.module(name, body, attributes, scope, context),
            Syntax::Definition(name, body) => self.define(name, body, attributes, scope, context),
            Syntax::Call { path, span, input } => self.call(path, span, input, scope, context),
            Syntax::Use(tree) => self.import(tree, scope, context),
            Syntax::ExternCrate(tree) => self.extern_crate(tree, attributes, scope),
            Syntax::Other { trees, has_body } => {
                let context = Context { is_body: context.is_body || has_body, ..context };
                for group in syntax::compiled_groups(trees) {
                    self.group(group.stream(), scope, context);
                }
            }
        }
    }

    fn group(&mut self, tokens: TokenStream, scope: &Rc<Scope>, context: Context) {
        if context.is_body || context.is_template || context.depth > MAX_DEPTH {
            self.bodies.push((tokens, scope.clone(), context));
        } else {
            self.items(tokens, scope, context);
        }
    }
}
