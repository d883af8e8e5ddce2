//! Arguments that several commands share.

use std::fmt::Display;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde::Serialize;

use crate::report::shell;

#[derive(Args)]
#[command(next_help_heading = "Package Selection")]
pub struct Packages {
    /// Only this package
    #[arg(short, long, value_name = "NAME")]
    pub package: Vec<String>,
    /// Every package in the workspace, which is the default
    #[arg(long)]
    pub workspace: bool,
    /// The Cargo.toml of a package or a workspace
    #[arg(long, value_name = "PATH")]
    pub manifest_path: Option<PathBuf>,
}

#[derive(Args)]
pub struct Output {
    /// Whom the result is for
    #[arg(long, default_value = "human")]
    format: Format,
}

impl Output {
    pub fn is_json(&self) -> bool {
        self.format == Format::Json
    }

    /// Prints a result, as JSON or as text.
    pub fn print(&self, result: &(impl Serialize + Display)) -> anyhow::Result<()> {
        if self.is_json() { shell::print_json(result) } else { shell::print(result.to_string()) }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Human,
    Json,
}
