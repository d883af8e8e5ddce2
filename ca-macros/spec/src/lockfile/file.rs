//! A lockfile and its entries.

use std::ops::Range;

use ca_engine::light::CollectVec;
use ca_engine::{Array, Level};

use super::preamble::Preamble;
use crate::key::Key;

/// The lockfile's name. It stands beside each package's `Cargo.toml`.
pub const LOCKFILE_NAME: &str = "Covering.lock";

/// A lockfile's entries.
#[derive(Clone, Debug, Default)]
pub struct Lockfile {
    /// In the file's order.
    pub entries: Vec<Entry>,
    pub(super) preamble: Preamble,
    pub(super) has_crlf: bool,
}

/// One `[[array]]`.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The tests that used it when it was written. Tests find their entry by its key, so this list
    /// is only a hint for people and for recognising edits.
    pub tests: Vec<String>,
    /// The model that it is for.
    pub key: Key,
    /// Indices into each factor's values, not yet checked against the model.
    pub rows: Vec<Vec<Level>>,
    /// Its first line, from 1, or 0 if it is new.
    pub line: usize,
    /// The text that it was read from, to be written back as it was.
    pub(super) original: Option<OriginalText>,
}

#[derive(Clone, Debug)]
pub(super) struct OriginalText {
    pub text: String,
    /// The list of tests, and where in the text it stands.
    pub tests: Option<(Vec<String>, Range<usize>)>,
}

impl Lockfile {
    /// The lowest version of the format that can hold the entries, which is the one written.
    pub(super) fn version(&self) -> u64 {
        let mut factors = self.entries.iter().flat_map(|entry| &entry.key.factors);
        if factors.any(|factor| !factor.gates.is_empty()) { 2 } else { 1 }
    }

    /// Whether the file declares another version than its entries need, which a merge without
    /// conflicts can cause. Such a file is still read.
    pub fn has_wrong_version(&self) -> bool {
        self.preamble.version != self.version()
    }
}

impl Entry {
    /// A new entry, with the rows sorted so that changes to it make small diffs.
    pub fn new(tests: Vec<String>, key: Key, array: &Array) -> Self {
        let mut rows = array.rows().map(<[Level]>::to_vec).collect_vec();
        rows.sort_unstable();
        Self { tests, key, rows, line: 0, original: None }
    }
}
