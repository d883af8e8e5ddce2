//! Results as serde types and as text, tables, and the terminal.
//!
//! These are plain data, which the other modules fill in. Nothing here imports from them.

pub mod bounds;
pub mod check;
pub mod diagnose;
pub mod explore;
pub mod features;
pub mod generate;
pub mod last_line;
mod outcome;
pub mod place;
pub mod regenerate;
pub mod shell;
pub mod show;
pub mod table;
pub mod verify;

pub use self::outcome::Outcome;
