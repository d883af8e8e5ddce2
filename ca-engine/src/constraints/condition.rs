//! Conditions on rows, as callers write them.

use std::ops::{BitAnd, BitOr, Not};

use crate::support::CollectVec;

/// A statement about a row, for [`require`](crate::ModelBuilder::require) and
/// [`forbid`](crate::ModelBuilder::forbid). `!`, `&` and `|` combine them.
///
/// ```
/// use ca_engine::Condition;
///
/// // If factor 0 has level 2, then factor 1 has level 0 or 3.
/// let rule = !Condition::is(0, 2) | Condition::one_of(1, [0, 3]);
/// assert_eq!(rule.size(), 3);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition(pub(crate) Node);

/// A formula with its negations pushed down to the leaves.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Node {
    In { factor: usize, levels: Vec<usize>, negated: bool },
    All(Vec<Node>),
    Any(Vec<Node>),
}

impl Condition {
    /// The factor has this level.
    pub fn is(factor: usize, level: usize) -> Self {
        Self::one_of(factor, [level])
    }

    /// The factor has one of these levels.
    pub fn one_of(factor: usize, levels: impl IntoIterator<Item = usize>) -> Self {
        let levels = levels.into_iter().collect_vec();
        Self(Node::In { factor, levels, negated: false })
    }

    /// Every one of the conditions holds. True if there are none.
    pub fn all(conditions: impl IntoIterator<Item = Self>) -> Self {
        let mut terms = Vec::new();
        for Self(node) in conditions {
            match node {
                Node::All(inner) => terms.extend(inner),
                Node::Any(inner) if inner.is_empty() => return Self(Node::Any(inner)),
                term => terms.push(term),
            }
        }
        Self(if terms.len() == 1 { terms.remove(0) } else { Node::All(terms) })
    }

    /// At least one of the conditions holds. False if there are none.
    pub fn any(conditions: impl IntoIterator<Item = Self>) -> Self {
        !Self::all(conditions.into_iter().map(Not::not))
    }

    /// The number of tests and connectives, so that a parser can refuse a runaway formula.
    pub fn size(&self) -> usize {
        self.0.size()
    }
}

impl Not for Condition {
    type Output = Self;

    fn not(mut self) -> Self {
        self.0.negate();
        self
    }
}

impl BitAnd for Condition {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self::all([self, other])
    }
}

impl BitOr for Condition {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self::any([self, other])
    }
}

impl Node {
    fn negate(&mut self) {
        match self {
            Self::In { negated, .. } => *negated = !*negated,
            Self::All(terms) => {
                for term in terms.iter_mut() {
                    term.negate();
                }
                *self = Self::Any(std::mem::take(terms));
            }
            Self::Any(terms) => {
                for term in terms.iter_mut() {
                    term.negate();
                }
                *self = Self::All(std::mem::take(terms));
            }
        }
    }

    fn size(&self) -> usize {
        match self {
            Self::In { .. } => 1,
            Self::All(terms) | Self::Any(terms) => 1 + terms.iter().map(Self::size).sum::<usize>(),
        }
    }

    /// Calls `visit` with the factor and levels of each leaf, up to the first error.
    pub fn try_each_leaf<E>(
        &self,
        visit: &mut impl FnMut(usize, &[usize]) -> Result<(), E>,
    ) -> Result<(), E> {
        match self {
            Self::In { factor, levels, .. } => visit(*factor, levels),
            Self::All(terms) | Self::Any(terms) => {
                terms.iter().try_for_each(|term| term.try_each_leaf(visit))
            }
        }
    }
}
