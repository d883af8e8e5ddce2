//! Finds a suite's header, and which column each parameter is in.

use ca_spec::model::Number;
use csv::StringRecord;

use super::names::{Match, NameMatcher};
use super::records::{Dialect, filled};
use crate::formats::model::ModelFile;
use crate::formats::text::is_fence;

/// The header is looked for among this many records that are not empty.
const HEADER_SEARCH: usize = 50;

pub struct Layout {
    /// The number of records before the first row.
    pub skipped: usize,
    pub header: Option<StringRecord>,
    pub header_line: usize,
    /// The column of each parameter.
    pub columns: Vec<Option<usize>>,
    pub width: usize,
}

/// A record that may be the header, with its position among all records and its line.
struct PossibleHeader {
    at: usize,
    line: usize,
    record: StringRecord,
}

impl Layout {
    /// The header is the first record that names the most parameters. With `--levels`, it may be absent.
    pub fn find(
        text: &str,
        dialect: Dialect,
        file: &ModelFile,
        names: &NameMatcher,
    ) -> Option<Self> {
        let count = file.model.factors.len();
        let may_be_blank = count == 1 && names.find("", false) != Match::None;
        let (mut head, mut at) = (Vec::new(), 0);
        dialect.each_record(text, &mut |line, record| {
            if filled(record).next().is_some() || may_be_blank {
                head.push(PossibleHeader { at, line, record: record.clone() });
            }
            at += 1;
            head.len() < HEADER_SEARCH
        });

        let mut best: Option<Self> = None;
        for candidate in &head {
            let layout =
                Self::below(candidate, named_columns(&candidate.record, names, count, dialect));
            if layout.named() > best.as_ref().map_or(0, Self::named) {
                best = Some(layout);
            }
            if best.as_ref().is_some_and(|best| best.named() == count) {
                break;
            }
        }
        // With `--levels` the factors are named from `p0`. A header of `p1, p2, ..` just counts
        // from 1, and does not lack the column `p0`.
        let counts_from_one = |layout: &Self| {
            layout.columns.iter().enumerate().all(|(at, column)| *column == at.checked_sub(1))
        };
        if file.format.is_some() || best.as_ref().is_some_and(|layout| !counts_from_one(layout)) {
            return best;
        }
        Self::by_position(&head, count)
    }

    fn below(header: &PossibleHeader, columns: Vec<Option<usize>>) -> Self {
        Self {
            skipped: header.at + 1,
            header: Some(header.record.clone()),
            header_line: header.line,
            width: header.record.len(),
            columns,
        }
    }

    /// Columns in the factors' order, below a line of as many words or with no header at all.
    fn by_position(head: &[PossibleHeader], count: usize) -> Option<Self> {
        let is_number = |field: &str| Number::parse(field).is_some();
        let starts_table = |it: &&PossibleHeader| {
            let fields = filled(&it.record);
            !fields.clone().any(is_fence)
                && (fields.clone().count() == count || { fields }.all(is_number))
        };
        let first = head.iter().find(starts_table)?;
        head.iter().find(|it| it.record.len() >= count)?;
        let columns = (0..count).map(Some).collect();
        Some(if filled(&first.record).any(is_number) {
            Self { skipped: first.at, header: None, header_line: 1, columns, width: count }
        } else {
            Self::below(first, columns)
        })
    }

    /// The number of parameters that have a column.
    pub fn named(&self) -> usize {
        self.columns.iter().flatten().count()
    }

    /// The text that `record` has for this parameter.
    pub fn field<'r>(&self, record: &'r StringRecord, parameter: usize) -> Option<&'r str> {
        record.get(self.columns[parameter]?)
    }

    /// The titles of the columns that are no parameter's.
    pub fn other_titles(&self) -> Vec<&str> {
        let mut titles: Vec<&str> = self.header.iter().flatten().map(str::trim).collect();
        if self.header.is_some() {
            for &column in self.columns.iter().flatten() {
                titles[column] = "";
            }
        }
        titles.retain(|title| !title.is_empty());
        titles
    }
}

/// The column of each parameter: the first with its very name, or else with one close to it.
fn named_columns(
    record: &StringRecord,
    names: &NameMatcher,
    count: usize,
    dialect: Dialect,
) -> Vec<Option<usize>> {
    let (mut exact, mut loose) = (vec![None; count], vec![None; count]);
    for (column, field) in record.iter().enumerate() {
        match names.find(field, dialect.is_guarded()) {
            Match::Exact(meaning) => _ = exact[meaning.position].get_or_insert(column),
            Match::Loose(meaning, _) => _ = loose[meaning.position].get_or_insert(column),
            Match::Ambiguous | Match::None => {}
        }
    }
    exact.into_iter().zip(loose).map(|(exact, loose)| exact.or(loose)).collect()
}
