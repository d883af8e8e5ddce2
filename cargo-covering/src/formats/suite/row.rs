//! One row of a suite, as it was read.

use ca_engine::Cell;

use csv::StringRecord;

use super::layout::Layout;
use super::names::NameIndex;
use crate::formats::model::ModelFile;
use crate::formats::text::no_such_value;

/// What a row has for one parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CellContent {
    Empty,
    /// A sign that any value will do, such as `*`.
    Any,
    Value(NameIndex),
    Unknown,
    /// Text that could be several values.
    Ambiguous,
    /// Text that could be this value, or one that the model lacks.
    Doubtful(NameIndex),
}

impl CellContent {
    pub fn meaning(self) -> Option<NameIndex> {
        if let Self::Value(meaning) = self { Some(meaning) } else { None }
    }
}

pub struct Row<'r> {
    pub line: usize,
    /// One for each parameter, in the model's order.
    pub entries: &'r [CellContent],
    pub(super) record: &'r StringRecord,
    pub(super) layout: &'r Layout,
    pub(super) file: &'r ModelFile,
}

impl Row<'_> {
    /// The cells that hold a value.
    pub fn cells(&self) -> Vec<Cell> {
        let cell =
            |(at, entry): (usize, &CellContent)| Some(Cell::new(at, entry.meaning()?.position));
        self.entries.iter().enumerate().filter_map(cell).collect()
    }

    pub(super) fn has_values(&self) -> bool {
        self.entries.iter().any(|entry| entry.meaning().is_some())
    }

    /// The error message for cells beyond the last column, if there are any.
    pub fn excess(&self) -> Option<String> {
        let width = self.layout.width;
        (self.record.iter().skip(width).any(|field| !field.trim().is_empty()))
            .then(|| format!("the row has {} cells, and the header {width}", self.record.len()))
    }

    /// Why the cell at this position is not a value of its parameter.
    pub fn fault(&self, at: usize) -> String {
        let factor = &self.file.model.factors[at];
        let (name, text) = (&factor.name, self.layout.field(self.record, at).unwrap_or("").trim());
        // A line break or a colour code would not show, or would break the report's lines.
        let text =
            if text.contains(char::is_control) { &text.escape_debug().to_string() } else { text };
        match self.entries[at] {
            CellContent::Ambiguous => format!(
                "`{text}` could be more than one value of `{name}`; write it as the model does"
            ),
            CellContent::Doubtful(meaning) => format!(
                "`{text}` could be `{}`, or a value that `{name}` lacks; write it as the model does",
                factor.values[meaning.position].text
            ),
            _ if text.is_empty() => format!("`{name}` is empty"),
            _ => no_such_value(factor, text),
        }
    }
}
