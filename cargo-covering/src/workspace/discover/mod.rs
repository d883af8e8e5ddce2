//! Finds covering tests in the [source](super::source), without compiling and without evaluating `cfg`.
//!
//! The walk of each crate collects the attributes that may be `#[covering_test]`. [`survey`] decides
//! which of them really are, and parses them.

mod candidate;
mod found;
mod helpers;
mod plain;
mod reuse;
mod survey;
mod unreachable;

pub use self::found::{Discovery, Found, HelperName, Occurrence, PlainTest};
pub use self::survey::Survey;
pub use super::source::crates::{folder, section};
