//! Matches the text in a cell to one of a list of names.
//!
//! An exact match always wins. Failing that, every looser reading of the cell is tried, and all
//! that match must agree.

use std::collections::{BTreeMap, HashMap, HashSet};

use ca_spec::model::{Factor, Number};

use super::dates::{self, DateTime, Order};
use super::numbers;
use super::write::needs_guard;
use crate::args::models::ModelFormat;
use crate::formats::model::ModelFile;
use crate::formats::text::LetterCase;

/// What a name stands for: the position of a value or a parameter, and which of its aliases the
/// name is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NameIndex {
    pub position: usize,
    pub alias: usize,
}

/// How a cell differs from the name that it matches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Respelling {
    Text,
    /// A number with this many decimals. `is_padded` if it ends in zeros that the name lacks.
    Number {
        decimals: usize,
        is_padded: bool,
    },
    /// `is_ambiguous` if it would be another date in another order.
    Date {
        order: Order,
        is_ambiguous: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Match {
    Exact(NameIndex),
    Loose(NameIndex, Respelling),
    Ambiguous,
    None,
}

#[derive(Default)]
pub struct NameMatcher {
    case: LetterCase,
    /// Most lists are short, and then a tree is quicker than hashing.
    exact: BTreeMap<String, NameIndex>,
    folded: HashMap<String, Vec<NameIndex>>,
    /// With the count of decimals in the name.
    numbers: HashMap<Number, Vec<(NameIndex, usize)>>,
    date_times: Vec<(DateTime, NameIndex)>,
}

impl NameMatcher {
    /// The names of a model's parameters.
    pub fn of_parameters(file: &ModelFile) -> Self {
        let mut names = Self { case: file.case, ..Self::default() };
        for (position, name) in file.names().into_iter().enumerate() {
            names.add(name, NameIndex { position, alias: 0 });
        }
        names
    }

    /// The names of one parameter's values.
    pub fn of_values(file: &ModelFile, factor: &Factor) -> Self {
        let mut names = Self { case: file.case, ..Self::default() };
        for (position, value) in factor.values.iter().enumerate() {
            for (alias, bare) in std::iter::once(&value.text).chain(&value.aliases).enumerate() {
                let (meaning, spelling) = (NameIndex { position, alias }, file.spell(value, alias));
                names.add(&spelling, meaning);
                // Other tools leave the `~` out.
                if spelling != *bare {
                    names.add_loose(bare, meaning);
                }
            }
            if file.format == Some(ModelFormat::Dimacs) {
                names.add_loose(&position.to_string(), NameIndex { position, alias: 0 });
            }
        }
        // If one value can only be day first, or only month first, all are read in that order.
        let orders: HashSet<Order> =
            factor.values.iter().filter_map(|it| dates::plain_order(&it.text)).collect();
        if let [plain] = Vec::from_iter(orders)[..] {
            names
                .date_times
                .retain(|(date_time, _)| [plain, Order::Ymd].contains(&date_time.order));
        }
        names
    }

    fn add(&mut self, name: &str, meaning: NameIndex) {
        self.exact.entry(name.to_owned()).or_insert(meaning);
        self.add_loose(name, meaning);
    }

    fn add_loose(&mut self, name: &str, meaning: NameIndex) {
        self.folded.entry(self.case.fold(name)).or_default().push(meaning);
        if let Some(number) = Number::parse(name) {
            self.numbers.entry(number).or_default().push((meaning, numbers::decimals(name)));
        }
        self.date_times.extend(dates::readings_of_value(name).into_iter().map(|it| (it, meaning)));
    }

    /// `is_guarded` says that the file may have an apostrophe before text that looks like a formula.
    pub fn find_exact(&self, cell: &str, is_guarded: bool) -> Option<NameIndex> {
        let find = |text: &str| {
            let unguarded = text.strip_prefix('\'').filter(|rest| is_guarded && needs_guard(rest));
            unguarded.and_then(|rest| self.exact.get(rest)).or_else(|| self.exact.get(text))
        };
        find(cell).or_else(|| find(cell.trim())).copied()
    }

    pub fn find(&self, cell: &str, is_guarded: bool) -> Match {
        if let Some(meaning) = self.find_exact(cell, is_guarded) {
            return Match::Exact(meaning);
        }
        let cell = cell.trim();
        // A space before a quote keeps it from being read as one.
        let unquoted = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let unquoted = unquoted.map(|inner| inner.replace("\"\"", "\""));
        let spellings = [Some(cell), cell.strip_prefix('\''), unquoted.as_deref()];
        let matches: Vec<_> =
            spellings.into_iter().flatten().flat_map(|text| self.loose_matches(text)).collect();
        match matches[..] {
            [] => Match::None,
            [(first, how), ..] if matches.iter().all(|(it, _)| it.position == first.position) => {
                Match::Loose(first, how)
            }
            _ => Match::Ambiguous,
        }
    }

    /// The closest kinds of match come first.
    fn loose_matches(&self, text: &str) -> Vec<(NameIndex, Respelling)> {
        let text = self.case.fold(text);
        let as_text = self.folded.get(&text).into_iter().flatten();
        let mut matches: Vec<_> = as_text.map(|&meaning| (meaning, Respelling::Text)).collect();
        for (number, decimals) in numbers::readings(&text) {
            for &(meaning, own) in self.numbers.get(&number).into_iter().flatten() {
                // Many programs write a whole number as `4.0`.
                let is_padded = decimals > own.max(1);
                matches.push((meaning, Respelling::Number { decimals, is_padded }));
            }
        }
        if self.date_times.is_empty() {
            return matches;
        }
        let (readings, serial) = (dates::readings(&text), text.parse().ok());
        for &(own, meaning) in &self.date_times {
            if let Some(same) = readings.iter().find(|reading| reading.is_same_as(&own)) {
                let is_ambiguous = readings.iter().any(|other| !other.is_same_as(same));
                matches.push((meaning, Respelling::Date { order: same.order, is_ambiguous }));
            } else if serial.is_some() && serial == own.serial() {
                matches
                    .push((meaning, Respelling::Date { order: Order::Ymd, is_ambiguous: false }));
            }
        }
        matches
    }
}
