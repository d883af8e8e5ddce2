//! Builds once, then runs each case or Cargo command as a process.

pub mod command;
mod deadline;
pub mod diagnose;
pub mod explore;
pub mod first_error;
pub mod folders;
mod harness;
pub mod interrupt;
pub mod process;

pub use self::harness::act_as_runner;
