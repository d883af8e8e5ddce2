//! Splits text into records, in one of the ways that it may have been written.

use std::borrow::Cow;
use std::fmt;
use std::io::Read;

use csv::StringRecord;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::blocks;
use crate::formats::acts::xml;

/// A way to write a table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dialect {
    /// Fields that may be quoted, as in CSV.
    Quoted(u8),
    /// Fields in which a quote is just a character, as PICT writes them.
    Verbatim(u8),
    /// A Markdown table, or any table with `|` between its cells.
    Markdown,
    /// As `generate --format json` writes it.
    Json,
    /// As ACTS prints tests by default, with a line for each value.
    ActsBlocks,
    /// The tests that ACTS saves with a model.
    ActsXml,
}

#[derive(Deserialize)]
struct JsonTable<'t> {
    #[serde(borrow)]
    factors: &'t RawValue,
    rows: Vec<&'t RawValue>,
}

impl Dialect {
    /// The dialects that `text` may be in, with the most likely first.
    pub fn candidates(text: &str) -> Vec<Self> {
        if text.trim_start().starts_with('{') && serde_json::from_str::<JsonTable>(text).is_ok() {
            return vec![Self::Json];
        }
        if xml::recognises(text) && xml::tests(text).is_ok() {
            return vec![Self::ActsXml];
        }
        if blocks::recognises(text) {
            return vec![Self::ActsBlocks];
        }
        let has = |byte: u8| text.as_bytes().contains(&byte);
        let candidates = [
            (Self::Verbatim(b'\t'), true),
            (Self::Quoted(b'\t'), has(b'"')),
            (Self::Quoted(b','), true),
            (Self::Quoted(b';'), has(b';')),
            (Self::Verbatim(b','), has(b'"') && has(b',')),
            (Self::Verbatim(b';'), has(b'"') && has(b';')),
            (Self::Markdown, has(b'|')),
        ];
        // A quote that is never closed would swallow the rows after it, so it is just a character.
        let is_possible = |dialect: &Self| !matches!(*dialect, Self::Quoted(mark) if has(b'"') && ends_in_quote(text, mark));
        candidates
            .into_iter()
            .filter_map(|(dialect, may_be)| may_be.then_some(dialect))
            .filter(is_possible)
            .collect()
    }

    /// Whether its writer puts an apostrophe before formulas.
    pub fn is_guarded(self) -> bool {
        matches!(self, Self::Quoted(mark) | Self::Verbatim(mark) if mark != b'\t')
    }

    /// Calls `visit` with each record and its line, for as long as that returns `true`.
    pub fn each_record(self, text: &str, visit: &mut Visit) {
        match self {
            Self::Quoted(delimiter) => quoted(text, delimiter, visit),
            Self::Verbatim(delimiter) => by_line(text, visit, |line, record| {
                record.extend(line.split(char::from(delimiter)));
                true
            }),
            Self::Markdown => {
                // A row of dashes is a rule only once, and only below a row.
                let (mut has_row, mut has_rule) = (false, false);
                by_line(text, visit, |line, record| {
                    if has_row && !has_rule && is_rule(line.trim()) {
                        has_rule = true;
                        return false;
                    }
                    has_row |= line.contains('|');
                    markdown(line.trim(), record);
                    true
                });
            }
            Self::Json => json(text, visit),
            Self::ActsBlocks => blocks::each_record(text, visit),
            Self::ActsXml => {
                let mut records = xml::tests(text).into_iter().flatten();
                records.all(|(line, cells)| visit(line, &cells.into()));
            }
        }
    }
}

type Visit<'v> = dyn FnMut(usize, &StringRecord) -> bool + 'v;

/// The fields that are not empty, trimmed.
pub fn filled(record: &StringRecord) -> impl Iterator<Item = &str> + Clone {
    record.iter().map(str::trim).filter(|field| !field.is_empty())
}

fn reader<R: Read>(bytes: R, delimiter: u8) -> csv::Reader<R> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(bytes)
}

/// Whether a quoted field is still open at the end, where it takes in any line that follows.
fn ends_in_quote(text: &str, delimiter: u8) -> bool {
    let mut reader = reader(text.as_bytes().chain(&b"\nend"[..]), delimiter);
    let (mut record, mut is_open) = (StringRecord::new(), false);
    while reader.read_record(&mut record).unwrap_or(false) {
        is_open = record.as_slice().ends_with("\nend");
    }
    is_open
}

