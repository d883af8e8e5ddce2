//! `cargo covering features` on scratch packages.

mod cargo_hack;
mod cargo_rules;
mod commands;
mod failures;
mod intended;
mod options;
mod package;
mod progress;
mod source;
mod workspaces;
