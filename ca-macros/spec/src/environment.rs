//! The environment variables that change which rows run.

use ca_engine::internal::environment::seed;
pub use ca_engine::internal::environment::{
    SEED_VARIABLE, STRENGTH_VARIABLE, parse_strength, raised_strength, variable,
};

/// Names a file in the lockfile's format whose rows replace those of the tests that it lists.
/// `cargo covering diagnose` sets it to run rows of its own without touching the project.
pub const PROBE_VARIABLE: &str = "COVERING_PROBE";

/// Ends the name of each case whose row came from [`PROBE_VARIABLE`].
pub const PROBE_SUFFIX: &str = "_probe";

/// Asks for a further case, as a `rerun:` line does. See [`Request`](crate::rerun::Request).
pub const ROW_VARIABLE: &str = "COVERING_ROW";

/// Holds the text of one row, a space and a `case_id`. If all of a test's factors are picks, its
/// cases read this when they start, and use that row and id instead of their own. So `diagnose` can
/// try a row without a build.
pub const PROBE_ROW_VARIABLE: &str = "COVERING_PROBE_ROW";

/// Names a file of rows. A case of a test whose factors are all picks runs those in place of its own,
/// one after another, and then ends the process. `cargo covering explore` sets it.
pub const EXPLORE_VARIABLE: &str = "COVERING_EXPLORE_ROWS";

/// Holds `name=level,name=level`. Outside a case, a helper gives its picks these levels in place of
/// their first values. It is how `explore` varies a plain `#[test]`.
pub const PICKS_VARIABLE: &str = "COVERING_PICKS";

/// Names a file. Outside a case, a helper adds a line to it when a thread first reaches one of its
/// picks: the helper's path, the pick's name and the thread's name, with tabs between them.
pub const PICKS_LOG_VARIABLE: &str = "COVERING_PICKS_LOG";

/// Starts the line that a case prints below an error that it returns, before the place of the `?`.
pub const RETURNED_AT: &str = "returned by the `?` at ";

/// Starts the message of a case that fails by a mistake in its test, such as a pick that it does not
/// reach. The run-time code of picks, which can import nothing, has a copy.
pub const MISTAKE: &str = "mistake in the test: ";

/// Makes a missing lock entry a compile error.
pub const LOCKED_VARIABLE: &str = "COVERING_LOCKED";

/// What the environment asks for in place of the locked rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Overrides {
    /// From [`STRENGTH_VARIABLE`].
    pub strength: Option<usize>,
    /// From [`SEED_VARIABLE`].
    pub seed: Option<u64>,
}

impl Overrides {
    /// Reads this process's variables.
    ///
    /// # Errors
    ///
    /// If one is set to something that it cannot be.
    pub fn read() -> Result<Self, String> {
        Ok(Self { strength: raised_strength()?, seed: seed()? })
    }
}
