//! One condition, compiled for quick evaluation.

use crate::constraints::Node;
use crate::{Cell, Level};

/// A formula whose leaves are tables over a column's levels. The columns are the factors, and then
/// the hidden variables.
#[derive(Clone, Debug)]
pub(crate) enum Formula {
    In { column: usize, allowed: Box<[bool]> },
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Formula {
    /// Compiles `node`, and folds away the tests that all levels pass or fail. `place` gives a
    /// variable's column, and the levels that it keeps, which are renumbered from 0.
    pub(super) fn compile<'a>(node: &Node, place: &impl Fn(usize) -> (usize, &'a [Level])) -> Self {
        let (terms, is_all) = match node {
            Node::All(terms) => (terms, true),
            Node::Any(terms) => (terms, false),
            Node::In { factor, levels, negated } => {
                let (column, domain) = place(*factor);
                let mut allowed = vec![*negated; domain.len()].into_boxed_slice();
                for &level in levels {
                    if let Ok(at) = domain.binary_search(&(level as Level)) {
                        allowed[at] = !negated;
                    }
                }
                let varies = allowed.contains(&!allowed[0]);
                return if varies { Self::In { column, allowed } } else { Self::of(allowed[0]) };
            }
        };
        let mut kept = Vec::with_capacity(terms.len());
        for term in terms.iter().map(|term| Self::compile(term, place)) {
            match term.constant() {
                None => kept.push(term),
                Some(value) if value != is_all => return term,
                Some(_) => {}
            }
        }
        match kept.len() {
            1 => kept.remove(0),
            _ if is_all => Self::All(kept),
            _ => Self::Any(kept),
        }
    }

    fn of(value: bool) -> Self {
        if value { Self::All(Vec::new()) } else { Self::Any(Vec::new()) }
    }

    fn constant(&self) -> Option<bool> {
        match self {
            Self::All(terms) if terms.is_empty() => Some(true),
            Self::Any(terms) if terms.is_empty() => Some(false),
            _ => None,
        }
    }

    /// Adds the formulas of which this one is the conjunction.
    pub(super) fn split_into(self, conjuncts: &mut Vec<Self>) {
        match self {
            Self::All(terms) => {
                for term in terms {
                    term.split_into(conjuncts);
                }
            }
            other => conjuncts.push(other),
        }
    }

    /// Whether the formula can hold in `row`.
    ///
    /// A free cell passes every test, so on a partial row only `false` is certain. A hidden
    /// variable that the row has no cell for fails every test, so then only `true` is.
    #[inline]
    pub fn admits(&self, row: &[Level]) -> bool {
        match self {
            Self::In { column, allowed } => {
                *column < row.len() && *allowed.get(row[*column] as usize).unwrap_or(&true)
            }
            _ => self.branch_admits(row),
        }
    }

    fn branch_admits(&self, row: &[Level]) -> bool {
        match self {
            Self::In { .. } => self.admits(row),
            Self::All(terms) => terms.iter().all(|term| term.admits(row)),
            Self::Any(terms) => terms.iter().any(|term| term.admits(row)),
        }
    }

    /// The chance that a random row satisfies the formula, if its tests were independent.
    pub fn chance(&self) -> f64 {
        match self {
            Self::In { allowed, .. } => {
                allowed.iter().filter(|&&allowed| allowed).count() as f64 / allowed.len() as f64
            }
            Self::All(terms) => terms.iter().map(Self::chance).product(),
            Self::Any(terms) => 1.0 - terms.iter().map(|term| 1.0 - term.chance()).product::<f64>(),
        }
    }

    /// Whether `cell` alone is plainly enough to satisfy the formula.
    pub(super) fn is_settled_by(&self, cell: Cell) -> bool {
        let passes = |term: &Self| matches!(term, Self::In { column, allowed } if *column == cell.factor() && allowed[cell.level()]);
        match self {
            Self::Any(terms) => terms.iter().any(passes),
            _ => passes(self),
        }
    }

    /// Adds the column of each leaf.
    pub(super) fn collect_columns(&self, columns: &mut Vec<usize>) {
        match self {
            Self::In { column, .. } => columns.push(*column),
            Self::All(terms) | Self::Any(terms) => {
                for term in terms {
                    term.collect_columns(columns);
                }
            }
        }
    }
}
