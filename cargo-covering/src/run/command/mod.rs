//! The user's Cargo command, run with one choice of package and features.

mod alias;
mod config;
mod messages;
mod mistakes;
mod output;
mod overrides;
mod targets;
mod words;

use std::collections::BTreeSet;
use std::env;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use ca_spec::rerun::quote;
use cargo_metadata::Target;

use self::config::Config;
pub use self::config::Patch;
pub use self::messages::PassedOn;
use self::messages::{MESSAGE_FORMAT, Messages};
pub use self::output::{BuildScript, Run};
use self::overrides::LOCKFILE_FLAG;
pub use self::overrides::Overrides;
use self::words::{refuse_overriding, subcommand};
use super::process::{self, Finished};
use crate::args::cargo::{arguments, own, without};

/// Cargo's own subcommands that build, and Clippy. They all report in JSON.
const BUILDING: [&str; 10] =
    ["bench", "build", "check", "clippy", "doc", "fix", "run", "rustc", "rustdoc", "test"];

/// How Cargo and the commands like it start their refusal of a command line.
const USAGE_ERRORS: [&str; 3] =
    ["error: no such command", "error: unexpected argument", "error: unrecognized subcommand"];

/// The exit code by which nextest says that it found no test.
const NEXTEST_FOUND_NO_TESTS: i32 = 4;

pub const NO_DEFAULT_FEATURES: &str = "--no-default-features";

/// A command such as `+nightly clippy --all-targets -- -D warnings`.
#[derive(Clone)]
pub struct CargoCommand {
    /// Without its `+`.
    pub toolchain: Option<String>,
    /// With aliases expanded.
    words: Vec<String>,
    /// The position of the subcommand among them.
    subcommand: usize,
    /// A run is ended when it has taken this long.
    pub timeout: Option<Duration>,
    /// The most jobs for Cargo, unless the user has said.
    pub build_jobs: Option<usize>,
    /// Whether the user wrote `--no-default-features`. Every set has that, so it is not among the words.
    pub had_no_default_features: bool,
    /// Whether the user has told nextest what to do when it finds no test.
    has_rule_for_no_tests: bool,
    config: Config,
    pub overrides: Overrides,
}

impl CargoCommand {
    /// With no subcommand among the `words`, that is `check`.
    pub fn parse(words: &[String]) -> Result<Self> {
        let mut words = words.to_vec();
        if words.first().is_some_and(|word| word == "cargo") {
            words.remove(0);
        }
        let toolchain = words.first().and_then(|word| word.strip_prefix('+')).map(str::to_owned);
        if toolchain.is_some() {
            words.remove(0);
        }
        let mut had_no_default_features = take_flag(&mut words, NO_DEFAULT_FEATURES);
        refuse_overriding(&words, "the Cargo command")?;
        if subcommand(&words).is_none() {
            words.insert(0, "check".to_owned());
        }
        let mut words = alias::expand(words, toolchain.as_deref())?;
        had_no_default_features |= take_flag(&mut words, NO_DEFAULT_FEATURES);
        let has_rule_for_no_tests = arguments(&words).any(|it| it.is("--no-tests"))
            || env::var_os("NEXTEST_NO_TESTS").is_some();
        Ok(Self {
            toolchain,
            subcommand: subcommand(&words).unwrap_or_default(),
            timeout: None,
            build_jobs: None,
            had_no_default_features,
            has_rule_for_no_tests,
            config: Config::read(&words),
            overrides: Overrides::default(),
            words,
        })
    }

    /// The lockfile that Cargo is told to use in place of the workspace's `Cargo.lock`.
    pub fn lockfile(&self) -> Option<PathBuf> {
        self.values(LOCKFILE_FLAG).last().map(PathBuf::from).or_else(|| self.config.lockfile())
    }

    /// The local packages that Cargo's configuration patches in.
    pub fn patches(&self) -> Vec<Patch> {
        self.config.patches()
    }

    pub fn passed_on(&self) -> PassedOn {
        self.messages().passed_on()
    }

    fn messages(&self) -> Messages {
        let formats = self.values(MESSAGE_FORMAT).flat_map(|list| list.split(','));
        Messages {
            given: formats.map(str::to_lowercase).collect(),
            has_json: self.reports_in_json(),
            has_policy_for_warnings: self.config.has_policy_for_warnings(),
        }
    }

    /// Adds a `flag` for Cargo.
    pub fn add(&mut self, flag: String) {
        self.words.insert(self.gap(&self.words), flag);
    }

    pub fn has(&self, flag: &str) -> bool {
        arguments(&self.words).any(|it| it.is(flag))
    }

    /// Each value that the command gives `flag`.
    pub fn values(&self, flag: &str) -> impl Iterator<Item = &str> {
        arguments(&self.words).filter(move |it| it.is(flag)).filter_map(|it| it.value())
    }

