//! Finds the rows that hold some values, as sets of bits.

use ca_engine::internal::CollectVec;
use ca_engine::{Array, Cell, Level};

use super::{Factor, Gates, LegalRows, RowFinder};
use crate::sorted::SortedMap;

/// Stands in a row for a cell that has no value. Such a cell counts for nothing.
pub const OPEN: Level = Level::MAX;

/// The cells of `row` that are not [`OPEN`].
pub fn known_cells(row: &[Level]) -> Vec<Cell> {
    let known = row.iter().enumerate().filter(|(_, level)| **level != OPEN);
    known.map(|(at, &level)| Cell::new(at, level.into())).collect_vec()
}

/// A bit for each row.
pub(super) type RowSet = Vec<u64>;

pub(super) fn intersection(first: &[u64], second: &[u64]) -> RowSet {
    first.iter().zip(second).map(|(first, second)| first & second).collect_vec()
}

/// Whether some row is in all three sets. This is a plain loop, since the macro runs it
/// unoptimised, once for each combination.
pub(super) fn have_common_row(first: &[u64], second: &[u64], third: &[u64]) -> bool {
    let mut at = 0;
    while at < first.len() && first[at] & second[at] & third[at] == 0 {
        at += 1;
    }
    at < first.len()
}

/// The rows, by what they hold.
pub(super) struct RowIndex {
    /// By factor and level.
    holding: Vec<Vec<RowSet>>,
    pub all: RowSet,
    /// Those that have no invalid value.
    pub valid: RowSet,
    /// Those that every build has.
    pub ungated: RowSet,
    pub valid_ungated: RowSet,
    /// By the gates that they need.
    pub gated: Vec<(Gates, RowSet)>,
}

impl RowIndex {
    pub fn new(legal: &LegalRows, finder: &mut RowFinder, rows: &Array) -> Self {
        let (named, none) = (legal.named, vec![0; rows.len().div_ceil(64)]);
        let sets = |factor: &Factor| vec![none.clone(); factor.values.len()];
        let mut holding = named.factors.iter().map(sets).collect_vec();
        let (mut all, mut valid, mut gated) = (none.clone(), none.clone(), SortedMap::new());
        for (number, row) in rows.rows().enumerate() {
            let add_to = |set: &mut RowSet| set[number / 64] |= 1 << (number % 64);
            let cells = known_cells(row);
            cells.iter().for_each(|cell| add_to(&mut holding[cell.factor()][cell.level()]));
            add_to(&mut all);
            add_to(gated.get_or_insert_with(named.gates(&cells), |_| none.clone()));
            // The constraints may leave an open cell no value but an invalid one.
            let may_turn_invalid = |(factor, &level): (&Factor, &Level)| {
                level == OPEN && factor.values.iter().any(|value| value.invalid)
            };
            if !cells.iter().any(|&cell| named.value(cell).invalid)
                && (!named.factors.iter().zip(row).any(may_turn_invalid)
                    || finder.can_be_valid(&cells))
            {
                add_to(&mut valid);
            }
        }
        let ungated = gated.get(&Gates::new()).cloned().unwrap_or(none);
        let valid_ungated = intersection(&valid, &ungated);
        Self { holding, all, valid, ungated, valid_ungated, gated: gated.into_entries() }
    }

    pub fn rows_with(&self, cells: &[Cell]) -> RowSet {
        let own = cells.iter().map(|cell| &self.holding[cell.factor()][cell.level()]);
        own.fold(self.all.clone(), |rows, own| intersection(&rows, own))
    }
}
