//! What the levels mean, as far as their texts show: which are equal, ordered, or on and off.

use std::collections::BTreeMap;

use super::allowed::AllowedRows;
use super::comparison::{Comparison, Operator};
use crate::Cell;

/// Empty if the caller has given no texts.
#[derive(Clone, Debug, Default)]
pub(super) struct Values(Vec<ValueKind>);

#[derive(Clone, Debug)]
enum ValueKind {
    Unknown,
    Switch {
        on: Cell,
    },
    /// For each level, its place among the numbers of all factors.
    Numbers(Vec<Option<usize>>),
    /// For each level, a number that only equal texts share.
    Texts(Vec<Option<usize>>),
}

/// The float gives the order, and the integer tells apart those that are too large for a float.
type Number = (f64, i128);

impl Values {
    pub fn new(allowed: &AllowedRows, text: &dyn Fn(Cell) -> Option<String>) -> Self {
        let texts_of = |factor| -> Option<Vec<(Cell, String)>> {
            allowed.valid_cells(factor).map(|cell| Some((cell, text(cell)?))).collect()
        };
        let factors = Vec::from_iter((0..allowed.factors()).map(texts_of));
        let texts = || factors.iter().flatten().flatten().map(|(_, text)| text.as_str());
        let ids: BTreeMap<&str, usize> = texts().zip(0..).collect();
        let mut numbers = Vec::from_iter(texts().filter_map(number));
        numbers.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        numbers.dedup();

        let kind = |(factor, texts): (usize, &Option<Vec<(Cell, String)>>)| {
            let Some(texts) = texts else { return ValueKind::Unknown };
            let ranks = |rank: &dyn Fn(&str) -> Option<usize>| {
                let mut ranks = vec![None; allowed.levels(factor)];
                for (cell, text) in texts {
                    ranks[cell.level()] = Some(rank(text)?);
                }
                Some(ranks)
            };
            let cell_of = |word| texts.iter().find(|(_, text)| text == word).map(|(cell, _)| *cell);
            if let (Some(on), Some(_), 2) = (cell_of("true"), cell_of("false"), texts.len()) {
                return ValueKind::Switch { on };
            }
            let place = |own: Number| numbers.partition_point(|&other| other < own);
            match ranks(&|text| number(text).map(place)) {
                Some(ranks) => ValueKind::Numbers(ranks),
                None => ranks(&|text| ids.get(text).copied())
                    .map_or(ValueKind::Unknown, ValueKind::Texts),
            }
        };
        Self(factors.iter().enumerate().map(kind).collect())
    }

    /// The level "on" of each switch.
    pub fn switches(&self) -> impl Iterator<Item = Cell> {
        self.0
            .iter()
            .filter_map(|kind| if let ValueKind::Switch { on } = kind { Some(*on) } else { None })
    }

    pub fn is_on(&self, cell: Cell) -> bool {
        matches!(self.0.get(cell.factor()), Some(ValueKind::Switch { on }) if *on == cell)
    }

    /// Every way in which the two factors can be compared.
    pub fn comparisons(&self, left: usize, right: usize) -> Vec<Comparison> {
        use Operator::{AtLeast, AtMost, Equal, Greater, Less, Unequal};
        let (ranks, operators): (_, &[Operator]) = match (self.0.get(left), self.0.get(right)) {
            (Some(ValueKind::Numbers(a)), Some(ValueKind::Numbers(b))) => {
                ([a, b], &[Equal, Less, Greater, AtMost, AtLeast, Unequal])
            }
            (Some(ValueKind::Texts(a)), Some(ValueKind::Texts(b))) => ([a, b], &[Equal, Unequal]),
            _ => return Vec::new(),
        };
        let with = |&operator| Comparison { left, operator, right, ranks: ranks.map(Vec::clone) };
        operators.iter().map(with).collect()
    }
}

/// The value of a literal such as `-3`, `0xff`, `1_000u32` or `0.5`.
fn number(text: &str) -> Option<Number> {
    let text = text.replace(['_', ' '], "");
    let (sign, digits) = text.strip_prefix('-').map_or((1, &text[..]), |digits| (-1, digits));
    if !digits.starts_with(|first: char| first.is_ascii_digit()) {
        return None;
    }
    let (radix, digits) = match digits.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0o", digits)) => (8, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, digits),
    };
    let is_type = |suffix: &str| ["8", "16", "32", "64", "128", "size"].contains(&suffix);
    let types: &[char] = if radix == 10 { &['i', 'u', 'f'] } else { &['i', 'u'] };
    let digits = digits.rsplit_once(types).filter(|it| is_type(it.1)).map_or(digits, |it| it.0);
    match i128::from_str_radix(digits, radix) {
        Ok(whole) => Some(((sign * whole) as f64, sign * whole)),
        // Adding zero turns -0.0 into 0.0.
        Err(_) if radix == 10 => {
            digits.parse::<f64>().ok().map(|it| it * sign as f64 + 0.0).map(|it| (it, it as i128))
        }
        Err(_) => None,
    }
}
