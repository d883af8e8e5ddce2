//! Reads what can be read of a lockfile that is in conflict or damaged.

use std::collections::HashSet;

use super::read::{document, has_crlf, normalise};
use super::{Lockfile, VERSION};

const HEADER: &str = "[[array]]";

/// The highest version that a line declares, found without parsing, since a later format may not parse.
pub(super) fn declared_version(text: &str) -> Option<u64> {
    let version = |line: &str| {
        let value = line.trim_start().strip_prefix("version")?.trim_start().strip_prefix('=')?;
        let digits = value.split('#').next()?.trim();
        (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
            .then(|| digits.parse().unwrap_or(u64::MAX))
    };
    text.lines().filter_map(version).max()
}

/// The first character of a line that is one of git's conflict markers.
fn marker(line: &str) -> Option<char> {
    ["<<<<<<<", "|||||||", "=======", ">>>>>>>"]
        .iter()
        .find(|&&marker| line.starts_with(marker))?
        .chars()
        .next()
}

pub(super) fn conflict_line(text: &str) -> Option<usize> {
    text.lines().position(|line| marker(line).is_some()).map(|at| at + 1)
}

impl Lockfile {
    /// The well-formed entries of both sides of any conflicts, ours first. An entry outside the
    /// conflicts is there once.
    pub fn salvage(bytes: &[u8]) -> Self {
        let [ours, theirs] = sides(&normalise(bytes))
            .map(|side| document(&side).unwrap_or_else(|_| readable_entries(&side)));
        let mut seen = HashSet::new();
        let entries = ours.entries.into_iter().chain(theirs.entries);
        Self {
            entries: entries.filter(|entry| seen.insert(entry.render())).collect(),
            preamble: ours.preamble,
            has_crlf: has_crlf(bytes),
        }
    }
}

/// The text as it would be with every conflict resolved our way, and theirs.
fn sides(text: &str) -> [String; 2] {
    let mut sides: [String; 2] = Default::default();
    let mut section = '>';
    for line in text.lines() {
        if let Some(marker) = marker(line) {
            section = marker;
            continue;
        }
        for (side, own) in sides.iter_mut().zip(['<', '=']) {
            if section == own || section == '>' {
                side.extend([line, "\n"]);
            }
        }
    }
    sides
}

/// Reads each entry by itself, and skips those that are damaged.
fn readable_entries(text: &str) -> Lockfile {
    let mut chunks: Vec<String> = Vec::new();
    for line in text.lines() {
        if line.trim() == HEADER {
            chunks.push(format!("version = {VERSION}\n"));
        }
        if let Some(chunk) = chunks.last_mut() {
            chunk.extend([line, "\n"]);
        }
    }
    let parsed = chunks.iter().filter_map(|chunk| document(chunk).ok());
    Lockfile { entries: parsed.flat_map(|part| part.entries).collect(), ..Lockfile::default() }
}
