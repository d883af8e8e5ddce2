//! Matches the cells of one column, and uses the whole column to settle unclear cells.
//!
//! A spreadsheet formats a whole column alike. So `2.50` beside `10.00` is 2.5, but `3.10` beside
//! `3.9` may be a version of its own. And `1/3/2024` beside `12/25/2024` is not in March.

use std::collections::{BTreeSet, HashMap, HashSet};

use ca_spec::model::{Factor, Number};

use super::dates::{Order, plain_order};
use super::names::{Match, NameIndex, NameMatcher, Respelling};
use super::numbers::decimals;
use super::row::CellContent;

/// Cells that match nothing are remembered only while a column has few, to bound memory.
const REMEMBERED: usize = 64;

pub struct Column<'n> {
    names: &'n NameMatcher,
    /// Whether each level has been seen as the model spells it.
    seen: Vec<bool>,
    /// The other spellings, each with its first line.
    others: HashMap<String, (Match, usize)>,
    /// The loose matches that do not fit the format of the rest of the column.
    rejected: HashSet<String>,
}

/// A cell that is taken for a value which the model spells otherwise.
pub struct LooseMatch<'c> {
    pub line: usize,
    pub cell: &'c str,
    pub meaning: NameIndex,
    pub how: Respelling,
}

impl<'n> Column<'n> {
    pub fn new(names: &'n NameMatcher, factor: &Factor) -> Self {
        let seen = vec![false; factor.values.len()];
        Self { names, seen, others: HashMap::new(), rejected: HashSet::new() }
    }

    /// Whether a value's name is empty, or just spaces.
    pub fn may_be_blank(&self) -> bool {
        self.names.find("", false) != Match::None
    }

    /// What the cell holds, and whether it is spelt as in the model.
    pub fn read(&mut self, cell: &str, line: usize, is_guarded: bool) -> (CellContent, bool) {
        if let Some(meaning) = self.names.find_exact(cell, is_guarded) {
            self.seen[meaning.position] = true;
            return (CellContent::Value(meaning), true);
        }
        let cell = cell.trim();
        if cell.is_empty() {
            return (CellContent::Empty, true);
        }
        let found = self.others.get(cell).map(|&(found, _)| found).unwrap_or_else(|| {
            let found = self.names.find(cell, is_guarded);
            if found != Match::None || self.others.len() < REMEMBERED {
                self.others.insert(cell.to_owned(), (found, line));
            }
            found
        });
        let entry = match found {
            Match::Loose(meaning, _) if self.rejected.contains(cell) => {
                CellContent::Doubtful(meaning)
            }
            Match::Exact(meaning) | Match::Loose(meaning, _) => CellContent::Value(meaning),
            Match::Ambiguous => CellContent::Ambiguous,
            Match::None => CellContent::Unknown,
        };
        (entry, false)
    }

    /// The loose matches that have not been rejected.
    pub fn loose_matches(&self) -> impl Iterator<Item = LooseMatch<'_>> {
        let taken = self.others.iter().filter(|(cell, _)| !self.rejected.contains(*cell));
        taken.filter_map(|(cell, &(found, line))| match found {
            Match::Loose(meaning, how) => Some(LooseMatch { line, cell, meaning, how }),
            _ => None,
        })
    }

    /// Once every cell has been read, rejects the loose matches that do not share one format.
    pub fn reject_mixed_formats(&mut self, factor: &Factor) {
        let exact = factor.values.iter().zip(&self.seen).filter(|(_, seen)| **seen);
        let texts = exact.map(|(value, _)| &value.text);
        let numbers = texts.clone().filter(|it| Number::parse(it).is_some());
        let mut places: Vec<usize> = numbers.map(|text| decimals(text)).collect();
        // A date that is spelt as in the model also shows whether the day or the month is first.
        let mut orders: HashSet<Order> = texts.filter_map(|text| plain_order(text)).collect();
        for found in self.loose_matches() {
            match found.how {
                Respelling::Number { decimals, .. } => places.push(decimals),
                Respelling::Date { order, .. } => _ = orders.insert(order),
                Respelling::Text => {}
            }
        }
        let has_fixed_decimals = places.len() > 1 && BTreeSet::from_iter(places).len() == 1;
        let is_doubtful = |found: &LooseMatch| match found.how {
            Respelling::Number { is_padded, .. } => is_padded && !has_fixed_decimals,
            Respelling::Date { is_ambiguous, .. } => is_ambiguous && orders.len() > 1,
            Respelling::Text => false,
        };
        self.rejected =
            self.loose_matches().filter(is_doubtful).map(|it| it.cell.to_owned()).collect();
    }
}
