//! What the user asks of one package's sets, on the command line and in its manifest.

mod all_features;
mod manifest;
mod table;

use std::collections::BTreeSet;
use std::{mem, slice};

use anyhow::{Result, bail};
use ca_spec::rerun::quote;
use ca_spec::suggestion;

use super::graph::{DEFAULT, FeatureSet, Graph};
use super::package::Package;
pub use crate::args::features::EVERY_COMBINATION;
use crate::args::features::{CargoHack, Features};
use crate::report::shell;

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
    /// Beside `--feature-powerset`, the options `--group-features` and
    /// `--mutually-exclusive-features` are about what a set asks for, as in cargo-hack, and not
    /// about what is on. Their lists are then kept here.
    pub hack_groups: Vec<Vec<String>>,
    pub hack_exclusive: Vec<Vec<String>>,
    /// Whether `default` goes on and off like any other feature.
    pub varies_default: bool,
}

impl Settings {
    /// The options, each of whose features some of the `packages` must have.
    pub fn of_options(args: &Features, packages: &[Package]) -> Result<Self> {
        let flat = |lists: &[String]| lists.iter().flat_map(|list| split(list)).collect();
        let nested = |lists: &[String]| lists.iter().map(|list| split(list)).collect();
        let selection = &args.selection;
        if args.hack.depth.is_some() && args.strength.is_some_and(|t| t != EVERY_COMBINATION) {
            bail!("`--depth` cannot be used with `-t`, except for `-t all`");
        }
        let mut settings = Self {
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
        if args.hack.chooses_sets() {
            settings.read_as_cargo_hack();
        }
        for (key, message) in settings.unknown_names(packages, "--") {
            match key {
                "exclude-features" => shell::warning(message),
                "optional-deps" | "mutually-exclusive-features" | "at-least-one-of"
                    if args.hack.chooses_sets() =>
                {
                    shell::warning(message)
                }
                "features" | "include-features" | "group-features"
                    if args.hack.ignore_unknown_features => {}
                _ => bail!(message),
            }
        }
        Ok(settings)
    }

    /// Gives the options the meaning that they have beside `--each-feature` or `--feature-powerset`.
    fn read_as_cargo_hack(&mut self) {
        if self.hack.feature_powerset {
            self.hack_groups = mem::take(&mut self.groups);
            self.hack_exclusive = mem::take(&mut self.exclusive);
        }
        self.included.take_if(|names| names.is_empty());
        // With nothing left to vary, cargo-hack makes one build, which has the default features.
        let grouped = self.hack_groups.concat();
        if let Some(included) = &mut self.included
            && included.iter().all(|name| self.always.contains(name) || grouped.contains(name))
        {
            included.push(DEFAULT.to_owned());
        }
    }

    /// These options on top of the `own` settings of `package`.
    pub fn on_top_of(&self, own: &Self, package: &Package) -> Self {
        let mut given = self.clone();
        if self.hack.chooses_sets() && self.hack.ignore_unknown_features {
            // To cargo-hack, even a feature of a dependency is unknown.
            for name in given.always.extract_if(.., |name| package.graph.find(name).is_none()) {
                if package.accepts(&name) {
                    shell::warning(format_args!(
                        "{}: `--ignore-unknown-features` leaves out `{name}`, as in cargo-hack",
                        package.name()
                    ));
                }
            }
        }
        let (mut all, prefix) = (own.with(&given), format!("{}/", package.name()));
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
            hack_groups: more.hack_groups.clone(),
            hack_exclusive: more.hack_exclusive.clone(),
            varies_default: more.varies_default,
        }
    }

    pub fn strength(&self) -> usize {
        if self.hack.each_feature { 1 } else { self.strength.unwrap_or(DEFAULT_STRENGTH) }
    }

    /// Beside `-t all`, the most features that a set asks for.
    pub fn depth(&self) -> Option<usize> {
        match self.strength() {
            EVERY_COMBINATION => self.hack.depth.map(usize::from),
            _ => None,
        }
    }

