//! Warnings about loops that compile and pass, but run less than the nested loops that they
//! replace.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::panic::Location;
use std::sync::{Mutex, PoisonError};

use super::factor::Column;
use super::variables;

type Place = &'static Location<'static>;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum WarningKind {
    EndedEarly,
    /// It has the position of the factor.
    OuterVariable(usize),
}

/// The loop was dropped after `given` of its `rows`, and not by a panic.
pub(super) fn ended_early(place: Place, given: usize, rows: usize) {
    warn_once(place, WarningKind::EndedEarly, || {
        format!(
            "ended after {given} of its {rows} rows, so not every combination was tested\n  \
             note: a `break` or `return` ends all rows, and not just the values of one factor\n  \
             help: to leave out some combinations, use `.forbid(..)`; to stop early on purpose, \
             collect the rows into a `Vec` first"
        )
    });
}

/// Warns of each factor whose expression uses an earlier factor's name. In nested loops that would
/// be the earlier factor's value, and here it is some other variable.
pub(super) fn check_names(place: Place, columns: &[Column<'_>]) {
    let mut names: Vec<&str> = Vec::new();
    for (at, column) in columns.iter().enumerate() {
        let (pattern, source) = column.source();
        if let Some(name) = names.iter().find(|name| variables::is_read(name, source)) {
            warn_once(place, WarningKind::OuterVariable(at), || {
                format!(
                    "has `{source}`, which reads a `{name}` from outside the loop, and not the \
                     factor `{name}`\n  \
                     note: each factor's values are collected once, before the first row\n  \
                     help: give this factor its whole range, and relate the two with \
                     `.require(..)`; if the outer `{name}` is meant, rename the factor"
                )
            });
        }
        names.extend(pattern.into_iter().flat_map(variables::bound_by));
    }
}

fn warn_once(place: Place, kind: WarningKind, text: impl FnOnce() -> String) {
    static GIVEN: Mutex<BTreeSet<(Place, WarningKind)>> = Mutex::new(BTreeSet::new());
    if GIVEN.lock().unwrap_or_else(PoisonError::into_inner).insert((place, kind)) {
        // The test harness captures `eprintln!`, and shows it only if the test fails.
        _ = io::stderr()
            .write_all(format!("\nwarning: covering! at {place} {}\n", text()).as_bytes());
    }
}
