//! Updates each package's lockfile: gives every model a valid entry, and removes the other entries.

mod builder;
mod file;
mod save;
mod turn;

use std::collections::{BTreeSet, HashMap, HashSet};

use anyhow::Result;
use ca_spec::{Entry, Key};

pub use self::builder::EntryBuilder;
use super::discover::Found;
use super::project::{Package, Project};
use super::reconcile::{EntryState, Unused, reconcile};
use crate::report::place::shown;
use crate::report::regenerate::{Action, Change, Regeneration};
use crate::report::shell;

/// Brings the lockfiles up to date. An error is reported as it happens, and stops only its own
/// model or package.
pub fn regenerate(project: &Project, filter: Option<&str>, builder: &EntryBuilder) -> Regeneration {
    let mut result = Regeneration {
        ok: !project.has_errors(),
        arrays: Vec::new(),
        written: Vec::new(),
        findings: project.findings(),
    };
    for package in &project.packages {
        if let Err(error) =
            (PackageUpdate { package, filter, builder, result: &mut result }).rewrite()
        {
            shell::error(format_args!("{error:#}"));
            result.ok = false;
        }
    }
    result
}

/// The work on one package.
struct PackageUpdate<'a> {
    package: &'a Package,
    filter: Option<&'a str>,
    builder: &'a EntryBuilder,
    result: &'a mut Regeneration,
}

/// The tests that have one model, and so one entry. There is at least one.
type TestsOfModel<'a> = Vec<&'a (&'a Found, EntryState<'a>)>;

impl PackageUpdate<'_> {
    fn rewrite(&mut self) -> Result<()> {
        // Under a filter, the other tests' unreadable entries would be lost and not rebuilt.
        let may_replace = self.builder.is_fresh && self.filter.is_none();
        let mut lockfile = file::open(self.package, may_replace, &self.builder.options)?;
        let (discovery, old) = (&self.package.discovery, std::mem::take(&mut lockfile.entries));
        let reconciliation = reconcile(discovery, &old, self.filter, &self.builder.options);

        let models = by_model(&reconciliation.tests);
        lockfile.entries = models.iter().filter_map(|tests| self.entry(tests)).collect();
        let has_all = lockfile.entries.len() == models.len();

        let mut obsolete = self.superseded(&reconciliation.tests, &lockfile.entries, has_all);
        // After an error, an unused entry may hold the old rows of the test that failed.
        let unused = if has_all { &reconciliation.unused[..] } else { &[] };
        for &Unused { entry, .. } in unused {
            let owner = entry.tests.first().map_or("no test", String::as_str);
            shell::status("Removed", format_args!("the unused entry for {owner}"));
            self.record(entry, Action::Removed);
            obsolete.insert(entry.key.clone());
        }
        obsolete.extend(lockfile.entries.iter().map(|entry| entry.key.clone()));
        lockfile.entries.extend(old.iter().filter(|entry| !obsolete.contains(&entry.key)).cloned());

        let store = &self.package.store;
        if save::save(store, &old, lockfile)? {
            self.result.written.push(shown(&store.path));
            if !store.exists() {
                file::touch_sources(self.package);
            }
        }
        Ok(())
    }

    /// The entry for one model. `None` after an error, which leaves its old entry as it is.
    fn entry(&mut self, tests: &TestsOfModel<'_>) -> Option<Entry> {
        let (found, own) = tests[0];
        // If that test is new, another may still have old rows.
        let mut states = tests.iter().map(|(_, state)| state);
        let state = states.find(|state| state.entry().is_some()).unwrap_or(own);
        let (mut entry, action) = match self.builder.entry(found, state) {
            Ok(built) => built,
            Err(error) => {
                shell::error(format_args!("{error:#}\n  --> {}", found.place));
                self.result.ok = false;
                return None;
            }
        };
        let mut ids = BTreeSet::from_iter(tests.iter().map(|(found, _)| found.id.clone()));
        // After an error in the sources, a test that the entry names may exist without having been
        // found.
        if !self.package.discovery.errors.is_empty() {
            let own = state.entry().filter(|old| old.key == entry.key);
            ids.extend(own.into_iter().flat_map(|old| old.tests.clone()));
        }
        entry.tests = Vec::from_iter(ids);
        self.record(&entry, action);
        Some(entry)
    }

    /// The old models of edited tests, whose entries can now be removed. If a filter or an error
    /// left some test out, an old entry is removed only if the new one names all of its tests.
    fn superseded(
        &self,
        tests: &[(&Found, EntryState<'_>)],
        new: &[Entry],
        has_all: bool,
    ) -> HashSet<Key> {
        let discovery = &self.package.discovery;
        if !discovery.errors.is_empty() {
            return HashSet::new();
        }
        let in_use: HashSet<&Key> = discovery.tests.iter().map(|found| &found.test.key).collect();
        let replacements: HashMap<&Key, &Entry> =
            new.iter().map(|entry| (&entry.key, entry)).collect();
        let left_behind = |(found, state): &(&Found, EntryState<'_>)| {
            let (old, replacement) = (state.entry()?, replacements.get(&found.test.key)?);
            let have_all_left = has_all && self.filter.is_none()
                || old.tests.iter().all(|id| replacement.tests.contains(id));
            (have_all_left && !in_use.contains(&old.key)).then(|| old.key.clone())
        };
        tests.iter().filter_map(left_behind).collect()
    }

    fn record(&mut self, entry: &Entry, action: Action) {
        let (package, tests) = (self.package.name.clone(), entry.tests.clone());
        self.result.arrays.push(Change { package, tests, action, rows: entry.rows.len() });
    }
}

/// Groups the tests by model, in the order of each model's first test. In each group the test with
/// the lowest `max_rows` comes first, since the shared rows must meet that limit.
fn by_model<'a>(tests: &'a [(&'a Found, EntryState<'a>)]) -> Vec<TestsOfModel<'a>> {
    let (mut models, mut positions) = (Vec::<TestsOfModel<'_>>::new(), HashMap::new());
    for pair @ (found, _) in tests {
        let position = *positions.entry(&found.test.key).or_insert(models.len());
        models.resize_with(positions.len(), Vec::new);
        models[position].push(pair);
    }
    for tests in models.iter_mut() {
        tests.sort_by_key(|(found, _)| found.test.written.max_rows);
    }
    models
}
