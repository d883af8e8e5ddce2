//! The workspace: its selected packages, their covering tests, and their lockfiles.
//!
//! [`discover`] finds the tests in the [`source`], and [`reconcile`] pairs them with lock entries. [`verify`] reports
//! the pairs that are out of date, [`regenerate`] updates them, and [`show`] measures their rows.

pub mod discover;
mod history;
mod paths;
mod project;
mod reconcile;
pub mod regenerate;
pub mod selection;
pub mod show;
pub mod source;
mod store;
pub mod verify;

pub use self::paths::{real, relative};
pub use self::project::{Package, Project};
