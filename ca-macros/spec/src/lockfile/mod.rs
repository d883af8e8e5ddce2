//! `Covering.lock`, as text in and text out. Reading and writing files is up to the caller.

mod error;
mod file;
mod key;
#[cfg(feature = "tool")]
mod key_changes;
mod preamble;
mod read;
#[cfg(feature = "tool")]
mod salvage;
mod text;
#[cfg(feature = "tool")]
mod write;

pub use self::error::LockError;
pub use self::file::{Entry, LOCKFILE_NAME, Lockfile};
pub use self::key::{FactorKey, GroupKey, Key};
