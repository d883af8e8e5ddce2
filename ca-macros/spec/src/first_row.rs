//! Gets the row of first values into an array at no cost.
//!
//! The best arrays come from constructions, and a row that is demanded of them comes on top. But the
//! values of a factor that nothing speaks of can change places. So only the rest of that row is
//! demanded, and those values are then swapped until some row has the first ones.

use ca_engine::{Array, Cell, Level};

use crate::Test;

impl Test {
    /// This test with less demanded of its row of first values, if it has such a row and anything
    /// can be left out. [`with_first_row`](Self::with_first_row) then mends the rows.
    pub(crate) fn without_first_row(&self) -> Option<Self> {
        let demanded = self.demanded_first_values()?;
        let mut test = Self { body: None, ..self.clone() };
        test.named.included.pop();
        test.named.included.extend((!demanded.is_empty()).then_some(demanded));
        test.model = test.named.build(self.key.t).ok()?;
        test.builds = test.named.builds(&test.model).ok()?;
        Some(test)
    }

    /// The `rows` of that other test, with values swapped so that one is the row of first values.
    pub(crate) fn with_first_row(&self, rows: &Array) -> Array {
        let demanded = self.demanded_first_values().unwrap_or_default();
        let has_demanded = |row: &&[Level]| demanded.iter().all(|cell| cell.is_in(row));
        let fitting = Vec::from_iter(rows.rows().filter(has_demanded));
        let Some(chosen) = fitting.get(self.seed.unwrap_or(0) as usize % fitting.len().max(1))
        else {
            // The row needs a `cfg` and its opposite, so no build has it.
            return rows.clone();
        };
        let mut swapped_with_first = chosen.to_vec();
        demanded.iter().for_each(|cell| swapped_with_first[cell.factor()] = 0);
        let swap = |(&level, &other): (&Level, &Level)| match level {
            0 => other,
            _ if level == other => 0,
            _ => level,
        };
        let swapped = |row: &[Level]| Vec::from_iter(row.iter().zip(&swapped_with_first).map(swap));
        Array::from_rows(rows.factors(), rows.rows().map(swapped))
    }

    /// The part of the row of first values in which no values can change places, unless that is all.
    fn demanded_first_values(&self) -> Option<Vec<Cell>> {
        let mut others = self.named.clone();
        let row = others.included.pop().filter(|_| self.body.is_some())?;
        let tied = others.tied_factors();
        let is_fixed = |cell: &Cell| {
            let mut values = others.factors[cell.factor()].values.iter();
            tied.contains(&cell.factor()) || values.any(|it| it.invalid || it.gate.is_some())
        };
        let demanded = Vec::from_iter(row.iter().copied().filter(is_fixed));
        (demanded.len() < row.len()).then_some(demanded)
    }
}
