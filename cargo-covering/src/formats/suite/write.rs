//! Writes tables so that every value stays text.

use std::borrow::Cow;

use anyhow::{Result, ensure};
use ca_spec::model::Number;

use crate::args::models::ArrayFormat;
use crate::formats::model::ModelFile;
use crate::report::shell;

/// Rows are turned into text this many at a time, since text takes more memory than the array.
const ROWS_PER_WRITE: usize = 4096;

/// Prints a table whose first line is its header.
pub fn print<'a>(
    format: ArrayFormat,
    lines: impl Iterator<Item = Vec<Cow<'a, str>>>,
) -> Result<()> {
    let mut lines = lines.peekable();
    while lines.peek().is_some() {
        let some = lines.by_ref().take(ROWS_PER_WRITE);
        shell::print(match format {
            ArrayFormat::Markdown => markdown(lines.by_ref()),
            ArrayFormat::Csv => delimited(some, b',')?,
            ArrayFormat::Pict => some.map(|line| line.join("\t") + "\n").collect::<String>().into(),
            _ => delimited(some, b'\t')?,
        })?;
    }
    Ok(())
}

/// Refuses a model that PICT's format cannot hold, as that has no way to escape a tab.
pub fn check_fits(format: ArrayFormat, file: &ModelFile) -> Result<()> {
    if format != ArrayFormat::Pict {
        return Ok(());
    }
    for factor in &file.model.factors {
        let values = factor.values.iter().flat_map(|it| it.aliases.iter().chain([&it.text]));
        ensure!(
            !values.chain([&factor.name]).any(|text| text.contains('\t')),
            "`{}` has a tab in its name or a value, which `--format pict` cannot write; use `--format tsv`",
            factor.name
        );
    }
    Ok(())
}

/// Whether a spreadsheet would run `text` as a formula. Text that already starts with the
/// apostrophes that prevent this counts too, so that adding one more can be undone.
pub(super) fn needs_guard(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    bare.starts_with(['\t', '\r'])
        || bare.trim_start().starts_with(['=', '+', '-', '@']) && Number::parse(text).is_none()
}

/// CSV or TSV. A cell with the delimiter or a quote in it is quoted. In CSV, what a spreadsheet would
/// run as a formula gets an apostrophe before it.
fn delimited<'a>(lines: impl Iterator<Item = Vec<Cow<'a, str>>>, delimiter: u8) -> Result<Vec<u8>> {
    let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new());
    for line in lines {
        for cell in line {
            let is_formula = delimiter == b',' && needs_guard(&cell);
            writer.write_field(
                if is_formula { format!("'{cell}").into() } else { cell }.as_bytes(),
            )?;
        }
        writer.write_record(None::<&[u8]>)?;
    }
    Ok(writer.into_inner()?)
}

/// A table in GitHub's Markdown. The first line is its header.
fn markdown(lines: impl Iterator<Item = Vec<impl AsRef<str>>>) -> Vec<u8> {
    let mut text = String::new();
    for (number, line) in lines.enumerate() {
        for cell in &line {
            text.push_str("| ");
            let cell = cell.as_ref();
            for (at, c) in cell.char_indices() {
                let is_trimmed = c.is_whitespace() && (at == 0 || at + c.len_utf8() == cell.len());
                match c {
                    '\\' | '|' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '&' | '~' | '$' => {
                        text.extend(['\\', c])
                    }
                    _ if c.is_control() || is_trimmed => {
                        text.push_str(&format!("&#{};", u32::from(c)))
                    }
                    _ => text.push(c),
                }
            }
            text.push(' ');
        }
        text.push_str("|\n");
        if number == 0 {
            text.push_str(&("|---".repeat(line.len()) + "|\n"));
        }
    }
    text.into_bytes()
}
