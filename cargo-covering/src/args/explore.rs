//! The arguments of `explore`.

use std::time::Duration;

use clap::Args;

use super::diagnose::{Diagnose, seconds};
use super::features::{Partition, strength};

/// The time for a search that was given neither a time nor a strength.
const DEFAULT_TIME: Duration = Duration::from_secs(60);

#[derive(Args)]
pub struct Explore {
    /// Stop after this long in all, without the first builds [default: 60, or no limit with -t]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time: Option<Duration>,
    /// Stop when every combination of N picks has been tried, or of `all`
    #[arg(short = 't', long, value_name = "N", value_parser = strength)]
    pub strength: Option<usize>,
    /// Another seed gives other rows
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Only the Mth of N shares of the rows
    #[arg(long, value_name = "M/N")]
    pub partition: Option<Partition>,
    #[command(flatten)]
    pub diagnose: Diagnose,
}

impl Explore {
    /// `None` if there is no limit.
    pub fn time(&self) -> Option<Duration> {
        match (self.time, self.strength) {
            (None, None) => Some(DEFAULT_TIME),
            (time, _) => time,
        }
    }
}
