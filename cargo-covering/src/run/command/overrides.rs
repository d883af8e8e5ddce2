//! Keeps Cargo's configuration from leading to the user's files, when something else is built.
//!
//! That is a mirror of the workspace, or an empty package. Cargo reads its configuration from the
//! current folder whatever it builds, so it would write their dependencies to the user's lockfile.

use std::path::{Path, PathBuf};
use std::process::Command;

use toml::Value;

use super::config::{Config, LOCKFILE_VARIABLE, Patch};
use crate::args::cargo::{Argument, arguments, without};

/// How nightly Cargo was given a lockfile, before that became a setting.
pub const LOCKFILE_FLAG: &str = "--lockfile-path";

/// Settings that take the place of the user's.
#[derive(Clone, Default)]
pub struct Overrides {
    pub lockfile: Option<PathBuf>,
    pub patches: Vec<Patch>,
}

impl Overrides {
    /// Gives `command` its `words` and the overrides. Further flags may go at `gap`.
    pub(super) fn apply(&self, command: &mut Command, words: &[String], gap: usize) {
        let mut flags = Vec::new();
        for Patch { source, name, path } in &self.patches {
            let (source, name) = (Value::from(source.as_str()), Value::from(name.as_str()));
            flags.push(format!("--config=patch.{source}.{name}.path={}", quoted(path)));
        }
        let mut added = Vec::new();
        if let Some(lockfile) = &self.lockfile {
            // Any subcommand heeds the variable, but the command line comes before it.
            command.env(LOCKFILE_VARIABLE, lockfile);
            if Config::of_arguments(words, Path::new("")).lockfile().is_some() {
                flags.push(format!("--config=resolver.lockfile-path={}", quoted(lockfile)));
            }
            if arguments(words).any(|it| it.is(LOCKFILE_FLAG)) {
                added.push(format!("{LOCKFILE_FLAG}={}", lockfile.display()));
            }
        }
        // Of several `--config`s the last counts.
        let (before, after) = words.split_at(gap.max(end_of_last_config(words)));
        let is_replaced = |it: Argument<'_>| !added.is_empty() && it.is(LOCKFILE_FLAG);
        command.args(without(before, is_replaced)).args(flags).args(&added);
        command.args(without(after, is_replaced));
    }
}

/// The number of `words` up to the end of the last `--config`, or 0.
fn end_of_last_config(words: &[String]) -> usize {
    let (mut position, mut end) = (0, 0);
    for argument in arguments(words) {
        position += argument.0.len();
        if argument.is("--config") {
            end = position;
        }
    }
    end
}

fn quoted(path: &Path) -> Value {
    path.to_string_lossy().as_ref().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overrides_come_after_what_the_user_has_given() {
        let patch = Patch { source: "a.b".into(), name: "x".into(), path: "in\"side".into() };
        let overrides = Overrides { lockfile: Some("ours".into()), patches: vec![patch] };
        let patch = r#"--config=patch."a.b"."x".path='in"side'"#;
        for (given, expected) in [
            ("run input", "run PATCH input"),
            ("check --lockfile-path theirs -q", "check PATCH --lockfile-path=ours -q"),
            (
                "run --config resolver.lockfile-path='theirs' input",
                r#"run --config resolver.lockfile-path='theirs' PATCH --config=resolver.lockfile-path="ours" input"#,
            ),
        ] {
            let mut command = Command::new("cargo");
            overrides.apply(&mut command, &Vec::from_iter(given.split(' ').map(str::to_owned)), 1);
            let words = Vec::from_iter(command.get_args().map(|word| word.to_str().unwrap()));
            assert_eq!(words.join(" "), expected.replace("PATCH", patch));
        }
    }
}
