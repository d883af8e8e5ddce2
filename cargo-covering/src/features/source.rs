//! The smallest sets that compile each piece of the source.
//!
//! Code under `all(a, b)` in a module under `any(c, d)` asks for `{a, b, c}` and `{a, b, d}`. If it
//! uses something that only another feature provides, one of these sets fails.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use ca_engine::{Cell, RowSolver};
use cargo_metadata::Package;

use super::graph::{FeatureSet, Link};
use super::rules::{OFF, ON};
use super::set::{Row, Set};
use super::space::Space;
use crate::run::command::is_for_development;
use crate::workspace::source::cfgs::{self, Cfg, Conditions};

/// The ways that are kept of meeting one condition, the smallest first. Nested lists multiply, and
/// no package gets this many sets from its source.
const MAX_WAYS: usize = 1024;

/// The most sets from the source for a package with few features, and the least for any.
const MOST_SETS: usize = 100;
const LEAST_SETS: usize = 12;

/// From this many features on, running every pair is what takes a package's CI too long.
const MANY_FEATURES: usize = 20;

/// What the source says, for one Cargo command.
#[derive(Clone, Default)]
pub struct Source {
    conditions: BTreeSet<Conditions>,
    /// Whether the command may compile code under `cfg(test)`.
    has_tests: bool,
}

/// One thing that a condition asks for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Term<'c> {
    Switch(usize),
    /// A predicate with no feature in it. It is not evaluated, so every machine has the same sets.
    Other(&'c Cfg),
}

/// One way to meet a condition: terms, each of which must be true or false.
type Way<'c> = BTreeSet<(Term<'c>, bool)>;

/// What decides between sets of one size, when not all can be run.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Priority {
    /// Whether it compiles code that asks for nothing but features.
    is_sure: bool,
    conditions: usize,
}

impl Priority {
    fn add(&mut self, other: Self) {
        self.is_sure |= other.is_sure;
        self.conditions += other.conditions;
    }
}

impl Source {
    /// Reads the targets that the command builds. With `has_tests`, those may be any.
    pub fn read(package: &Package, has_tests: bool) -> Self {
        let targets = package.targets.iter().filter(|it| has_tests || !is_for_development(it));
        Self { conditions: cfgs::conditions(package, targets), has_tests }
    }

    /// Whether any `cfg` has this `feature`.
    pub fn asks_for(&self, feature: &str) -> bool {
        let is_it = |option: &Cfg| matches!(option, Cfg::Feature(name) if name == feature);
        self.conditions.iter().flatten().any(|cfg| cfg.has(&is_it))
    }

    /// The legal sets that the source asks for, the smallest first. Among those of one size, code
    /// that every target has comes first, and then the sets that more conditions ask for.
    pub fn sets(&self, space: &Space, solver: &mut RowSolver<'_>) -> Vec<Set> {
        let mut priorities: BTreeMap<Vec<Cell>, Priority> = BTreeMap::new();
        for conditions in &self.conditions {
            for way in all(conditions.iter().map(|cfg| self.ways(cfg, true, space))) {
                let cells = Vec::from_iter(way.iter().filter_map(cell));
                let is_sure =
                    way.iter().all(|&(term, value)| !value || matches!(term, Term::Switch(_)));
                priorities.entry(cells).or_default().add(Priority { is_sure, conditions: 1 });
            }
        }
        let mut rows: BTreeMap<Row, Priority> = BTreeMap::new();
        for (cells, priority) in priorities {
            if let Some(row) = space.fewest_on(&cells, solver) {
                rows.entry(row).or_default().add(priority);
            }
        }
        let mut sets =
            Vec::from_iter(rows.iter().map(|(row, priority)| (space.set(row), priority)));
        sets.sort_by_key(|(set, priority)| (set.features.len(), Reverse(**priority)));
        sets.into_iter().map(|(set, _)| set).collect()
    }

