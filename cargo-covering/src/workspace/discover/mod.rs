//! Finds covering tests by reading tokens, without compiling and without evaluating `cfg`.
//!
//! [`walk`] starts at each target's root and follows `mod`, `include!` and calls of `macro_rules!`
//! as the compiler would, so a file that no target uses is never opened. It collects the attributes
//! that may be `#[covering_test]`. [`survey`] walks every crate of the workspace, decides which
//! attributes really are, and parses them.

mod attributes;
mod candidate;
pub mod cfgs;
mod crates;
mod found;
mod leads;
mod macros;
mod modules;
mod names;
mod resolve;
mod reuse;
mod scope;
mod sources;
mod survey;
mod syntax;
mod textual;
mod tokens;
mod unreachable;
mod walk;

pub use self::crates::{folder, section};
pub use self::found::{Discovery, Found, Occurrence};
pub use self::survey::Survey;
