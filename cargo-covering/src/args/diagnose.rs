//! The arguments of `diagnose`.

use std::time::Duration;

use clap::Args;

use super::common::{Output, Packages};

#[derive(Args)]
pub struct Diagnose {
    /// Only tests whose `file::name` contains this
    pub filter: Option<String>,
    /// The most further rows to run for one test [default: 15 for each factor, from 200 to 2,000]
    #[arg(long, value_name = "N")]
    pub max_runs: Option<usize>,
    /// End a case that runs for this long, and count it as failed
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Show each command that is run
    #[arg(short, long)]
    pub verbose: bool,
    #[command(flatten)]
    pub output: Output,
    /// Arguments for `cargo test`, such as `--release`
    #[arg(last = true, value_name = "CARGO_TEST_ARGS")]
    pub cargo_args: Vec<String>,
    #[command(flatten)]
    pub packages: Packages,
}

pub(super) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a number of seconds above 0")
}
