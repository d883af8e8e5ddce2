//! How the command is run for one package: with which manifest, and in which target folders.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::mirror::{Mirror, Origin};
use super::package::Package;
use crate::report::features::Failure;
use crate::run::command::{CargoCommand, Run};
use crate::run::first_error::FirstError;

/// Ours, inside the target folder.
const OWN_FOLDER: &str = "covering";

pub struct Invocation {
    pub package: Package,
    pub command: CargoCommand,
    pub is_verbose: bool,
    /// How many sets may run at once.
    width: usize,
    target_folder: PathBuf,
    build_folder: PathBuf,
    /// If the package is built from a mirror, where that comes from, and the manifest's path in it.
    mirrored: Option<(Origin, PathBuf)>,
}

impl Invocation {
    /// `jobs` is the value of our own `-j`.
    pub fn new(
        package: Package,
        mut command: CargoCommand,
        jobs: Option<usize>,
        is_verbose: bool,
    ) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let width = match jobs {
            _ if command.edits() => 1,
            Some(jobs) => jobs,
            // That limits all the work at once, which several Cargos would multiply.
            None if command.has("-j") || command.has("--jobs") => 1,
            None if command.only_compiles() => cores,
            None => 1,
        };
        if width > 1 {
            command.build_jobs = Some(jobs_for_each_cargo(cores, width));
        }
        let given =
            command.values("--target-dir").last().and_then(|it| std::path::absolute(it).ok());
        let workspace = &package.workspace;
        let target_folder = given.unwrap_or_else(|| workspace.target_folder.clone());
        let build_folder = workspace.build_folder.clone().unwrap_or_else(|| target_folder.clone());
        Self { package, command, is_verbose, width, target_folder, build_folder, mirrored: None }
    }

    /// From now on, runs one set at a time.
    pub fn take_turns(&mut self) {
        self.width = 1;
        self.command.build_jobs = None;
    }

    /// The folder for a mirror, and for whatever is built from it.
    pub fn folder_for_mirror(&self) -> PathBuf {
        self.target_folder.join(OWN_FOLDER).join("mirrored")
    }

    /// From now on, builds the package from `mirror`. The paths in those builds are the mirror's,
    /// so they are kept apart from the user's own.
    pub fn use_mirror(&mut self, mirror: &Mirror) {
        self.target_folder = self.folder_for_mirror();
        self.build_folder = self.folder_for_mirror();
        self.mirrored = Some((mirror.origin.clone(), mirror.path_of(self.package.manifest())));
        self.command.overrides = mirror.overrides.clone();
    }

    /// A target folder for each run that may be under way. `None` leaves the choice to Cargo.
    pub fn folders(&self) -> impl Iterator<Item = Option<PathBuf>> {
        let first = self.mirrored.as_ref().map(|_| self.target_folder.clone());
        let further = |number| self.target_folder.join(OWN_FOLDER).join(format!("job-{number}"));
        [first].into_iter().chain((2..=self.width).map(further).map(Some))
    }

    /// Where Cargo keeps what it compiles, when the choice is left to it.
    pub fn build_folder(&self) -> &PathBuf {
        &self.build_folder
    }

    pub fn manifest(&self) -> &Path {
        self.mirrored.as_ref().map_or(self.package.manifest(), |(_, manifest)| manifest)
    }

    pub fn flags(&self, features: &[String]) -> Vec<String> {
        self.package.flags(self.manifest(), features)
    }

    /// Runs the command with `features`. Its messages read as if it had run in the usual folders.
    pub fn run(
        &self,
        features: &[String],
        folder: Option<&Path>,
        should_end: impl Fn() -> bool,
    ) -> Result<Run> {
        let mut run =
            self.command.run(&self.flags(features), self.manifest(), folder, should_end)?;
        if let Some((origin, _)) = &self.mirrored {
            run.edit_diagnostics(|text| origin.restore_paths(text));
            run.text = origin.restore_paths(&run.text);
            run.stdout = origin.restore_paths(&run.stdout);
        }
        if let Some(folder) = folder {
            let [used, usual] = [folder, &self.build_folder].map(Path::to_string_lossy);
            run.edit_diagnostics(|text| text.replace(&*used, &usual));
        }
        Ok(run)
    }

    /// `error` for the report, with a command that gives it.
    pub fn failure(&self, features: &[String], error: &FirstError) -> Failure {
        let mut flags = self.package.short_flags(features, self.command.lockfile().as_deref());
        // Only under the old resolver do dev-dependencies change a build, which Cargo cannot prevent.
        let lacks_dev_dependencies =
            self.mirrored.as_ref().is_some_and(|(origin, _)| origin.lacks_dev_dependencies);
        let rerun = if lacks_dev_dependencies && self.package.workspace.has_old_resolver {
            flags.extend(["--no-dev-deps", "--include-features="].map(str::to_owned));
            self.command.line_through_us(&flags)
        } else {
            self.command.line(&flags)
        };
        Failure {
            error: error.headline.clone(),
            place: error.place.clone(),
            message: error.text.clone(),
            rerun,
            test: error.test.clone(),
            details: error.details.clone(),
            label: error.label(),
        }
    }
}

/// The compilers that each of `width` Cargos may run at once. Left alone, each would start one on
/// every core, which a large machine has no memory for. But a bare share of the cores would make a
/// build that runs alone slow, so each may have twice the square root of their number.
fn jobs_for_each_cargo(cores: usize, width: usize) -> usize {
    (cores / width).max(cores.isqrt() * 2).min(cores)
}
