//! Tests few combinations of values, among which every pair of values still occurs.
//!
//! # Loops
//!
//! [`covering!`] stands in for nested loops. Each argument is a *factor*: something that the test
//! varies, with its values. This loop runs 9 times, where nested loops would run 54 times:
//!
//! ```
//! # #[cfg(feature = "loops")] {
//! use ca_engine::covering;
//!
//! for (text, width, fill, left) in covering!(["", "a", "ünï"], 0..3, [' ', '0', '·'], [false, true]) {
//!     let padding = fill.to_string().repeat(width);
//!     let padded = if left { padding + text } else { text.to_owned() + &padding };
//!     assert_eq!(padded.chars().count(), text.chars().count() + width);
//! }
//! # }
//! ```
//!
//! A loop can also take conditions, and its [`check`](loops::Covering::check) method names the
//! values to blame for a failure.
//!
//! # Arrays
//!
//! Such a list of tuples is a *covering array*, and each tuple is a *row*. To build one for a tool
//! of your own, describe it as a [`Model`]. There, factors and their values are numbered from 0,
//! and the values are called *levels*. The *strength* is 2 to cover pairs, 3 for triples, and so
//! on. [`generate`] builds the rows, and [`check`] measures any rows against the model.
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
//! If some rows fail, the [`locator`] chooses further rows to run, and finds the levels to blame.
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
mod environment;
#[cfg(feature = "explore")]
mod explore;
mod generate;
#[doc(hidden)]
pub mod internal;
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
