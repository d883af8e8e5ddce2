//! Finds the conditions under which each piece of a package's code is compiled.
//!
//! A piece's condition is its own `cfg` together with those of all that encloses it: modules,
//! items, blocks, the branches of `cfg_if!`, and whatever the package's own macros put around it.
//! Unlike the search for tests, this reads every body, and looks macros up by name alone. A wrong
//! guess only adds a condition. Code that cannot be read is passed over, and left to the compiler.

mod calls;
mod definitions;
mod extent;
mod predicate;

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use cargo_metadata::{Package, Target};
use proc_macro2::{Group, TokenStream, TokenTree};

use self::definitions::Macros;
use self::predicate::Aliases;
pub use self::predicate::Cfg;
use super::attributes::{self, Meta};
use super::crates::folder;
use super::macros::Budget;
use super::modules::Folders;
use super::sources::Sources;
use super::syntax::{self, Syntax};
use super::tokens::{MAX_NESTING, flatten, is_punct, is_word, name_of};
use crate::workspace::paths::real;

/// Readings of one crate. Each knows the macros that the one before it found.
const MAX_ROUNDS: usize = 3;

/// Readings of one file in one round. Files that each use the next twice would never end.
const MAX_COPIES: usize = 16;

/// Attributes that add no code, so that a `cfg_attr` around them compiles nothing new.
const WITHOUT_CODE: [&str; 8] =
    ["allow", "deny", "doc", "expect", "forbid", "ignore", "inline", "warn"];

/// Predicates that must all hold.
pub type Conditions = BTreeSet<Cfg>;

/// The distinct conditions in these `targets` of `package` that involve a feature.
pub fn conditions<'p>(
    package: &'p Package,
    targets: impl Iterator<Item = &'p Target>,
) -> BTreeSet<Conditions> {
    let mut reader = Reader { package: folder(package).to_owned(), ..Reader::default() };
    let mut targets = Vec::from_iter(targets);
    // The build script may define aliases for the others.
    targets.sort_by_key(|target| !target.is_custom_build());
    for target in targets {
        let root = target.src_path.as_std_path();
        reader.macros.keep_exported();
        for _ in 0..MAX_ROUNDS {
            reader.copies.clear();
            reader.open = target.required_features.iter().cloned().map(Cfg::Feature).collect();
            reader.file(root, Folders::beside(root));
            if !reader.macros.end_round() {
                break;
            }
        }
    }
    reader.found
}

#[derive(Default)]
struct Reader {
    package: PathBuf,
    sources: Sources,
    macros: Macros,
    aliases: Aliases,
    copies: HashMap<PathBuf, usize>,
    /// The predicates around the tokens that are being read.
    open: Vec<Cfg>,
    /// The groups, files and calls around them.
    depth: usize,
    found: BTreeSet<Conditions>,
}

/// Where some tokens stand.
#[derive(Clone, Copy)]
struct Place<'p> {
    file: &'p Path,
    folders: &'p Folders,
    /// What the macro call that they came out of may still produce.
    budget: Option<&'p Budget>,
}

impl Reader {
    fn file(&mut self, file: &Path, folders: Folders) {
        let copies = self.copies.entry(real(file)).or_default();
        *copies += 1;
        if *copies <= MAX_COPIES
            && let Ok(tokens) = self.sources.tokens(&real(file))
        {
            self.group(tokens, Place { file, folders: &folders, budget: None });
        }
    }

    /// Reads the content of a file, of a group or of a macro's output.
    fn group(&mut self, tokens: TokenStream, place: Place<'_>) {
        if self.depth < MAX_NESTING {
            self.depth += 1;
            let trees = flatten(tokens);
            let (attributes, rest) = attributes::split_inner(&trees);
            let predicates = self.predicates(&attributes);
            self.under(predicates, |reader| reader.trees(rest, &[], place));
            self.depth -= 1;
        }
    }

