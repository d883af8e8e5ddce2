//! Lists the legal rows in dictionary order. The work is in proportion to their number, however
//! many rows the constraints rule out.

use super::record::Record;
use crate::constraints::{Draft, Solver};
use crate::{Array, Cell, Level, Model};

/// The first `count` legal rows `after` the given one that are new to `record`, where they are
/// reserved. Without a given row, the list starts at its beginning.
pub(super) fn new_rows(
    model: &Model,
    after: Option<Vec<Level>>,
    count: usize,
    record: &mut Record,
) -> Array {
    let mut solver = model.solver().0;
    let mut cursor = match &after {
        Some(row) => Cursor { draft: Draft::nearest(row, &mut solver), solver },
        None => Cursor::first(solver),
    };
    let mut has_row = after.is_none() || cursor.advance();
    let mut rows = Array::new(model.levels().len());
    while has_row && rows.len() < count {
        if record.reserve(cursor.draft.cells()) {
            rows.push(cursor.draft.cells());
        }
        has_row = cursor.advance();
    }
    rows
}

/// A full legal row.
struct Cursor<'m> {
    draft: Draft,
    solver: Solver<'m>,
}

impl<'m> Cursor<'m> {
    fn first(solver: Solver<'m>) -> Self {
        let mut cursor = Self { draft: Draft::new(&solver), solver };
        cursor.fill_from(0);
        cursor
    }

    /// Moves to the next legal row, if there is one.
    fn advance(&mut self) -> bool {
        for factor in (0..self.draft.cells().len()).rev() {
            let level = usize::from(self.draft.cells()[factor]);
            self.draft.free(factor);
            if self.set_at_least(factor, level + 1) {
                self.fill_from(factor + 1);
                return true;
            }
        }
        false
    }

    /// Gives this factor and the later ones their lowest levels.
    fn fill_from(&mut self, first: usize) {
        for factor in first..self.draft.cells().len() {
            assert!(self.set_at_least(factor, 0), "a draft can always be completed");
        }
    }

    fn set_at_least(&mut self, factor: usize, least: usize) -> bool {
        let mut levels = least..self.solver.rules.levels[factor];
        levels.any(|level| self.draft.try_set(&[Cell::new(factor, level)], &mut self.solver))
    }
}
