//! Clears away the files that further rows leave in a package, such as pending snapshots.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::report::place::shown;
use crate::report::shell::{self, count};

/// How snapshot tools name the file that they write when a comparison fails.
const PENDING_EXTENSIONS: [&str; 3] = ["new", "actual", "pending-snap"];

/// Remembers the files in a folder. When dropped, it removes new ones that further rows have left
/// there.
pub struct StrayFiles {
    root: PathBuf,
    before: BTreeSet<PathBuf>,
    /// The names of the cases for further rows. Each ends in a hash, so a file with such a name in
    /// its own is from that case.
    cases: Vec<String>,
}

impl StrayFiles {
    pub fn new(root: &Path) -> Self {
        Self { root: root.to_owned(), before: contents(root), cases: Vec::new() }
    }

    pub fn watch_for<'n>(&mut self, cases: impl Iterator<Item = &'n str>) {
        self.cases.extend(cases.map(str::to_owned));
    }
}

impl Drop for StrayFiles {
    /// The user may have saved a file in the meantime, so only files that are clearly from further
    /// rows are removed.
    fn drop(&mut self) {
        let now = contents(&self.root);
        let new: Vec<&PathBuf> = now.difference(&self.before).collect();
        let mut emptied = BTreeSet::new();
        // In reverse, a folder comes after what it holds.
        for &path in new.iter().rev() {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let is_pending =
                PENDING_EXTENSIONS.iter().any(|&it| path.extension() == Some(it.as_ref()));
            let removal = match (path.is_dir(), self.cases.iter().any(|case| name.contains(case))) {
                (true, true) => fs::remove_dir_all(path),
                (true, false) if emptied.contains(path.as_path()) => fs::remove_dir(path),
                (false, is_named) if is_named || is_pending => fs::remove_file(path),
                _ => continue,
            };
            emptied.extend(removal.ok().and(path.parent()));
        }
        let left: Vec<_> = new.into_iter().filter(|path| path.is_file()).collect();
        if let Some(first) = left.first() {
            let (files, first) = (count(left.len(), "file"), shown(first));
            shell::warning(format_args!(
                "{files} appeared while further rows ran, starting with {first}"
            ));
        }
    }
}

/// All that is below `root`, but for Git's and Cargo's own folders. Links are not followed.
fn contents(root: &Path) -> BTreeSet<PathBuf> {
    let (mut paths, mut waiting) = (BTreeSet::new(), vec![root.to_owned()]);
    while let Some(folder) = waiting.pop() {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let path = entry.path();
            let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
            if is_folder && entry.file_name() != ".git" && !path.join("CACHEDIR.TAG").exists() {
                waiting.push(path.clone());
            }
            paths.insert(path);
        }
    }
    paths
}
