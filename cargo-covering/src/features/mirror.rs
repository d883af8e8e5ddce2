//! The workspace without its dev-dependencies, for `--no-dev-deps`.
//!
//! Stable Cargo has no flag for that, and the user's manifests are never edited. So Cargo is pointed
//! at a mirror: a tree with edited copies of the members' manifests, a copy of the lockfile, and a
//! symbolic link to everything beside them. It starts at the root of the file system, so that each
//! relative path leads where it did.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result, ensure};
use cargo_metadata::{DependencyKind, Package};
use toml::{Table, Value};

use super::members::{Workspace, read_toml};
use crate::run::command::CargoCommand;
use crate::run::process;

/// It is removed when this is dropped.
pub struct Mirror {
    pub root: PathBuf,
}

impl Mirror {
    /// Makes the mirror in `folder`. Its path is the same from run to run, so builds stay fresh.
    pub fn new(workspace: &Workspace, folder: &Path) -> Result<Self> {
        let mut files = BTreeMap::new();
        for member in &workspace.members {
            let path = member.manifest_path.as_std_path();
            let mut manifest = read_toml(path)?;
            remove_dev_dependencies(&mut manifest, member);
            if path.parent() == Some(&workspace.root) {
                // Without this, Cargo would look for a workspace above the mirror.
                manifest.entry("workspace").or_insert(toml::toml! { exclude = ["."] }.into());
            }
            files.insert(path.to_owned(), Some(manifest.to_string()));
        }
        let lockfile = workspace.root.join("Cargo.lock");
        files.insert(lockfile.clone(), fs::read_to_string(lockfile).ok());
        // With a link to the target folder, the mirror would hold itself.
        files.extend(folder.ancestors().nth(2).map(|target| (target.to_owned(), None)));

        let context = || format!("cannot mirror the workspace in {}", folder.display());
        let mirror = Self::reserve(folder).with_context(context)?;
        let top = workspace.root.ancestors().last().unwrap_or(&workspace.root);
        mirror.fill(top, &files).with_context(context)?;
        Ok(mirror)
    }

    /// Where the mirror has `path`.
    pub fn path_of(&self, path: &Path) -> PathBuf {
        let names = path.components().filter(|it| matches!(it, Component::Normal(_)));
        self.root.join(PathBuf::from_iter(names))
    }

    /// Under `--locked`, checks the user's lockfile, and then drops the dev-dependencies from the
    /// mirror's, which Cargo would not be allowed to do later.
    pub fn update_lockfile(&self, workspace: &Workspace, command: &CargoCommand) -> Result<()> {
        if !command.has("--locked") && !command.has("--frozen") {
            return Ok(());
        }
        let offline = (command.has("--offline") || command.has("--frozen")).then_some("--offline");
        let manifest = workspace.root.join("Cargo.toml");
        for (manifest, locked) in [(&manifest, Some("--locked")), (&self.path_of(&manifest), None)]
        {
            let mut cargo = process::cargo();
            cargo.args(["update", "--workspace", "--manifest-path"]).arg(manifest);
            let output = process::run(cargo.args(offline).args(locked))?;
            ensure!(output.is_success(), "cannot use the lockfile\n\n{}", output.stderr.trim_end());
        }
        Ok(())
    }

    /// Takes the first name that no other run has.
    fn reserve(folder: &Path) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        for number in 1.. {
            let root = folder.join(format!("mirror-{number}"));
            match fs::create_dir(&root) {
                Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
                result => return result.map(|()| Self { root }),
            }
        }
        Err(io::ErrorKind::AlreadyExists.into())
    }

    /// Mirrors `path`. Each of the `files` gets its text, or with `None` is left out.
    fn fill(&self, path: &Path, files: &BTreeMap<PathBuf, Option<String>>) -> io::Result<()> {
        let below = files.keys().filter_map(|file| file.strip_prefix(path).ok()?.iter().next());
        let mut names = Vec::from_iter(below.map(ToOwned::to_owned));
        match files.get(path) {
            Some(Some(text)) => return fs::write(self.path_of(path), text),
            Some(None) if names.is_empty() => return Ok(()),
            None if names.is_empty() => return link(path, &self.path_of(path)),
            _ => fs::create_dir_all(self.path_of(path))?,
        }
        // A folder above the workspace may be closed to us.
        names.extend(fs::read_dir(path).into_iter().flatten().flatten().map(|it| it.file_name()));
        names.sort();
        names.dedup();
        names.iter().try_for_each(|name| self.fill(&path.join(name), files))
    }
}

impl Drop for Mirror {
    fn drop(&mut self) {
        // This does not follow links. What it leaves behind goes with `cargo clean`.
        _ = fs::remove_dir_all(&self.root);
    }
}

/// Also removes the entries of `[features]` that name a feature of a dev-dependency alone.
fn remove_dev_dependencies(manifest: &mut Table, package: &Package) {
    let remove =
        |table: &mut Table| table.retain(|key, _| key.replace('_', "-") != "dev-dependencies");
    remove(manifest);
    entries(manifest, "target").filter_map(Value::as_table_mut).for_each(remove);

    let kept = package.dependencies.iter().filter(|it| it.kind != DependencyKind::Development);
    let kept = Vec::from_iter(kept.map(|it| it.rename.as_deref().unwrap_or(&it.name)));
    let is_kept = |value: &Value| {
        let dependency = value.as_str().and_then(|value| value.split_once('/'));
        dependency.is_none_or(|(name, _)| kept.contains(&name.trim_end_matches('?')))
    };
    entries(manifest, "features").filter_map(Value::as_array_mut).for_each(|it| it.retain(is_kept));
}

fn entries<'t>(manifest: &'t mut Table, key: &str) -> impl Iterator<Item = &'t mut Value> {
    manifest
        .get_mut(key)
        .and_then(Value::as_table_mut)
        .into_iter()
        .flatten()
        .map(|(_, value)| value)
}

#[cfg(unix)]
fn link(original: &Path, link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(original, link)
}

#[cfg(windows)]
fn link(original: &Path, link: &Path) -> io::Result<()> {
    use std::os::windows::fs::{symlink_dir, symlink_file};
    if original.is_dir() { symlink_dir(original, link) } else { symlink_file(original, link) }
}