fn quoted(text: &str, delimiter: u8, visit: &mut Visit) {
    let (mut reader, mut record) = (reader(text.as_bytes(), delimiter), StringRecord::new());
    // Flexible records of valid UTF-8 in memory cannot fail.
    while reader.read_record(&mut record).unwrap_or(false) {
        // A position is that of the end of the record before, with any empty lines still to come.
        let (line, byte) =
            record.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let empty_lines = text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
        if !visit(line + empty_lines, &record) {
            return;
        }
    }
}

/// `split` fills in the record, and says whether the line is one.
fn by_line(text: &str, visit: &mut Visit, mut split: impl FnMut(&str, &mut StringRecord) -> bool) {
    let mut record = StringRecord::new();
    for (number, line) in (1..).zip(text.lines()) {
        record.clear();
        if split(line, &mut record) && !visit(number, &record) {
            return;
        }
    }
}

/// Whether the line is like `|---|:-:|`.
fn is_rule(line: &str) -> bool {
    (line.starts_with('|') && line.contains('-') || line.contains('|') && line.contains("--"))
        && line.chars().all(|c| "|-: ".contains(c))
}

/// Splits a line at each `|` that has no backslash.
fn markdown(line: &str, record: &mut StringRecord) {
    let mut is_escaped = false;
    let is_border = |c: char| {
        let was_escaped = std::mem::replace(&mut is_escaped, false);
        is_escaped = c == '\\' && !was_escaped;
        c == '|' && !was_escaped
    };
    let cells = line.strip_prefix('|').unwrap_or(line).split_terminator(is_border);
    for cell in cells {
        record.push_field(&unescape(cell.trim()));
    }
}

/// Undoes `\*` and `&#9;`.
fn unescape(mut rest: &str) -> String {
    let mut text = String::new();
    while let Some(first) = rest.chars().next() {
        let after = &rest[first.len_utf8()..];
        let escaped = || match first {
            '\\' => after.chars().next().filter(char::is_ascii_punctuation).zip(after.get(1..)),
            '&' => {
                let digits = after.strip_prefix('#')?;
                let (code, tail) = digits.split_at(digits.find(|c: char| !c.is_ascii_digit())?);
                char::from_u32(code.parse().ok()?).zip(tail.strip_prefix(';'))
            }
            _ => None,
        };
        let (c, tail) = escaped().unwrap_or((first, after));
        text.push(c);
        rest = tail;
    }
    text
}

/// Text that is no such table has no records.
fn json(text: &str, visit: &mut Visit) {
    let Ok(table) = serde_json::from_str::<JsonTable>(text) else {
        return;
    };
    let (mut record, mut line, mut counted) = (StringRecord::new(), 1, 0);
    for row in std::iter::once(table.factors).chain(table.rows).map(RawValue::get) {
        let start = row.as_ptr().addr() - text.as_ptr().addr();
        if start < counted {
            (line, counted) = (1, 0);
        }
        line += text[counted..start].matches('\n').count();
        counted = start;

        record.clear();
        match serde_json::from_str::<Vec<&RawValue>>(row) {
            Ok(cells) => record.extend(cells.into_iter().map(json_cell)),
            Err(_) => record.push_field(row),
        }
        if !visit(line, &record) {
            return;
        }
    }
}

/// A string's content, or a number as it is written.
fn json_cell(cell: &RawValue) -> Cow<'_, str> {
    match serde_json::from_str::<Option<String>>(cell.get()) {
        Ok(text) => text.unwrap_or_default().into(),
        Err(_) => cell.get().into(),
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Quoted(mark) => write!(f, "separated by {:?}", char::from(mark)),
            Self::Verbatim(mark) => {
                write!(f, "separated by {:?} with no quoting", char::from(mark))
            }
            Self::Markdown => f.write_str("a Markdown table"),
            Self::Json => f.write_str("JSON"),
            Self::ActsBlocks => f.write_str("the output of ACTS"),
            Self::ActsXml => f.write_str("the XML of ACTS"),
        }
    }
}
