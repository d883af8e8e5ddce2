//! The command line.

pub mod cargo;
pub mod common;
pub mod diagnose;
pub mod explore;
pub mod features;
pub mod method;
pub mod models;

use std::ffi::OsString;

use ca_engine::Options;
use ca_spec::environment::variable;
use clap::builder::Styles;
use clap::{Args, ColorChoice, CommandFactory, Parser, Subcommand};

use self::common::{Output, Packages};
use self::diagnose::Diagnose;
use self::explore::Explore;
use self::features::Features;
use self::method::MethodArgs;
use self::models::{Bounds, Check, Generate};
use crate::report::shell;

const STYLES: Styles = Styles::styled()
    .header(shell::GOOD)
    .usage(shell::GOOD)
    .literal(shell::LITERAL)
    .placeholder(anstyle::AnsiColor::Cyan.on_default())
    .error(shell::BAD);

/// Lock, verify, show and diagnose covering-array tests
#[derive(Parser)]
#[command(name = "cargo-covering", bin_name = "cargo covering", version, styles = STYLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,

    /// Number of threads [default: all cores]
    #[arg(short, long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Global Options")]
    pub jobs: Option<u16>,

    /// Limit on working memory, such as 512MiB
    #[arg(long, global = true, value_name = "SIZE", default_value = "2GiB", value_parser = parse_bytes, help_heading = "Global Options")]
    pub memory: u64,

    /// Print only results, warnings and errors
    #[arg(short, long, global = true, help_heading = "Global Options")]
    pub quiet: bool,

    /// When to use colour
    #[arg(
        long,
        global = true,
        value_name = "WHEN",
        env = "CARGO_TERM_COLOR",
        default_value = "auto",
        help_heading = "Global Options"
    )]
    pub color: ColorChoice,
}

impl Cli {
    /// Cargo passes the subcommand's own name first; a direct call need not.
    pub fn from_command_line() -> Self {
        let mut words: Vec<OsString> = std::env::args_os().collect();
        if words.get(1).is_some_and(|word| word == "covering") {
            words.remove(1);
        }
        Self::parse_from(
            features::sort_words(words, Self::command()).unwrap_or_else(|it| it.exit()),
        )
    }

    pub fn engine_options(&self) -> Options {
        let mut options = Options::new().memory(self.memory);
        if variable("COVERING_PORTABLE").is_some_and(|value| value != "0") {
            options = options.portable();
        }
        if shell::shows_progress() { options.on_progress(shell::progress) } else { options }
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Bring each package's Covering.lock up to date
    Regenerate(Regenerate),
    /// Check that every test has a valid entry in Covering.lock
    Verify(Verify),
    /// Print each test's rows and coverage
    Show(Show),
    /// Run the tests and name the values that explain their failures
    Diagnose(Diagnose),
    /// Run ever more rows of the tests, for as long as there is time, and diagnose what fails
    Explore(Explore),
    /// Run a Cargo command on combinations of features, and name those that break it
    Features(Box<Features>),
    /// Print a covering array for a model
    Generate(Generate),
    /// Measure any suite's coverage of a model
    Check(Check),
    /// Print lower and upper bounds on the number of rows
    Bounds(Bounds),
}

#[derive(Args)]
pub struct Regenerate {
    /// Only tests whose `file::name` contains this
    pub filter: Option<String>,
    /// Rebuild from nothing, instead of keeping old rows
    #[arg(long)]
    pub fresh: bool,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub method: MethodArgs,
    #[command(flatten)]
    pub packages: Packages,
}

#[derive(Args)]
pub struct Verify {
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub packages: Packages,
}

#[derive(Args)]
pub struct Show {
    /// Only tests whose `file::name` contains this
    pub filter: Option<String>,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub packages: Packages,
}

/// Bytes, or a number with K, M, G or T, which count in powers of 1,024 however they are spelt.
fn parse_bytes(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_lowercase();
    let (number, unit) =
        text.split_at(text.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(text.len()));
    let power = ["", "k", "m", "g", "t"].iter().position(|&prefix| {
        unit.strip_prefix(prefix).is_some_and(|rest| ["", "b", "ib"].contains(&rest))
    });
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => {
            Ok((number * (1u64 << (10 * power)) as f64) as u64)
        }
        _ => Err("expected a size such as 512MiB or 4GiB"),
    }
}
