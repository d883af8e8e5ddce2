//! Walks every crate of the workspace, and gathers each package's tests from the walks.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};

use cargo_metadata::{Metadata, Package};
use proc_macro2::Span;

use super::candidate::{Candidate, Parsed, has_factors, has_our_arguments};
use super::found::{Discovery, Found, FoundHelper, Occurrence};
use super::helpers::{self, HelperCache, Helpers, Unknown};
use super::plain::PlainTests;
use super::unreachable;
use crate::report::place::{Place, Remark};
use crate::workspace::paths::{real, relative};
use crate::workspace::source::crates::{self, Crate};
use crate::workspace::source::leads::{WORTH_EXPANDING, leading_to};
use crate::workspace::source::names::{ATTRIBUTE, CandidateId, Namespace};
use crate::workspace::source::resolve::WorkspaceNames;
use crate::workspace::source::sources::{Sources, place_in};
use crate::workspace::source::tokens::is_word;
use crate::workspace::source::walk::{Search, Walk, mentions, walk_all};

/// Looks for the attributes that may be `#[covering_test]`.
const SEARCH: Search<Candidate> =
    Search { worth_expanding: &WORTH_EXPANDING, find: Candidate::all, reads_conditions: false };

/// The walks of all the workspace's crates. Even one package needs them all, since another member
/// may define a macro for it, or re-export `#[covering_test]` under a new name.
pub struct Survey<'m> {
    crates: Vec<Crate<'m>>,
    /// One for each crate.
    walks: Vec<Walk<Candidate>>,
    namespaces: Vec<Namespace>,
    sources: Sources,
    /// The attribute's own name, and any that a `use` anywhere gives it.
    aliases: HashSet<String>,
    /// The places of the attributes that were seen outside a macro's definition. For one that is
    /// written inside a definition, this means that a call of the macro was expanded.
    instantiated: HashSet<Place>,
    helpers: HelperCache,
}

/// The copies of one function under one attribute.
struct Copies<'s> {
    first: Cow<'s, Candidate>,
    id: String,
    place: Place,
    occurrences: Vec<Occurrence>,
}

impl<'m> Survey<'m> {
    pub fn new(metadata: &'m Metadata) -> Self {
        let (crates, mut sources) = (Crate::all(metadata), Sources::default());
        let (walks, mut namespaces) = walk_all(&crates, &SEARCH, &mut sources);
        for (walk, namespace) in walks.iter().zip(&mut namespaces) {
            helpers::declare(&walk.found, namespace);
        }
        let aliases = leading_to(&[ATTRIBUTE], walks.iter().map(|walk| &walk.renames));
        let instantiated = HashSet::new();
        let mut survey = Self {
            crates,
            walks,
            namespaces,
            sources,
            aliases,
            instantiated,
            helpers: HelperCache::default(),
        };
        survey.instantiated = (survey.walks.iter().flat_map(|walk| &walk.found))
            .filter(|candidate| !candidate.context.is_template && survey.is_ours(candidate))
            .map(|candidate| survey.place(candidate.attribute.name_span(), candidate))
            .collect();
        survey
    }

    pub fn discover(&self, package: &Package) -> Discovery {
        let mut discovery = Discovery::default();
        for (_, walk) in self.walks_of(package) {
            discovery.errors.extend(walk.errors.iter().cloned());
        }
        self.copies(package).into_iter().for_each(|copies| self.read(copies, &mut discovery));
        self.read_helpers(package, &mut discovery);
        self.note_unexpanded(package, &mut discovery);
        self.note_unread(package, &mut discovery);
        for list in [&mut discovery.errors, &mut discovery.unlockable, &mut discovery.warnings] {
            list.sort();
            list.dedup();
        }
        discovery
    }

