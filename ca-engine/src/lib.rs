//! Covering arrays: few rows that hold every combination of the levels of any `t` factors.
//!
//! Describe the problem as a [`Model`], build rows with [`generate`], and measure anyone's rows
//! with [`check`].
//!
//! ```
//! use ca_engine::{Condition, Model, Options, check, generate};
//!
//! // Three factors of three levels and one of two. Level 0 of the first excludes level 1 of the last.
//! let model = Model::builder([3, 3, 3, 2], 2)
//!     .forbid(Condition::is(0, 0) & Condition::is(3, 1))
//!     .build()?;
//! let array = generate(&model, &Options::new())?.array;
//!
//! assert!(array.len() <= 10);
//! assert!(array.rows().all(|row| !(row[0] == 0 && row[3] == 1)));
//! assert!(check(&model, &array, 0, &Options::new())?.is_complete());
//! # Ok::<(), ca_engine::Error>(())
//! ```
//!
//! The same version, model and [`Options`] give the same rows on every processor and for any
//! number of threads. The `parallel` feature spreads the work over rayon's pool.
//!
//! "The paper" in these pages is Sarkar and Colbourn, *Two-stage algorithms for covering array
//! construction* (arXiv:1606.06730).

mod auto;
mod bounds;
mod constraints;
mod coverage;
#[doc(hidden)]
pub mod environment;
mod generate;
#[cfg(feature = "locator")]
pub mod locator;
#[cfg(feature = "loops")]
pub mod loops;
mod model;
mod paper;
mod support;

pub use bounds::{Bound, BoundKind, lower_bound, upper_bounds};
pub use constraints::Condition;
pub use coverage::{Coverage, check, estimate_coverage};
pub use generate::{Generated, generate, guarantee};
pub use model::{
    Array, Effort, Error, FirstStage, Group, Leftover, MAX_FACTORS, MAX_INTERACTIONS, MAX_LEVELS,
    Method, Model, ModelBuilder, Options, Progress, RowSolver, SecondStage,
};
pub use support::{Cell, Level};
