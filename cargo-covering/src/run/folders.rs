//! Target folders for builds that run side by side.
//!
//! Cargo locks a target folder for a whole build, so each build needs its own. To spare them
//! compiling the same dependencies, what one build has compiled is handed on to the others.
//!
//! Cargo gives each *unit*, which is one crate compiled in one way or one run of a build script, a
//! hash. It keeps the unit's files under that hash in `deps` or `build`, and a record by which it
//! tells that they are fresh in `.fingerprint`. That layout is not promised. If it changes, no unit
//! is found here, and each folder compiles its own.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::command::Run;

const RECORDS: &str = ".fingerprint";

/// The record of a unit, as a path inside a target folder: `debug/.fingerprint/libc-0123abcd`.
type Unit = PathBuf;

/// The units of one finished build.
#[derive(Clone)]
pub struct Built {
    folder: PathBuf,
    dependencies: BTreeSet<Unit>,
    /// The package's own, which other sets have no use for.
    own: BTreeSet<Unit>,
}

impl Built {
    /// What `run` has left in the target `folder`, unless the place of some file is not understood.
    pub fn of(run: &Run, folder: &Path) -> Option<Self> {
        let mut records = Records::default();
        let mut unit = |file: &PathBuf| records.unit_of(file, folder);
        let dependencies = run.dependency_files.iter().map(&mut unit).collect::<Option<_>>()?;
        let own = run.own_files.iter().filter_map(unit).collect();
        Some(Self { folder: folder.to_owned(), dependencies, own })
    }

    /// Whether this has a dependency that is not among those `known`, to which they are added.
    pub fn adds_to(&self, known: &mut HashSet<Unit>) -> bool {
        let before = known.len();
        known.extend(self.dependencies.iter().cloned());
        known.len() > before
    }

    /// Gives the idle target `folder` the dependencies that it lacks.
    ///
    /// The compiler may refuse a crate beside another build of one that it was compiled with. So
    /// nothing is given to a folder that has its own build of one of the units. The records go last:
    /// after an error, Cargo finds none and compiles the unit again.
    pub fn share_with(&self, folder: &Path) -> io::Result<()> {
        let lacks = |unit: &&Unit| !folder.join(unit).exists();
        let missing = Vec::from_iter(self.dependencies.iter().filter(lacks));
        let is_same = |unit: &Unit| written(&folder.join(unit)) == written(&self.folder.join(unit));
        let mut present = self.dependencies.iter().chain(&self.own).filter(|unit| !lacks(unit));
        if missing.is_empty() || !present.all(is_same) {
            return Ok(());
        }
        let hashes: HashSet<&str> = missing.iter().filter_map(|unit| hash_in(unit)).collect();
        let profiles: BTreeSet<&Path> =
            missing.iter().filter_map(|it| it.parent()?.parent()).collect();
        for kind in ["deps", "build", RECORDS] {
            for inside in profiles.iter().map(|profile| profile.join(kind)) {
                fs::create_dir_all(folder.join(&inside))?;
                for entry in fs::read_dir(self.folder.join(&inside))? {
                    let path = inside.join(entry?.file_name());
                    if hash_in(&path).is_some_and(|hash| hashes.contains(hash)) {
                        copy(&self.folder.join(&path), &folder.join(&path))?;
                    }
                }
            }
        }
        Ok(())
    }
}

/// Makes Cargo run a build script again, by removing the unit that has this `out_dir`.
pub fn forget_script(out_dir: &Path) {
    if out_dir.ends_with("out")
        && let Some(unit) = out_dir.parent()
    {
        // If this fails, Cargo at worst finds the script's output fresh, as it would have.
        _ = fs::remove_dir_all(unit);
    }
}

/// The records of the profile folders that have been looked at.
#[derive(Default)]
struct Records(HashMap<PathBuf, Vec<Unit>>);

impl Records {
    /// The unit of a file such as `debug/deps/liblibc-0123abcd.rmeta` or `debug/build/libc-0123abcd/out`.
    fn unit_of(&mut self, file: &Path, folder: &Path) -> Option<Unit> {
        let is_in = |path: &&Path, kind| path.parent().is_some_and(|it| it.ends_with(kind));
        let mut paths = file.strip_prefix(folder).ok()?.ancestors().take(2);
        let named = paths.find(|path| is_in(path, "deps") || is_in(path, "build"))?;
        let records = named.parent()?.with_file_name(RECORDS);
        let list = |records: &PathBuf| {
            let entries = fs::read_dir(folder.join(records)).into_iter().flatten().flatten();
            entries.map(|entry| records.join(entry.file_name())).collect()
        };
        let (hash, units) = (hash_in(named)?, self.0.entry(records).or_insert_with_key(list));
        units.iter().find(|unit| hash_in(unit) == Some(hash)).cloned()
    }
}

/// The hash in a name such as `libc-0123abcd` or `liblibc-0123abcd.rmeta`.
fn hash_in(path: &Path) -> Option<&str> {
    Some(path.file_name()?.to_str()?.split('.').next()?.rsplit_once('-')?.1)
}

/// When a record was last written. Copies keep that time, so it tells two builds of a unit apart.
fn written(record: &Path) -> Option<SystemTime> {
    let entries = fs::read_dir(record).ok()?.flatten();
    entries.filter_map(|entry| entry.metadata().ok()?.modified().ok()).max()
}

/// Copies a file or a folder, with the times by which Cargo judges it.
fn copy(from: &Path, to: &Path) -> io::Result<()> {
    let metadata = fs::symlink_metadata(from)?;
    if metadata.is_dir() {
        fs::create_dir_all(to)?;
        for entry in fs::read_dir(from)? {
            let name = entry?.file_name();
            copy(&from.join(&name), &to.join(&name))?;
        }
        return Ok(());
    }
    if to.exists() {
        fs::remove_file(to)?;
    }
    if is_never_rewritten(from) && fs::hard_link(from, to).is_ok() {
        return Ok(());
    }
    fs::copy(from, to)?;
    let file = File::options().write(true).open(to).or_else(|_| File::open(to))?;
    file.set_modified(metadata.modified()?)
}

/// Whether `file` is one of the compiler's large outputs. It replaces those and never writes into
/// them, so two folders can share one.
fn is_never_rewritten(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy().replace('-', "_");
    let is_inside = |folder: Option<&Path>, kind| folder.is_some_and(|it| it.ends_with(kind));
    let is_library = is_inside(file.parent(), "deps");
    let is_script =
        name.starts_with("build_script_") && is_inside(file.ancestors().nth(2), "build");
    (is_library || is_script) && !name.ends_with(".d")
}
