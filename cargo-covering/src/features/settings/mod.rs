//! What the user asks of one package's sets, on the command line and in its manifest.

mod all_features;
mod manifest;
mod table;

use std::slice;

use anyhow::{Result, bail};
use ca_spec::suggestion;

use super::graph::{DEFAULT, FeatureSet, Graph};
use super::package::Package;
pub use crate::args::features::EVERY_COMBINATION;
use crate::args::features::{CargoHack, Features};
use crate::report::{quoting, shell};

pub const TABLE: &str = "[package.metadata.covering.features]";

/// Reported breakages mostly take two features on and one off, or fewer.
const DEFAULT_STRENGTH: usize = 3;

/// The least that `diagnose` allows. Each further set is a build, so wide packages get no more.
const DEFAULT_MAX_RUNS: usize = 200;

/// Names may be those of another selected package's features, and then do not apply.
#[derive(Clone, Default)]
pub struct Settings {
    pub strength: Option<usize>,
    pub max_runs: Option<usize>,
    pub always: Vec<String>,
    pub excluded: Vec<String>,
    pub exclusive: Vec<Vec<String>>,
    pub at_least_one: Vec<Vec<String>>,
    pub groups: Vec<Vec<String>>,
    pub optional_deps: Vec<String>,
    pub all_optional_deps: bool,
    pub forbid: Vec<String>,
    pub require: Vec<String>,
    /// Whether the package is passed over.
    pub is_skipped: bool,
    /// The only features to vary, if the user has listed them.
    pub included: Option<Vec<String>>,
    pub hack: CargoHack,
}

impl Settings {
    /// The options, each of whose features some of the `packages` must have.
    pub fn of_options(args: &Features, packages: &[Package]) -> Result<Self> {
        let flat = |lists: &[String]| lists.iter().flat_map(|list| split(list)).collect();
        let nested = |lists: &[String]| lists.iter().map(|list| split(list)).collect();
        let selection = &args.selection;
        let settings = Self {
            strength: args.strength.or(args.hack.depth.map(|depth| usize::from(depth) + 1)),
            max_runs: args.max_runs,
            always: flat(&selection.features),
            excluded: flat(&selection.exclude_features),
            exclusive: nested(&selection.mutually_exclusive_features),
            at_least_one: nested(&selection.at_least_one_of),
            groups: nested(&selection.group_features),
            optional_deps: flat(selection.optional_deps.as_deref().unwrap_or_default()),
            all_optional_deps: selection.optional_deps.as_ref().is_some_and(Vec::is_empty),
            included: selection.include_features.as_deref().map(flat),
            hack: args.hack,
            ..Self::default()
        };
        for (key, message) in settings.unknown_names(packages, "--") {
            match key {
                "exclude-features" => shell::warning(message),
                "features" | "include-features" | "group-features"
                    if args.hack.ignore_unknown_features => {}
                _ => bail!(message),
            }
        }
        Ok(settings)
    }

    /// These options on top of the `own` settings of `package`.
    pub fn on_top_of(&self, own: &Self, package: &Package) -> Self {
        let (mut all, prefix) = (own.with(self), format!("{}/", package.name()));
        for name in &mut all.always {
            *name = name.strip_prefix(&prefix).unwrap_or(name).to_owned();
        }
        all
    }

    /// These settings with `more`: lists add up, and a number replaces.
    pub fn with(&self, more: &Self) -> Self {
        Self {
            strength: more.strength.or(self.strength),
            max_runs: more.max_runs.or(self.max_runs),
            always: [&self.always[..], &more.always].concat(),
            excluded: [&self.excluded[..], &more.excluded].concat(),
            exclusive: [&self.exclusive[..], &more.exclusive].concat(),
            at_least_one: [&self.at_least_one[..], &more.at_least_one].concat(),
            groups: [&self.groups[..], &more.groups].concat(),
            optional_deps: [&self.optional_deps[..], &more.optional_deps].concat(),
            all_optional_deps: self.all_optional_deps || more.all_optional_deps,
            forbid: [&self.forbid[..], &more.forbid].concat(),
            require: [&self.require[..], &more.require].concat(),
            is_skipped: self.is_skipped,
            included: more.included.clone(),
            hack: more.hack,
        }
    }

    pub fn strength(&self) -> usize {
        if self.hack.each_feature { 1 } else { self.strength.unwrap_or(DEFAULT_STRENGTH) }
    }

