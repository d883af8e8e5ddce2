//! Which of a package's features turn on which, by Cargo's rules.

use std::collections::{BTreeMap, BTreeSet};

use cargo_metadata::Dependency;

/// The feature that Cargo turns on unless told not to.
pub const DEFAULT: &str = "default";

/// What joins the members in the name of a [bundle](Graph::with_bundles). No feature's name has it.
const BUNDLE_SEPARATOR: &str = ",";

/// A feature's position among its package's, in the order of their names.
pub type Feature = usize;

pub type FeatureSet = BTreeSet<Feature>;

/// Why one feature is on whenever another is, from the surest reason to the least sure.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Link {
    /// Cargo turns it on.
    Cargo,
    /// The user has grouped the two.
    Group,
    /// Cargo turns it on, but only for the targets that have a certain dependency.
    Platform,
}

#[derive(Clone)]
pub struct Graph {
    table: BTreeMap<String, Vec<String>>,
    names: Vec<String>,
    links: Vec<Vec<(Feature, Link)>>,
    declared: BTreeSet<String>,
    dependencies: Vec<Dependency>,
    bundles: FeatureSet,
    /// `default`, unless it is missing or lists nothing.
    pub default: Option<Feature>,
}

impl Graph {
    /// `table` is as `cargo metadata` gives it, with the implicit features of optional
    /// dependencies. `declared` are those that the manifest writes out.
    pub fn new(
        table: &BTreeMap<String, Vec<String>>,
        declared: BTreeSet<String>,
        dependencies: Vec<Dependency>,
    ) -> Self {
        let names = table.keys().cloned().collect();
        let mut graph = Self {
            table: table.clone(),
            names,
            links: Vec::new(),
            declared,
            dependencies,
            bundles: FeatureSet::new(),
            default: None,
        };
        let links = |values: &Vec<String>| {
            values.iter().filter_map(|value| graph.turned_on_by(value)).collect()
        };
        graph.links = table.values().map(links).collect();
        graph.bundles =
            graph.features().filter(|&it| graph.name(it).contains(BUNDLE_SEPARATOR)).collect();
        if table.get(DEFAULT).is_some_and(|listed| !listed.is_empty()) {
            graph.default = graph.find(DEFAULT);
        }
        graph
    }

    /// This graph with a feature for each of `values` that is such as `serde/std`, so that it can
    /// be varied.
    pub fn with_dependency_features(&self, values: &[String]) -> Self {
        let (mut table, mut declared) = (self.table.clone(), self.declared.clone());
        for value in values.iter().filter(|value| self.is_dependency_feature(value)) {
            table.insert(value.clone(), vec![value.clone()]);
            declared.insert(value.clone());
        }
        Self::new(&table, declared, self.dependencies.clone())
    }

    /// This graph with a *bundle* for each of `groups`: a made-up feature that lists the members,
    /// and counts as on when all of them are. Unlike in a [group](Self::group), a member that
    /// something else turns on does not bring the others with it.
    pub fn with_bundles(&self, groups: &[Vec<String>]) -> Self {
        let (mut table, mut declared) = (self.table.clone(), self.declared.clone());
        for group in groups {
            let members = self.names(&self.find_all(group));
            if members.len() > 1 {
                declared.insert(members.join(BUNDLE_SEPARATOR));
                table.insert(members.join(BUNDLE_SEPARATOR), members);
            }
        }
        Self::new(&table, declared, self.dependencies.clone())
    }

    /// The feature that stands for `group`: its bundle, or the only member that the package has.
    pub fn bundle_of(&self, group: &[String]) -> Option<Feature> {
        self.find(&self.names(&self.find_all(group)).join(BUNDLE_SEPARATOR))
    }

    pub fn is_bundle(&self, feature: Feature) -> bool {
        self.bundles.contains(&feature)
    }

    /// The features that `feature` lists.
    pub fn listed_by(&self, feature: Feature) -> impl Iterator<Item = Feature> {
        self.links[feature].iter().map(|&(listed, _)| listed)
    }

