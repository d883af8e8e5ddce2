//! The arguments of `generate`, `check` and `bounds`.

use std::fmt;
use std::path::PathBuf;

use ca_spec::environment::parse_strength;
use clap::{Args, ValueEnum};
use encoding_rs::Encoding;

use super::common::Output;
use super::method::MethodArgs;

const PICT: &str = "PICT Models";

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
    /// A PICT, ACTS or DIMACS model, unless --levels is given; then the suite, as TSV, CSV, Markdown, JSON or from ACTS (`-` for standard input)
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
    /// A PICT, ACTS or DIMACS model (`-` for standard input)
    #[arg(value_name = "MODEL", required_unless_present = "levels", conflicts_with = "levels")]
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub options: ModelOptions,
}

#[derive(Args, Default)]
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
    /// The model's format [default: follows from its content]
    #[arg(long, value_name = "FORMAT", conflicts_with = "levels")]
    pub model_format: Option<ModelFormat>,
    /// Go on with a warning where a constraint or a kept row names what the model no longer has
    #[arg(long)]
    pub drop_stale: bool,
    #[command(flatten)]
    pub pict: PictOptions,
}

#[derive(Args, Default)]
#[group(multiple = true, conflicts_with = "levels")]
pub struct PictOptions {
    /// What separates values: a character, `tab` or `space`, as PICT's /d [default: guessed]
    #[arg(long, value_name = "CHAR", value_parser = parse_character, allow_hyphen_values = true, help_heading = PICT)]
    pub separator: Option<char>,
    /// What separates aliases, or `none`, as PICT's /a [default: |]
    #[arg(long, value_name = "CHAR", value_parser = parse_mark, allow_hyphen_values = true, help_heading = PICT)]
    alias_separator: Option<SpecialCharacter>,
    /// What marks an invalid value, or `none`, as PICT's /n [default: ~]
    #[arg(long, value_name = "CHAR", value_parser = parse_mark, allow_hyphen_values = true, help_heading = PICT)]
    invalid_prefix: Option<SpecialCharacter>,
    /// Tell upper from lower case in names and values, as PICT's /c
    #[arg(long, help_heading = PICT)]
    pub case_sensitive: bool,
    /// Nest sub-models as PICT does, so that the rows share few set-ups of each
    #[arg(long, help_heading = PICT)]
    pub nest_sub_models: bool,
}

/// A special character of PICT's syntax, or `None` to turn that syntax off.
#[derive(Clone, Copy)]
struct SpecialCharacter(Option<char>);

impl PictOptions {
    pub fn alias_separator(&self) -> Option<char> {
        self.alias_separator.map_or(Some('|'), |SpecialCharacter(mark)| mark)
    }

    pub fn invalid_prefix(&self) -> Option<char> {
        self.invalid_prefix.map_or(Some('~'), |SpecialCharacter(mark)| mark)
    }

    /// The first option that was given.
    pub fn first_given(&self) -> Option<&'static str> {
        let options = [
            ("--separator", self.separator.is_some()),
            ("--alias-separator", self.alias_separator.is_some()),
            ("--invalid-prefix", self.invalid_prefix.is_some()),
            ("--case-sensitive", self.case_sensitive),
            ("--nest-sub-models", self.nest_sub_models),
        ];
        options.into_iter().find_map(|(name, is_given)| is_given.then_some(name))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum ModelFormat {
    Pict,
    Acts,
    Dimacs,
}

impl fmt::Display for ModelFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Pict => "PICT",
            Self::Acts => "ACTS",
            Self::Dimacs => "DIMACS",
        })
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum ArrayFormat {
    Tsv,
    Csv,
    Json,
    Markdown,
    Pict,
    Rust,
}

fn parse_character(text: &str) -> Result<char, &'static str> {
    match text.to_lowercase().as_str() {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| "expected one character, `tab` or `space`"),
    }
}

fn parse_mark(text: &str) -> Result<SpecialCharacter, &'static str> {
    match text {
        "none" | "" => Ok(SpecialCharacter(None)),
        _ => parse_character(text)
            .map(Some)
            .map(SpecialCharacter)
            .or(Err("expected one character, or `none`")),
    }
}

fn parse_encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("expected a name such as windows-1252, shift_jis or gbk")
}
