//! Saves a lockfile, and keeps what others have written to it since it was read.

use std::collections::HashMap;

use anyhow::{Context, Result, anyhow};
use ca_spec::{Entry, Key, Lockfile};

use super::turn::Turn;
use crate::report::place::shown;
use crate::report::shell;
use crate::workspace::paths::real;
use crate::workspace::store::Store;

/// Writes the `new` lockfile if it differs from the file, and says whether it did. `read` is the file
/// as it was when this run read it, and `old` are the entries that the run started from.
pub fn save(read: &Store, old: &[Entry], new: Lockfile) -> Result<bool> {
    if has_content(read, &new) {
        return Ok(false);
    }
    let path = shown(&read.path);
    let _turn = Turn::take(&real(&read.path))
        .with_context(|| format!("cannot write {path}, which is unchanged"))?;
    let current = Store::open(read.path.clone())?;
    let mut lockfile = new;
    if current.bytes != read.bytes {
        let theirs = current.parsed.clone().map_err(|cause| {
            let cause = current.explain(&cause);
            anyhow!("{path} changed during this run, so nothing was written; it now cannot be read: {cause}")
        })?;
        shell::status("Merging", format_args!("with {path}, which changed during this run"));
        lockfile = merge(old, lockfile.entries, theirs);
        if has_content(&current, &lockfile) {
            return Ok(false);
        }
    }
    current.write(&lockfile.render())?;
    shell::status("Wrote", path);
    Ok(true)
}

/// Whether the file has just these entries. Their order does not count.
fn has_content(store: &Store, lockfile: &Lockfile) -> bool {
    store
        .parsed
        .as_ref()
        .is_ok_and(|own| own.render() == lockfile.render() && !own.has_wrong_version())
}

/// Makes our changes to the `old` entries in `theirs` too. Where both have changed an entry, theirs
/// stays, since ours can be made again.
fn merge(old: &[Entry], ours: Vec<Entry>, mut theirs: Lockfile) -> Lockfile {
    let old: HashMap<&Key, &Entry> = old.iter().map(|entry| (&entry.key, entry)).collect();
    let is_as_before = |entry: &Entry| old.get(&entry.key).is_some_and(|old| is_same(old, entry));

    // They have left an entry alone, and we have changed or removed it.
    theirs
        .entries
        .retain(|entry| !is_as_before(entry) || ours.iter().any(|own| is_same(own, entry)));
    for own in ours.into_iter().filter(|own| !is_as_before(own)) {
        match theirs.entries.iter().find(|entry| entry.key == own.key) {
            None => theirs.entries.push(own),
            Some(entry) if entry.rows == own.rows => {}
            Some(_) => shell::warning(format_args!(
                "the entry for `{}` was changed by someone else during this run, and is left as it is",
                own.tests.join("`, `")
            )),
        }
    }
    theirs
}

fn is_same(a: &Entry, b: &Entry) -> bool {
    a.key == b.key && a.rows == b.rows && a.tests == b.tests
}

#[cfg(test)]
mod tests {
    use std::fs::{self, File};
    use std::path::Path;
    use std::time::{Duration, SystemTime};

    use ca_engine::Array;
    use ca_spec::FactorKey;

    use super::*;

    /// The entry for a test with one factor, whose only row has this `level`.
    fn entry(test: &str, level: u16) -> Entry {
        let factor = FactorKey {
            name: test.to_owned(),
            values: vec!["0".into(), "1".into(), "2".into()],
            ..Default::default()
        };
        let key = Key { t: 1, factors: vec![factor], ..Default::default() };
        Entry::new(vec![test.to_owned()], key, &Array::from_rows(1, [[level]]))
    }

    /// Saves the file as a run does that has `read` it and wants these `entries`.
    fn finish_run(read: &Store, entries: Vec<Entry>) -> Result<bool> {
        let mut lockfile = read.lockfile()?.clone();
        let old = std::mem::replace(&mut lockfile.entries, entries);
        save(read, &old, lockfile)
    }

    fn open(folder: &Path) -> Store {
        Store::open(folder.join("Covering.lock")).unwrap()
    }

    fn saved(folder: &Path) -> Vec<String> {
        let entries = open(folder).parsed.unwrap().entries;
        entries.iter().map(|entry| format!("{}{}", entry.tests[0], entry.rows[0][0])).collect()
    }

    #[test]
    fn runs_at_the_same_time_lose_no_entry() {
        let folder = tempfile::tempdir().unwrap();
        let runs = ["a", "b", "c", "d", "e", "f"].map(|test| (test, open(folder.path())));
        std::thread::scope(|scope| {
            for (test, read) in &runs {
                scope.spawn(|| assert!(finish_run(read, vec![entry(test, 0)]).unwrap()));
            }
        });
        assert_eq!(saved(folder.path()), ["a0", "b0", "c0", "d0", "e0", "f0"]);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn edits_during_a_run_are_kept() {
        let folder = tempfile::tempdir().unwrap();
        let entries = |list: &[(&str, u16)]| list.iter().map(|it| entry(it.0, it.1)).collect();
        let at_first = [("a", 0), ("b", 0), ("c", 0), ("d", 0), ("e", 0), ("f", 0)];
        finish_run(&open(folder.path()), entries(&at_first)).unwrap();
        let read = open(folder.path());

        let theirs = [("a", 1), ("b", 0), ("c", 1), ("e", 0), ("f", 1), ("g", 1)];
        finish_run(&read, entries(&theirs)).unwrap();
        let text = fs::read_to_string(&read.path).unwrap();
        fs::write(&read.path, format!("# A comment.\n{text}")).unwrap();

        finish_run(&read, entries(&[("a", 0), ("b", 2), ("c", 2), ("d", 0), ("h", 2)])).unwrap();
        assert_eq!(saved(folder.path()), ["a1", "b2", "c1", "f1", "g1", "h2"]);
        assert!(fs::read_to_string(&read.path).unwrap().starts_with("# A comment."));
    }

    #[test]
    fn a_file_that_has_become_unreadable_is_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let read = open(folder.path());
        fs::write(&read.path, "<<<<<<< ours\n").unwrap();
        let error = finish_run(&read, vec![entry("a", 0)]).unwrap_err().to_string();
        assert!(error.contains("changed during this run, so nothing was written"), "{error}");
        assert_eq!(fs::read_to_string(&read.path).unwrap(), "<<<<<<< ours\n");
    }

    #[test]
    fn the_marker_of_a_killed_run_is_removed() {
        let folder = tempfile::tempdir().unwrap();
        let marker = File::create(folder.path().join(".Covering.lock.busy")).unwrap();
        marker.set_modified(SystemTime::now() - Duration::from_secs(60)).unwrap();
        assert!(finish_run(&open(folder.path()), vec![entry("a", 0)]).unwrap());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
