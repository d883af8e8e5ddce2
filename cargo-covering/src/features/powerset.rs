//! The sets of `-t all`: every set, or with `--depth N` every set that asks for up to N features.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use ca_engine::{Level, Model};

use super::graph::{Feature, FeatureSet, Link};
use super::set::{Row, Set};
use super::settings::Settings;
use super::space::Space;

/// The most features whose every combination is run. That is hours of even the quickest build.
pub const MAX_SWITCHES: usize = 16;

/// The sets, among the legal rows of `model`.
pub fn sets(space: &Space, settings: &Settings, model: &Model) -> Result<Vec<Set>> {
    let mut rows = match settings.depth() {
        None => every_row(model),
        Some(depth) => choices(space, depth)?.iter().map(|on| space.row_with(on)).collect(),
    };
    rows.retain(|row| model.is_legal(row));
    let mut sets: Vec<Set> = rows.iter().map(|row| space.set(row)).collect();
    if settings.hack.feature_powerset {
        sets.extend(for_other_targets(space, settings.depth().unwrap_or(usize::MAX))?);
    }
    Ok(sets)
}

fn every_row(model: &Model) -> Vec<Row> {
    let width = model.levels().len();
    let row = |bits: usize| (0..width).map(|at| Level::from(bits >> at & 1 == 1)).collect();
    (0..model.levels().iter().product()).map(row).collect()
}

/// A row has on whatever its features turn on for any target, and its set asks for all of that.
/// These further sets leave it to Cargo what a feature turns on for the target at hand.
fn for_other_targets(space: &Space, depth: usize) -> Result<Vec<Set>> {
    let graph = &space.graph;
    let varies = |&feature: &Feature| {
        graph.closure([feature], Link::Group) != graph.closure([feature], Link::Platform)
    };
    let varying: FeatureSet = graph.features().filter(varies).collect();
    let mut sets = Vec::new();
    if varying.is_empty() {
        return Ok(sets);
    }
    for on in choices(space, depth)? {
        if let Some(set) = space.bare_set(&FeatureSet::new(), &on) {
            sets.push(Set { bare: &varying & &on, ..set });
        }
    }
    Ok(sets)
}

/// What is on for every target, after each way of asking for up to `depth` features.
fn choices(space: &Space, depth: usize) -> Result<BTreeSet<FeatureSet>> {
    let most = 1usize << MAX_SWITCHES;
    let mut all = BTreeSet::from([FeatureSet::new()]);
    let mut newest = vec![FeatureSet::new()];
    for _ in 0..depth.min(space.offered.len()) {
        for on in std::mem::take(&mut newest) {
            for &feature in space.offered.difference(&on) {
                let larger = space.graph.closure(on.iter().copied().chain([feature]), Link::Group);
                if all.insert(larger.clone()) {
                    newest.push(larger);
                }
            }
            ensure!(all.len() <= most, "`-t all` gives over {most} sets; use a smaller `--depth`");
        }
    }
    Ok(all)
}
