//! A loop's factors, and how their values are put into words.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::fmt::{self, Debug, Write};
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

use super::panics::{self, fail};
use super::value::{Probe, Value};
use crate::{Cell, Level, MAX_LEVELS};

/// The most characters shown of a value, so that a buffer does not bury the rest of its row.
const VALUE_WIDTH: usize = 200;

/// The most characters shown of an unnamed factor's expression: enough to recognise it.
const SOURCE_WIDTH: usize = 30;

/// One argument of `covering!`, with its items collected.
#[derive(Clone, Debug)]
pub struct Factor<T> {
    header: Header,
    items: Arc<Vec<T>>,
}

impl<T> Factor<T> {
    /// Collects `items`, which were written as `source`.
    #[track_caller]
    pub fn new(
        index: usize,
        name: Option<&'static str>,
        source: &'static str,
        items: impl IntoIterator<Item = T>,
    ) -> Self {
        let items: Vec<T> = items.into_iter().take(MAX_LEVELS + 1).collect();
        Self { header: Header::new(index, name, source, items.len()), items: Arc::new(items) }
    }

    /// This factor's item in `row`.
    pub fn item(&self, row: &[Level]) -> T
    where
        T: Clone,
    {
        self.items[usize::from(row[self.index])].clone()
    }

    /// The same, for a condition.
    pub fn value(&self, probe: &Rc<Probe>) -> Value<T> {
        Value { items: Arc::clone(&self.items), factor: self.index, probe: Rc::clone(probe) }
    }
}

// This is how `Debug` is optional. The macro calls `factor.column()` where the items' type is
// known. If they lack `Debug`, method lookup passes over this one, and finds the header's.
impl<T: Debug> Factor<T> {
    /// A column that shows its values.
    pub fn column(&self) -> Column<'_> {
        Column { items: Some(&*self.items), ..self.header.column() }
    }
}

impl<T> Deref for Factor<T> {
    type Target = Header;

    fn deref(&self) -> &Header {
        &self.header
    }
}

/// All of a factor but its items.
#[derive(Clone, Debug)]
pub struct Header {
    index: usize,
    name: Option<&'static str>,
    source: &'static str,
    levels: usize,
}

impl Header {
    #[track_caller]
    fn new(index: usize, name: Option<&'static str>, source: &'static str, levels: usize) -> Self {
        let header = Self { index, name, source, levels };
        let subject = || name.map_or_else(|| header.to_string(), |name| format!("factor `{name}`"));
        if levels == 0 {
            fail(&format!("{} has no values, so the loop would never run", subject()));
        }
        if levels > MAX_LEVELS {
            fail(&format!(
                "{} has more than {MAX_LEVELS} values; keep one of each kind, or loop over it inside the body",
                subject()
            ));
        }
        header
    }

    /// A column that shows only the positions of its values.
    pub fn column(&self) -> Column<'_> {
        Column { header: self, items: None, name: OnceCell::new(), forms: OnceCell::new() }
    }
}

impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(name) = self.name {
            return f.write_str(name);
        }
        let source = Vec::from_iter(self.source.split_whitespace()).join(" ");
        write!(f, "factor {} ({})", self.index + 1, clipped(format_args!("{source}"), SOURCE_WIDTH))
    }
}

/// A list of items, whatever their type.
trait DebugItems {
    fn at(&self, level: usize) -> &dyn Debug;
}

impl<T: Debug> DebugItems for Vec<T> {
    fn at(&self, level: usize) -> &dyn Debug {
        &self[level]
    }
}

/// A factor, whatever the type of its items.
pub struct Column<'a> {
    header: &'a Header,
    items: Option<&'a dyn DebugItems>,
    name: OnceCell<String>,
    /// The text of each item, once one is needed, and whether it is just the item's `Debug` form.
    forms: OnceCell<Vec<(String, bool)>>,
}

impl Column<'_> {
    pub(super) fn levels(&self) -> usize {
        self.header.levels
    }

    pub(super) fn name(&self) -> &str {
        self.name.get_or_init(|| self.header.to_string())
    }

    /// The factor as it was written: its name if it has one, and its expression.
    pub(super) fn source(&self) -> (Option<&'static str>, &'static str) {
        (self.header.name, self.header.source)
    }

    /// The value's `Debug` form, with its position if that form does not tell it from the others.
    pub(super) fn show(&self, level: usize) -> &str {
        &self.forms()[level].0
    }

    /// The value's `Debug` form, if it has one that no other value of the factor has.
    pub(super) fn distinct_form(&self, level: usize) -> Option<&str> {
        let (form, is_distinct) = &self.forms()[level];
        is_distinct.then_some(form)
    }

    fn forms(&self) -> &[(String, bool)] {
        self.forms.get_or_init(|| {
            let forms = Vec::from_iter((0..self.levels()).map(|level| self.debug(level)));
            let mut counts: HashMap<&str, usize> = HashMap::new();
            for form in forms.iter().flatten() {
                *counts.entry(form).or_default() += 1;
            }
            let text = |(level, form): (usize, &Option<String>)| match form {
                None => (format!("<index {level}>"), false),
                Some(form) if counts[&form[..]] > 1 => (format!("{form} <index {level}>"), false),
                Some(form) => (form.clone(), true),
            };
            forms.iter().enumerate().map(text).collect()
        })
    }

    fn debug(&self, level: usize) -> Option<String> {
        let item = self.items?.at(level);
        // This may run while the thread unwinds, when a panic that escaped would abort it.
        let mut text = String::new();
        panics::catch(&mut || text = clipped(format_args!("{item:?}"), VALUE_WIDTH)).ok()?;
        Some(text)
    }
}

/// The cells in words, as in `from = U8, len = 0`.
pub(super) fn describe(columns: &[Column<'_>], cells: impl IntoIterator<Item = Cell>) -> String {
    let mut words = String::new();
    for cell in cells {
        let (column, comma) = (&columns[cell.factor()], if words.is_empty() { "" } else { ", " });
        words.extend([comma, column.name(), " = ", column.show(cell.level())]);
    }
    words
}

/// A whole row in words.
pub(super) fn describe_row(columns: &[Column<'_>], row: &[Level]) -> String {
    describe(columns, Cell::all_of(row))
}

/// The first `width` characters of `text`. The rest is never formatted, as it may be huge.
fn clipped(text: fmt::Arguments<'_>, width: usize) -> String {
    struct Clipped {
        text: String,
        room: usize,
    }

    impl Write for Clipped {
        fn write_str(&mut self, piece: &str) -> fmt::Result {
            for character in piece.chars() {
                self.room = self.room.checked_sub(1).ok_or(fmt::Error)?;
                self.text.push(character);
            }
            Ok(())
        }
    }

    let mut clipped = Clipped { text: String::new(), room: width };
    if clipped.write_fmt(text).is_err() {
        clipped.text.push_str("...");
    }
    clipped.text
}
