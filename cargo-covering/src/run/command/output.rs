//! What a Cargo command printed, as messages where it gave any, and else as text.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use anstream::adapter::strip_str;
use cargo_metadata::diagnostic::{Diagnostic, DiagnosticLevel};
use cargo_metadata::{Artifact, Message, PackageId};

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
        let mut reader = MessageReader::new(manifest);
        let mut plain = String::new();
        // After the build, even a line of JSON is the program's own.
        let mut is_building = is_json;
        for line in output.stdout.lines() {
            if is_building && let Ok(message) = serde_json::from_str(line) {
                is_building = !matches!(message, Message::BuildFinished(_));
                reader.read(message);
            } else {
                plain.extend([line, "\n"]);
            }
        }
        let MessageReader { mut run, errors, .. } = reader;
        let stderr = strip_str(&output.stderr).to_string();
        if has_diagnostics_in_text {
            run.warnings = FirstError::warnings_in(&stderr);
        }
        let text = strip_str(&plain).to_string() + &stderr;
        run.text += &text;
        if let Some(status) = output.status
            && !status.success()
        {
            // An error that is intended explains those that come with it.
            let first = errors.into_iter().min_by_key(|error| !error.is_intended());
            let fallback = format!("the command failed ({status})");
            run.error = Some(first.unwrap_or_else(|| FirstError::in_output(&text, fallback)));
        }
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

/// Gathers what Cargo's JSON messages say about one run.
struct MessageReader<'m> {
    /// That of the package which the command is for.
    manifest: &'m Path,
    run: Run,
    errors: Vec<FirstError>,
    own_id: Option<PackageId>,
    /// The folder of each package that is on this machine by path.
    local_folders: HashMap<PackageId, PathBuf>,
}

impl<'m> MessageReader<'m> {
    fn new(manifest: &'m Path) -> Self {
        Self {
            manifest,
            run: Run::default(),
            errors: Vec::new(),
            own_id: None,
            local_folders: HashMap::new(),
        }
    }

    fn read(&mut self, message: Message) {
        self.run.has_messages = true;
        match message {
            Message::CompilerMessage(message) => self.diagnostic(&message.message),
            Message::CompilerArtifact(artifact) => self.artifact(artifact),
            Message::BuildScriptExecuted(script) => self.script(script),
            _ => {}
        }
    }

    fn diagnostic(&mut self, diagnostic: &Diagnostic) {
        self.run.text.extend(diagnostic.rendered.as_deref());
        let found = FirstError::of_compiler(diagnostic);
        match diagnostic.level {
            DiagnosticLevel::Error | DiagnosticLevel::Ice => self.errors.push(found),
            // One with no place only counts the others.
            DiagnosticLevel::Warning if found.place.is_some() => self.run.warnings.push(found),
            _ => {}
        }
    }

    fn artifact(&mut self, artifact: Artifact) {
        if artifact.package_id.repr.contains("path+file://") {
            let folder = artifact.manifest_path.with_file_name("");
            self.local_folders.insert(artifact.package_id.clone(), folder.into());
        }
        let files = artifact.filenames.into_iter().map(PathBuf::from);
        if artifact.manifest_path != self.manifest {
            self.run.dependency_files.extend(files);
            return;
        }
        self.own_id = Some(artifact.package_id);
        self.run.own_files.extend(files);
        // A package may be built twice, for the host and for the target.
        let built = BTreeSet::from_iter(artifact.features);
        self.run.features = Some(match &self.run.features {
            Some(earlier) => &built & earlier,
            None => built,
        });
    }

    fn script(&mut self, script: cargo_metadata::BuildScript) {
        let is_own = self.own_id.as_ref() == Some(&script.package_id);
        let out_dir = PathBuf::from(script.out_dir);
        let files = if is_own { &mut self.run.own_files } else { &mut self.run.dependency_files };
        files.push(out_dir.clone());
        if let Some(folder) = self.local_folders.get(&script.package_id) {
            self.run.scripts.push(BuildScript { package_folder: folder.clone(), out_dir, is_own });
        }
    }
}
