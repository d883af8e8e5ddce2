//! Resolves the path of a macro through modules, `use` declarations and the workspace's crates.
//!
//! Visibility is ignored, since the code is assumed to compile. A name may have several meanings,
//! one for each configuration.

use std::collections::HashMap;
use std::rc::Rc;

use super::crates::Crate;
use super::names::{
    ATTRIBUTE, CandidateId, Declaration, HELPER_ATTRIBUTE, Macro, Meaning, Module, Namespace,
    Reference,
};

/// The names of all the workspace's crates.
#[derive(Clone, Copy)]
pub struct WorkspaceNames<'a> {
    pub crates: &'a [Crate<'a>],
    /// One for each crate.
    pub namespaces: &'a [Namespace],
}

impl WorkspaceNames<'_> {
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

    pub fn is_helper_attribute(self, reference: &Reference) -> bool {
        self.resolve(reference).contains(&Meaning::HelperAttribute)
    }

    /// The functions that an item of `uses` leads to, if they may be helpers.
    pub fn helpers(self, reference: &Reference) -> Vec<CandidateId> {
        let mut resolver = Resolver { names: self, members: HashMap::new() };
        let meanings = resolver.resolve(reference, NameKind::Helpers).into_iter();
        meanings
            .filter_map(|it| if let Meaning::Helper(id) = it { Some(id) } else { None })
            .collect()
    }

    fn resolve(self, reference: &Reference) -> Vec<Meaning> {
        Resolver { names: self, members: HashMap::new() }.resolve(reference, NameKind::Macros)
    }
}

/// What a name is looked up as. A module, a macro and a function may have the same name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum NameKind {
    Modules,
    Macros,
    Helpers,
}

impl NameKind {
    fn of(meaning: &Meaning) -> Self {
        match meaning {
            Meaning::Module(_) => Self::Modules,
            Meaning::Helper(_) => Self::Helpers,
            Meaning::Macro(_) | Meaning::Attribute | Meaning::HelperAttribute => Self::Macros,
        }
    }
}

struct Resolver<'a> {
    names: WorkspaceNames<'a>,
    /// The results so far. A lookup that is still in progress has an empty result, which stops glob
    /// imports that form a cycle.
    members: HashMap<(Module, String, NameKind), Vec<Meaning>>,
}

impl Resolver<'_> {
    fn resolve(&mut self, reference: &Reference, kind: NameKind) -> Vec<Meaning> {
        match (&reference.path[..], kind) {
            ([], _) => Vec::new(),
            ([.., last], NameKind::Macros) if last == ATTRIBUTE => vec![Meaning::Attribute],
            ([.., last], NameKind::Macros) if last == HELPER_ATTRIBUTE => {
                vec![Meaning::HelperAttribute]
            }
            ([name], NameKind::Helpers) => self.member(&reference.module, name, kind),
            ([name], NameKind::Macros) => self.plain_macro(name, reference),
            ([first, rest @ ..], _) => {
                let mut meanings = self.first_module(first, reference);
                for (at, name) in rest.iter().enumerate() {
                    let kind = if at + 1 == rest.len() { kind } else { NameKind::Modules };
                    meanings = self.members_of(meanings, name, kind);
                }
                meanings
            }
        }
    }

    /// A macro without a path is in the module, or in a crate under `#[macro_use]`, or with
    /// `local_inner_macros` in the crate of the macro that calls it.
    fn plain_macro(&mut self, name: &str, reference: &Reference) -> Vec<Meaning> {
        let own = self.member(&reference.module, name, NameKind::Macros);
        if !own.is_empty() {
            return own;
        }
        let preludes = &self.names.namespaces[reference.module.krate].preludes;
        let roots = preludes.iter().chain(&reference.origins).copied().map(Meaning::root);
        self.members_of(roots.collect(), name, NameKind::Macros)
    }

    /// The module that a path starts with.
    fn first_module(&mut self, name: &str, reference: &Reference) -> Vec<Meaning> {
        let krate = reference.module.krate;
        match name {
            "crate" => return vec![Meaning::root(krate)],
            "$crate" => return reference.origins.iter().copied().map(Meaning::root).collect(),
            _ => {}
        }
        let mut meanings = self.member(&reference.module, name, NameKind::Modules);
        meanings
            .extend(self.names.crates[krate].dependencies.get(name).copied().map(Meaning::root));
        if meanings.is_empty() {
            // For `extern crate a as b`, and for the 2015 edition's imports.
            meanings = self.member(&Module::root(krate), name, NameKind::Modules);
        }
        distinct(meanings)
    }

    fn members_of(&mut self, modules: Vec<Meaning>, name: &str, kind: NameKind) -> Vec<Meaning> {
        let inside = |meaning| match meaning {
            Meaning::Module(module) => self.member(&module, name, kind),
            _ => Vec::new(),
        };
        distinct(modules.into_iter().flat_map(inside).collect())
    }

    /// The meaning of `module::name`.
    fn member(&mut self, module: &Module, name: &str, kind: NameKind) -> Vec<Meaning> {
        match name {
            "self" => return vec![Meaning::Module(module.clone())],
            "super" => return Vec::from_iter(module.parent().map(Meaning::Module)),
            _ => {}
        }
        let question = (module.clone(), name.to_owned(), kind);
        if let Some(answer) = self.members.get(&question) {
            return answer.clone();
        }
        self.members.insert(question.clone(), Vec::new());
        let answer = distinct(self.look_up(module, name, kind));
        self.members.insert(question, answer.clone());
        answer
    }

    fn look_up(&mut self, module: &Module, name: &str, kind: NameKind) -> Vec<Meaning> {
        let namespace = &self.names.namespaces[module.krate];
        let (mut meanings, mut hides_globs) = (Vec::new(), false);
        for declaration in
            namespace.declared.get(&(module.clone(), name.to_owned())).into_iter().flatten()
        {
            match declaration {
                Declaration::Known(meaning) if NameKind::of(meaning) == kind => {
                    meanings.push(meaning.clone())
                }
                Declaration::Known(_) => {}
                Declaration::Import(reference) => {
                    meanings.extend(self.resolve(reference, kind));
                    // An import from outside the workspace may be another crate's macro, which
                    // would hide one from a glob.
                    hides_globs |= kind == NameKind::Macros
                        && self.resolve(reference, NameKind::Modules).is_empty();
                }
            }
        }
        if meanings.is_empty() && !hides_globs {
            for glob in namespace.globs.get(module).into_iter().flatten() {
                let sources = self.resolve(glob, NameKind::Modules);
                meanings.extend(self.members_of(sources, name, kind));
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
