//! The arguments of `features`.

mod words;

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use clap::{ArgAction, Args, ValueEnum};

pub use self::words::sort_words;

/// The strength of `-t all`.
pub const EVERY_COMBINATION: usize = usize::MAX;

#[derive(Args)]
#[command(override_usage = "cargo covering features [OPTIONS] [CARGO_COMMAND]... [-- <ARGS>...]
       cargo covering features [OPTIONS] -- <CARGO_COMMAND>...")]
pub struct Features {
    /// Cover every on/off combination of any N features, or of `all` [default: 3]
    #[arg(short = 't', long, value_name = "N", value_parser = strength)]
    pub strength: Option<usize>,
    /// Print the sets, and run nothing
    #[arg(long)]
    pub list: bool,
    /// Only the Mth of N shares of the sets
    #[arg(long, value_name = "M/N")]
    pub partition: Option<Partition>,
    /// The most further sets to run for one package, where 0 turns diagnosis off [default: 200]
    #[arg(long, value_name = "N")]
    pub max_runs: Option<usize>,
    /// End a set that runs for this long, and count it as failed
    #[arg(long, value_name = "SECONDS", value_parser = super::diagnose::seconds)]
    pub timeout: Option<Duration>,
    /// Show Cargo's own output; twice makes Cargo verbose too
    #[arg(short, long, action = ArgAction::Count)]
    pub verbose: u8,
    /// Whom the result is for
    #[arg(long, default_value = "human", requires_if("github", "list"))]
    pub format: Format,
    /// The Cargo command to run, such as `clippy -- -D warnings` [default: check]
    #[arg(last = true, value_name = "CARGO_COMMAND")]
    pub command: Vec<String>,
    #[command(flatten)]
    pub selection: FeatureSelection,
    #[command(flatten)]
    pub packages: PackageSelection,
    #[command(flatten)]
    pub hack: CargoHack,
}

/// Each value is a list of names, separated by commas or spaces.
#[derive(Args, Default)]
#[command(next_help_heading = "Feature Selection")]
pub struct FeatureSelection {
    /// Features that are on in every set
    #[arg(short = 'F', long, value_name = "FEATURES")]
    pub features: Vec<String>,
    /// Features that no set asks for; `default` drops the default set
    #[arg(long, alias = "skip", value_name = "FEATURES")]
    pub exclude_features: Vec<String>,
    /// Vary only these features
    #[arg(long, value_name = "FEATURES", conflicts_with = "optional_deps")]
    pub include_features: Option<Vec<String>>,
    /// Features of which at most one is on; repeat it for more groups
    #[arg(long, value_name = "FEATURES")]
    pub mutually_exclusive_features: Vec<String>,
    /// Features of which at least one is on; repeat it for more groups
    #[arg(long, value_name = "FEATURES")]
    pub at_least_one_of: Vec<String>,
    /// Features that go on and off together; repeat it for more groups
    #[arg(long, value_name = "FEATURES")]
    pub group_features: Vec<String>,
    /// Also vary the implicit features of these optional dependencies, or of all
    #[arg(long, value_name = "DEPS", num_args = 0..=1)]
    pub optional_deps: Option<Vec<String>>,
}

#[derive(Args)]
#[command(next_help_heading = "Package Selection")]
pub struct PackageSelection {
    /// Only this package [default: those that Cargo would build here]
    #[arg(short, long, value_name = "NAME")]
    pub package: Vec<String>,
    /// Every package in the workspace
    #[arg(long, alias = "all")]
    pub workspace: bool,
    /// Every package but this one
    #[arg(long, value_name = "NAME")]
    pub exclude: Vec<String>,
    /// Pass over packages that have `publish = false`
    #[arg(long)]
    pub ignore_private: bool,
    /// The Cargo.toml of a package or a workspace
    #[arg(short, long, value_name = "PATH")]
    pub manifest_path: Option<PathBuf>,
}

#[derive(Args, Clone, Copy, Default)]
#[command(next_help_heading = "As in cargo-hack")]
pub struct CargoHack {
    /// Just cargo-hack's sets: none, each feature alone, and all
    #[arg(long, conflicts_with_all = ["feature_powerset", "strength"])]
    pub each_feature: bool,
    /// The usual sets, which stand in for the powerset; `-t all` gives it whole
    #[arg(long)]
    pub feature_powerset: bool,
    /// The same as `-t` with N + 1; beside `-t all`, every set of up to N features
    #[arg(long, value_name = "N", conflicts_with = "each_feature")]
    pub depth: Option<u16>,
    /// Build as if no package had dev-dependencies, without editing a manifest
    #[arg(long)]
    pub no_dev_deps: bool,
    /// Build as if packages that have `publish = false` were not in the workspace
    #[arg(long)]
    pub no_private: bool,
    /// Leave out the set that has no features
    #[arg(long)]
    pub exclude_no_default_features: bool,
    /// Leave out the set that has all features
    #[arg(long)]
    pub exclude_all_features: bool,
    /// Add the set that has all features and all optional dependencies
    #[arg(long, conflicts_with_all = ["exclude_all_features", "exclude_features", "include_features"])]
    pub all_features: bool,
    /// Let `--features`, `--include-features` and `--group-features` name what no package has
    #[arg(long)]
    pub ignore_unknown_features: bool,
    /// Use the toolchain of each package's `rust-version`
    #[arg(long)]
    pub rust_version: bool,
    /// Print each set's command, and run nothing
    #[arg(long, conflicts_with_all = ["list", "format"])]
    pub print_command_list: bool,
    /// Has no effect, since a failure never ends the run
    #[arg(long)]
    keep_going: bool,
}

impl CargoHack {
    /// Whether the line asks for cargo-hack's sets, and so for its packages too.
    pub fn chooses_sets(self) -> bool {
        self.each_feature || self.feature_powerset
    }
}

pub(super) fn strength(text: &str) -> Result<usize, &'static str> {
    match text.parse::<u16>() {
        Ok(number) if number > 0 => Ok(number.into()),
        _ if text == "all" => Ok(EVERY_COMBINATION),
        _ => Err("expected a whole number from 1, or `all`"),
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Human,
    Json,
    /// With `--list`, a matrix for GitHub Actions
    Github,
}

/// One of several shares of the sets, or of the rows.
#[derive(Clone, Copy)]
pub struct Partition {
    /// Counted from 1.
    pub share: usize,
    pub shares: usize,
}

impl Partition {
    /// Sets are dealt in turn, so that each share has its part of the large ones.
    pub fn holds(self, position: usize) -> bool {
        position % self.shares == self.share - 1
    }
}

impl FromStr for Partition {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('/').map(|(share, shares)| (share.parse(), shares.parse())) {
            Some((Ok(share), Ok(shares))) if (1..=shares).contains(&share) => {
                Ok(Self { share, shares })
            }
            _ => Err("expected M/N, such as 1/4, with M from 1 to N"),
        }
    }
}
