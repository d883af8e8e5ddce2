//! Finds the plain `#[test]`s that may call a helper with picks. Only a run can tell which do.

use std::collections::HashSet;
use std::rc::Rc;

use cargo_metadata::Package;
use proc_macro2::{Span, TokenTree};

use super::found::{HelperName, Occurrence, PlainTest};
use super::helpers::Helpers;
use crate::workspace::paths::{real, relative};
use crate::workspace::source::attributes::Meta;
use crate::workspace::source::crates::{self, Crate, CrateId};
use crate::workspace::source::names::{CandidateId, Module, Reference};
use crate::workspace::source::scope::{Context, Scope};
use crate::workspace::source::sources::{Sources, place_in};
use crate::workspace::source::tokens::{is_word, item_length, spelling};
use crate::workspace::source::walk::{Search, walk_all};

const SEARCH: Search<TestFunction> = Search {
    worth_expanding: &["test", "mod", "include", "macro_rules", "use", "extern"],
    find: TestFunction::of,
    reads_conditions: false,
};

struct TestFunction {
    name: String,
    runner: Meta,
    attributes: Vec<String>,
    scope: Rc<Scope>,
}

impl TestFunction {
    fn of(
        attributes: &[Meta],
        item: &[TokenTree],
        scope: &Rc<Scope>,
        context: Context,
    ) -> Vec<Self> {
        let Some(runner) = attributes.iter().find(|it| it.name() == "test") else {
            return Vec::new();
        };
        let item = &item[..item_length(item).unwrap_or(item.len())];
        match item.iter().skip_while(|tree| !is_word(tree, "fn")).nth(1) {
            Some(TokenTree::Ident(name)) if !context.is_template && !context.is_body => {
                vec![Self {
                    name: spelling(name),
                    runner: runner.clone(),
                    attributes: attributes.iter().map(|it| it.name().to_owned()).collect(),
                    scope: scope.clone(),
                }]
            }
            _ => Vec::new(),
        }
    }

    fn span(&self) -> Span {
        self.scope.span_to_report(self.runner.span())
    }
}

/// The plain tests of a workspace.
pub struct PlainTests<'s> {
    helpers: Helpers<'s>,
    /// Every helper of the workspace.
    ids: Vec<CandidateId>,
    /// Those of each crate.
    functions: Vec<Vec<TestFunction>>,
}

impl<'s> PlainTests<'s> {
    /// Walks the crates once more, if they have a helper.
    pub(super) fn new(helpers: Helpers<'s>) -> Self {
        let mut ids = Vec::new();
        for (krate, candidates) in helpers.candidates.iter().enumerate() {
            for (position, candidate) in candidates.iter().enumerate() {
                if !candidate.context.is_template && helpers.is_helper(candidate) {
                    ids.push(CandidateId { krate, position });
                }
            }
        }
        let mut functions = Vec::new();
        if !ids.is_empty() {
            let (walks, _) = walk_all(helpers.names.crates, &SEARCH, &mut Sources::default());
            functions.extend(walks.into_iter().map(|walk| walk.found));
        }
        Self { helpers, ids, functions }
    }

    /// Those of `package` that have a helper within reach, and that `cargo test` runs.
    pub fn of(&self, package: &Package) -> Vec<PlainTest> {
        let root = real(crates::folder(package));
        let mut tests = Vec::new();
        for (at, (krate, functions)) in self.crates().iter().zip(&self.functions).enumerate() {
            let reached = self.crates_reached_from(at);
            let ids = Vec::from_iter(self.ids.iter().filter(|id| reached.contains(&id.krate)));
            if krate.package.id != package.id || ids.is_empty() || !krate.target.test {
                continue;
            }
            let harness = krate.has_harness();
            for function in functions {
                let TestFunction { name, scope, .. } = function;
                let file = relative(scope.file(), &root);
                let modules = scope.module.path.clone();
                tests.push(PlainTest {
                    id: [&[file], &scope.inline_modules[..], std::slice::from_ref(name)]
                        .concat()
                        .join("::"),
                    name: name.clone(),
                    place: place_in(scope.file(), function.span()),
                    occurrence: Occurrence { target: krate.target.clone(), harness, modules },
                    runner: function.runner.path.join("::"),
                    attributes: function.attributes.clone(),
                    helpers: ids.iter().map(|&&id| self.name_of(id, &scope.module)).collect(),
                });
            }
        }
        tests
    }

    fn crates(&self) -> &[Crate<'s>] {
        self.helpers.names.crates
    }

    /// The crate itself, and all that it depends on.
    fn crates_reached_from(&self, start: CrateId) -> HashSet<CrateId> {
        let (mut reached, mut waiting) = (HashSet::new(), vec![start]);
        while let Some(krate) = waiting.pop() {
            if reached.insert(krate) {
                waiting.extend(self.crates()[krate].dependencies.values());
            }
        }
        reached
    }

    /// The shortest path that leads from `user` to the helper. A longer one is more likely to go
    /// through a private module.
    fn name_of(&self, id: CandidateId, user: &Module) -> HelperName {
        let candidate = &self.helpers.candidates[id.krate][id.position];
        let (home, name) = (&candidate.scope.module, candidate.name());
        let dependencies = &self.crates()[user.krate].dependencies;
        let own_name = self.crates()[id.krate].target.name.replace('-', "_");
        let root = match dependencies.iter().find(|(_, krate)| **krate == id.krate) {
            _ if id.krate == user.krate => "crate",
            Some((alias, _)) => alias,
            None => &own_name,
        };
        let full = [&[root.to_owned()], &home.path[..], std::slice::from_ref(&name)].concat();

        // Its last segments, as after an import, and its first, as for a re-export.
        let mut paths = Vec::from_iter((1..full.len()).map(|start| full[start..].to_vec()));
        paths.extend(
            (1..full.len()).map(|end| [&full[..end], std::slice::from_ref(&name)].concat()),
        );
        paths.sort_by_key(Vec::len);
        let leads_there = |path: &Vec<String>| {
            let reference =
                Reference { path: path.clone(), module: user.clone(), origins: Vec::new() };
            self.helpers.names.helpers(&reference).contains(&id)
        };
        let is_inside = id.krate == user.krate && user.path.starts_with(&home.path);
        let is_hidden = match &candidate.function[..] {
            [public, TokenTree::Group(_), ..] if is_word(public, "pub") => id.krate != user.krate,
            [public, ..] if is_word(public, "pub") => false,
            _ => !is_inside,
        };
        HelperName {
            definition: [&[own_name], &full[1..]].concat().join("::").replace("r#", ""),
            path: paths.into_iter().find(leads_there).unwrap_or(full).join("::"),
            is_hidden,
        }
    }
}
