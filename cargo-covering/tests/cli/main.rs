//! `generate`, `check` and `bounds`, which need no Cargo project.

mod enumeration;
mod generate;
mod loose;
mod models;
mod other_tools;
mod round_trip;
mod splitting;
mod suites;

use std::collections::BTreeSet;
use std::process::Command;

use proptest::test_runner::{Config as ProptestConfig, RngSeed};
use tempfile::TempDir;

struct Run {
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Run {
    #[track_caller]
    fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    fn says(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text) || self.stderr.contains(text),
            "expected `{text}` in:\n{}\n{}",
            self.stdout,
            self.stderr
        );
        self
    }

    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// The arguments are split at spaces, and `_` stands for a space in `--levels`.
fn command(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cargo-covering"));
    let word =
        |word: &str| if word.contains('^') { word.replace('_', " ") } else { word.to_owned() };
    command.arg("covering").args(line.split(' ').map(word)).env("CARGO_TERM_COLOR", "never");
    command
}

fn finish(command: &mut Command) -> Run {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

/// Runs in a folder that has these files.
fn run(line: &str, files: &[(&str, &[u8])]) -> Run {
    let folder = TempDir::new().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    finish(command(line).current_dir(folder.path()))
}

/// Runs `generate` on a model named `m`.
fn generate(model: impl AsRef<[u8]>, options: &str) -> Run {
    run(format!("generate m {options}").trim(), &[("m", model.as_ref())])
}

/// Runs with a model `m` and a suite `s`.
fn with_suite(line: &str, model: &str, suite: &str) -> Run {
    run(line, &[("m", model.as_bytes()), ("s", suite.as_bytes())])
}

/// The rows without their header, sorted, with spaces for tabs.
fn rows(output: Run) -> Vec<String> {
    let rows = output.exits(0).stdout;
    BTreeSet::from_iter(rows.lines().skip(1).map(|row| row.replace('\t', " ")))
        .into_iter()
        .collect()
}

/// Seeded. `PROPTEST_CASES` overrides the number of cases.
fn config(cases: u32) -> ProptestConfig {
    let default = ProptestConfig::default();
    let cases = if std::env::var_os("PROPTEST_CASES").is_some() { default.cases } else { cases };
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 100,
        ..default
    }
}
