//! Conditions on a row, in a normal form. So rewriting a condition in the body in an equivalent way
//! usually leaves the lockfile unchanged.

use crate::model::{Expr, NamedModel};
use crate::sorted::{SortedMap, SortedSet};
use ca_engine::light::CollectVec;

/// A statement about a row, with no negation in it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Formula {
    /// The factor at this position has one of the levels that are `true` here: some, and not all.
    In(usize, Vec<bool>),
    All(SortedSet<Formula>),
    Any(SortedSet<Formula>),
}

/// What is known of a condition before it runs. `may` and `must` differ if it depends on more than
/// the row.
#[derive(Clone, Debug)]
pub(super) struct PartialTruth {
    /// The rows in which it may hold.
    pub may: Formula,
    /// The rows in which it is sure to hold.
    pub must: Formula,
}

impl Formula {
    pub fn constant(holds: bool) -> Self {
        if holds { Self::All(SortedSet::new()) } else { Self::Any(SortedSet::new()) }
    }

    /// The factor at this position has one of the levels that are `true` in `levels`.
    pub(super) fn one_of(factor: usize, levels: Vec<bool>) -> Self {
        if levels.iter().all(|&level| level == levels[0]) {
            return Self::constant(levels[0]);
        }
        Self::In(factor, levels)
    }

    pub(super) fn and(self, other: Self) -> Self {
        Self::joined(vec![self, other], true)
    }

    /// All of the terms in `waiting`, or else any of them. Terms on one factor become one.
    pub(super) fn joined(mut waiting: Vec<Self>, is_all: bool) -> Self {
        let (mut joined, mut by_factor) = (SortedSet::new(), SortedMap::new());
        while let Some(term) = waiting.pop() {
            match term {
                Self::All(inner) if is_all => waiting.append(&mut inner.into_vec()),
                Self::Any(inner) if !is_all => waiting.append(&mut inner.into_vec()),
                Self::In(factor, own) => {
                    let levels = by_factor.get_or_insert_with(factor, |_| own.clone());
                    for (level, own) in levels.iter_mut().zip(own) {
                        *level = if is_all { *level && own } else { *level || own };
                    }
                }
                other => _ = joined.insert(other),
            }
        }
        joined.extend(
            by_factor
                .into_entries()
                .into_iter()
                .map(|(factor, levels)| Self::one_of(factor, levels)),
        );
        joined.remove(&Self::constant(is_all));
        match joined.len() {
            _ if joined.contains(&Self::constant(!is_all)) => Self::constant(!is_all),
            1 => joined.into_vec().remove(0),
            _ if is_all => Self::All(joined),
            _ => Self::Any(joined),
        }
    }

    /// The opposite, in a row that reaches the picks that decide it.
    fn negated(self) -> Self {
        match self {
            Self::In(factor, levels) => Self::In(factor, levels.iter().map(|it| !it).collect_vec()),
            Self::All(terms) => {
                Self::joined(terms.into_iter().map(Self::negated).collect_vec(), false)
            }
            Self::Any(terms) => {
                Self::joined(terms.into_iter().map(Self::negated).collect_vec(), true)
            }
        }
    }

    pub fn to_expr(&self) -> Expr {
        let each = |terms: &SortedSet<Self>| terms.iter().map(Self::to_expr).collect_vec();
        match self {
            Self::In(factor, levels) => Expr::In(*factor, chosen(levels).collect_vec()),
            Self::All(terms) => Expr::All(each(terms)),
            Self::Any(terms) => Expr::Any(each(terms)),
        }
    }

    /// As a condition in the attribute. This text is part of the lockfile's format.
    pub fn text(&self, named: &NamedModel) -> String {
        let each = |terms: &SortedSet<Self>, between| {
            let operand = |term: &Self| match term {
                Self::In(..) => term.text(named),
                _ => format!("({})", term.text(named)),
            };
            terms.iter().map(operand).collect_vec().join(between)
        };
        match self {
            Self::In(at, levels) => {
                let factor = &named.factors[*at];
                match chosen(levels).map(|level| &*factor.values[level].text).collect_vec()[..] {
                    [only] => format!("{} == {only}", factor.name),
                    ref several => format!("matches!({}, {})", factor.name, several.join(" | ")),
                }
            }
            Self::All(terms) if terms.is_empty() => "true".to_owned(),
            Self::Any(terms) if terms.is_empty() => "false".to_owned(),
            Self::All(terms) => each(terms, " && "),
            Self::Any(terms) => each(terms, " || "),
        }
    }
}

fn chosen(levels: &[bool]) -> impl Iterator<Item = usize> {
    (0..levels.len()).filter(|&level| levels[level])
}

impl PartialTruth {
    pub fn unknown() -> Self {
        Self { may: Formula::constant(true), must: Formula::constant(false) }
    }

    pub fn exactly(formula: Formula) -> Self {
        Self { may: formula.clone(), must: formula }
    }

    pub fn constant(holds: bool) -> Self {
        Self::exactly(Formula::constant(holds))
    }

    pub fn all(terms: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(terms, true)
    }

    pub fn any(terms: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(terms, false)
    }

    fn joined(terms: impl IntoIterator<Item = Self>, is_all: bool) -> Self {
        let (may, must): (Vec<_>, Vec<_>) = terms.into_iter().map(|it| (it.may, it.must)).unzip();
        Self { may: Formula::joined(may, is_all), must: Formula::joined(must, is_all) }
    }

    /// For each of a factor's levels, what holds at that level.
    pub fn by_level(factor: usize, each: Vec<Self>) -> Self {
        let join = |formulas: Vec<Formula>| {
            let mut levels_of = SortedMap::new();
            let count = formulas.len();
            for (level, formula) in formulas.into_iter().enumerate() {
                levels_of.get_or_insert_with(formula, |_| vec![false; count])[level] = true;
            }
            let term = |(formula, levels)| Formula::one_of(factor, levels).and(formula);
            Formula::joined(levels_of.into_entries().into_iter().map(term).collect_vec(), false)
        };
        let (may, must) = each.into_iter().map(|it| (it.may, it.must)).unzip();
        Self { may: join(may), must: join(must) }
    }
}

impl std::ops::Not for PartialTruth {
    type Output = Self;

    fn not(self) -> Self {
        Self { may: self.must.negated(), must: self.may.negated() }
    }
}
