//! Conditions on a row, in a normal form. So rewriting a condition in the body in an equivalent way
//! usually leaves the lockfile unchanged.

use ca_engine::internal::CollectVec;

use crate::model::{Expr, NamedModel};
use crate::sorted::{SortedMap, SortedSet};

/// A statement about a row, with no negation in it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Formula {
    /// The factor at this position has one of the levels that are `true` here: some, and not all.
    In(usize, Vec<bool>),
    All(SortedSet<Formula>),
    Any(SortedSet<Formula>),
}

impl Formula {
    pub fn constant(holds: bool) -> Self {
        if holds { Self::All(SortedSet::new()) } else { Self::Any(SortedSet::new()) }
    }

    /// The factor at this position has one of the levels that are `true` in `levels`.
    fn one_of(factor: usize, levels: Vec<bool>) -> Self {
        if levels.iter().all(|&level| level == levels[0]) {
            return Self::constant(levels[0]);
        }
        Self::In(factor, levels)
    }

    pub fn is_every_row(&self) -> bool {
        matches!(self, Self::All(terms) if terms.is_empty())
    }

    pub(super) fn and(self, other: Self) -> Self {
        Self::all(vec![self, other])
    }

    pub(super) fn all(terms: Vec<Self>) -> Self {
        Self::joined(terms, true)
    }

    pub(super) fn any(terms: Vec<Self>) -> Self {
        Self::joined(terms, false)
    }

    /// `each` says what must hold at each of the factor's levels.
    pub(super) fn by_level(factor: usize, each: Vec<Self>) -> Self {
        let count = each.len();
        let mut levels_of = SortedMap::new();
        for (level, formula) in each.into_iter().enumerate() {
            levels_of.get_or_insert_with(formula, |_| vec![false; count])[level] = true;
        }
        let mut terms = Vec::new();
        for (formula, levels) in levels_of.into_entries() {
            terms.push(Self::one_of(factor, levels).and(formula));
        }
        Self::any(terms)
    }

    /// All of the terms in `waiting`, or else any of them. Terms on one factor become one.
    fn joined(mut waiting: Vec<Self>, is_all: bool) -> Self {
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
        for (factor, levels) in by_factor.into_entries() {
            joined.insert(Self::one_of(factor, levels));
        }
        joined.remove(&Self::constant(is_all));
        match joined.len() {
            _ if joined.contains(&Self::constant(!is_all)) => Self::constant(!is_all),
            1 => joined.into_vec().remove(0),
            _ if is_all => Self::All(joined),
            _ => Self::Any(joined),
        }
    }

    /// The opposite, in a row that reaches the picks that decide it.
    pub(super) fn negated(self) -> Self {
        let each = |terms: SortedSet<Self>| terms.into_iter().map(Self::negated).collect_vec();
        match self {
            Self::In(factor, levels) => Self::In(factor, levels.iter().map(|it| !it).collect_vec()),
            Self::All(terms) => Self::any(each(terms)),
            Self::Any(terms) => Self::all(each(terms)),
        }
    }

    /// The same rows, without the terms that follow from a pick having a value. `reached` has the
    /// rows that have each factor. The result must not be negated.
    pub(super) fn without_implied(self, reached: &[Self]) -> Self {
        let mut kept = Vec::new();
        match self {
            Self::In(..) => self,
            Self::Any(terms) => {
                for term in terms {
                    kept.push(term.without_implied(reached));
                }
                Self::any(kept)
            }
            Self::All(terms) => {
                let mut implied = Self::constant(true);
                for term in &terms {
                    if let Self::In(factor, _) = term {
                        implied = implied.and(reached[*factor].clone());
                    }
                }
                for term in terms {
                    if implied.clone().and(term.clone()) != implied {
                        kept.push(term.without_implied(reached));
                    }
                }
                Self::all(kept)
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
