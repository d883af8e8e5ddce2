//! A lockfile and its entries.

use std::ops::Range;

use ca_engine::Level;

use super::key::Key;
use super::preamble::Preamble;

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
