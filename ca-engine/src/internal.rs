//! What only `ca-spec`, `ca-macros` and `cargo-covering` need. They depend on one exact version of this
//! crate, so nothing here is promised.

pub use crate::support::CollectVec;
use crate::{Cell, ModelBuilder, RowSolver};

/// The environment variables that change which rows run.
pub mod environment {
    pub use crate::environment::*;
}

/// Finds the defects behind failing rows.
#[cfg(feature = "locator")]
pub mod diagnosis {
    pub use crate::locator::diagnosis::*;
}

/// Gives rows for one strength after another.
#[cfg(feature = "explore")]
pub mod explore {
    pub use crate::explore::*;
}

/// Whether some legal row holds all of `cells`, which must exist and be of distinct factors. It is
/// much faster than finding that row.
pub fn is_reachable(solver: &mut RowSolver<'_>, cells: &[Cell]) -> bool {
    solver.is_reachable(cells)
}

/// Applies the strength to these factors alone, for [`check`](crate::check). There must be at least
/// one, and the others must have no invalid level.
pub fn with_main_factors(builder: ModelBuilder, factors: Vec<usize>) -> ModelBuilder {
    builder.main_factors(factors)
}
