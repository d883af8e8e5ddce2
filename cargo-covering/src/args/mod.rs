//! The command line.

mod method;

use std::ffi::OsString;
use std::path::PathBuf;

use ca_engine::Options;
use ca_spec::environment::{parse_strength, variable};
use clap::builder::Styles;
use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum};
use encoding_rs::Encoding;

pub use self::method::MethodArgs;
use crate::shell;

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
    memory: u64,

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
        Self::parse_from(words)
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

#[derive(Args)]
pub struct Diagnose {
    /// Only tests whose `file::name` contains this
    pub filter: Option<String>,
    /// The most further rows to run for one test
    #[arg(long, value_name = "N", default_value_t = 200)]
    pub max_runs: usize,
    #[command(flatten)]
    pub output: Output,
    /// Arguments for `cargo test`, such as `--release`
    #[arg(last = true, value_name = "CARGO_TEST_ARGS")]
    pub cargo_args: Vec<String>,
    #[command(flatten)]
    pub packages: Packages,
}

#[derive(Args)]
pub struct Generate {
    #[command(flatten)]
    pub model: ModelSource,
    /// Keep this suite's rows, full or partial, and add what is missing
    #[arg(long, value_name = "ARRAY")]
    pub extend: Option<PathBuf>,
    /// How to print the array; `rust` prints the model as a test instead
    #[arg(long, default_value = "tsv")]
    pub format: ArrayFormat,
    #[command(flatten)]
    pub method: MethodArgs,
}

#[derive(Args)]
#[command(override_usage = "cargo covering check [OPTIONS] <MODEL|--levels <LEVELS>> <ARRAY>")]
pub struct Check {
    /// A model in PICT's format, unless --levels is given; then the suite, as TSV or CSV (`-` for standard input)
    #[arg(value_name = "FILE", required = true, num_args = 1..=2)]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub model: ModelOptions,
    /// The most missing interactions to list
    #[arg(long, value_name = "N", default_value_t = 100)]
    pub max_listed: usize,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Bounds {
    #[command(flatten)]
    pub model: ModelSource,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct ModelSource {
    /// A model in PICT's format (`-` for standard input)
    #[arg(value_name = "MODEL", required_unless_present = "levels", conflicts_with = "levels")]
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub options: ModelOptions,
}

#[derive(Args)]
pub struct ModelOptions {
    /// The factors' level counts: "3^4 2^10" is four factors of 3 levels and ten of 2
    #[arg(long, allow_hyphen_values = true)]
    pub levels: Option<String>,
    /// The strength: a number from 1, or `all`
    #[arg(short = 't', long, value_name = "N", default_value = "2", value_parser = parse_strength)]
    pub strength: usize,
    /// The encoding of files that are not Unicode, such as windows-1252 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    pub encoding: Option<&'static Encoding>,
}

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
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Human,
    Json,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum ArrayFormat {
    Tsv,
    Csv,
    Json,
    Markdown,
    Rust,
}

fn parse_encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("expected a name such as windows-1252, shift_jis or gbk")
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
