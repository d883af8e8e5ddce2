//! How far a loop has come.

use std::panic::Location;
use std::sync::OnceLock;

use super::factor::{Column, describe_row};
use super::settings::{FoundRows, Settings};
use super::warnings;
use crate::Level;

/// All of a loop that does not depend on the types of its items.
#[derive(Clone)]
pub(super) struct State {
    pub settings: Settings,
    found_rows: OnceLock<FoundRows>,
    /// The number of rows given so far.
    given: usize,
    /// Whether a body may be at work on the last of those.
    is_in_row: bool,
    /// Panics at the place of the macro.
    fail: fn(&str) -> !,
}

impl State {
    #[track_caller]
    pub fn new(columns: &[Column<'_>], fail: fn(&str) -> !) -> Self {
        let settings = Settings {
            place: Location::caller(),
            levels: columns.iter().map(Column::levels).collect(),
            strength: 2,
            seed: None,
            conditions: Vec::new(),
        };
        warnings::check_names(settings.place, columns);
        Self { settings, found_rows: OnceLock::new(), given: 0, is_in_row: false, fail }
    }

    /// The settings, for a change that voids the rows.
    pub fn change(&mut self) -> &mut Settings {
        (self.found_rows, self.given, self.is_in_row) = (OnceLock::new(), 0, false);
        &mut self.settings
    }

    pub fn found_rows(&self) -> &FoundRows {
        self.found_rows
            .get_or_init(|| self.settings.found_rows().unwrap_or_else(|cause| (self.fail)(&cause)))
    }

    /// A copy that is not at work on any row.
    pub fn between_rows(&self) -> Self {
        Self { is_in_row: false, ..self.clone() }
    }

    pub fn rows_left(&self) -> usize {
        self.found_rows().rows.len() - self.given
    }

    pub fn advance(&mut self) -> Option<&[Level]> {
        self.is_in_row = self.given < self.found_rows().rows.len();
        self.given += usize::from(self.is_in_row);
        self.latest_row()
    }

    fn latest_row(&self) -> Option<&[Level]> {
        self.is_in_row.then(|| &self.found_rows().rows[self.given - 1])
    }

    pub fn warn_of_rows_left(&self) {
        if self.is_in_row && self.rows_left() > 0 {
            warnings::ended_early(self.settings.place, self.given, self.found_rows().rows.len());
        }
    }

    pub fn print_latest_row(&self, columns: &[Column<'_>]) {
        if let Some(row) = self.latest_row() {
            let FoundRows { rows, variables, .. } = self.found_rows();
            eprintln!(
                "covering! at {} is in row {} of {}{variables}: {}",
                self.settings.place,
                self.given,
                rows.len(),
                describe_row(columns, row)
            );
        }
    }
}
