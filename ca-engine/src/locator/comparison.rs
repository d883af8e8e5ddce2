//! A comparison of two factors' values, such as `len == cap`.

use std::fmt;

use crate::{Cell, Condition, Level};

/// How the left value compares with the right. `Display` gives Rust's operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operator {
    /// `==`
    Equal,
    /// `!=`
    Unequal,
    /// `<`
    Less,
    /// `<=`
    AtMost,
    /// `>`
    Greater,
    /// `>=`
    AtLeast,
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Equal => "==",
            Self::Unequal => "!=",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
        })
    }
}

/// `left operator right`. It is false where either factor is absent or has an invalid level.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Comparison {
    /// The earlier factor.
    pub left: usize,
    /// How they compare.
    pub operator: Operator,
    /// The later factor.
    pub right: usize,
    /// For each level of the two, a number that compares as its value does.
    pub(super) ranks: [Vec<Option<usize>>; 2],
}

impl Comparison {
    /// Whether it is true of `row`.
    pub fn is_in(&self, row: &[Level]) -> bool {
        self.holds(row[self.left].into(), row[self.right].into())
    }

    /// Each pair of cells of which it is true.
    pub fn pairs(&self) -> impl Iterator<Item = [Cell; 2]> {
        (0..self.ranks[0].len()).flat_map(move |left| {
            let pair = move |right| [Cell::new(self.left, left), Cell::new(self.right, right)];
            self.partners(left).map(pair)
        })
    }

    fn holds(&self, left: usize, right: usize) -> bool {
        let (Some(left), Some(right)) = (self.ranks[0][left], self.ranks[1][right]) else {
            return false;
        };
        match self.operator {
            Operator::Equal => left == right,
            Operator::Unequal => left != right,
            Operator::Less => left < right,
            Operator::AtMost => left <= right,
            Operator::Greater => left > right,
            Operator::AtLeast => left >= right,
        }
    }

    /// The levels of the right factor that make it true, given that of the left.
    fn partners(&self, left: usize) -> impl Iterator<Item = usize> {
        (0..self.ranks[1].len()).filter(move |&right| self.holds(left, right))
    }

    /// Whether it is true of every row with `cells`.
    pub(super) fn follows_from(&self, cells: &[Cell]) -> bool {
        let levels = |factor, side: usize| match cells.iter().find(|it| it.factor() == factor) {
            Some(cell) => cell.level()..cell.level() + 1,
            None => 0..self.ranks[side].len(),
        };
        levels(self.left, 0).all(|left| levels(self.right, 1).all(|right| self.holds(left, right)))
    }

    /// The cells that make it true of `row`: one, if that does so whatever the other factor is.
    pub(super) fn cells_in(&self, row: &[Level]) -> Vec<Cell> {
        let cells = [self.left, self.right].map(|factor| Cell::of(row, factor));
        let alone = cells.into_iter().find(|&cell| self.follows_from(&[cell]));
        alone.map_or(cells.to_vec(), |cell| vec![cell])
    }

    /// How far apart the values of a pair are, in the order of all values.
    pub(super) fn distance(&self, [left, right]: [Cell; 2]) -> Option<usize> {
        Some(self.ranks[0][left.level()]?.abs_diff(self.ranks[1][right.level()]?))
    }

    pub(super) fn condition(&self) -> Condition {
        Condition::any((0..self.ranks[0].len()).map(|left| {
            Condition::is(self.left, left) & Condition::one_of(self.right, self.partners(left))
        }))
    }
}