    /// Whether `feature` lists something of a dependency, such as `serde/std` or `dep:serde`, that
    /// none of the features that it turns on lists too.
    pub fn has_own_dependency_entry(&self, feature: Feature) -> bool {
        let mut others = self.closure([feature], Link::Cargo);
        others.remove(&feature);
        let entries = |feature: Feature| &self.table[self.name(feature)];
        let mut own = entries(feature).iter().filter(|entry| self.find(entry).is_none());
        own.any(|entry| others.iter().all(|&other| !entries(other).contains(entry)))
    }

    /// The feature of this package that one entry of a feature's list turns on.
    ///
    /// `x/f` turns on a feature called `x`, implicit or not, if the dependency `x` is optional.
    /// `dep:x` and `x?/f` turn on none, and match no name here.
    pub fn turned_on_by(&self, value: &str) -> Option<(Feature, Link)> {
        let Some((name, _)) = value.split_once('/') else {
            return Some((self.find(value)?, Link::Cargo));
        };
        let optional = self.dependencies_called(name).filter(|it| it.optional);
        let link =
            optional.map(|it| if it.target.is_some() { Link::Platform } else { Link::Cargo });
        self.find(name).zip(link.min())
    }

    /// Whether `value` is such as `serde/std`, for a dependency of this package.
    pub fn is_dependency_feature(&self, value: &str) -> bool {
        value.split_once('/').is_some_and(|(name, _)| {
            self.dependencies_called(name.trim_end_matches('?')).next().is_some()
        })
    }

    fn dependencies_called(&self, name: &str) -> impl Iterator<Item = &Dependency> {
        self.dependencies.iter().filter(move |it| it.rename.as_ref().unwrap_or(&it.name) == name)
    }

    /// Whether `feature` only stands for an optional dependency.
    pub fn is_implicit(&self, feature: Feature) -> bool {
        !self.declared.contains(self.name(feature))
    }

    /// Makes each of `members` turn on the others.
    pub fn group(&mut self, members: &FeatureSet) {
        for (&member, &next) in members.iter().zip(members.iter().cycle().skip(1)) {
            self.links[member].push((next, Link::Group));
        }
    }

    pub fn features(&self) -> std::ops::Range<Feature> {
        0..self.names.len()
    }

    pub fn name(&self, feature: Feature) -> &str {
        &self.names[feature]
    }

    pub fn find(&self, name: &str) -> Option<Feature> {
        self.names.binary_search_by(|own| own.as_str().cmp(name)).ok()
    }

    /// The features with these names, if the package has them.
    pub fn find_all(&self, names: &[String]) -> FeatureSet {
        names.iter().filter_map(|name| self.find(name)).collect()
    }

    /// The names as Cargo knows them, so those of its members for a bundle.
    pub fn names<'f>(&self, features: impl IntoIterator<Item = &'f Feature>) -> Vec<String> {
        let names = features.into_iter().flat_map(|&it| self.name(it).split(BUNDLE_SEPARATOR));
        let mut seen = BTreeSet::new();
        names.filter(|&name| seen.insert(name)).map(str::to_owned).collect()
    }

    /// `roots`, and all that they turn on by links at least as sure as `weakest`.
    pub fn closure(&self, roots: impl IntoIterator<Item = Feature>, weakest: Link) -> FeatureSet {
        let (mut on, mut waiting) = (FeatureSet::new(), Vec::from_iter(roots));
        while let Some(feature) = waiting.pop() {
            if on.insert(feature) {
                let followed = self.links[feature].iter().filter(|(_, link)| *link <= weakest);
                waiting.extend(followed.map(|(next, _)| next));
            }
        }
        for &bundle in &self.bundles {
            if self.listed_by(bundle).all(|member| on.contains(&member)) {
                on.insert(bundle);
            }
        }
        on
    }

    /// The fewest of `wanted` from which Cargo turns on the rest, for every target.
    pub fn roots(&self, wanted: &FeatureSet) -> FeatureSet {
        let (mut roots, mut on) = (FeatureSet::new(), FeatureSet::new());
        for &feature in wanted {
            if !on.contains(&feature) {
                let implied = self.closure([feature], Link::Cargo);
                roots.retain(|root| !implied.contains(root));
                roots.insert(feature);
                on.extend(implied);
            }
        }
        roots
    }
}
