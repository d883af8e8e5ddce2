//! Which of a package's features turn on which, by Cargo's rules.

use std::collections::{BTreeMap, BTreeSet};

use cargo_metadata::Dependency;

/// The feature that Cargo turns on unless told not to.
pub const DEFAULT: &str = "default";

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
            default: None,
        };
        let links = |values: &Vec<String>| {
            values.iter().filter_map(|value| graph.turned_on_by(value)).collect()
        };
        graph.links = table.values().map(links).collect();
        graph.default = graph.find(DEFAULT).filter(|_| !table[DEFAULT].is_empty());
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

    pub fn names<'f>(&self, features: impl IntoIterator<Item = &'f Feature>) -> Vec<String> {
        features.into_iter().map(|&feature| self.names[feature].clone()).collect()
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
        on
    }

    /// The fewest of `wanted` from which Cargo turns on the rest, for every target.
    pub fn roots(&self, wanted: &FeatureSet) -> FeatureSet {
        let (mut roots, mut on) = (FeatureSet::new(), FeatureSet::new());
        for &feature in wanted {
            if !on.contains(&feature) {
                let implied = self.closure([feature], Link::Cargo);
                implied.iter().for_each(|other| _ = roots.remove(other));
                roots.insert(feature);
                on.extend(implied);
            }
        }
        roots
    }
}