    /// Whether several runs at once cannot get in each other's way, as tests or edits could.
    pub fn only_compiles(&self) -> bool {
        match self.name() {
            "test" | "bench" => self.has("--no-run"),
            "run" => false,
            _ => self.reports_in_json() && !self.edits() && !self.has("--open"),
        }
    }

    /// Whether the command changes the sources.
    pub fn edits(&self) -> bool {
        self.name() == "fix" || self.has("--fix")
    }

    /// The command with these `flags`, for the user to paste into a shell.
    pub fn line(&self, flags: &[String]) -> String {
        self.shell_line(self.with(&self.words, flags))
    }

    /// A line that has cargo-hack run the command with these `flags`.
    pub fn line_through_cargo_hack(&self, flags: &[String]) -> String {
        self.shell_line([vec!["hack".to_owned()], self.with(&self.words, flags)].concat())
    }

    /// A line that has `cargo covering features` run the command with these `options`.
    pub fn line_through_us(&self, options: &[String]) -> String {
        let start = ["covering", "features"].map(str::to_owned);
        self.shell_line([&start, options, &["--".to_owned()], &self.words].concat())
    }

    fn shell_line(&self, words: Vec<String>) -> String {
        // This is how rustup tells that we were started by `cargo +nightly covering`.
        let is_inherited = env::var("RUSTUP_TOOLCHAIN_SOURCE").is_ok_and(|source| source == "cli");
        let inherited = if is_inherited { env::var("RUSTUP_TOOLCHAIN").ok() } else { None };
        let toolchain = self.toolchain.clone().or(inherited).map(|name| format!("+{name}"));
        let words = toolchain.iter().chain(&words).map(|word| quote(word));
        format!("cargo {}", words.collect::<Vec<_>>().join(" "))
    }

