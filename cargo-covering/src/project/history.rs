//! Relates an edited test to the entry that it had before.

use std::collections::{HashMap, HashSet};

use ca_engine::Cell;
use ca_spec::{Entry, FactorKey, Key, Test};

use crate::discover::Found;

/// The entries that no test has the model of, and the tests that entries name.
pub struct History<'e> {
    by_hint: HashMap<&'e str, &'e Entry>,
    /// Unused entries whose tests are gone, so that they may have been renamed.
    orphans: Vec<&'e Entry>,
}

impl<'e> History<'e> {
    pub fn new(entries: &'e [Entry], tests: &[Found]) -> Self {
        let keys: HashSet<&Key> = tests.iter().map(|found| &found.test.key).collect();
        let ids: HashSet<&str> = tests.iter().map(|found| found.id.as_str()).collect();
        // Where two entries name a test, the unused one is the one that it left.
        let (used, unused): (Vec<&Entry>, Vec<&Entry>) =
            entries.iter().rev().partition(|entry| keys.contains(&entry.key));
        let hints = used
            .iter()
            .chain(&unused)
            .flat_map(|&entry| entry.tests.iter().map(move |id| (id.as_str(), entry)));
        let by_hint = hints.collect();
        let orphans = unused
            .into_iter()
            .filter(|entry| !entry.tests.iter().any(|id| ids.contains(id.as_str())))
            .collect();
        Self { by_hint, orphans }
    }

    /// The entry that names the test, or else the orphan that shares the most of its factors' names,
    /// if that is more than half.
    pub fn predecessor(&self, found: &Found) -> Option<&'e Entry> {
        let factors = &found.test.key.factors;
        let shared = |entry: &Entry| {
            entry
                .key
                .factors
                .iter()
                .filter(|old| factors.iter().any(|new| new.name == old.name))
                .count()
        };
        let is_alike =
            |entry: &&Entry| shared(entry) * 2 > factors.len().max(entry.key.factors.len());
        let by_likeness =
            || self.orphans.iter().copied().filter(is_alike).max_by_key(|entry| shared(entry));
        self.by_hint.get(found.id.as_str()).copied().or_else(by_likeness)
    }
}

/// The old rows that the test still allows, as partial rows where it has new factors.
pub fn surviving_rows(old: &Entry, test: &Test) -> Vec<Vec<Cell>> {
    let (before, after) = (&old.key.factors, &test.key.factors);
    let position =
        |factors: &[FactorKey], name: &str| factors.iter().position(|factor| factor.name == name);
    // For each old factor that is left, its place then and now, and the new level of each old one.
    let mut moves = Vec::new();
    for (then, factor) in before.iter().enumerate() {
        let is_renamed =
            |new: &FactorKey| new.values == factor.values && position(before, &new.name).is_none();
        if let Some(now) = position(after, &factor.name)
            .or(after.get(then).is_some_and(is_renamed).then_some(then))
        {
            let levels: Vec<_> = factor
                .values
                .iter()
                .map(|value| after[now].values.iter().position(|other| other == value))
                .collect();
            moves.push((then, now, levels));
        }
    }
    let translate = |row: &Vec<u16>| -> Option<Vec<Cell>> {
        moves
            .iter()
            .map(|(then, now, levels)| {
                Some(Cell::new(*now, (*levels.get(usize::from(row[*then]))?)?))
            })
            .collect()
    };
    let mut solver = test.model.solver();
    let mut seen = HashSet::new();
    (old.rows.iter().filter(|row| row.len() == before.len()).filter_map(translate))
        .filter(|cells| {
            !cells.is_empty() && seen.insert(cells.clone()) && solver.complete(cells, &[]).is_some()
        })
        .collect()
}
