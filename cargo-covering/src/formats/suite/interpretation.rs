//! One way to interpret a suite: a dialect, a layout, and the cells that each column has had so
//! far.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use ca_engine::Level;
use csv::StringRecord;

use super::blocks::DONT_CARE;
use super::column::Column;
use super::layout::Layout;
use super::names::{NameMatcher, Respelling};
use super::records::{Dialect, filled};
use super::row::{CellContent, Row};
use super::skipped;
use crate::formats::model::ModelFile;
use crate::formats::text::abridged;

pub struct Interpretation<'m> {
    file: &'m ModelFile,
    pub dialect: Dialect,
    pub layout: Layout,
    columns: Vec<Column<'m>>,
}

/// How well an interpretation matches the model. Fits are compared field by field, in this order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fit {
    columns: usize,
    /// The rows of full width that have a known value. A misread quote joins rows, and lowers this.
    rows: usize,
    unknown_cells: Reverse<usize>,
    loose_cells: Reverse<usize>,
    /// The rows that have a loose or unknown cell and still have quotes, which were probably quoting.
    quoted_rows: Reverse<usize>,
}

/// What a record below the header turns out to be.
pub enum Item<'r> {
    /// With the number of its cells that are not spelt as in the model.
    Row(Row<'r>, usize),
    /// A line that is not a test, and what it is instead.
    Skipped(usize, &'static str),
}

impl<'m> Interpretation<'m> {
    /// `values` has the names of each parameter's values.
    pub fn new(
        file: &'m ModelFile,
        values: &'m [NameMatcher],
        dialect: Dialect,
        layout: Layout,
    ) -> Self {
        let column = |(names, factor)| Column::new(names, factor);
        Self {
            file,
            dialect,
            layout,
            columns: values.iter().zip(&file.model.factors).map(column).collect(),
        }
    }

    /// Reads all of `text` once, for its fit and a hash of the rows that it finds.
    pub fn measure_fit(&mut self, text: &str) -> (Fit, u64) {
        let mut fit = Fit { columns: self.layout.named(), ..Fit::default() };
        let (mut levels, mut hash) = (Vec::new(), DefaultHasher::new());
        self.walk(text, |item| {
            if let Item::Row(row, inexact) = item {
                let is_unknown = |entry: &&CellContent| {
                    matches!(entry, CellContent::Unknown | CellContent::Ambiguous)
                };
                let unknown = row.entries.iter().filter(is_unknown).count();
                fit.rows += usize::from(row.record.len() == row.layout.width && row.has_values());
                fit.unknown_cells.0 += unknown + usize::from(row.excess().is_some());
                fit.loose_cells.0 += inexact;
                fit.quoted_rows.0 +=
                    usize::from(inexact > 0 && row.record.iter().any(|it| it.starts_with('"')));
                let level = |entry: &CellContent| entry.meaning().map(|it| it.position as Level);
                levels.clear();
                levels.extend(row.entries.iter().map(|entry| level(entry).unwrap_or(Level::MAX)));
                levels.hash(&mut hash);
            }
            true
        });
        for (column, factor) in self.columns.iter_mut().zip(&self.file.model.factors) {
            column.reject_mixed_formats(factor);
        }
        (fit, hash.finish())
    }

    /// Calls `visit` with each item, for as long as that returns `true`.
    pub fn walk(&mut self, text: &str, mut visit: impl FnMut(Item) -> bool) {
        let Self { file, dialect, ref layout, ref mut columns } = *self;
        let allows_blank_rows = columns.iter().all(Column::may_be_blank);
        let is_blank = |record: &StringRecord| {
            filled(record).next().is_none() && !(allows_blank_rows && record.len() >= layout.width)
        };
        let (mut entries, mut records, mut is_first) = (Vec::new(), 0, true);
        dialect.each_record(text, &mut |line, record| {
            records += 1;
            if records <= layout.skipped {
                return !skipped::is_lone_fence(record)
                    || visit(Item::Skipped(line, skipped::FENCE));
            }
            if is_blank(record) {
                return true;
            }
            entries.clear();
            let mut inexact = 0;
            for (at, column) in columns.iter_mut().enumerate() {
                let (entry, is_exact) = match layout.field(record, at) {
                    Some(field) if field.trim() != "?" || !file.results.contains(&at) => {
                        match column.read(field, line, dialect.is_guarded()) {
                            (CellContent::Unknown, _) if is_wildcard(field) => {
                                (CellContent::Any, true)
                            }
                            found => found,
                        }
                    }
                    _ => (CellContent::Empty, true),
                };
                entries.push(entry);
                inexact += usize::from(!is_exact);
            }
            let row = Row { line, entries: &entries, record, layout, file };
            // Files that were joined repeat their header.
            let is_header = |header: &StringRecord| filled(header).eq(filled(record));
            if !row.has_values() && layout.header.as_ref().is_some_and(is_header) {
                return true;
            }
            visit(match skipped::kind(&row, std::mem::take(&mut is_first)) {
                Some(kind) => Item::Skipped(line, kind),
                None => Item::Row(row, inexact),
            })
        });
    }

    /// The first line with a loose match, and a list of them all, with numbers and dates first.
    pub fn loose_matches(&self) -> Option<(usize, String)> {
        let mut matches: Vec<_> = (self.columns.iter().enumerate())
            .flat_map(|(at, column)| column.loose_matches().map(move |found| (at, found)))
            .collect();
        matches.sort_by_key(|(at, it)| (it.how == Respelling::Text, it.line, *at));
        let line = matches.iter().map(|(_, found)| found.line).min()?;
        let mut pairs: Vec<String> = Vec::new();
        let mut seen = HashSet::new();
        for (at, found) in matches {
            let value = &self.file.model.factors[at].values[found.meaning.position];
            let pair =
                format!("`{}` as `{}`", found.cell, self.file.spell(value, found.meaning.alias));
            if seen.insert(pair.clone()) {
                pairs.push(pair);
            }
        }
        Some((line, abridged(pairs.into_iter())))
    }
}

/// ACTS and other tools write `*` where any value will do.
fn is_wildcard(field: &str) -> bool {
    ["*", DONT_CARE].contains(&field.trim())
}
