//! The user's arguments for `cargo test`, sorted by what they do.
//!
//! Those that choose targets or tests apply once, when the cases are listed. The others go with
//! every build or every run.

use std::num::NonZeroUsize;

use anyhow::{Context, Result};

use crate::args::cargo::{arguments, harness_arguments};

#[derive(Debug, Default, PartialEq)]
pub struct Arguments {
    /// For every build, such as `--release`.
    pub cargo: Vec<String>,
    /// Such as `--lib`.
    pub targets: Vec<String>,
    /// Test names, or parts of them.
    pub names: Vec<String>,
    /// `--skip` and `--exact`.
    pub filters: Vec<String>,
    /// For every run, such as `--ignored`.
    pub flags: Vec<String>,
    /// The value of `--test-threads`.
    pub threads: Option<NonZeroUsize>,
}

impl Arguments {
    /// Reads Cargo's arguments, and after a `--` the harness's. Those that would change the form
    /// of the output are dropped.
    pub fn parse(words: &[String]) -> Result<Self> {
        let mut sorted = Self::default();
        for argument in arguments(words) {
            let list = match argument.name() {
                "--no-run" | "--message-format" => continue,
                "--lib" | "--bin" | "--bins" | "--test" | "--tests" | "--example"
                | "--examples" | "--bench" | "--benches" | "--all-targets" => &mut sorted.targets,
                name if name.starts_with('-') => &mut sorted.cargo,
                _ => &mut sorted.names,
            };
            list.extend_from_slice(argument.0);
        }
        for argument in harness_arguments(words) {
            let list = match argument.name() {
                "-q" | "--quiet" | "--format" | "--color" | "--logfile" | "--list"
                | "--fail-fast" => continue,
                "--test-threads" => {
                    let value = argument.value().and_then(|value| value.parse().ok());
                    sorted.threads = Some(value.context("`--test-threads` needs a number from 1")?);
                    continue;
                }
                "--skip" | "--exact" => &mut sorted.filters,
                name if name.starts_with('-') => &mut sorted.flags,
                _ => &mut sorted.names,
            };
            list.extend_from_slice(argument.0);
        }
        Ok(sorted)
    }

    /// The harness's arguments that choose tests by name.
    pub fn selection(&self) -> Vec<String> {
        [&self.names[..], &self.filters].concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(line: &str) -> Vec<String> {
        line.split(' ').map(str::to_owned).collect()
    }

    #[test]
    fn arguments_are_sorted_by_what_they_do() {
        let line = "--features x --test=it one --lib --no-run -- two -q --skip three --ignored \
                    --format terse --test-threads=3";
        let expected = Arguments {
            cargo: words("--features x"),
            targets: words("--test=it --lib"),
            names: words("one two"),
            filters: words("--skip three"),
            flags: words("--ignored"),
            threads: NonZeroUsize::new(3),
        };
        assert_eq!(Arguments::parse(&words(line)).unwrap(), expected);
        assert!(Arguments::parse(&words("-- --test-threads")).is_err());
    }
}
