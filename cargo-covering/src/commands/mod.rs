//! One module for each command.

pub mod bounds;
pub mod check;
pub mod diagnose;
pub mod explore;
pub mod features;
pub mod generate;
pub mod regenerate;
pub mod show;
pub mod verify;
