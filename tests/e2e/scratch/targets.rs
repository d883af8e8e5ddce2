//! Target folders for scratch projects.
//!
//! Cargo locks a target folder for a whole build. So that no test waits for another, each project
//! gets a copy of one in which the macro is already built.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

pub enum TargetFolder {
    /// It is removed with the project.
    Own(TempDir),
    /// It is at a fixed place, and outlasts the project unless it is inside.
    Kept(PathBuf),
}

impl TargetFolder {
    pub fn empty() -> Self {
        Self::Own(TempDir::with_prefix_in("target-", env!("CARGO_TARGET_TMPDIR")).unwrap())
    }

    pub fn kept(name: &str) -> Self {
        Self::Kept(Path::new(env!("CARGO_TARGET_TMPDIR")).join(name))
    }

    pub fn path(&self) -> &Path {
        match self {
            Self::Own(folder) => folder.path(),
            Self::Kept(path) => path,
        }
    }

    /// Takes over the libraries and build scripts that have been compiled in a `debug` folder.
    pub fn fill_from(&self, debug: &Path) {
        for name in ["deps", "build", ".fingerprint"] {
            copy(&debug.join(name), &self.path().join("debug").join(name));
        }
    }
}

/// Copies a file or a folder, with the times by which Cargo tells what is fresh.
fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        fs::create_dir_all(to).unwrap();
        for entry in fs::read_dir(from).unwrap() {
            let name = entry.unwrap().file_name();
            copy(&from.join(&name), &to.join(&name));
        }
        return;
    }
    if is_never_rewritten(from) && fs::hard_link(from, to).is_ok() {
        return;
    }
    // A build that is under way may remove a file. Cargo makes again what it does not find.
    let Ok(time) = fs::metadata(from).and_then(|metadata| metadata.modified()) else { return };
    if fs::copy(from, to).is_ok() {
        let file = File::options().write(true).open(to).or_else(|_| File::open(to));
        file.unwrap().set_modified(time).unwrap();
    }
}

/// Whether `file` is an output of the compiler, which replaces those and never writes into them.
fn is_never_rewritten(file: &Path) -> bool {
    let name = file.file_name().unwrap().to_str().unwrap();
    let is_inside = |folder: &str, depth| file.ancestors().nth(depth).unwrap().ends_with(folder);
    let is_script = is_inside("build", 2) && name.starts_with("build");
    (is_inside("deps", 1) || is_script) && !name.ends_with(".d")
}
