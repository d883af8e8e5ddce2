//! `cargo test`, for building a package's tests.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, anyhow};
use ca_spec::environment::{PROBE_ROW_VARIABLE, PROBE_VARIABLE, ROW_VARIABLE};
use ca_spec::rerun::quote;
use cargo_metadata::{Artifact, Message, Target};

use super::arguments::Arguments;
use crate::run::process;
use crate::workspace::discover::section;

/// `cargo test` for one package, with the user's arguments.
#[derive(Clone, Copy)]
pub struct CargoTest<'a> {
    pub package: &'a str,
    pub manifest: &'a Path,
    pub arguments: &'a Arguments,
    /// The user's `--manifest-path`, without which a command for them may find no workspace.
    pub given_manifest: Option<&'a Path>,
}

/// How a build went.
pub enum Build {
    /// The test programs.
    Done(Vec<Artifact>),
    /// What Cargo and the compiler said.
    Failed(String),
}

impl CargoTest<'_> {
    /// The command up to the harness's arguments. `probe` is a file of rows for the macro.
    pub fn command(&self, selector: &[String], probe: Option<&Path>) -> Command {
        let mut command = process::cargo();
        command.arg("test").arg("--manifest-path").arg(self.manifest);
        command.args(["-p", self.package]).args(selector).args(&self.arguments.cargo);
        command.env_remove(ROW_VARIABLE).env_remove(PROBE_ROW_VARIABLE);
        match probe {
            Some(file) => command.env(PROBE_VARIABLE, file),
            None => command.env_remove(PROBE_VARIABLE),
        };
        command
    }

    pub fn build(&self, selector: &[String], probe: Option<&Path>) -> Result<Build> {
        let mut command = self.command(selector, probe);
        let cargo =
            process::run(command.args(["--no-run", "--message-format=json-render-diagnostics"]))?;
        if !cargo.is_success() {
            return Ok(Build::Failed(cargo.stderr.trim_end().to_owned()));
        }
        let programs = Message::parse_stream(cargo.stdout.as_bytes()).filter_map(|it| match it {
            Ok(Message::CompilerArtifact(artifact)) if artifact.profile.test => Some(artifact),
            _ => None,
        });
        Ok(Build::Done(programs.collect()))
    }

    /// Those of `targets` that the user's arguments select, which only Cargo can tell.
    pub fn selected<'t>(&self, mut targets: Vec<&'t Target>) -> Result<Vec<&'t Target>> {
        if !self.arguments.targets.is_empty() && !targets.is_empty() {
            match self.build(&self.arguments.targets, None)? {
                Build::Done(programs) => targets.retain(|it| program_of(it, &programs).is_some()),
                // In a workspace, the target that they name may be another package's.
                Build::Failed(messages) if lacks_target(&messages) => targets.clear(),
                Build::Failed(messages) => return Err(build_failure(&messages)),
            }
        }
        Ok(targets)
    }

    /// The arguments of `cargo test` in a command for the user, up to those of the harness.
    pub fn words(&self, selector: &[String]) -> Vec<String> {
        let mut words = Vec::new();
        if let Some(manifest) = self.given_manifest.and_then(Path::to_str) {
            words.extend(["--manifest-path", manifest]);
        }
        words.extend(["-p", self.package]);
        words.extend(selector.iter().chain(&self.arguments.cargo).map(String::as_str));
        words.into_iter().map(str::to_owned).collect()
    }

    /// A command for the user to copy.
    pub fn text(&self, selector: &[String], harness: &[String]) -> String {
        let mut words = self.words(selector);
        if !harness.is_empty() {
            words.push("--".to_owned());
            words.extend_from_slice(harness);
        }
        format!("cargo test {}", Vec::from_iter(words.iter().map(|word| quote(word))).join(" "))
    }
}

/// Cargo refuses such a command before it builds, and says why only in words.
fn lacks_target(messages: &str) -> bool {
    messages.contains(" target named `") || messages.contains("no library targets found")
}

pub fn lacks_features(target: &Target, messages: &str) -> bool {
    !target.required_features.is_empty() && messages.contains("requires the features")
}

pub fn build_failure(messages: &str) -> anyhow::Error {
    anyhow!("the build failed, so no case was run\n\n{messages}")
}

pub fn program_of(target: &Target, programs: &[Artifact]) -> Option<PathBuf> {
    let is_own = |own: &Target| {
        (&own.name, &own.kind, &own.src_path) == (&target.name, &target.kind, &target.src_path)
    };
    Some(programs.iter().find(|program| is_own(&program.target))?.executable.clone()?.into())
}

/// The arguments that select a target, which must not be a build script.
pub fn selector(target: &Target) -> Vec<String> {
    match section(target) {
        "lib" => vec!["--lib".to_owned()],
        kind => vec![format!("--{kind}"), target.name.clone()],
    }
}
