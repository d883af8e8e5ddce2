//! Reads Rust source as tokens, without compiling it.
//!
//! [`walk`] starts at a target's root and follows `mod`, `include!` and calls of `macro_rules!` as the
//! compiler would, so a file that no target uses is never opened. It serves both the search for
//! covering tests and [`cfgs`], which lists the conditions that a package's code is under.

pub mod attributes;
mod branches;
pub mod cfgs;
pub mod crates;
mod extent;
pub mod leads;
mod macros;
mod modules;
pub mod names;
mod predicate;
pub mod resolve;
pub mod scope;
pub mod sources;
mod syntax;
mod textual;
pub mod tokens;
pub mod walk;
