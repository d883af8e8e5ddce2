//! Holds each run of `features` to leaving a package's files as a plain Cargo command would.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::ops::{Deref, DerefMut};
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::scratch::{Output, Project};

/// The content of each file, by its path.
type Files = BTreeMap<PathBuf, Vec<u8>>;

/// A command that, when it is dropped, checks what has become of the project's files.
pub struct Guarded<'p> {
    command: Command,
    project: &'p Project,
    /// The names of the files that the package's own code writes.
    written_by_package: &'p [&'p str],
    before: Files,
}

impl<'p> Guarded<'p> {
    pub fn new(command: Command, project: &'p Project, written_by_package: &'p [&'p str]) -> Self {
        Self { command, project, written_by_package, before: files_in(&project.path("")) }
    }

    /// Puts the `lockfile` back as it was, and gives what Cargo alone makes of it.
    fn as_cargo_leaves(&self, lockfile: &Path) -> Option<Vec<u8>> {
        match self.before.get(lockfile) {
            Some(content) => fs::write(lockfile, content).unwrap(),
            None => fs::remove_file(lockfile).unwrap(),
        }
        // This resolves the dependencies as a build does, and compiles nothing.
        let mut cargo = self.project.command(env!("CARGO"), "update --workspace --manifest-path");
        Output::of(cargo.arg(lockfile.with_file_name("Cargo.toml")));
        fs::read(lockfile).ok()
    }
}

impl Drop for Guarded<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            return;
        }
        let after = files_in(&self.project.path(""));
        let paths: BTreeSet<&PathBuf> = self.before.keys().chain(after.keys()).collect();
        for path in paths {
            let is_own = self.written_by_package.iter().any(|name| path.ends_with(name));
            if is_own || self.before.get(path) == after.get(path) {
                continue;
            }
            let is_as_cargo_leaves_it = path.ends_with("Cargo.lock")
                && self.as_cargo_leaves(path).as_ref() == after.get(path);
            assert!(is_as_cargo_leaves_it, "{:?} has changed {}", self.command, path.display());
        }
    }
}

impl Deref for Guarded<'_> {
    type Target = Command;

    fn deref(&self) -> &Command {
        &self.command
    }
}

impl DerefMut for Guarded<'_> {
    fn deref_mut(&mut self) -> &mut Command {
        &mut self.command
    }
}

/// All the files below `folder`, but for those in a target folder.
fn files_in(folder: &Path) -> Files {
    let mut files = Files::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if !path.is_dir() {
            files.insert(path.clone(), fs::read(path).unwrap());
        } else if !path.ends_with("target") {
            files.extend(files_in(&path));
        }
    }
    files
}
