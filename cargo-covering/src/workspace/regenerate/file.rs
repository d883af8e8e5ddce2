//! Opens a lockfile for rewriting, and makes Cargo notice a new one.

use std::collections::{BTreeSet, HashMap};
use std::fs::File;
use std::io;
use std::path::Path;
use std::time::SystemTime;

use anyhow::{Result, anyhow};
use ca_engine::Options;
use ca_spec::{Entry, Key, LockError, Lockfile, Test};

use crate::report::place::shown;
use crate::report::shell;
use crate::workspace::project::Package;

/// The package's lockfile. If it has a merge conflict, or is damaged and `may_replace` is set, this
/// returns the entries that can still be read.
pub fn open(package: &Package, may_replace: bool, options: &Options) -> Result<Lockfile> {
    let (store, path) = (&package.store, shown(&package.store.path));
    let salvage = || Lockfile::salvage(store.bytes.as_deref().unwrap_or_default());
    let mut lockfile = match &store.parsed {
        Ok(lockfile) => lockfile.clone(),
        Err(LockError::Conflict(_)) => {
            shell::status("Resolving", format_args!("the merge conflict in {path}"));
            salvage()
        }
        Err(LockError::Damaged(..)) if may_replace => {
            shell::status("Replacing", format_args!("the damaged {path}"));
            salvage()
        }
        Err(cause) => return Err(anyhow!(store.explain(cause))),
    };
    lockfile.entries = without_duplicates(lockfile.entries, package, options);
    Ok(lockfile)
}

/// A merge can leave several entries for one test's model. The smallest valid one stays, or else
/// the first.
fn without_duplicates(entries: Vec<Entry>, package: &Package, options: &Options) -> Vec<Entry> {
    let tests: HashMap<&Key, &Test> =
        package.discovery.tests.iter().map(|found| (&found.test.key, &found.test)).collect();
    let size_if_valid = |test: &Test, entry: &Entry| {
        let check = test
            .model
            .legal_rows(entry, test.written.max_rows)
            .and_then(|rows| test.model.check_coverage(&rows, options));
        check.map_or(usize::MAX, |()| entry.rows.len())
    };
    let (mut kept, mut positions) = (Vec::<Entry>::new(), HashMap::new());
    for entry in entries {
        let position = *positions.entry(entry.key.clone()).or_insert(kept.len());
        match (kept.get_mut(position), tests.get(&entry.key)) {
            (Some(earlier), Some(test)) => {
                if size_if_valid(test, &entry) < size_if_valid(test, earlier) {
                    *earlier = entry;
                }
            }
            _ => kept.push(entry),
        }
    }
    kept
}

/// Makes Cargo rebuild the tests. The macro could not tell the compiler to watch a lockfile that
/// did not exist yet.
pub fn touch_sources(package: &Package) {
    for file in BTreeSet::from_iter(package.discovery.tests.iter().map(|found| &found.place.file)) {
        if let Err(cause) = touch(file) {
            shell::warning(format_args!(
                "cannot touch {}: {cause}; run `cargo clean -p {}` to use the new rows",
                shown(file),
                package.name
            ));
        }
    }
}

fn touch(path: &Path) -> io::Result<()> {
    // Windows needs the file open for writing. Elsewhere its owner may touch a read-only one.
    let file = File::options().write(true).open(path).or_else(|_| File::open(path))?;
    file.set_modified(SystemTime::now())
}