    pub fn plain_tests(&self) -> PlainTests<'_> {
        PlainTests::new(self.helpers())
    }

    fn helpers(&self) -> Helpers<'_> {
        Helpers {
            names: WorkspaceNames { crates: &self.crates, namespaces: &self.namespaces },
            candidates: self.walks.iter().map(|walk| &walk.found[..]).collect(),
            cache: &self.helpers,
        }
    }

    /// Lists the helpers that the package's tests may call, and reports on those that are its own.
    fn read_helpers(&self, package: &Package, discovery: &mut Discovery) {
        let helpers = self.helpers();
        for (krate, Crate { package: owner, target, .. }) in self.crates.iter().enumerate() {
            let is_own = owner.id == package.id;
            if !is_own && crates::section(target) != "lib" {
                continue;
            }
            for (position, candidate) in self.walks[krate].found.iter().enumerate() {
                if candidate.context.is_template || !helpers.is_helper(candidate) {
                    continue;
                }
                let remark =
                    |(span, message)| Remark { place: self.place(span, candidate), message };
                let remarks = |errors: syn::Error| {
                    errors.into_iter().map(|it| remark((it.span(), it.to_string())))
                };
                let span = candidate.attribute.span();
                let variants = match helpers.read(CandidateId { krate, position }) {
                    Ok(variants) => variants,
                    Err(Unknown::Wrong(errors)) if is_own => {
                        discovery.errors.extend(remarks(errors));
                        continue;
                    }
                    Err(_) => continue,
                };
                for helper in variants {
                    match is_own.then(|| helper.alone(span)) {
                        Some(Ok(test)) => discovery
                            .warnings
                            .extend(unreachable::warnings(&test).into_iter().map(remark)),
                        Some(Err(errors)) => discovery.errors.extend(remarks(errors)),
                        None => {}
                    }
                    discovery.helpers.push(FoundHelper {
                        target: (*target).clone(),
                        modules: candidate.scope.module.path.clone(),
                        helper,
                    });
                }
            }
        }
    }

    /// The tests that a candidate stands for, with the picks of the helpers that it uses.
    fn parse(&self, candidate: &Candidate) -> Parsed {
        match self.helpers().used_by(candidate) {
            Ok(used) => candidate.read(&used),
            Err(Unknown::Unlockable(reason)) => Parsed::Unlockable(reason),
            Err(Unknown::Wrong(errors)) => Parsed::Wrong(errors),
        }
    }

    /// Where the helpers that a candidate uses are written. A file that several targets share may
    /// use other helpers in each.
    fn helper_places(&self, candidate: &Candidate) -> Vec<Option<Place>> {
        let mut waiting = self.helpers().used_by(candidate).unwrap_or_default().concat();
        let mut places = Vec::new();
        while let Some(helper) = waiting.pop() {
            places.push(self.sources.place(helper.signature.name.span()));
            waiting.extend(helper.uses.iter().map(|used| used.helper.clone()));
        }
        places
    }

    fn walks_of(&self, package: &Package) -> impl Iterator<Item = (&Crate<'m>, &Walk<Candidate>)> {
        self.crates.iter().zip(&self.walks).filter(|(krate, _)| krate.package.id == package.id)
    }

    /// Whether the attribute is `#[covering_test]`. One file may import that as `rstest`, say,
    /// while others use the real `rstest`. So the attribute must also have typical arguments, or
    /// resolve to ours through `use`.
    fn is_ours(&self, candidate: &Candidate) -> bool {
        let names = WorkspaceNames { crates: &self.crates, namespaces: &self.namespaces };
        let path = || candidate.scope.reference(candidate.attribute.path.clone());
        self.aliases.contains(candidate.attribute.name())
            && (has_our_arguments(&candidate.attribute) || names.is_attribute(&path()))
    }

    /// The tests that a candidate stands for, each with the span of the attribute on its function.
    /// An `#[apply]` goes by the template's name, and the nearest ones of that name count.
    fn as_ours<'c>(&self, candidate: &'c Candidate) -> Vec<(Cow<'c, Candidate>, Span)> {
        let span = candidate.attribute.span();
        let Some(name) = candidate.applied_name() else {
            return Vec::from_iter(
                self.is_ours(candidate).then_some((Cow::Borrowed(candidate), span)),
            );
        };
        let all = self.walks.iter().flat_map(|walk| &walk.found);
        let templates = Vec::from_iter(all.filter(|it| it.is_template() && it.name() == name));
        let nearness = |template: &Candidate| {
            let (own, other) = (&candidate.scope.module, &template.scope.module);
            let shared = own.path.iter().zip(&other.path).take_while(|(a, b)| a == b).count();
            let is_named = candidate
                .attribute
                .arguments()
                .into_iter()
                .filter(|tree| other.path.iter().any(|module| is_word(tree, module)));
            (own.krate == other.krate, is_named.count(), shared, Reverse(other.path.len()))
        };
        let nearest = templates.iter().map(|template| nearness(template)).max();
        let ours =
            templates.into_iter().filter(|it| Some(nearness(it)) == nearest && self.is_ours(it));
        ours.map(|template| (Cow::Owned(candidate.with_template(template)), span)).collect()
    }

    /// Where one of a candidate's tokens is written, which may be in a macro in another file.
    fn place(&self, span: Span, candidate: &Candidate) -> Place {
        let scope = &candidate.scope;
        let fallback = || place_in(scope.file(), scope.span_to_report(candidate.attribute.span()));
        self.sources.place(span).unwrap_or_else(fallback)
    }

    /// The package's attributes in order. One in a file that several targets share is there once.
    fn copies(&self, package: &Package) -> Vec<Copies<'_>> {
        let (root, mut all) = (real(crates::folder(package)), BTreeMap::new());
        for (krate, walk) in self.walks_of(package) {
            let ours = Vec::from_iter(walk.found.iter().flat_map(|it| self.as_ours(it)));
            let harness = ours.is_empty() || krate.has_harness();
            for (candidate, span) in ours {
                let (scope, attribute) = (candidate.scope.clone(), &candidate.attribute);
                let place = place_in(scope.file(), scope.span_to_report(span));
                let file = relative(scope.file(), &root);
                let id =
                    [&[file], &scope.inline_modules[..], &[candidate.name()]].concat().join("::");
                let identity = (
                    place.clone(),
                    attribute.name_span().start(),
                    id.clone(),
                    candidate.fingerprint(),
                    self.helper_places(&candidate),
                );
                let new = || Copies { first: candidate, id, place, occurrences: Vec::new() };
                let copies = all.entry(identity).or_insert_with(new);
                let occurrence = Occurrence {
                    target: krate.target.clone(),
                    harness,
                    modules: scope.module.path.clone(),
                };
                if !copies.occurrences.contains(&occurrence) {
                    copies.occurrences.push(occurrence);
                }
            }
        }
        all.into_values().collect()
    }

    /// Parses an attribute, and adds its tests or errors to `discovery`. One in a macro's
    /// definition counts as a test only if no call of the macro was expanded. One on a template for
    /// `#[apply]` never does.
    fn read(
        &self,
        Copies { first, id, place, occurrences }: Copies<'_>,
        discovery: &mut Discovery,
    ) {
        let first = &*first;
        let is_instantiated = first.is_template()
            || first.context.is_template
                && self.instantiated.contains(&self.place(first.attribute.name_span(), first));
        discovery.has_attributes = true;
        let remark = |(span, message)| Remark { place: self.place(span, first), message };
        match self.parse(first) {
            Parsed::Tests(tests) if is_instantiated => {
                discovery.macro_models.extend(tests.into_iter().map(|test| test.key));
            }
            _ if is_instantiated => {}
            Parsed::Tests(tests) => {
                for mut test in tests {
                    test.mark_shared(|span| first.scope.is_from_macro(span));
                    for (span, message) in unreachable::warnings(&test) {
                        discovery.warnings.push(remark((span, format!("in `{id}`, {message}"))));
                    }
                    discovery.tests.push(Found {
                        id: id.clone(),
                        name: first.name(),
                        place: place.clone(),
                        occurrences: occurrences.clone(),
                        attributes: first.others.iter().map(|it| it.name().to_owned()).collect(),
                        test,
                    });
                }
            }
            Parsed::Unlockable(reason) => {
                let message = format!("{reason}, so it cannot be locked");
                discovery.unlockable.push(Remark { place, message });
            }
            Parsed::Wrong(errors) => {
                let errors = errors.into_iter().map(|error| (error.span(), error.to_string()));
                discovery.errors.extend(errors.map(remark));
            }
        }
    }

    /// Reports each call that was not expanded and may have made tests.
    fn note_unexpanded(&self, package: &Package, discovery: &mut Discovery) {
        let to_attribute = leading_to(&[ATTRIBUTE], mentions(&self.walks));
        let to_files = leading_to(&["mod", "include"], mentions(&self.walks));
        for call in self.walks_of(package).flat_map(|(_, walk)| &walk.unexpanded) {
            let (name, reason) = (&call.name, call.failure.reason());
            if to_attribute.contains(name) || to_files.contains(name) {
                let message = format!(
                    "`{name}!` cannot be expanded here, as {reason}, so any covering test that it makes cannot be locked"
                );
                discovery.unlockable.push(Remark { place: call.place.clone(), message });
                discovery.has_attributes |= to_attribute.contains(name);
            }
        }
    }

    /// A file that could not be read may rename the attribute or define a macro. If this package
    /// has an unknown attribute with `factors`, or a macro call that was not expanded, it may
    /// depend on that file, and so it gets the file's error too.
    fn note_unread(&self, package: &Package, discovery: &mut Discovery) {
        for (krate, walk) in self.walks_of(package) {
            let is_unknown = |it: &Candidate| has_factors(&it.attribute) && !self.is_ours(it);
            let relevant: Vec<&Walk<Candidate>> = if walk.found.iter().any(is_unknown) {
                self.walks.iter().collect()
            } else {
                let used = krate.dependencies.values().map(|&id| &self.walks[id]);
                used.filter(|_| !walk.unexpanded.is_empty()).collect()
            };
            let errors =
                Vec::from_iter(relevant.iter().flat_map(|walk| walk.errors.iter().cloned()));
            discovery.has_attributes |= !errors.is_empty() && walk.found.iter().any(is_unknown);
            discovery.errors.extend(errors);
        }
    }
}
