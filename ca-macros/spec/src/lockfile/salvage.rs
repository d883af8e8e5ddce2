//! Reads what can be read of a lockfile that is in conflict or damaged.

use super::read::{document, normalise};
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
        // Each side as a list of chunks that start at an entry's header.
        let mut sides: [Vec<String>; 2] = Default::default();
        let mut section = '>';
        for line in normalise(bytes).lines() {
            if let Some(marker) = marker(line) {
                section = marker;
                continue;
            }
            for (chunks, _) in sides
                .iter_mut()
                .zip(['<', '='])
                .filter(|&(_, own)| section == own || section == '>')
            {
                if line.trim() == HEADER {
                    chunks.push(String::new());
                }
                if let Some(chunk) = chunks.last_mut() {
                    chunk.extend([line, "\n"]);
                }
            }
        }
        let mut seen = std::collections::HashSet::new();
        let chunks = sides
            .iter()
            .flatten()
            .map(|chunk| chunk.trim_end())
            .filter(|&chunk| seen.insert(chunk));
        let parsed =
            chunks.filter_map(|chunk| document(&format!("version = {VERSION}\n{chunk}\n")).ok());
        Self { entries: parsed.flat_map(|lockfile| lockfile.entries).collect(), ..Self::default() }
    }
}