    /// The smallest ways to give `cfg` the value `wanted`.
    fn ways<'c>(&self, cfg: &'c Cfg, wanted: bool, space: &Space) -> Vec<Way<'c>> {
        let is_off = |it: &Cfg| !self.has_tests && matches!(it, Cfg::Other(name) if name == "test");
        match cfg {
            Cfg::Feature(name) => feature_ways(name, wanted, space),
            Cfg::Not(inner) => self.ways(inner, !wanted, space),
            _ if is_off(cfg) => constant(!wanted),
            Cfg::All(list) | Cfg::Any(list)
                if cfg.has_feature() || cfg.has(&is_off) || list.len() <= 1 =>
            {
                let parts = list.iter().map(|part| self.ways(part, wanted, space));
                if matches!(cfg, Cfg::All(_)) == wanted { all(parts) } else { any(parts) }
            }
            _ => vec![[(Term::Other(cfg), wanted)].into()],
        }
    }
}

/// The most sets to take from the source, beside `others`. With many features, all together stay
/// within a quarter of the sets that have up to two. Each step of `strength` past 3 doubles the limit.
pub fn limit(space: &Space, strength: usize, others: usize) -> usize {
    let mut features = Vec::from_iter(space.switches.iter().map(|it| it.implied.clone()));
    let unvaried_default = space.graph.default.filter(|it| !space.offered.contains(it));
    features.extend(unvaried_default.map(|it| space.graph.closure([it], Link::Platform)));
    let growth = 2usize.saturating_pow(strength.saturating_sub(3) as u32);
    if features.len() < MANY_FEATURES {
        return MOST_SETS.saturating_mul(growth);
    }
    let are_apart =
        |one: &FeatureSet, other: &FeatureSet| !one.is_subset(other) && !other.is_subset(one);
    let pairs = features
        .iter()
        .enumerate()
        .map(|(at, one)| features[..at].iter().filter(|other| are_apart(one, other)).count());
    let depth_two = 1 + features.len() + pairs.sum::<usize>();
    (depth_two.saturating_mul(growth) / 4).saturating_sub(others).max(LEAST_SETS)
}

fn cell(&(term, is_on): &(Term<'_>, bool)) -> Option<Cell> {
    let Term::Switch(at) = term else { return None };
    Some(Cell::new(at, if is_on { ON } else { OFF }))
}

/// A feature is on if any switch that turns it on is.
fn feature_ways<'c>(name: &str, wanted: bool, space: &Space) -> Vec<Way<'c>> {
    let Some(feature) = space.graph.find(name) else { return constant(!wanted) };
    if space.is_always_on(feature) {
        return constant(wanted);
    }
    let switches = space.switches.iter().enumerate();
    let implying = switches.filter(|(_, switch)| switch.implied.contains(&feature));
    if !wanted {
        return vec![implying.map(|(at, _)| (Term::Switch(at), false)).collect()];
    }
    let on = |implied| space.switches_in(implied).map(|at| (Term::Switch(at), true)).collect();
    smallest(implying.map(|(_, switch)| on(&switch.implied)).collect())
}

/// The ways to meet a condition that asks for nothing, and always or never holds.
fn constant<'c>(is_met: bool) -> Vec<Way<'c>> {
    if is_met { vec![Way::new()] } else { Vec::new() }
}

/// The ways to meet one of several conditions, from the ways to meet each.
fn any<'c>(parts: impl Iterator<Item = Vec<Way<'c>>>) -> Vec<Way<'c>> {
    smallest(parts.flatten().collect())
}

/// The ways to meet all of several conditions, from the ways to meet each.
fn all<'c>(parts: impl Iterator<Item = Vec<Way<'c>>>) -> Vec<Way<'c>> {
    let agree = |one: &Way<'c>, other: &Way<'c>| {
        other.iter().all(|&(term, value)| !one.contains(&(term, !value)))
    };
    parts.fold(constant(true), |ways, part| {
        let pairs = ways.iter().flat_map(|one| part.iter().map(move |other| (one, other)));
        smallest(pairs.filter(|(one, other)| agree(one, other)).map(|(a, b)| a | b).collect())
    })
}

/// Those of `ways` that hold no other.
fn smallest(mut ways: Vec<Way<'_>>) -> Vec<Way<'_>> {
    ways.sort_by_key(Way::len);
    let mut kept: Vec<Way<'_>> = Vec::new();
    for way in ways {
        if kept.len() < MAX_WAYS && !kept.iter().any(|other| other.is_subset(&way)) {
            kept.push(way);
        }
    }
    kept
}
