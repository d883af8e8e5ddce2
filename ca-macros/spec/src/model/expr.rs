//! The expression tree of conditions, whatever language they were written in.

use std::cmp::Ordering;

use ca_engine::Level;
use ca_engine::internal::CollectVec;

use super::Term;
use crate::sorted::SortedSet;

/// A statement about a row. It is evaluated from left to right and no further than needed, so an
/// earlier part can guard a later one against a division by zero.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    /// The factor at this position has one of these levels.
    In(usize, Vec<usize>),
    /// It does not hold.
    Not(Box<Expr>),
    /// All of them hold. True if there are none.
    All(Vec<Expr>),
    /// At least one holds. False if there are none.
    Any(Vec<Expr>),
    /// A condition, what must hold if it does, and what must hold if it does not.
    If(Box<Expr>, Box<Expr>, Option<Box<Expr>>),
    /// Both hold, or neither.
    Same(Box<Expr>, Box<Expr>),
    /// Two numbers stand in this relation.
    Compare(Box<Term>, Relation, Box<Term>),
}

/// How two things compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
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

impl Relation {
    /// Every relation.
    pub const ALL: [Self; 6] =
        [Self::Equal, Self::Unequal, Self::Less, Self::AtMost, Self::Greater, Self::AtLeast];

    /// As Rust writes it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::Unequal => "!=",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
        }
    }

    /// Whether it holds between two things in this order.
    pub fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }
}

impl Expr {
    /// `true` or `false`.
    pub fn constant(holds: bool) -> Self {
        if holds { Self::All(Vec::new()) } else { Self::Any(Vec::new()) }
    }

    /// The factor at this position has a level that is `wanted`. `values` has an item for each level.
    pub fn one_of<T>(factor: usize, values: &[T], wanted: impl Fn(&T) -> bool) -> Self {
        Self::In(factor, (0..values.len()).filter(|&level| wanted(&values[level])).collect_vec())
    }

    /// Whether it holds in `row`, which has a level for everything that it reads. `None` if it
    /// divides by zero or overflows there.
    pub fn evaluate(&self, row: &[Level]) -> Option<bool> {
        // The first term with the deciding result ends a list.
        let decided_by = |terms: &[Self], deciding: bool| {
            let mut results = terms.iter().map(|term| term.evaluate(row));
            results.find(|&result| result != Some(!deciding)).unwrap_or(Some(!deciding))
        };
        match self {
            Self::In(factor, levels) => Some(levels.contains(&row[*factor].into())),
            Self::Not(inner) => inner.evaluate(row).map(|holds| !holds),
            Self::All(terms) => decided_by(terms, false),
            Self::Any(terms) => decided_by(terms, true),
            Self::If(head, then, otherwise) => match (head.evaluate(row)?, otherwise) {
                (true, _) => then.evaluate(row),
                (false, Some(otherwise)) => otherwise.evaluate(row),
                (false, None) => Some(true),
            },
            Self::Same(left, right) => Some(left.evaluate(row)? == right.evaluate(row)?),
            Self::Compare(left, relation, right) => {
                Some(relation.accepts(left.evaluate(row)?.cmp(&right.evaluate(row)?)))
            }
        }
    }

    /// The positions of the factors that it reads.
    pub fn factors(&self) -> SortedSet<usize> {
        let (mut factors, mut waiting) = (SortedSet::new(), vec![self]);
        while let Some(expr) = waiting.pop() {
            match expr {
                Self::In(factor, _) => _ = factors.insert(*factor),
                Self::Compare(left, _, right) => {
                    for side in [left, right] {
                        side.each_factor(&mut |factor, _| _ = factors.insert(factor));
                    }
                }
                _ => waiting.extend(expr.operands()),
            }
        }
        factors
    }

    /// The expressions directly inside it, from left to right.
    pub(crate) fn operands(&self) -> Vec<&Self> {
        match self {
            Self::In(..) | Self::Compare(..) => Vec::new(),
            Self::Not(inner) => vec![inner],
            Self::All(terms) | Self::Any(terms) => terms.iter().collect_vec(),
            Self::If(head, then, None) => vec![head, then],
            Self::If(head, then, Some(otherwise)) => vec![head, then, otherwise],
            Self::Same(left, right) => vec![left, right],
        }
    }
}

impl std::ops::Not for Expr {
    type Output = Self;

    fn not(self) -> Self {
        Self::Not(Box::new(self))
    }
}
