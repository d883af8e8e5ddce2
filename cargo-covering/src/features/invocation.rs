//! How the command is run for one package: with which manifest, and in which target folders.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::Result;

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
    /// With `--no-dev-deps`, the folder of the [mirror](super::mirror), and the manifest's path in it.
    mirrored: Option<(PathBuf, PathBuf)>,
}

impl Invocation {
    /// `jobs` is the value of `-j`.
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
            None if command.only_compiles() => cores,
            None => 1,
        };
        // Each Cargo would start a compiler on every core, which a large machine has no memory for.
        command.build_jobs = (width > 1).then(|| (cores / width).max(cores.isqrt() * 2).min(cores));
        let given =
            command.values("--target-dir").last().and_then(|it| std::path::absolute(it).ok());
        let workspace = &package.workspace;
        let target_folder = given.unwrap_or_else(|| workspace.target_folder.clone());
        let build_folder = workspace.build_folder.clone().unwrap_or_else(|| target_folder.clone());
        Self { package, command, is_verbose, width, target_folder, build_folder, mirrored: None }
    }

    /// The folder for whatever is built without dev-dependencies.
    pub fn folder_for_mirror(&self) -> PathBuf {
        self.target_folder.join(OWN_FOLDER).join("no-dev-deps")
    }

    /// From now on, builds the package of `manifest`, which is in the mirror at `root`. The paths in
    /// those builds are the mirror's, so they are kept apart from the user's own.
    pub fn use_mirror(&mut self, root: PathBuf, manifest: PathBuf) {
        self.target_folder = self.folder_for_mirror();
        self.build_folder = self.folder_for_mirror();
        self.mirrored = Some((root, manifest));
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
        let mirror = self.mirrored.as_ref().map(|(root, _)| (root.as_path(), Path::new("")));
        let folder = folder.map(|folder| (folder, self.build_folder.as_path()));
        for (used, usual) in mirror.into_iter().chain(folder) {
            let [used, usual] = [used, usual].map(Path::to_string_lossy);
            run.error.iter_mut().chain(&mut run.warnings).for_each(|it| it.replace(&used, &usual));
        }
        Ok(run)
    }

    /// `error` for the report, with a command that gives it.
    pub fn failure(&self, features: &[String], error: &FirstError) -> Failure {
        let mut flags = self.package.short_flags(features);
        // Only under the old resolver do dev-dependencies change a build, which Cargo cannot prevent.
        let rerun = if self.mirrored.is_some() && self.package.workspace.has_old_resolver {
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
