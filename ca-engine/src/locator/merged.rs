//! Joins the causes that differ only in one factor's level, such as those of a range.

use std::collections::BTreeMap;

use super::finding::{Cause, Finding};
use super::term::{self, Term};
use crate::support::sorted_set;
use crate::{Cell, Level};

/// Causes on the same factors, in one: every choice of one level for each factor is a cause.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Merged {
    /// Each factor with its levels, all rising.
    pub levels: Vec<(usize, Vec<usize>)>,
    /// Confirmed causes are never merged with suspected ones.
    pub is_confirmed: bool,
    /// The [example](Cause::example) of its first cause.
    pub example: Vec<Level>,
}

impl Finding {
    /// The causes, with those that differ in one factor joined, as often as that is possible.
    pub fn merged(&self) -> Vec<Merged> {
        merge(self.causes.iter().map(Merged::of).collect())
    }
}

pub(super) fn merge(mut merged: Vec<Merged>) -> Vec<Merged> {
    loop {
        let factors = sorted_set(merged.iter().flat_map(|it| &it.levels).map(|it| it.0).collect());
        match factors.into_iter().map(|factor| join(&merged, factor)).min_by_key(Vec::len) {
            Some(fewer) if fewer.len() < merged.len() => merged = fewer,
            _ => return merged,
        }
    }
}

/// Joins the items that differ only in their levels of `factor`, each at the place of its first.
fn join(items: &[Merged], factor: usize) -> Vec<Merged> {
    let mut joined: Vec<Merged> = Vec::new();
    let mut places = BTreeMap::new();
    for item in items {
        let Some(at) = item.levels.iter().position(|&(own, _)| own == factor) else {
            joined.push(item.clone());
            continue;
        };
        let rest = (&item.levels[..at], &item.levels[at + 1..], item.is_confirmed);
        let place = *places.entry(rest).or_insert(joined.len());
        match joined.get_mut(place) {
            Some(first) => {
                first.levels[at].1.extend(&item.levels[at].1);
                first.levels[at].1.sort_unstable();
            }
            None => joined.push(item.clone()),
        }
    }
    joined
}

impl Merged {
    pub(super) fn of(cause: &Cause) -> Self {
        Self { example: cause.example.clone(), ..Self::of_cells(&cause.cells, cause.is_confirmed) }
    }

    /// One combination, with no example.
    pub(super) fn of_cells(cells: &[Cell], is_confirmed: bool) -> Self {
        let levels = cells.iter().map(|cell| (cell.factor(), vec![cell.level()])).collect();
        Self { levels, is_confirmed, example: Vec::new() }
    }

    /// Each combination that it stands for.
    pub(super) fn combinations(&self) -> Vec<Vec<Cell>> {
        self.levels.iter().fold(vec![Vec::new()], |shorter, (factor, levels)| {
            let longer = |cells: &Vec<Cell>| {
                Vec::from_iter(
                    levels.iter().map(|&it| [&cells[..], &[Cell::new(*factor, it)]].concat()),
                )
            };
            shorter.iter().flat_map(longer).collect()
        })
    }

    /// Whether `row` holds one of its causes.
    pub fn is_in(&self, row: &[Level]) -> bool {
        let has = |factor, level| Cell::new(factor, level).is_in(row);
        self.levels.iter().all(|(factor, levels)| levels.iter().any(|&level| has(*factor, level)))
    }

    /// Text such as `len = 64, offset in 1..=7, 9..=15`, given the name of each factor and the text
    /// of each level.
    pub fn describe<N: AsRef<str>, V: AsRef<str>>(
        &self,
        name: impl Fn(usize) -> N,
        value: impl Fn(Cell) -> V,
    ) -> String {
        term::describe(&self.terms(), name, value)
    }

    pub(super) fn terms(&self) -> Vec<Term> {
        self.levels.iter().cloned().map(|(factor, levels)| Term::In { factor, levels }).collect()
    }
}
