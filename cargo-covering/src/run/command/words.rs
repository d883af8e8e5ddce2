//! The words of a Cargo command line, read as Cargo reads them.

use anyhow::{Result, bail};

use crate::args::features::CARGO_OPTIONS;

/// Flags that would override a set, each with the option of ours to give in its place.
const OVERRIDING: [(&str, &str); 10] = [
    ("--features", "--features"),
    ("-F", "--features"),
    ("--all-features", "--all-features"),
    ("--package", "--package"),
    ("-p", "--package"),
    ("--workspace", "--workspace"),
    ("--all", "--workspace"),
    ("--exclude", "--exclude"),
    ("--manifest-path", "--manifest-path"),
    ("-m", "--manifest-path"),
];

/// The flags that may stand before a subcommand, with a value and without.
const GLOBAL_OPTIONS: [&str; 4] = ["--color", "--config", "-C", "-Z"];
const GLOBAL_SWITCHES: [&str; 7] =
    ["--frozen", "--locked", "--offline", "--quiet", "--verbose", "-q", "-v"];

/// The short flags that take no value, so that another may follow in the same word, as in `-qFa`.
const SHORT_SWITCHES: [char; 4] = ['n', 'q', 'r', 'v'];

/// One flag with its value, or one plain word.
#[derive(Clone, Copy)]
pub struct Argument<'w>(pub &'w [String]);

impl<'w> Argument<'w> {
    pub fn is(self, flag: &str) -> bool {
        is_flag(&self.0[0], flag)
    }

    pub fn value(self) -> Option<&'w str> {
        self.0.get(1).map(String::as_str).or_else(|| Some(self.0[0].split_once('=')?.1))
    }
}

/// The arguments that Cargo reads itself.
pub fn arguments(words: &[String]) -> impl Iterator<Item = Argument<'_>> {
    let mut rest = own(words);
    std::iter::from_fn(move || {
        let length = if CARGO_OPTIONS.contains(&rest.first()?.as_str()) { 2 } else { 1 };
        let argument;
        (argument, rest) = rest.split_at(length.min(rest.len()));
        Some(Argument(argument))
    })
}

/// `words` without those of Cargo's arguments that are unwanted.
pub fn without(words: &[String], is_unwanted: impl Fn(Argument<'_>) -> bool) -> Vec<String> {
    let kept = arguments(words).filter(|&it| !is_unwanted(it)).flat_map(|it| it.0);
    kept.chain(&words[own(words).len()..]).cloned().collect()
}

/// The words before the first `--`.
pub fn own(words: &[String]) -> &[String] {
    words.split(|word| word == "--").next().unwrap_or_default()
}

/// The position of the first plain word, if only Cargo's global flags come before it.
pub fn subcommand(words: &[String]) -> Option<usize> {
    let is_global =
        |it: &Argument<'_>| GLOBAL_OPTIONS.iter().chain(&GLOBAL_SWITCHES).any(|flag| it.is(flag));
    let at: usize = arguments(words).take_while(is_global).map(|it| it.0.len()).sum();
    own(words).get(at).is_some_and(|word| !word.starts_with('-')).then_some(at)
}

/// Fails if `words`, which stand in this `place`, choose features or packages.
pub fn refuse_overriding(words: &[String], place: &str) -> Result<()> {
    for (flag, option) in OVERRIDING {
        if let Some(Argument([word, ..])) = arguments(words).find(|it| it.is(flag)) {
            bail!(
                "`{word}` in {place} would override each feature set; use `{option}` before the `--`"
            );
        }
    }
    Ok(())
}

/// Whether `word` is `flag`, alone or with its value: `--package=x`, `-px`, `-qpx`.
fn is_flag(word: &str, flag: &str) -> bool {
    if flag.starts_with("--") {
        return word.split('=').next() == Some(flag);
    }
    let letters = word.strip_prefix('-').unwrap_or_default();
    [letters, letters.trim_start_matches(SHORT_SWITCHES)]
        .iter()
        .any(|it| it.starts_with(&flag[1..]))
}
