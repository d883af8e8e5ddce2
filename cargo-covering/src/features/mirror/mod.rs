//! The workspace without its dev-dependencies or its private members, for `--no-dev-deps` and
//! `--no-private`.
//!
//! Stable Cargo has no flag for that, and the user's manifests are never edited. So Cargo is pointed
//! at a mirror: a tree with edited copies of the members' manifests, a copy of the lockfile, and a
//! symbolic link to everything beside them. It starts at the root of the file system, so that each
//! relative path leads where it did.

mod manifests;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result, ensure};

use super::members::{Workspace, read_toml};
use crate::run::command::{CargoCommand, Overrides};
use crate::run::process;
use crate::workspace::real;

/// Where the mirror keeps its copy of a lockfile that Cargo's configuration names.
const OTHER_LOCKFILE: &str = ".covering/Cargo.lock";

/// What a mirror lacks.
#[derive(Clone, Copy)]
pub struct Removal {
    pub dev_dependencies: bool,
    pub private_members: bool,
}

/// It is removed when this is dropped.
pub struct Mirror {
    pub origin: Origin,
    /// What a command needs in order to stay inside it.
    pub overrides: Overrides,
}

/// How a mirror relates to what it mirrors.
#[derive(Clone)]
pub struct Origin {
    root: PathBuf,
    /// The folder that `root` stands for: `/`, or on Windows a drive such as `C:\`.
    top: PathBuf,
    pub lacks_dev_dependencies: bool,
}

impl Origin {
    /// `text` with the user's own path for each that leads into the mirror.
    pub fn restore_paths(&self, text: &str) -> String {
        let top = self.top.to_string_lossy();
        text.replace(&*self.root.to_string_lossy(), top.trim_end_matches(['/', '\\']))
    }
}

impl Mirror {
    /// Makes the mirror for `command` in `folder`. Its path is the same from run to run, so builds
    /// stay fresh.
    pub fn new(
        workspace: &Workspace,
        removal: Removal,
        command: &CargoCommand,
        folder: &Path,
    ) -> Result<Self> {
        let context = || format!("cannot mirror the workspace in {}", folder.display());
        let origin = Origin {
            root: reserve(folder).with_context(context)?,
            top: workspace.root.ancestors().last().unwrap_or(&workspace.root).to_owned(),
            lacks_dev_dependencies: removal.dev_dependencies,
        };
        let mut mirror = Self { origin, overrides: Overrides::default() };

        let mut files = mirror.manifests(workspace, removal)?;
        let lockfile = workspace.root.join("Cargo.lock");
        files.insert(lockfile.clone(), fs::read_to_string(lockfile).ok());
        // With a link to the target folder, the mirror would hold itself.
        files.extend(folder.ancestors().nth(2).map(|target| (target.to_owned(), None)));
        mirror.fill(&mirror.origin.top, &files).with_context(context)?;
        mirror.overrides = mirror.overrides_for(command, workspace).with_context(context)?;
        mirror.update_lockfile(workspace, command)?;
        Ok(mirror)
    }

    /// Where the mirror has `path`. One on another drive stays as it is.
    pub fn path_of(&self, path: &Path) -> PathBuf {
        match path.strip_prefix(&self.origin.top) {
            Ok(rest) => self.origin.root.join(rest),
            Err(_) => path.to_owned(),
        }
    }

    /// The text of each manifest that the mirror has a copy of.
    fn manifests(
        &self,
        workspace: &Workspace,
        removal: Removal,
    ) -> Result<BTreeMap<PathBuf, Option<String>>> {
        let root = workspace.root.join("Cargo.toml");
        let members = workspace.members.iter().map(|it| (it.manifest_path.as_std_path(), Some(it)));
        let mut files = BTreeMap::new();
        // If the root is a member too, its second text replaces the first.
        for (path, member) in [(root.as_path(), None)].into_iter().chain(members) {
            let mut manifest = read_toml(path)?;
            manifests::move_absolute_paths(&mut manifest, &|path| self.path_of(path));
            if removal.dev_dependencies
                && let Some(member) = member
            {
                manifests::remove_dev_dependencies(&mut manifest, member);
            }
            if path == root {
                if removal.private_members {
                    manifests::remove_private_members(&mut manifest, workspace);
                }
                // Without this, Cargo would look for a workspace above the mirror.
                manifest.entry("workspace").or_insert(toml::toml! { exclude = ["."] }.into());
            }
            files.insert(path.to_owned(), Some(manifest.to_string()));
        }
        Ok(files)
    }

