//! `cargo covering features` on scratch packages.

mod cargo_hack;
mod cargo_rules;
mod commands;
mod differential;
mod failures;
mod files;
mod guard;
mod intended;
mod options;
mod package;
mod progress;
mod source;
mod verdicts;
mod workspaces;
