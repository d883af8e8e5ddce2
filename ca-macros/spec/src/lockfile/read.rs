//! Reads a lockfile strictly: an unknown key could be a constraint, so it is never skipped.

use std::ops::Range;

use ca_engine::Level;
use ca_engine::internal::CollectVec;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::error::LockError;
use super::file::{Entry, Lockfile, OriginalText};
use super::key::{FactorKey, GroupKey, Key};
use super::preamble::{NEWEST, Preamble, later_version};
use super::text::{conflict_line, has_crlf, normalise};

type Value<'t> = Spanned<DeValue<'t>>;

/// An offset into the text, and what is wrong there.
type Result<T> = std::result::Result<T, (usize, String)>;

impl Lockfile {
    /// Reads the file's bytes. A byte-order mark and CRLF make no difference.
    ///
    /// # Errors
    ///
    /// If it is in conflict, damaged, or of a newer format.
    pub fn parse(bytes: &[u8]) -> std::result::Result<Self, LockError> {
        let text = normalise(bytes);
        if let Some(version) = later_version(&text) {
            return Err(LockError::Newer(version));
        }
        if let Some(line) = conflict_line(&text) {
            return Err(LockError::Conflict(line));
        }
        if let Err(cause) = std::str::from_utf8(bytes) {
            return Err(LockError::Damaged(
                line_at(bytes, cause.valid_up_to()),
                "it is not UTF-8".to_owned(),
            ));
        }
        let lockfile = document(&text).map_err(|(offset, reason)| {
            LockError::Damaged(line_at(text.as_bytes(), offset), reason)
        })?;
        Ok(Self { has_crlf: has_crlf(bytes), ..lockfile })
    }
}

fn line_at(bytes: &[u8], offset: usize) -> usize {
    1 + bytes.iter().take(offset).filter(|&&byte| byte == b'\n').count()
}

pub(super) fn document(text: &str) -> Result<Lockfile> {
    let root = DeTable::parse(text).map_err(|cause| {
        (cause.span().map_or(0, |span| span.start), cause.message().trim().to_owned())
    })?;
    let root = Table::new(root.get_ref(), 0, &["version", "uses", "array"])?;
    let tables = root.optional("array").map_or(Ok(&[][..]), array)?;

    // Entries written as inline tables have no lines of their own to keep.
    let has_headers =
        root.optional("array").is_none_or(|list| text[list.span().start..].starts_with("[["));
    let mut starts =
        tables.iter().map(|table| with_comments_above(text, table.span().start)).collect_vec();
    starts.push(text.len());
    let preamble = preamble(&root, &text[..starts[0]])?;
    let mut lockfile = Lockfile::default();
    if has_headers {
        lockfile.preamble = preamble;
    }
    let (mut line, mut counted) = (1, 0);
    for (table, extent) in tables.iter().zip(starts.windows(2)) {
        line += line_at(&text.as_bytes()[counted..], table.span().start - counted) - 1;
        counted = table.span().start;
        let (mut entry, tests_at) = entry(table, line)?;
        entry.original = has_headers.then(|| OriginalText {
            text: text[extent[0]..extent[1]].trim_end().to_owned(),
            tests: tests_at
                .map(|at| (entry.tests.clone(), at.start - extent[0]..at.end - extent[0])),
        });
        lockfile.entries.push(entry);
    }
    Ok(lockfile)
}

fn preamble(root: &Table<'_, '_>, text: &str) -> Result<Preamble> {
    let declared = root.required("version")?;
    let uses =
        root.table.get_key_value("uses").map(|(key, list)| key.span().start..list.span().end);
    match (number(declared)?, &uses) {
        (version @ 1, None) | (version @ NEWEST, Some(_)) => Ok(Preamble {
            text: text.trim_end().to_owned(),
            version,
            number: declared.span(),
            uses,
        }),
        _ => Err(expected("`version = 1`, or `version = 2` and `uses`", declared)),
    }
}

/// The start of the comment lines directly above the line at `offset`, which belong to it.
fn with_comments_above(text: &str, offset: usize) -> usize {
    let line_start = |end: usize| text[..end].rfind('\n').map_or(0, |newline| newline + 1);
    let mut start = line_start(offset);
    while start > 0 && text[line_start(start - 1)..].starts_with('#') {
        start = line_start(start - 1);
    }
    start
}

