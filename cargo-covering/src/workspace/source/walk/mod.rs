//! Walks one crate's items in order, following modules, `include!` and macro calls.

mod calls;
mod conditions;
mod files;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::PathBuf;
use std::rc::Rc;

use proc_macro2::{TokenStream, TokenTree};

use super::attributes::{self, Meta};
use super::crates::{Crate, CrateId};
use super::leads::{Mentions, leading_to};
use super::macros::ExpandError;
use super::modules::Folders;
use super::names::{Macro, Module, Namespace, Reference};
use super::predicate::{Cfg, Conditions};
use super::resolve::WorkspaceNames;
use super::scope::{Context, Scope};
use super::sources::Sources;
use super::syntax::{self, Syntax};
use super::textual::TextualScope;
use super::tokens::flatten;
use crate::report::place::{Place, Remark};

/// Modules and macro calls within one another. The compiler allows 128 calls by default.
const MAX_DEPTH: usize = 300;

/// The most times that one crate is walked. Each walk knows the names and macros that earlier walks
/// found, so more than two are needed only for macros that other macros define.
const MAX_ROUNDS: usize = 8;

/// What to look for in a walk.
pub struct Search<T> {
    /// The words that make a macro call worth expanding.
    pub worth_expanding: &'static [&'static str],
    pub find: Find<T>,
    /// Whether to note the `cfg`s around each piece of code. Any body may hold those, so bodies are
    /// then walked like modules, with their macro calls expanded.
    pub reads_conditions: bool,
}

/// Gives what is of interest in an item, from its attributes and the trees that start with it.
pub type Find<T> = fn(&[Meta], &[TokenTree], &Rc<Scope>, Context) -> Vec<T>;

/// A macro call that was not expanded.
pub struct Unexpanded {
    pub name: String,
    pub failure: ExpandError,
    pub place: Place,
}

/// What was found in one crate.
pub struct Walk<T> {
    pub found: Vec<T>,
    /// Those of each piece of code, if the search reads them.
    pub conditions: BTreeSet<Conditions>,
    /// The names that `cfg_aliases!` gives to predicates, in order.
    pub aliases: Vec<(String, Cfg)>,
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

/// Walks each crate, and walks it again whenever newly found names or macros would let more of its
/// calls be expanded. Returns a walk for each crate, and the names that each declares.
pub fn walk_all<T>(
    crates: &[Crate<'_>],
    search: &Search<T>,
    sources: &mut Sources,
) -> (Vec<Walk<T>>, Vec<Namespace>) {
    let mut walks: Vec<Walk<T>> = crates.iter().map(|_| Walk::empty()).collect();
    let mut namespaces: Vec<Namespace> = crates.iter().map(|_| Namespace::default()).collect();
    for round in 0..MAX_ROUNDS {
        let leads = leading_to(search.worth_expanding, mentions(&walks));
        let mut is_settled = true;
        for id in 0..crates.len() {
            let names = WorkspaceNames { crates, namespaces: &namespaces };
            if round == 0 || walks[id].is_outdated(names, &leads) {
                (walks[id], namespaces[id]) = Walk::new(id, search, names, &leads, sources);
                is_settled = false;
            }
        }
        if is_settled {
            break;
        }
    }
    (walks, namespaces)
}

/// What the macros and the renaming imports of these `walks` mention.
pub fn mentions<T>(walks: &[Walk<T>]) -> impl Iterator<Item = &Mentions> + Clone {
    walks.iter().flat_map(|walk| [&walk.macros, &walk.renames])
}

impl<T> Walk<T> {
    fn empty() -> Self {
        Self {
            found: Vec::new(),
            conditions: BTreeSet::new(),
            aliases: Vec::new(),
            macros: Mentions::new(),
            renames: Mentions::new(),
            unexpanded: Vec::new(),
            errors: Vec::new(),
            resolved: HashMap::new(),
            skipped_words: HashSet::new(),
        }
    }

    /// Walks a crate, and returns also the names that it declares.
    fn new(
        krate: CrateId,
        search: &Search<T>,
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
            conditions: Conditions::new(),
        };
        let mut walker = Walker {
            search,
            walk: Self::empty(),
            namespace: Namespace::default(),
            names,
            leads,
            sources,
            textual: TextualScope::default(),
            copies: HashMap::new(),
            bodies: Vec::new(),
        };
        walker.file(root, scope, Context::default());
        while let Some((tokens, scope, context)) = walker.bodies.pop() {
            walker.items(tokens, &scope, Context { depth: 0, ..context });
        }
        (walker.walk, walker.namespace)
    }

    /// Whether another walk with these names and leads would expand other calls.
    fn is_outdated(&self, names: WorkspaceNames<'_>, leads: &HashSet<String>) -> bool {
        !self.skipped_words.is_disjoint(leads)
            || self.resolved.iter().any(|(path, macros)| names.macros(path).len() != macros.len())
    }
}

struct Walker<'a, T> {
    search: &'a Search<T>,
    walk: Walk<T>,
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

impl<T> Walker<'_, T> {
    /// Walks a sequence of items, and returns its inner attributes.
    fn items(&mut self, tokens: TokenStream, scope: &Rc<Scope>, outer: Context) -> Vec<Meta> {
        let trees = flatten(tokens);
        let (inner_attributes, rest) = attributes::split_inner(&trees);
        let context = Context { depth: outer.depth + 1, ..outer.under(&inner_attributes) };
        let scope = self.under_attributes(&inner_attributes, scope);
        self.sequence(rest, &scope, context);
        inner_attributes
    }

    /// Walks items with their outer attributes.
    fn sequence(&mut self, mut trees: &[TokenTree], scope: &Rc<Scope>, outer: Context) {
        while !trees.is_empty() {
            let (attributes, item) = attributes::split_outer(trees);
            self.walk.found.extend((self.search.find)(&attributes, item, scope, outer));
            let context = outer.under(&attributes);
            let inner = self.under_attributes(&attributes, scope);
            let before = self.textual.mark();

            let conditional = self.split_conditional(&attributes, item);
            let (syntax, after) = syntax::split_first(conditional.map_or(item, |(own, _)| own));
            self.item(syntax, &attributes, &inner, context);
            trees = after;
            if let Some((_, rest)) = conditional {
                self.group(after.iter().cloned().collect(), &inner, context);
                trees = rest;
            }
            if outer.is_input || attributes.iter().any(Meta::is_condition) {
                self.textual.make_optional(before);
            }
        }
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
            Syntax::Other { trees, .. } if self.search.reads_conditions => {
                self.calls_and_groups(trees, scope, context);
            }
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
