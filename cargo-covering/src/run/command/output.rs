//! What a Cargo command printed, as messages where it gave any, and else as text.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use anstream::adapter::strip_str;
use cargo_metadata::Message;
use cargo_metadata::diagnostic::DiagnosticLevel;

use crate::run::first_error::{ErrorKind, FirstError};
use crate::run::process::Finished;

/// What came of one run.
#[derive(Default)]
pub struct Run {
    /// `None` if the command succeeded.
    pub error: Option<FirstError>,
    /// The compiler's.
    pub warnings: Vec<FirstError>,
    /// The features that the package was built with, if Cargo said.
    pub features: Option<BTreeSet<String>>,
    /// The files and folders that Cargo reported for the package, and for its dependencies.
    pub own_files: Vec<PathBuf>,
    pub dependency_files: Vec<PathBuf>,
    /// Those of the package, and of its dependencies that are on this machine by path.
    pub scripts: Vec<BuildScript>,
    /// Whether there was any message, which shows that our flags have reached Cargo.
    pub has_messages: bool,
    /// Whether nextest found nothing to run.
    pub has_no_tests: bool,
    /// All that a user would have seen.
    pub text: String,
    /// Standard output as it was, if that is to be passed on.
    pub stdout: String,
}

/// A build script that has run, or whose output Cargo has found fresh.
pub struct BuildScript {
    pub package_folder: PathBuf,
    pub out_dir: PathBuf,
    /// Whether it is that of the package which the command is for.
    pub is_own: bool,
}

impl Run {
    /// Reads the `output` for the package of `manifest`. With `is_json` it starts with messages.
    pub(super) fn read(
        output: &Finished,
        manifest: &Path,
        is_json: bool,
        has_diagnostics_in_text: bool,
    ) -> Self {
        let mut local_folders = HashMap::new();
        let (mut run, mut errors) = (Self::default(), Vec::new());
        let (mut is_building, mut own_id, mut plain) = (is_json, None, String::new());
        for line in output.stdout.lines() {
            // After the build, even a line of JSON is the program's own.
            let message = is_building.then(|| serde_json::from_str(line).ok()).flatten();
            run.has_messages |= message.is_some();
            if let Some(Message::CompilerArtifact(it)) = &message
                && it.package_id.repr.contains("path+file://")
            {
                local_folders.insert(it.package_id.clone(), it.manifest_path.with_file_name(""));
            }
            match message {
                Some(Message::CompilerMessage(it)) => {
                    run.text.extend(it.message.rendered.as_deref());
                    let diagnostic = FirstError::of_compiler(&it.message);
                    match it.message.level {
                        DiagnosticLevel::Error | DiagnosticLevel::Ice => errors.push(diagnostic),
                        // One with no place only counts the others.
                        DiagnosticLevel::Warning if diagnostic.place.is_some() => {
                            run.warnings.push(diagnostic)
                        }
                        _ => {}
                    }
                }
                Some(Message::CompilerArtifact(it)) if it.manifest_path == manifest => {
                    // A package may be built twice, for the host and for the target.
                    let built = BTreeSet::from_iter(it.features);
                    run.features =
                        Some(run.features.map_or(built.clone(), |other| &built & &other));
                    run.own_files.extend(it.filenames.into_iter().map(PathBuf::from));
                    own_id = Some(it.package_id);
                }
                Some(Message::CompilerArtifact(it)) => {
                    run.dependency_files.extend(it.filenames.into_iter().map(PathBuf::from));
                }
                Some(Message::BuildScriptExecuted(it)) => {
                    let (is_own, out_dir) =
                        (own_id.as_ref() == Some(&it.package_id), PathBuf::from(it.out_dir));
                    let files = if is_own { &mut run.own_files } else { &mut run.dependency_files };
                    files.push(out_dir.clone());
                    if let Some(folder) = local_folders.get(&it.package_id) {
                        run.scripts.push(BuildScript {
                            package_folder: folder.into(),
                            out_dir,
                            is_own,
                        });
                    }
                }
                Some(Message::BuildFinished(_)) => is_building = false,
                Some(_) => {}
                None => plain.extend([line, "\n"]),
            }
        }
        let [plain, stderr] = [&plain, &output.stderr].map(|text| strip_str(text).to_string());
        if has_diagnostics_in_text {
            run.warnings = FirstError::warnings_in(&stderr);
        }
        run.text.extend([&*plain, &stderr]);
        run.error = output.status.filter(|status| !status.success()).map(|status| {
            // An error that is intended explains those that come with it.
            let first = errors.into_iter().min_by_key(|error| !error.is_intended());
            let fallback = format!("the command failed ({status})");
            first.unwrap_or_else(|| FirstError::in_output(&(plain + &stderr), fallback))
        });
        run
    }

    /// Replaces each text of the error and the warnings by what `edit` makes of it.
    pub fn edit_diagnostics(&mut self, edit: impl Fn(&str) -> String) {
        for diagnostic in self.error.iter_mut().chain(&mut self.warnings) {
            diagnostic.edit(&edit);
        }
    }

    /// Counts the run as failed for taking so many `seconds`.
    pub(super) fn time_out(&mut self, seconds: f64) {
        let headline = format!("timed out after {seconds} s");
        self.error = Some(FirstError::at_end_of(&self.text, headline, ErrorKind::Timeout));
    }
}
