//! Makes an array include the row in which every factor has its first value, without adding a row.
//!
//! The smallest arrays come from fixed constructions, where a required row would be one more. But
//! the values of a factor that no condition mentions are interchangeable. So the search is asked
//! only for the other factors' part of the row. Afterwards, the interchangeable values are swapped
//! so that one row has all the first values.

use ca_engine::internal::CollectVec;
use ca_engine::{Array, Cell, Level};

use crate::model::{NamedModel, TestModel};

/// A copy of `model` that requires only part of its row of first values. `None` if it has no such
/// row, or all of it must be required. [`restore`] brings back the rest after the search.
pub(super) fn relax(model: &TestModel) -> Option<TestModel> {
    let demanded = demanded_first_values(model)?;
    let mut named = without_first_row(model);
    if !demanded.is_empty() {
        named.included.push(demanded);
    }
    Some(TestModel { first_row: None, ..model.rebuilt(named, model.strength()).ok()? })
}

/// Swaps values in `rows`, which are for that copy, so that one of them is the row of first
/// values.
pub(super) fn restore(model: &TestModel, rows: &Array) -> Array {
    let demanded = demanded_first_values(model).unwrap_or_default();
    let has_demanded = |row: &&[Level]| demanded.iter().all(|cell| cell.is_in(row));
    let fitting = rows.rows().filter(has_demanded).collect_vec();
    let Some(chosen) = fitting.get(model.seed.unwrap_or(0) as usize % fitting.len().max(1)) else {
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
    let swapped = |row: &[Level]| row.iter().zip(&swapped_with_first).map(swap).collect_vec();
    Array::from_rows(rows.factors(), rows.rows().map(swapped))
}

/// The part of the row of first values whose factors' values are not interchangeable. `None` if
/// that is the whole row.
fn demanded_first_values(model: &TestModel) -> Option<Vec<Cell>> {
    let row = model.first_row.as_ref()?;
    let others = without_first_row(model);
    let mentioned = others.mentioned_factors();
    let is_fixed = |cell: &Cell| {
        let mut values = others.factors[cell.factor()].values.iter();
        mentioned.contains(&cell.factor()) || values.any(|it| it.invalid || it.gate.is_some())
    };
    let demanded = row.iter().copied().filter(is_fixed).collect_vec();
    (demanded.len() < row.len()).then_some(demanded)
}

fn without_first_row(model: &TestModel) -> NamedModel {
    let mut named = model.named.clone();
    let is_first = |row: &Vec<Cell>| Some(row) == model.first_row.as_ref();
    if let Some(at) = named.included.iter().rposition(is_first) {
        named.included.remove(at);
    }
    named
}
