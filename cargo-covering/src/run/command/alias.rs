//! Replaces Cargo's aliases by what they stand for, so that our flags can be put in the right place.

use std::env;

use anyhow::{Result, bail, ensure};

use super::config::Config;
use super::words::{refuse_overriding, subcommand};
use crate::run::process;

/// The commands that are part of Cargo. It ignores an alias with one of these names.
const BUILT_IN: &str = "add bench build check clean config doc fetch fix generate-lockfile \
    git-checkout help info init install locate-project login logout metadata new owner package \
    pkgid publish read-manifest remove report run rustc rustdoc search test tree uninstall update \
    vendor verify-project version yank";

fn is_built_in(name: &str) -> bool {
    BUILT_IN.split(' ').any(|it| it == name)
}

/// `words` with an alias in the subcommand's place expanded, again and again, as Cargo does.
pub fn expand(mut words: Vec<String>, toolchain: Option<&str>) -> Result<Vec<String>> {
    let mut seen: Vec<String> = Vec::new();
    while let Some(at) = subcommand(&words).filter(|&at| !is_built_in(&words[at])) {
        let name = words[at].clone();
        let Some(text) = text_of(&name, toolchain)? else { break };
        if seen.contains(&name) {
            bail!("the alias `{name}` never ends: {} -> {name}", seen.join(" -> "));
        }
        let meaning = split(&name, &text);
        refuse_overriding(&meaning, &format!("the alias `{name}`"))?;
        words.splice(at..=at, meaning);
        if subcommand(&words).is_none() {
            bail!("the alias `{name}` names no Cargo command");
        }
        seen.push(name);
    }
    Ok(words)
}

/// The text of the alias `name`, if there is one. Stable Cargo tells those of its configuration
/// files only in its list of commands, which leaves out the environment's.
fn text_of(name: &str, toolchain: Option<&str>) -> Result<Option<String>> {
    if let Ok(text) = env::var(format!("CARGO_ALIAS_{}", name.to_uppercase().replace('-', "_"))) {
        return Ok(Some(text));
    }
    let list = process::run(process::cargo_of(toolchain).args(["--color=never", "--list"]))?;
    ensure!(list.is_success(), "Cargo cannot run the command\n\n{}", list.stderr.trim_end());
    let text = |line: &str| {
        let rest = line.trim_start().strip_prefix(name)?.strip_prefix(' ')?;
        Some(rest.trim_start().strip_prefix("alias:")?.trim().to_owned())
    };
    Ok(list.stdout.lines().find_map(text))
}

/// The words of an alias. One that is written as a list may have spaces inside a word, which only
/// its file shows.
fn split(name: &str, text: &str) -> Vec<String> {
    let as_list = Config::read(&[]).alias_lists(name).find(|words| words.join(" ").trim() == text);
    as_list.unwrap_or_else(|| text.split_whitespace().map(str::to_owned).collect())
}
