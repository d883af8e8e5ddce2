//! Signs that sets which run side by side get in each other's way.
//!
//! Each set has a target folder of its own, but they share the sources. A build script that writes
//! into `src` can thus make another set fail, or make it pass. After the first sign of that, no
//! result is trusted, and the sets start again one at a time.

use std::fmt::{self, Display};
use std::fs;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::members::here;
use crate::run::command::BuildScript;
use crate::workspace::{real, relative};

#[derive(Debug)]
pub enum Disturbance {
    /// This source file was written while the sets ran.
    WrittenSource(PathBuf),
    /// The set with these features failed beside other sets, and passed alone.
    PassedAlone(Vec<String>),
}

impl Display for Disturbance {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::WrittenSource(file) => {
                write!(out, "`{}` was written during a build", relative(&real(file), &here()))
            }
            Self::PassedAlone(features) if features.is_empty() => {
                write!(out, "the set with no features failed beside other sets, and passed alone")
            }
            Self::PassedAlone(features) => {
                write!(out, "`{}` failed beside other sets, and passed alone", features.join(","))
            }
        }
    }
}

impl std::error::Error for Disturbance {}

/// A source of the script's package that has been written `since` that time: anything in `src`, or
/// a Rust file beside it.
pub fn written_source(script: &BuildScript, since: SystemTime) -> Option<PathBuf> {
    let period = since..=SystemTime::now();
    let mut beside = paths_in(&script.package_folder);
    let file = beside.find(|it| it.extension() == Some("rs".as_ref()) && is_written(it, &period));
    file.or_else(|| written_in(&script.package_folder.join("src"), &period))
}

fn written_in(folder: &Path, period: &RangeInclusive<SystemTime>) -> Option<PathBuf> {
    for path in paths_in(folder) {
        if path.is_dir() && !path.is_symlink() {
            if let Some(file) = written_in(&path, period) {
                return Some(file);
            }
        } else if is_written(&path, period) {
            return Some(path);
        }
    }
    None
}

fn paths_in(folder: &Path) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

fn is_written(file: &Path, period: &RangeInclusive<SystemTime>) -> bool {
    fs::metadata(file).and_then(|it| it.modified()).is_ok_and(|time| period.contains(&time))
}
