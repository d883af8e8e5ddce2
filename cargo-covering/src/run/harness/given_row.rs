//! A row that a test gets through the environment, and what its helpers log of it.

use std::fs;
use std::path::Path;
use std::process::Command;

use ca_spec::environment::{PICKS_LOG_VARIABLE, PICKS_VARIABLE, PROBE_ROW_VARIABLE};

#[derive(Clone)]
pub enum GivenRow {
    /// For a case of a test with picks: the value of `COVERING_PROBE_ROW`.
    Case(String),
    /// For the helpers that a plain test calls.
    Picks {
        /// That test's name in the harness.
        test: String,
        /// The value of `COVERING_PICKS`.
        levels: String,
        /// The picks that the test must reach in order to count for them.
        expected: Vec<String>,
    },
}

/// A pick that a helper has reached outside any case.
pub struct ReachedPick {
    /// The helper's path, from its crate's name.
    pub helper: String,
    pub name: String,
    /// The harness gives a test's own thread the test's name.
    pub thread: String,
}

impl GivenRow {
    /// Sets the variables. Helpers are to write to `log`.
    pub(super) fn give_to(&self, command: &mut Command, log: &Path) {
        match self {
            Self::Case(row) => command.env(PROBE_ROW_VARIABLE, row),
            Self::Picks { levels, .. } => {
                command.env(PICKS_VARIABLE, levels).env(PICKS_LOG_VARIABLE, log)
            }
        };
    }
}

impl ReachedPick {
    /// Those in `log`, which need not exist.
    pub(super) fn all_in(log: &Path) -> Vec<Self> {
        let read = |line: &str| {
            let (helper, rest) = line.split_once('\t')?;
            let (name, thread) = rest.split_once('\t')?;
            Some(Self {
                helper: helper.to_owned(),
                name: name.to_owned(),
                thread: thread.to_owned(),
            })
        };
        fs::read_to_string(log).unwrap_or_default().lines().filter_map(read).collect()
    }
}
