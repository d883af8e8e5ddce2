//! Writes a lockfile, one row a line, leaving the text of unchanged entries as it was.

use toml_writer::{ToTomlValue, TomlStringBuilder};

use super::file::{Entry, Lockfile, OriginalText};
use super::key::{FactorKey, GroupKey, Key};
use super::preamble::{Preamble, USES};
use ca_engine::internal::CollectVec;
use ca_engine::{Array, Level};

impl Lockfile {
    /// The lowest version of the format that can hold the entries, which is the one written.
    fn version(&self) -> u64 {
        let mut factors = self.entries.iter().flat_map(|entry| &entry.key.factors);
        if factors.any(|factor| !factor.gates.is_empty()) { 2 } else { 1 }
    }

    /// Whether the file declares another version than its entries need, which a merge without
    /// conflicts can cause. Such a file is still read.
    pub fn has_wrong_version(&self) -> bool {
        self.preamble.version != self.version()
    }

    /// The file's text, with the entries sorted by their tests so that branches merge.
    pub fn render(&self) -> String {
        let mut entries = self.entries.iter().collect_vec();
        entries.sort_by(|a, b| (a.listed_tests(), &a.key).cmp(&(b.listed_tests(), &b.key)));
        let mut blocks = vec![self.preamble.render(self.version())];
        blocks.extend(entries.into_iter().map(Entry::render));
        let text = blocks.join("\n\n") + "\n";
        if self.has_crlf { text.replace('\n', "\r\n") } else { text }
    }
}

impl Preamble {
    /// The text with no change but what it takes to declare `version`.
    fn render(&self, version: u64) -> String {
        if version == self.version {
            return self.text.clone();
        }
        let (end, mut text) = (self.text.len(), self.text.clone());
        let uses = match &self.uses {
            Some(uses) => (text[..uses.start].trim_end().len()..uses.end, String::new()),
            None => (end..end, format!("\n{USES}")),
        };
        let mut edits = [(self.number.clone(), version.to_string()), uses];
        edits.sort_by_key(|(range, _)| range.start);
        for (range, replacement) in edits.into_iter().rev() {
            text.replace_range(range, &replacement);
        }
        text
    }
}

impl Entry {
    /// A new entry, with the rows sorted so that changes to it make small diffs.
    pub fn new(tests: Vec<String>, key: Key, array: &Array) -> Self {
        let mut rows = array.rows().map(<[Level]>::to_vec).collect_vec();
        rows.sort_unstable();
        Self { tests, key, rows, line: 0, original: None }
    }

    /// The tests that its text will name: none, if it was written without the key.
    fn listed_tests(&self) -> &[String] {
        if matches!(self.original, Some(OriginalText { tests: None, .. })) {
            &[]
        } else {
            &self.tests
        }
    }

    pub(super) fn render(&self) -> String {
        match &self.original {
            Some(OriginalText { text, tests: Some((tests, at)) }) if *tests != self.tests => {
                [&text[..at.start], &tests_list(&self.tests), &text[at.end..]].concat()
            }
            Some(OriginalText { text, .. }) => text.clone(),
            None => self.render_afresh(),
        }
    }

    fn render_afresh(&self) -> String {
        let key = &self.key;
        let mut text = format!("[[array]]\ntests = {}\nt = {}", tests_list(&self.tests), key.t);
        let row = |row: &Vec<_>| {
            format!("[{}]", row.iter().map(ToString::to_string).collect_vec().join(", "))
        };
        let lists: [(&str, Vec<String>); 6] = [
            ("factors", key.factors.iter().map(factor).collect_vec()),
            ("forbid", key.forbid.iter().map(string).collect_vec()),
            ("require", key.require.iter().map(string).collect_vec()),
            ("include", key.include.iter().map(string).collect_vec()),
            ("stronger", key.stronger.iter().map(group).collect_vec()),
            ("rows", self.rows.iter().map(row).collect_vec()),
        ];
        for (name, items) in
            lists.into_iter().filter(|(name, items)| *name == "rows" || !items.is_empty())
        {
            text += &format!("\n{name} = {}", tall(items));
        }
        text
    }
}

fn tests_list(tests: &[String]) -> String {
    if tests.len() > 1 { tall(tests.iter().map(string).collect_vec()) } else { wide(tests) }
}

fn factor(factor: &FactorKey) -> String {
    let mut text = format!("{{ name = {}, values = {}", string(&factor.name), wide(&factor.values));
    let lists =
        [("invalid", &factor.invalid), ("meanings", &factor.meanings), ("gates", &factor.gates)];
    for (name, items) in lists {
        if !items.is_empty() {
            text += &format!(", {name} = {}", wide(items));
        }
    }
    text + " }"
}

fn group(group: &GroupKey) -> String {
    format!("{{ t = {}, factors = {} }}", group.t, wide(&group.factors))
}

/// Strings on one line.
fn wide<'a>(items: impl IntoIterator<Item = &'a String>) -> String {
    format!("[{}]", items.into_iter().map(string).collect_vec().join(", "))
}

/// One item a line.
fn tall(items: Vec<String>) -> String {
    items.iter().fold("[\n".to_owned(), |text, item| text + "    " + item + ",\n") + "]"
}

/// A TOML string on one line: a literal one where that spares escapes.
fn string(value: impl AsRef<str>) -> String {
    let value = value.as_ref();
    if value.contains(char::is_control) {
        return with_numbered_controls(value);
    }
    let forms = TomlStringBuilder::new(value);
    let plain = forms.as_basic_pretty().or_else(|| forms.as_literal());
    plain.unwrap_or_else(|| forms.as_basic()).to_toml_value()
}

/// The format has every control character as `\uXXXX`, where the library would write some as they
/// are and some as `\t` and the like.
fn with_numbered_controls(value: &str) -> String {
    let escape = |c: char| {
        if c.is_control() {
            return format!("\\u{:04X}", u32::from(c));
        }
        let quoted = TomlStringBuilder::new(&c.to_string()).as_basic().to_toml_value();
        quoted[1..quoted.len() - 1].to_owned()
    };
    format!("\"{}\"", String::from_iter(value.chars().map(escape)))
}