    pub fn max_runs(&self) -> usize {
        self.max_runs.unwrap_or(DEFAULT_MAX_RUNS)
    }

    /// The features that the manifest declares and that the settings add, less those excluded.
    pub fn offered(&self, graph: &Graph) -> Result<FeatureSet> {
        let excluded = graph.find_all(&self.excluded);
        let grouped = graph.find_all(&self.groups.concat());
        let bundled = graph.find_all(&self.hack_groups.concat());
        for (role, features) in
            [("in a group", &(&grouped | &bundled)), ("always on", &graph.find_all(&self.always))]
        {
            if let Some(&feature) = features.intersection(&excluded).next() {
                bail!("the feature `{}` is both excluded and {role}", graph.name(feature));
            }
        }
        let mut offered = match &self.included {
            Some(included) => graph.find_all(included),
            None => {
                let by_kind =
                    graph.features().filter(|&it| self.all_optional_deps || !graph.is_implicit(it));
                &by_kind.collect() | &(&grouped | &graph.find_all(&self.optional_deps))
            }
        };
        if let Some(default) = graph.find(DEFAULT) {
            if self.varies_default {
                offered.insert(default);
            } else if self.included.is_some() || !grouped.contains(&default) {
                offered.remove(&default);
            }
        }
        offered = &(&offered - &excluded) - &bundled;
        offered.extend(self.hack_groups.iter().filter_map(|group| graph.bundle_of(group)));
        Ok(offered)
    }

    /// Whether `--features` or the setting of that name has this very `name`.
    pub fn is_always(&self, name: &str) -> bool {
        self.always.iter().any(|it| it == name)
    }

    /// A feature by which two groups overlap, so that they are in effect one.
    pub fn in_several_groups(&self) -> Option<&String> {
        let groups_with = |name| self.groups.iter().filter(move |group| group.contains(name));
        self.groups
            .iter()
            .flatten()
            .find(|name| groups_with(name).collect::<BTreeSet<_>>().len() > 1)
    }

    /// Whether `default` gets a set of its own.
    pub fn wants_default(&self) -> bool {
        let has_it = |names: &[String]| names.iter().any(|name| name == DEFAULT);
        match &self.included {
            _ if has_it(&self.excluded) => false,
            Some(included) => has_it(included),
            None => !has_it(&self.hack_groups.concat()),
        }
    }

    /// Whether the set with nothing on may be run.
    pub fn wants_empty(&self) -> bool {
        !self.hack.exclude_no_default_features && self.included.is_none()
    }

    /// The options that give these settings' lists, or none if a condition is among the settings.
    pub fn to_options(&self) -> Vec<String> {
        let lists = self.lists().filter(|(_, names)| !names.is_empty() && self.forbid.is_empty());
        lists.map(|(key, names)| format!("--{key} {}", quote(&names.join(",")))).collect()
    }

    /// Each list of features, with its key.
    fn lists(&self) -> impl Iterator<Item = (&'static str, &Vec<String>)> {
        let keys = [
            ("features", slice::from_ref(&self.always)),
            ("exclude-features", slice::from_ref(&self.excluded)),
            ("include-features", self.included.as_slice()),
            ("mutually-exclusive-features", &self.exclusive),
            ("mutually-exclusive-features", &self.hack_exclusive),
            ("at-least-one-of", &self.at_least_one),
            ("group-features", &self.groups),
            ("group-features", &self.hack_groups),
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
                let is_dependency = package.graph.is_dependency_feature(name);
                package.graph.find(name).is_some()
                    || match key {
                        "features" => package.accepts(name),
                        "group-features" => is_dependency && self.hack.feature_powerset,
                        "include-features" => is_dependency || name == DEFAULT,
                        _ => key == "exclude-features" && name == DEFAULT,
                    }
            };
            for name in names.iter().filter(|name| !packages.iter().any(|it| has(it, name))) {
                let help = if known.is_empty() {
                    "there are none".into()
                } else {
                    suggestion(name, known.iter().copied())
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
