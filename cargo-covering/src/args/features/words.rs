//! Sorts a command line in cargo-hack's style into our options and the Cargo command.

use std::ffi::OsString;

use clap::error::ErrorKind;
use clap::{Arg, Command};

use crate::args::cargo::{Argument, takes_value};

/// The flags of cargo-hack that have no counterpart here.
const ONLY_IN_CARGO_HACK: &str = "--clean-per-run --clean-per-version --include-deps-features \
    --log-group --no-manifest-path --remove-dev-deps --version-range --version-step --workspace-behavior";

/// If `words` call `features`, rewrites them so that the whole Cargo command follows the `--`.
pub fn sort_words(words: Vec<OsString>, mut cli: Command) -> Result<Vec<OsString>, clap::Error> {
    cli.build();
    let mut start = 1;
    while let Some(length) = words.get(start..).and_then(|rest| option_length(&cli, rest)) {
        start += length;
    }
    let subcommand = words.get(start).and_then(|name| cli.find_subcommand_mut(name));
    let Some(features) = subcommand.filter(|it| it.get_name() == "features") else {
        return Ok(words);
    };
    let end = words.iter().position(|word| word == "--").unwrap_or(words.len());
    let (mut ours, mut rest) = (words[..=start].to_vec(), &words[start + 1..end]);
    // Cargo's flags, and from the first bare word on, the command.
    let (mut flags, mut command) = (Vec::new(), Vec::new());
    while let Some(word) = rest.first().map(|word| word.to_string_lossy()) {
        let name = word.split('=').next().unwrap_or_default();
        if ONLY_IN_CARGO_HACK.split(' ').any(|flag| flag == name) {
            let message = format!("`{name}` is not supported here; keep cargo-hack for it");
            return Err(features.error(ErrorKind::UnknownArgument, message));
        }
        let is_jobs = Argument(&[word.to_string()]).is_among("-j --jobs");
        let (list, length) = match option_length(features, rest) {
            _ if is_jobs && command.iter().any(is_subcommand) => {
                (&mut command, 1 + usize::from(takes_value(&word)))
            }
            Some(length) => (&mut ours, length),
            None if is_misspelt(features, name) => (&mut ours, 1),
            None if !command.is_empty() || !word.starts_with('-') => (&mut command, 1),
            None => (&mut flags, 1 + usize::from(takes_value(&word))),
        };
        let (taken, after) = rest.split_at(length.min(rest.len()));
        list.extend_from_slice(taken);
        rest = after;
    }
    // After a bare word, the `--` is the command's own, as in `clippy -- -D warnings`.
    command.extend_from_slice(words.get(end + usize::from(command.is_empty())..).unwrap_or(&[]));
    let own = command.iter().position(|word| word == "--").unwrap_or(command.len());
    command.splice(own..own, flags);
    Ok([ours, vec!["--".into()], command].concat())
}

/// Whether a `word` of the command is none of those that may come before its name.
fn is_subcommand(word: &OsString) -> bool {
    word != "cargo" && !word.to_string_lossy().starts_with(['+', '-'])
}

/// The number of `words` that make an option of `command`, if they start with one.
fn option_length(command: &Command, words: &[OsString]) -> Option<usize> {
    let word = words.first()?.to_string_lossy();
    let (option, has_value) = match word.strip_prefix("--") {
        Some(long) => {
            let name = long.split('=').next().unwrap_or_default();
            let is_named = |it: &&Arg| {
                it.get_long() == Some(name)
                    || it.get_all_aliases().is_some_and(|all| all.contains(&name))
            };
            (command.get_arguments().find(is_named)?, name != long)
        }
        None => {
            let mut letters = word.strip_prefix('-')?.chars();
            let letter = letters.next()?;
            let option = command.get_arguments().find(|it| it.get_short() == Some(letter))?;
            (option, letters.next().is_some())
        }
    };
    let is_value = |next: &OsString| !next.to_string_lossy().starts_with('-');
    let takes_next = option.get_action().takes_values() && !has_value;
    Some(1 + usize::from(takes_next && words.get(1).is_some_and(is_value)))
}

/// Whether `flag` is one of ours but for a last `s`. Clap then suggests the right one.
fn is_misspelt(command: &Command, flag: &str) -> bool {
    let stem = flag.strip_prefix("--").map(|name| name.trim_end_matches('s'));
    let mut names = command.get_arguments().filter_map(Arg::get_long);
    names.any(|name| Some(name.trim_end_matches('s')) == stem)
}