    /// Reads `trees`, the first item of which has these `attributes`.
    fn trees(&mut self, mut trees: &[TokenTree], attributes: &[Meta], place: Place<'_>) {
        while !trees.is_empty() {
            let (own, rest) = attributes::split_outer(trees);
            trees = if own.iter().any(matters) && self.depth < MAX_NESTING {
                let (item, rest) = rest.split_at(extent::length(rest));
                let predicates = self.predicates(&own);
                self.depth += 1;
                self.under(predicates, |reader| reader.trees(item, &own, place));
                self.depth -= 1;
                rest
            } else {
                self.step(rest, attributes, place)
            };
        }
    }

    /// Reads a module, a macro or one other tree, and returns what follows.
    fn step<'t>(
        &mut self,
        trees: &'t [TokenTree],
        attributes: &[Meta],
        place: Place<'_>,
    ) -> &'t [TokenTree] {
        let known = match trees {
            [first, second, ..] if is_word(first, "mod") || is_punct(second, '!') => {
                Some(syntax::split_first(trees))
            }
            _ => None,
        };
        match known {
            Some((Syntax::Module(name, body), rest)) => {
                self.module(&name_of(name), body, attributes, place);
                rest
            }
            Some((Syntax::Definition(name, body), rest)) => {
                let is_exported = attributes::has(attributes, "macro_export");
                self.macros.define(name_of(name), body, &self.open, is_exported);
                rest
            }
            Some((Syntax::Call { path, input, .. }, rest)) => {
                self.call(&path[path.len() - 1], input, place);
                rest
            }
            _ => {
                if let Some(TokenTree::Group(group)) = trees.first() {
                    self.group(group.stream(), place);
                }
                trees.get(1..).unwrap_or_default()
            }
        }
    }

    fn module(&mut self, name: &str, body: Option<&Group>, attributes: &[Meta], place: Place<'_>) {
        if let Some(body) = body {
            for folders in &place.folders.inline(name, attributes) {
                self.group(body.stream(), Place { folders, ..place });
            }
            return;
        }
        // The first files are those of the `path` attributes, in their order.
        let mut paths = attributes.iter().filter(|it| it.module_path().is_some());
        for (file, folders) in place.folders.files(name, attributes) {
            let predicates = paths.next().map(|path| self.around(path)).unwrap_or_default();
            if file.is_file() {
                self.under(predicates, |reader| reader.file(&file, folders));
            }
        }
    }

    /// What `attributes` ask of their item. A `cfg_attr` is noted as a piece of code itself.
    fn predicates(&mut self, attributes: &[Meta]) -> Vec<Cfg> {
        let mut predicates = Vec::new();
        for attribute in attributes.iter().filter(|it| it.path == ["cfg"]) {
            let (own, around) = (self.parse(attribute.arguments()), self.around(attribute));
            predicates.push(match around.is_empty() {
                true => own,
                false => Cfg::Any(vec![Cfg::Not(Box::new(Cfg::All(around))), own]),
            });
        }
        for attribute in attributes.iter().filter(|it| adds_code(it)) {
            self.under([&predicates[..], &self.around(attribute)].concat(), |_| ());
        }
        predicates
    }

    /// The predicates of the `cfg_attr`s that `attribute` stands in.
    fn around(&self, attribute: &Meta) -> Vec<Cfg> {
        attribute.predicates.iter().map(|tokens| self.parse(tokens.clone())).collect()
    }

    fn parse(&self, predicate: TokenStream) -> Cfg {
        Cfg::parse(predicate, &self.aliases)
    }

    /// Notes a piece of code that has these `predicates`, and lets `read` look inside it.
    fn under(&mut self, predicates: Vec<Cfg>, read: impl FnOnce(&mut Self)) {
        let outer = self.open.len();
        self.open.extend(predicates);
        if self.open.len() > outer && self.open.iter().any(Cfg::has_feature) {
            self.found.insert(self.open.iter().cloned().collect());
        }
        read(self);
        self.open.truncate(outer);
    }
}

/// Whether `attribute` changes what is read, or under which conditions.
fn matters(attribute: &Meta) -> bool {
    ["cfg", "path", "macro_export"].contains(&attribute.name()) || adds_code(attribute)
}

fn adds_code(attribute: &Meta) -> bool {
    !attribute.predicates.is_empty() && !WITHOUT_CODE.contains(&attribute.name())
}