    /// Runs the command with these `flags`, which select the package of `manifest`. It builds in
    /// `folder`, or else where Cargo would. It is ended early once `should_end` says so.
    pub fn run(
        &self,
        flags: &[String],
        manifest: &Path,
        folder: Option<&Path>,
        should_end: impl Fn() -> bool,
    ) -> Result<Run> {
        let is_json = self.reports_in_json();
        let output = process::run_watched(&mut self.process(flags, folder), |age| {
            let is_over = self.timeout.is_some_and(|it| age >= it) || should_end();
            if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        let mut run =
            Run::read(&output, manifest, is_json, self.messages().has_diagnostics_in_text());
        if self.passed_on() == PassedOn::Stdout {
            run.stdout.clone_from(&output.stdout);
        }
        match output.status.map(|status| status.code()) {
            None => run.time_out(self.timeout.unwrap_or_default().as_secs_f64()),
            Some(Some(0)) => ensure!(
                run.has_messages || !is_json,
                "`{}` builds nothing, so it cannot test feature sets",
                self.line(&[])
            ),
            Some(Some(NEXTEST_FOUND_NO_TESTS))
                if self.is_nextest() && !self.has_rule_for_no_tests =>
            {
                run.error = None;
                run.has_no_tests = true;
            }
            Some(_) if USAGE_ERRORS.iter().any(|start| run.text.starts_with(start)) => {
                bail!("Cargo refuses the command\n\n{}", run.text.trim_end())
            }
            Some(_) => {}
        }
        Ok(run)
    }

    /// For a command whose runs do not say which features were on: those that `cargo tree` finds
    /// with these `flags`, in a build with tests.
    pub fn features_in_tests(&self, flags: &[String]) -> Option<BTreeSet<String>> {
        if self.reports_in_json() {
            return None;
        }
        let mut tree = self.sibling("tree");
        tree.args(["--frozen", "--depth=0", "--prefix=none", "--format={f}"]).args(flags);
        let output = process::run(&mut tree).ok().filter(Finished::is_success)?;
        Some(output.stdout.trim().split_terminator(',').map(str::to_owned).collect())
    }

    fn process(&self, flags: &[String], folder: Option<&Path>) -> Command {
        let mut command = process::cargo_of(self.toolchain.as_deref());
        let (mut words, mut flags) = (self.words.clone(), flags.to_vec());
        if let Some(format) = self.messages().format_to_ask_for() {
            take_flag(&mut words, MESSAGE_FORMAT);
            flags.push(format!("{MESSAGE_FORMAT}={format}"));
        }
        if let Some(folder) = folder {
            take_flag(&mut words, "--target-dir");
            command.env("CARGO_TARGET_DIR", folder).env("CARGO_BUILD_BUILD_DIR", folder);
        }
        // Each set would fill an incremental cache of its own, several times the size of all else.
        if env::var_os("CARGO_INCREMENTAL").is_none() {
            command.env("CARGO_INCREMENTAL", "0");
        }
        if let Some(jobs) = self.build_jobs
            && !self.config.limits_jobs()
        {
            command.env("CARGO_BUILD_JOBS", jobs.to_string());
        }
        self.overrides.apply(&mut command, &self.with(&words, &flags), self.gap(&words));
        command
    }

    /// Another `subcommand` of the same Cargo, with the same configuration.
    pub fn sibling(&self, subcommand: &str) -> Command {
        let mut words = vec![subcommand.to_owned()];
        let shared = format!("--config -Z {LOCKFILE_FLAG}");
        for argument in arguments(&self.words).filter(|it| it.is_among(&shared)) {
            words.extend_from_slice(argument.0);
        }
        let mut command = process::cargo_of(self.toolchain.as_deref());
        self.overrides.apply(&mut command, &words, words.len());
        command
    }

    fn name(&self) -> &str {
        &self.words[self.subcommand]
    }

    /// Whether the subcommand is Cargo's own, or Clippy.
    pub fn reports_in_json(&self) -> bool {
        BUILDING.contains(&self.name())
    }

    fn is_nextest(&self) -> bool {
        !self.reports_in_json() && own(&self.words).iter().any(|word| word == "nextest")
    }

    /// Where further flags go. `run` hands all that follows a plain word to the program, so ours
    /// come first. Other people's subcommands may take several words, as in `nextest run`, so there
    /// ours come last.
    fn gap(&self, words: &[String]) -> usize {
        if self.reports_in_json() { self.subcommand + 1 } else { own(words).len() }
    }

    fn with(&self, words: &[String], flags: &[String]) -> Vec<String> {
        let (before, after) = words.split_at(self.gap(words));
        [before, flags, after].concat()
    }
}

/// Removes `flag` and its value from `words`, and says whether it was there.
fn take_flag(words: &mut Vec<String>, flag: &str) -> bool {
    let before = words.len();
    *words = without(words, |it| it.is(flag));
    words.len() < before
}

/// Whether `target` is a test, a benchmark or an example.
pub fn is_for_development(target: &Target) -> bool {
    target.is_test() || target.is_bench() || target.is_example()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Result<CargoCommand> {
        CargoCommand::parse(&line.split_whitespace().map(str::to_owned).collect::<Vec<_>>())
    }

    #[test]
    fn our_flags_go_where_cargo_reads_them() {
        for (given, expected) in [
            ("", "check OURS"),
            ("--all-targets", "check OURS --all-targets"),
            ("--locked --target x --bin test", "check OURS --locked --target x --bin test"),
            ("cargo test --no-default-features", "test OURS"),
            ("clippy --tests -- -D warnings", "clippy OURS --tests -- -D warnings"),
            ("run input -- -p", "run OURS input -- -p"),
            ("--config a=1 run input", "--config a=1 run OURS input"),
            ("nextest run --partition hash:1/2", "nextest run --partition hash:1/2 OURS"),
            ("miri test -- --ignored", "miri test OURS -- --ignored"),
        ] {
            let command = parse(given).unwrap();
            assert_eq!(command.with(&command.words, &["OURS".to_owned()]).join(" "), expected);
        }
        assert_eq!(parse("+1.88 check").unwrap().line(&[]), "cargo +1.88 check");
    }

    #[test]
    fn messages_are_asked_for_in_a_format_that_keeps_the_verdict() {
        let deny = "--config build.warnings='deny'";
        for (given, expected) in [
            ("check".to_owned(), Some("json")),
            ("check --message-format short".to_owned(), Some("json,json-diagnostic-short")),
            (format!("check {deny}"), Some("json-render-diagnostics")),
            (format!("check {deny} --message-format=human"), Some("json-render-diagnostics")),
            (format!("check {deny} --message-format=json"), None),
            ("check --message-format=bogus".to_owned(), None),
            ("nextest run --message-format libtest-json".to_owned(), None),
        ] {
            assert_eq!(
                parse(&given).unwrap().messages().format_to_ask_for().as_deref(),
                expected,
                "{given}"
            );
        }
    }

    #[test]
    fn flags_that_would_override_a_set_are_refused() {
        for line in [
            "test --all-features",
            "check -Fa",
            "check -qrFa",
            "check --features=a",
            "test -p x",
            "b --all",
        ] {
            assert!(parse(line).is_err(), "{line}");
        }
    }

    #[test]
    fn only_commands_that_run_and_edit_nothing_may_overlap() {
        for line in ["check", "b --tests", "clippy -- -D warnings", "doc", "test --no-run"] {
            assert!(parse(line).unwrap().only_compiles(), "{line}");
        }
        for line in ["t", "run", "bench", "nextest run", "fix", "clippy --fix", "doc --open"] {
            assert!(!parse(line).unwrap().only_compiles(), "{line}");
        }
    }
}
