//! Finds the subcommand among the words of a Cargo command, and the flags that cannot go with sets.

use anyhow::{Result, bail};

use crate::args::cargo::{Argument, arguments, own};

/// Flags that would override a set, each with the option of ours to give in its place.
const OVERRIDING: [(&str, &str); 6] = [
    ("--features -F", "--features"),
    ("--all-features", "--all-features"),
    ("--package -p", "--package"),
    ("--workspace --all", "--workspace"),
    ("--exclude", "--exclude"),
    ("--manifest-path -m", "--manifest-path"),
];

/// The flags that may stand before a subcommand.
const GLOBAL: &str = "--color --config --frozen --locked --offline --quiet --verbose -C -Z -q -v";

/// The position of the first plain word, if only Cargo's global flags come before it.
pub fn subcommand(words: &[String]) -> Option<usize> {
    let at: usize =
        arguments(words).take_while(|it| it.is_among(GLOBAL)).map(|it| it.0.len()).sum();
    own(words).get(at).is_some_and(|word| !word.starts_with('-')).then_some(at)
}

/// Fails if `words`, which stand in this `place`, choose features or packages.
pub fn refuse_overriding(words: &[String], place: &str) -> Result<()> {
    for (flags, option) in OVERRIDING {
        if let Some(Argument([word, ..])) = arguments(words).find(|it| it.is_among(flags)) {
            bail!(
                "`{word}` in {place} would override each feature set; use `{option}` before the `--`"
            );
        }
    }
    Ok(())
}
