//! Relates an edited test to the entry that it had before, and carries that entry's rows over.

use std::collections::{HashMap, HashSet};

use ca_engine::{Cell, Level};
use ca_spec::model::ABSENT;
use ca_spec::{Entry, Key, Test};

use super::discover::Found;

/// Changes that are named in one message.
const LISTED_CHANGES: usize = 6;

/// A lockfile's entries, arranged for finding the one that an edited test left behind.
pub struct History<'e> {
    /// The entries whose `tests` has each id.
    naming: HashMap<&'e str, Vec<&'e Entry>>,
    /// The models that tests have.
    in_use: HashSet<&'e Key>,
    /// Entries whose model and whose tests are all gone, so that a test may have been renamed.
    orphans: Vec<&'e Entry>,
}

impl<'e> History<'e> {
    pub fn new(entries: &'e [Entry], tests: &'e [Found]) -> Self {
        let mut naming: HashMap<&str, Vec<&Entry>> = HashMap::new();
        for entry in entries {
            for id in &entry.tests {
                naming.entry(id).or_default().push(entry);
            }
        }
        let in_use: HashSet<&Key> = tests.iter().map(|found| &found.test.key).collect();
        let ids: HashSet<&String> = tests.iter().map(|found| &found.id).collect();
        let is_orphan = |entry: &&Entry| {
            !in_use.contains(&entry.key) && !entry.tests.iter().any(|id| ids.contains(id))
        };
        let orphans = entries.iter().filter(is_orphan).collect();
        Self { naming, in_use, orphans }
    }

    /// The entry that a test had before its model changed.
    pub fn predecessor(&self, found: &Found) -> Option<&'e Entry> {
        self.by_name(found).or_else(|| self.by_similarity(&found.test.key))
    }

    /// The entry that names the test. If the function has an attribute for each platform, several
    /// entries do. Then prefer one whose model no test has now, and among those the one with the
    /// fewest changes.
    fn by_name(&self, found: &Found) -> Option<&'e Entry> {
        let distance = |entry: &&Entry| {
            (self.in_use.contains(&entry.key), found.test.key.changes_since(&entry.key).len())
        };
        self.naming.get(found.id.as_str())?.iter().copied().min_by_key(distance)
    }

    /// The orphaned entry that shares the most factor names with `key`, if it shares over half of
    /// them.
    fn by_similarity(&self, key: &Key) -> Option<&'e Entry> {
        let shared = |entry: &&Entry| {
            entry.key.factors.iter().filter(|old| position(key, &old.name).is_some()).count()
        };
        let is_alike =
            |entry: &&Entry| shared(entry) * 2 > key.factors.len().max(entry.key.factors.len());
        self.orphans.iter().rev().copied().filter(is_alike).max_by_key(shared)
    }
}

/// What was edited in the test since `old` was written, in a phrase.
pub fn changes(test: &Test, old: &Entry) -> String {
    let mut changes = test.changes_since(&old.key);
    if changes.len() > LISTED_CHANGES {
        let more = changes.split_off(LISTED_CHANGES - 1).len();
        changes.push(format!("and {more} more changes"));
    }
    changes.join("; ")
}

/// The old rows that the test still allows, as partial rows where it has new factors.
pub fn surviving_rows(old: &Entry, test: &Test) -> Vec<Vec<Cell>> {
    let columns = Vec::from_iter(
        (0..old.key.factors.len()).filter_map(|at| KeptFactor::new(&old.key, at, test)),
    );
    let (mut solver, mut seen) = (test.model.engine.solver(), HashSet::new());
    let translate = |row: &Vec<Level>| -> Option<Vec<Cell>> {
        let columns = columns.iter().filter(|column| !column.is_absent(row));
        let cells: Vec<Cell> = columns.map(|column| column.cell(row)).collect::<Option<_>>()?;
        // A row stays even if it no longer reaches one of its picks.
        let (optional, needed): (Vec<Cell>, Vec<Cell>) =
            cells.iter().partition(|cell| test.model.named.optional.contains(&cell.factor()));
        let full = solver.complete(&needed, &optional)?;
        Some(cells.into_iter().filter(|cell| cell.is_in(&full)).collect())
    };
    let well_formed = old.rows.iter().filter(|row| row.len() == old.key.factors.len());
    well_formed
        .filter_map(translate)
        .filter(|cells| !cells.is_empty() && seen.insert(cells.clone()))
        .collect()
}

/// A factor of the old model that the test still has.
struct KeptFactor {
    old_position: usize,
    new_position: usize,
    /// For each old value, its level in the test, unless it is gone.
    levels: Vec<Option<usize>>,
    /// The old level for the rows that did not reach it, if it was a pick that only some did.
    absent: Option<usize>,
}

impl KeptFactor {
    fn new(old: &Key, old_position: usize, test: &Test) -> Option<Self> {
        let factor = &old.factors[old_position];
        // A factor counts as renamed if a new one has the same values and position. Picks are
        // sorted by name, so a renamed pick may be at any position.
        let is_renamed = |&at: &usize| {
            let new = &test.key.factors[at];
            (at == old_position || test.written.factors[at].is_pick())
                && new.values == factor.values
                && position(old, &new.name).is_none()
        };
        let rank = old.factors[..old_position]
            .iter()
            .filter(|it| it.values == factor.values && position(&test.key, &it.name).is_none());
        let renamed = || {
            let skipped = if test.written.has_picks() { rank.count() } else { 0 };
            (0..test.key.factors.len()).filter(is_renamed).nth(skipped)
        };
        let new_position = position(&test.key, &factor.name).or_else(renamed)?;
        let level = |value: &String| test.written.factors[new_position].level_named(value);
        let levels = factor.values.iter().map(level).collect();
        let absent = factor.values.iter().position(|value| value == ABSENT);
        Some(Self { old_position, new_position, levels, absent })
    }

    fn is_absent(&self, old_row: &[Level]) -> bool {
        self.absent == Some(old_row[self.old_position].into())
    }

    /// What an old row has for this factor, unless that value is gone.
    fn cell(&self, old_row: &[Level]) -> Option<Cell> {
        let level = self.levels.get(usize::from(old_row[self.old_position])).copied()??;
        Some(Cell::new(self.new_position, level))
    }
}

fn position(key: &Key, factor: &str) -> Option<usize> {
    key.factors.iter().position(|own| own.name == factor)
}
