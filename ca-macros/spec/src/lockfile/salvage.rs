//! Reads what can be read of a lockfile that is in conflict or damaged.

use std::collections::HashSet;

use super::file::Lockfile;
use super::read::document;
use super::text::{has_crlf, marker, normalise};
use ca_engine::internal::CollectVec;

const HEADER: &str = "[[array]]";

impl Lockfile {
    /// The well-formed entries of both sides of any conflicts, ours first. An entry outside the
    /// conflicts is there once.
    pub fn salvage(bytes: &[u8]) -> Self {
        let [ours, theirs] = sides(&normalise(bytes))
            .map(|side| document(&side).unwrap_or_else(|_| readable_entries(&side)));
        let mut seen = HashSet::new();
        let entries = ours.entries.into_iter().chain(theirs.entries);
        Self {
            entries: entries.filter(|entry| seen.insert(entry.render())).collect_vec(),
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
            chunks.push("version = 1\n".to_owned());
        }
        if let Some(chunk) = chunks.last_mut() {
            chunk.extend([line, "\n"]);
        }
    }
    let parsed = chunks.iter().filter_map(|chunk| document(chunk).ok());
    Lockfile { entries: parsed.flat_map(|part| part.entries).collect_vec(), ..Lockfile::default() }
}
