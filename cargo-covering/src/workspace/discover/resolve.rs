//! Resolves the path of a macro through modules, `use` declarations and the workspace's crates.
//!
//! Visibility is ignored, since the code is assumed to compile. A name may have several meanings,
//! one for each configuration.

use std::collections::HashMap;
use std::rc::Rc;

use super::crates::Crate;
use super::names::{ATTRIBUTE, Declaration, Macro, Meaning, Module, Namespace, Reference};

/// The names of all the workspace's crates.
#[derive(Clone, Copy)]
pub struct Names<'a> {
    pub crates: &'a [Crate<'a>],
    /// One for each crate.
    pub namespaces: &'a [Namespace],
}

impl Names<'_> {
    /// The `macro_rules!` definitions that a call's path leads to.
    pub fn macros(self, reference: &Reference) -> Vec<Rc<Macro>> {
        let meanings = self.resolve(reference).into_iter();
        meanings
            .filter_map(|it| if let Meaning::Macro(own) = it { Some(own) } else { None })
            .collect()
    }

    pub fn is_attribute(self, reference: &Reference) -> bool {
        self.resolve(reference).contains(&Meaning::Attribute)
    }

    fn resolve(self, reference: &Reference) -> Vec<Meaning> {
        Resolver { names: self, members: HashMap::new() }.resolve(reference, Space::Macros)
    }
}

/// A module and a macro may have the same name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Space {
    Modules,
    Macros,
}

impl Space {
    fn of(meaning: &Meaning) -> Self {
        if matches!(meaning, Meaning::Module(_)) { Self::Modules } else { Self::Macros }
    }
}

struct Resolver<'a> {
    names: Names<'a>,
    /// The answers so far. One that is being worked out is empty, which ends circles of globs.
    members: HashMap<(Module, String, Space), Vec<Meaning>>,
}

impl Resolver<'_> {
    fn resolve(&mut self, reference: &Reference, space: Space) -> Vec<Meaning> {
        match (&reference.path[..], space) {
            ([], _) => Vec::new(),
            ([.., last], Space::Macros) if last == ATTRIBUTE => vec![Meaning::Attribute],
            ([name], Space::Macros) => self.plain_macro(name, reference),
            ([first, rest @ ..], _) => {
                let mut meanings = self.first_module(first, reference);
                for (at, name) in rest.iter().enumerate() {
                    let space = if at + 1 == rest.len() { space } else { Space::Modules };
                    meanings = self.members_of(meanings, name, space);
                }
                meanings
            }
        }
    }

    /// A macro without a path is in the module, or in a crate under `#[macro_use]`, or with
    /// `local_inner_macros` in the crate of the macro that calls it.
    fn plain_macro(&mut self, name: &str, reference: &Reference) -> Vec<Meaning> {
        let own = self.member(&reference.module, name, Space::Macros);
        if !own.is_empty() {
            return own;
        }
        let preludes = &self.names.namespaces[reference.module.krate].preludes;
        let roots = preludes.iter().chain(&reference.origins).copied().map(Meaning::root);
        self.members_of(roots.collect(), name, Space::Macros)
    }

    /// The module that a path starts with.
    fn first_module(&mut self, name: &str, reference: &Reference) -> Vec<Meaning> {
        let krate = reference.module.krate;
        match name {
            "crate" => return vec![Meaning::root(krate)],
            "$crate" => return reference.origins.iter().copied().map(Meaning::root).collect(),
            _ => {}
        }
        let mut meanings = self.member(&reference.module, name, Space::Modules);
        meanings
            .extend(self.names.crates[krate].dependencies.get(name).copied().map(Meaning::root));
        if meanings.is_empty() {
            // For `extern crate a as b`, and for the 2015 edition's imports.
            meanings = self.member(&Module::root(krate), name, Space::Modules);
        }
        distinct(meanings)
    }

    fn members_of(&mut self, modules: Vec<Meaning>, name: &str, space: Space) -> Vec<Meaning> {
        let inside = |meaning| match meaning {
            Meaning::Module(module) => self.member(&module, name, space),
            _ => Vec::new(),
        };
        distinct(modules.into_iter().flat_map(inside).collect())
    }

    /// The meaning of `module::name`.
    fn member(&mut self, module: &Module, name: &str, space: Space) -> Vec<Meaning> {
        match name {
            "self" => return vec![Meaning::Module(module.clone())],
            "super" => return Vec::from_iter(module.parent().map(Meaning::Module)),
            _ => {}
        }
        let question = (module.clone(), name.to_owned(), space);
        if let Some(answer) = self.members.get(&question) {
            return answer.clone();
        }
        self.members.insert(question.clone(), Vec::new());
        let answer = distinct(self.look_up(module, name, space));
        self.members.insert(question, answer.clone());
        answer
    }

    fn look_up(&mut self, module: &Module, name: &str, space: Space) -> Vec<Meaning> {
        let namespace = &self.names.namespaces[module.krate];
        let (mut meanings, mut hides_globs) = (Vec::new(), false);
        for declaration in
            namespace.declared.get(&(module.clone(), name.to_owned())).into_iter().flatten()
        {
            match declaration {
                Declaration::Known(meaning) if Space::of(meaning) == space => {
                    meanings.push(meaning.clone())
                }
                Declaration::Known(_) => {}
                Declaration::Import(reference) => {
                    meanings.extend(self.resolve(reference, space));
                    // What leads nowhere in the workspace may be another crate's macro.
                    hides_globs |= space == Space::Macros
                        && self.resolve(reference, Space::Modules).is_empty();
                }
            }
        }
        if meanings.is_empty() && !hides_globs {
            for glob in namespace.globs.get(module).into_iter().flatten() {
                let sources = self.resolve(glob, Space::Modules);
                meanings.extend(self.members_of(sources, name, space));
            }
        }
        meanings
    }
}

fn distinct(meanings: Vec<Meaning>) -> Vec<Meaning> {
    let mut distinct = Vec::new();
    for meaning in meanings {
        if !distinct.contains(&meaning) {
            distinct.push(meaning);
        }
    }
    distinct
}