fn entry(value: &Value<'_>, line: usize) -> Result<(Entry, Option<Range<usize>>)> {
    let table = Table::of(
        value,
        &["tests", "t", "factors", "forbid", "require", "include", "stronger", "rows"],
    )?;
    let factors: Vec<FactorKey> = list(table.required("factors")?, factor)?;
    let key = Key {
        t: number::<usize>(table.required("t")?)?.min(factors.len()),
        factors,
        forbid: table.list_or_empty("forbid", string)?,
        require: table.list_or_empty("require", string)?,
        include: table.list_or_empty("include", string)?,
        stronger: table.list_or_empty("stronger", group)?,
    };
    let rows = list(table.required("rows")?, |row| list(row, number::<Level>))?;
    let entry =
        Entry { tests: table.list_or_empty("tests", string)?, key, rows, line, original: None };
    Ok((entry, table.optional("tests").map(Spanned::span)))
}

fn factor(value: &Value<'_>) -> Result<FactorKey> {
    let table = Table::of(value, &["name", "values", "invalid", "meanings", "gates"])?;
    let factor = FactorKey {
        name: string(table.required("name")?)?,
        values: list(table.required("values")?, string)?,
        invalid: table.list_or_empty("invalid", string)?,
        meanings: table.list_or_empty("meanings", string)?,
        gates: table.list_or_empty("gates", string)?,
    };
    if ![0, factor.values.len()].contains(&factor.gates.len()) {
        return Err(expected("one gate for each value, with \"\" for none", value));
    }
    Ok(factor)
}

fn group(value: &Value<'_>) -> Result<GroupKey> {
    let table = Table::of(value, &["t", "factors"])?;
    Ok(GroupKey {
        t: number(table.required("t")?)?,
        factors: list(table.required("factors")?, string)?,
    })
}

/// A table that has only known keys.
struct Table<'a, 't> {
    table: &'a DeTable<'t>,
    offset: usize,
}

impl<'a, 't> Table<'a, 't> {
    fn of(value: &'a Value<'t>, known: &[&str]) -> Result<Self> {
        Self::new(
            value.get_ref().as_table().ok_or_else(|| expected("a table", value))?,
            value.span().start,
            known,
        )
    }

    fn new(table: &'a DeTable<'t>, offset: usize, known: &[&str]) -> Result<Self> {
        match table.keys().find(|key| !known.contains(&key.get_ref().as_ref())) {
            Some(key) => Err((key.span().start, format!("unknown key `{}`", key.get_ref()))),
            None => Ok(Self { table, offset }),
        }
    }

    fn optional(&self, key: &str) -> Option<&'a Value<'t>> {
        self.table.get(key)
    }

    fn required(&self, key: &str) -> Result<&'a Value<'t>> {
        self.optional(key).ok_or_else(|| (self.offset, format!("`{key}` is missing")))
    }

    /// A list that may be left out.
    fn list_or_empty<T, C: FromIterator<T>>(
        &self,
        key: &str,
        item: fn(&Value<'_>) -> Result<T>,
    ) -> Result<C> {
        self.optional(key).map_or(Ok(&[][..]), array)?.iter().map(item).collect()
    }
}

fn expected(what: &str, value: &Value<'_>) -> (usize, String) {
    (value.span().start, format!("expected {what}"))
}

fn array<'a, 't>(value: &'a Value<'t>) -> Result<&'a [Value<'t>]> {
    value.get_ref().as_array().map(|items| &items[..]).ok_or_else(|| expected("a list", value))
}

fn list<T, C: FromIterator<T>>(
    value: &Value<'_>,
    item: impl Fn(&Value<'_>) -> Result<T>,
) -> Result<C> {
    array(value)?.iter().map(item).collect()
}

fn string(value: &Value<'_>) -> Result<String> {
    value.get_ref().as_str().map(str::to_owned).ok_or_else(|| expected("a string", value))
}

fn number<T: TryFrom<u64>>(value: &Value<'_>) -> Result<T> {
    let number = value
        .get_ref()
        .as_integer()
        .and_then(|integer| u64::from_str_radix(integer.as_str(), integer.radix()).ok());
    number
        .and_then(|number| number.try_into().ok())
        .ok_or_else(|| expected("a small whole number, from 0", value))
}
