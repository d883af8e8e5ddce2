//! Pairs a package's tests with the entries of its lockfile.
//!
//! An entry is valid if its rows are legal and cover the model. They need not be the rows that
//! would be generated today.

use std::collections::{HashMap, HashSet};

use ca_engine::{Array, Options};
use ca_spec::{Entry, Fault, Key};

use super::discover::{Discovery, Found};
use super::history::History;

pub struct Reconciliation<'a> {
    /// The selected tests, and those that share a model with one, in the order of their places.
    pub tests: Vec<(&'a Found, EntryState<'a>)>,
    /// The entries that belong to no test. Empty unless every test is known and selected.
    pub unused: Vec<Unused<'a>>,
}

/// The state of a test's entry in the lockfile.
pub enum EntryState<'a> {
    /// Its entry's rows are legal, and cover its model.
    Valid {
        entry: &'a Entry,
        rows: Array,
    },
    /// Its entry's rows are legal, but miss something.
    NotCovering {
        entry: &'a Entry,
        rows: Array,
        fault: Fault,
    },
    /// Its entry's rows cannot be run.
    Illegal {
        entry: &'a Entry,
        fault: Fault,
    },
    /// It has been edited since this entry was written for it.
    Stale {
        entry: &'a Entry,
    },
    Missing,
}

pub struct Unused<'a> {
    pub entry: &'a Entry,
    /// Whether an earlier entry has the same model.
    pub is_duplicate: bool,
}

impl<'a> EntryState<'a> {
    /// The test's entry, for its model now or before an edit.
    pub fn entry(&self) -> Option<&'a Entry> {
        match *self {
            Self::Valid { entry, .. }
            | Self::NotCovering { entry, .. }
            | Self::Illegal { entry, .. }
            | Self::Stale { entry } => Some(entry),
            Self::Missing => None,
        }
    }
}

pub fn reconcile<'a>(
    discovery: &'a Discovery,
    entries: &'a [Entry],
    filter: Option<&str>,
    options: &Options,
) -> Reconciliation<'a> {
    // As in the macro, the first entry for a model counts.
    let by_model: HashMap<&Key, &Entry> =
        entries.iter().rev().map(|entry| (&entry.key, entry)).collect();
    let history = History::new(entries, &discovery.tests);
    let matching = discovery.tests.iter().filter(|found| found.matches(filter));
    let selected: HashSet<&Key> = matching.map(|found| &found.test.key).collect();

    let mut coverage = HashMap::new();
    let mut tests = Vec::new();
    for found in discovery.tests.iter().filter(|found| selected.contains(&found.test.key)) {
        let state = match by_model.get(&found.test.key) {
            Some(entry) => check_entry(found, entry, &mut coverage, options),
            None => history
                .predecessor(found)
                .map_or(EntryState::Missing, |entry| EntryState::Stale { entry }),
        };
        tests.push((found, state));
    }

    // After an error in the sources, an entry's test may exist without having been found.
    if filter.is_some() || !discovery.errors.is_empty() {
        return Reconciliation { tests, unused: Vec::new() };
    }
    let of_tests = tests.iter().filter_map(|(_, state)| state.entry());
    let claimed: HashSet<&Key> =
        of_tests.map(|entry| &entry.key).chain(&discovery.macro_models).collect();
    let unused = |entry: &'a Entry| {
        let is_duplicate = !std::ptr::eq(by_model[&entry.key], entry);
        (is_duplicate || !claimed.contains(&entry.key)).then_some(Unused { entry, is_duplicate })
    };
    Reconciliation { unused: entries.iter().filter_map(unused).collect(), tests }
}

/// Checks an entry that has the test's model. Many tests may share a model, so `coverage` caches
/// the result of the coverage check. Legality is checked for each test, since `max_rows` is not
/// part of the model.
fn check_entry<'a>(
    found: &Found,
    entry: &'a Entry,
    coverage: &mut HashMap<&'a Key, Result<(), Fault>>,
    options: &Options,
) -> EntryState<'a> {
    let rows = match found.test.model.legal_rows(entry, found.test.written.max_rows) {
        Ok(rows) => rows,
        Err(fault) => return EntryState::Illegal { entry, fault },
    };
    match coverage
        .entry(&entry.key)
        .or_insert_with(|| found.test.model.check_coverage(&rows, options))
    {
        Ok(()) => EntryState::Valid { entry, rows },
        Err(fault) => EntryState::NotCovering { entry, rows, fault: fault.clone() },
    }
}
