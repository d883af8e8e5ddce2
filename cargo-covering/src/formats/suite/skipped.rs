//! Recognises the lines of a table that are not tests, such as a row of totals.
//!
//! A row that merely fails to match the model is never skipped, as it may be a mistyped test.

use ca_spec::model::Number;
use csv::StringRecord;

use super::numbers;
use super::records::filled;
use super::row::Row;
use crate::formats::text::{LetterCase, is_fence};

/// What spreadsheets and people put before a sum, in lower case.
const TOTALS: &str = "total totals subtotal gesamt summe ergebnis \
    totale totaal somme suma summa soma итого всего 合計 総計 小計 合计 总计 합계";

/// Words that may label a sum too, but could as well be a mistyped value.
const SUMMARIES: &str = "sum sums count average mean";

/// Units, and what stands in a row of units where there is none.
const UNITS: &str = "unit units - – — % # n/a count ns us μs ms s sec secs seconds min minutes h hr \
    hours d days weeks months years b bit bits byte bytes kb mb gb tb kib mib gib tib bps kbps mbps \
    gbps hz khz mhz ghz fps rpm px pt dpi nm mm cm m km in ft mg g kg t lb ml l mv v ma a w kw kwh \
    °c °f k db pa bar pcs usd eur gbp jpy cny $ € £ ¥";

/// What `row` is, if it is not a test. `is_first` says that it comes right after the header.
pub fn kind(row: &Row, is_first: bool) -> Option<&'static str> {
    if row.entries.iter().all(|entry| entry.meaning().is_some()) {
        return None;
    }
    let first = filled(row.record).next()?;
    if is_total(row) {
        Some("row of totals")
    } else if row.has_values() {
        None
    } else if is_lone_fence(row.record) {
        Some(FENCE)
    } else if first.starts_with("# ") {
        Some("comment")
    } else {
        (is_first && is_units(row)).then_some("row of units")
    }
}

pub const FENCE: &str = "Markdown fence";

pub fn is_lone_fence(record: &StringRecord) -> bool {
    filled(record).count() == 1 && filled(record).all(is_fence)
}

fn is_among(words: &str, word: &str) -> bool {
    words.split(' ').any(|own| own == word)
}

/// Whether the row has a word such as `Total` that is not a value, and then only numbers.
fn is_total(row: &Row) -> bool {
    let Some(column) = row.record.iter().position(|field| !field.trim().is_empty()) else {
        return false;
    };
    let is_figure = |field: &str| field == "-" || !numbers::readings(field).is_empty();
    let is_label = || {
        let label = LetterCase::Ignored.fold(&row.record[column]);
        let could_be_a_test =
            row.entries.iter().filter(|entry| entry.meaning().is_none()).count() == 1;
        let is_word =
            |word: &str| is_among(TOTALS, word) || !could_be_a_test && is_among(SUMMARIES, word);
        label.split([' ', ':']).any(is_word)
    };
    let is_value = || {
        let parameter = row.layout.columns.iter().position(|&own| own == Some(column));
        parameter.is_some_and(|at| row.entries[at].meaning().is_some())
    };
    is_label() && !is_value() && filled(row.record).skip(1).all(is_figure)
}

/// Whether a cell is a known unit or in brackets, and all other cells are words in numeric columns.
fn is_units(row: &Row) -> bool {
    let is_unit = |field: &str| {
        let field = LetterCase::Ignored.fold(field);
        field.starts_with(['(', '[']) && field.ends_with([')', ']'])
            || is_among(UNITS, &field)
            || field.split('/').any(|part| is_among(UNITS, part))
    };
    let mut known = 0;
    for (at, factor) in row.file.model.factors.iter().enumerate() {
        let field = row.layout.field(row.record, at).unwrap_or("").trim();
        let has_numbers = factor.values.iter().all(|value| Number::parse(&value.text).is_some());
        match field {
            "" => {}
            // A letter such as `b` is more likely a mistaken value, where the values are words.
            _ if is_unit(field) && (has_numbers || !field.chars().all(char::is_alphabetic)) => {
                known += 1
            }
            _ if is_among("unit units", &field.to_lowercase()) => known += 1,
            _ if has_numbers && !field.contains(|c: char| c.is_ascii_digit()) => {}
            _ => return false,
        }
    }
    known > 0
}