    pub fn max_runs(&self) -> usize {
        self.max_runs.unwrap_or(DEFAULT_MAX_RUNS)
    }

    /// The features that the manifest declares and that the settings add, less those excluded.
    pub fn offered(&self, graph: &Graph) -> Result<FeatureSet> {
        let excluded = graph.find_all(&self.excluded);
        let grouped = graph.find_all(&self.groups.concat());
        for (role, features) in
            [("in a group", &grouped), ("always on", &graph.find_all(&self.always))]
        {
            if let Some(&feature) = features.intersection(&excluded).next() {
                bail!("the feature `{}` is both excluded and {role}", graph.name(feature));
            }
        }
        if let Some(included) = &self.included {
            let mut included = &graph.find_all(included) - &excluded;
            included.retain(|&feature| graph.name(feature) != DEFAULT);
            return Ok(included);
        }
        let by_kind = graph.features().filter(|&feature| {
            graph.name(feature) != DEFAULT
                && (self.all_optional_deps || !graph.is_implicit(feature))
        });
        let by_name = &grouped | &graph.find_all(&self.optional_deps);
        Ok(&by_kind.chain(by_name).collect() - &excluded)
    }

    /// Whether `default` gets a set of its own.
    pub fn wants_default(&self) -> bool {
        let has_it = |names: &[String]| names.iter().any(|name| name == DEFAULT);
        !has_it(&self.excluded) && self.included.as_deref().is_none_or(has_it)
    }

    /// Whether the set with nothing on may be run.
    pub fn wants_empty(&self) -> bool {
        !self.hack.exclude_no_default_features && self.included.is_none()
    }

    /// The options that give these settings' lists, or none if a condition is among the settings.
    pub fn to_options(&self) -> Vec<String> {
        let lists = self.lists().filter(|(_, names)| !names.is_empty() && self.forbid.is_empty());
        lists.map(|(key, names)| format!("--{key} {}", quoting::quote(&names.join(",")))).collect()
    }

    /// Each list of features, with its key.
    fn lists(&self) -> impl Iterator<Item = (&'static str, &Vec<String>)> {
        let keys = [
            ("features", slice::from_ref(&self.always)),
            ("exclude-features", slice::from_ref(&self.excluded)),
            ("include-features", self.included.as_slice()),
            ("mutually-exclusive-features", &self.exclusive),
            ("at-least-one-of", &self.at_least_one),
            ("group-features", &self.groups),
            ("optional-deps", slice::from_ref(&self.optional_deps)),
        ];
        keys.into_iter().flat_map(|(key, lists)| lists.iter().map(move |names| (key, names)))
    }

    /// The key and a message for each name that none of the `packages` has. `dashes` lead the key
    /// in the message.
    fn unknown_names(&self, packages: &[Package], dashes: &str) -> Vec<(&'static str, String)> {
        let mut known: Vec<&str> =
            packages.iter().flat_map(|it| it.cargo.features.keys()).map(|it| &**it).collect();
        known.sort_unstable();
        known.dedup();
        let mut unknown = Vec::new();
        for (key, names) in self.lists() {
            let has = |package: &Package, name: &str| {
                let own = name.strip_prefix(&format!("{}/", package.name()));
                let is_own = own.is_some_and(|own| package.graph.find(own).is_some());
                let is_dependency = package.graph.is_dependency_feature(name);
                package.graph.find(name).is_some()
                    || match key {
                        "features" => is_own || is_dependency,
                        "include-features" => is_dependency || name == DEFAULT,
                        _ => key == "exclude-features" && name == DEFAULT,
                    }
            };
            for name in names.iter().filter(|name| !packages.iter().any(|it| has(it, name))) {
                let help = match known.is_empty() {
                    true => "there are none".into(),
                    false => suggestion(name, known.iter().copied()),
                };
                unknown.push((key, format!("unknown feature `{name}` in `{dashes}{key}`; {help}")));
            }
        }
        unknown
    }
}

/// The condition that these features are `on` and those `off`, unless there are none.
pub fn conjunction(on: &[String], off: &[String]) -> Option<String> {
    let terms = on.iter().cloned().chain(off.iter().map(|name| format!("!{name}")));
    terms.reduce(|all, term| format!("{all} && {term}"))
}

/// Cargo takes both commas and spaces between features, and cargo-hack quotes around them all.
fn split(list: &str) -> Vec<String> {
    let names = list.trim_matches(['"', '\'']).split(',').flat_map(str::split_whitespace);
    names.map(str::to_owned).collect()
}