    /// Turns the paths in Cargo's configuration to the mirror.
    fn overrides_for(
        &self,
        command: &CargoCommand,
        workspace: &Workspace,
    ) -> io::Result<Overrides> {
        let mut overrides = Overrides::default();
        if let Some(lockfile) = command.lockfile() {
            let copy = self.origin.root.join(OTHER_LOCKFILE);
            fs::create_dir(copy.with_file_name(""))?;
            if lockfile.exists() {
                // A copy would keep the permissions, and the lockfile may be read-only.
                fs::write(&copy, fs::read(lockfile)?)?;
            }
            overrides.lockfile = Some(copy);
        }
        for mut patch in command.patches() {
            // Other people's subcommands may refuse `--config`, so they get it only where it is needed.
            if command.reports_in_json() || real(&patch.path).starts_with(real(&workspace.root)) {
                patch.path = self.path_of(&patch.path);
                overrides.patches.push(patch);
            }
        }
        Ok(overrides)
    }

    /// Under `--locked`, checks the user's lockfile, and then drops from the mirror's what it no
    /// longer needs, which Cargo would not be allowed to do later.
    fn update_lockfile(&self, workspace: &Workspace, command: &CargoCommand) -> Result<()> {
        if !command.has("--locked") && !command.has("--frozen") {
            return Ok(());
        }
        let offline = (command.has("--offline") || command.has("--frozen")).then_some("--offline");
        let update = |command: &CargoCommand, manifest: &Path, locked: Option<&str>| {
            let mut cargo = command.sibling("update");
            cargo.args(["--workspace", "--manifest-path"]).arg(manifest);
            let output = process::run(cargo.args(offline).args(locked))?;
            ensure!(output.is_success(), "cannot use the lockfile\n\n{}", output.stderr.trim_end());
            Ok(())
        };
        let manifest = workspace.root.join("Cargo.toml");
        update(command, &manifest, Some("--locked"))?;
        let mut in_mirror = command.clone();
        in_mirror.overrides = self.overrides.clone();
        update(&in_mirror, &self.path_of(&manifest), None)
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
        for name in names {
            self.fill(&path.join(name), files)?;
        }
        Ok(())
    }
}

impl Drop for Mirror {
    fn drop(&mut self) {
        // This does not follow links. What it leaves behind goes with `cargo clean`.
        _ = fs::remove_dir_all(&self.origin.root);
    }
}

/// Makes a folder inside `folder`, with the first name that no other run has.
fn reserve(folder: &Path) -> io::Result<PathBuf> {
    fs::create_dir_all(folder)?;
    for number in 1.. {
        let root = folder.join(format!("mirror-{number}"));
        match fs::create_dir(&root) {
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
            result => return result.map(|()| root),
        }
    }
    Err(io::ErrorKind::AlreadyExists.into())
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_in_errors_keep_their_drive() {
        for (top, root, in_mirror, restored) in [
            ("/", "/it/target/mirror-1", "/it/src/lib.rs", "/it/src/lib.rs"),
            (r"D:\", r"C:\target\mirror-1", r"\it\src\lib.rs", r"D:\it\src\lib.rs"),
            (r"\\host\share\", r"C:\mirror-1", r"\it\build.rs", r"\\host\share\it\build.rs"),
        ] {
            let origin =
                Origin { root: root.into(), top: top.into(), lacks_dev_dependencies: true };
            let text = origin.restore_paths(&format!("cannot read `{root}{in_mirror}`"));
            assert_eq!(text, format!("cannot read `{restored}`"));
        }
    }
}
