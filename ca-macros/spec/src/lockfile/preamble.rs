//! The text before the first entry, which gives the format's version.
//!
//! A file has the lowest version that can hold its entries, so that older releases read it for as
//! long as they can. From version 2 it also lists what it `uses`, and a release refuses a list that
//! it does not know just as it refuses a higher number.

use std::ops::Range;

use ca_engine::internal::CollectVec;

/// The newest version that this release reads and writes.
pub(super) const NEWEST: u64 = 2;

/// The line that every file of version 2 has.
pub(super) const USES: &str = "uses = [\"gates\"]";

#[derive(Clone, Debug)]
pub(super) struct Preamble {
    pub text: String,
    pub version: u64,
    /// Where in the text the version's number stands, and the `uses` key with its value.
    pub number: Range<usize>,
    pub uses: Option<Range<usize>>,
}

impl Default for Preamble {
    fn default() -> Self {
        let text =
            "# Written by `cargo covering regenerate`. Commit this file.\nversion = 1".to_owned();
        Self { version: 1, number: text.len() - 1..text.len(), uses: None, text }
    }
}

/// The version of a file that only a later release can read. It is found without parsing, since a
/// later format may not parse.
pub(super) fn later_version(text: &str) -> Option<u64> {
    let number = |digits: String| {
        let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        is_number.then(|| digits.parse().unwrap_or(u64::MAX))
    };
    let version = settings(text, "version").filter_map(number).max()?;
    let uses = settings(text, "uses").map(|list| list.replace('\'', "\"")).collect_vec();
    let is_known = !uses.is_empty() && uses.iter().all(|list| USES.ends_with(&format!("= {list}")));
    (version > NEWEST || version == NEWEST && !is_known).then_some(version)
}

/// The value on each line that sets `key`, without spaces. In a conflict there may be several.
fn settings(text: &str, key: &str) -> impl Iterator<Item = String> {
    text.lines().filter_map(move |line| {
        let value = line.trim_start().strip_prefix(key)?.trim_start().strip_prefix('=')?;
        Some(value.split('#').next()?.split_whitespace().collect())
    })
}
