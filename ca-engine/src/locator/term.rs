//! Statements about a row. A defect is given by a list of them, all of which must be true.

use super::comparison::Comparison;
use super::evidence::Evidence;
use super::pattern::Pattern;
use super::row_set::RowSet;
use crate::{Cell, Condition, Level};

/// A statement about a row. A switch is given as its cell for "on".
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Term {
    /// The factor has one of these levels, which rise.
    In {
        /// The factor.
        factor: usize,
        /// At least one.
        levels: Vec<usize>,
    },
    /// Two factors' values compare in this way.
    Compared(Comparison),
    /// Two or more of these switches are on, and at most one may be. It is the only term.
    SeveralOn(Vec<Cell>),
    /// None or several of these switches are on, and exactly one must be. It is the only term.
    NotOneOn(Vec<Cell>),
}

impl From<Cell> for Term {
    fn from(cell: Cell) -> Self {
        Self::In { factor: cell.factor(), levels: vec![cell.level()] }
    }
}

impl Term {
    /// Whether it is true of `row`.
    pub fn is_in(&self, row: &[Level]) -> bool {
        let on = |switches: &[Cell]| switches.iter().filter(|on| on.is_in(row)).count();
        match self {
            Self::In { factor, levels } => levels.contains(&row[*factor].into()),
            Self::Compared(comparison) => comparison.is_in(row),
            Self::SeveralOn(switches) => on(switches) > 1,
            Self::NotOneOn(switches) => on(switches) != 1,
        }
    }

    fn condition(&self) -> Condition {
        let several = |switches: &[Cell]| Pattern::Exclusive(switches.to_vec()).condition();
        match self {
            Self::In { factor, levels } => Condition::one_of(*factor, levels.iter().copied()),
            Self::Compared(comparison) => comparison.condition(),
            Self::SeveralOn(switches) => several(switches),
            Self::NotOneOn(switches) => {
                let each_on = switches.iter().map(|on| Condition::is(on.factor(), on.level()));
                several(switches) | !Condition::any(each_on)
            }
        }
    }
}

pub(super) fn are_in(terms: &[Term], row: &[Level]) -> bool {
    terms.iter().all(|term| term.is_in(row))
}

pub(super) fn condition(terms: &[Term]) -> Condition {
    Condition::all(terms.iter().map(Term::condition))
}

/// The rows of `set` that hold all of `terms`.
pub(super) fn rows_in(terms: &[Term], set: &RowSet, evidence: &Evidence) -> RowSet {
    let mut rows = set.clone();
    for term in terms {
        match term {
            Term::In { factor, levels } => rows.intersect(&evidence.with_any(*factor, levels)),
            _ => rows = evidence.filtered(&rows, |row| term.is_in(row)),
        }
    }
    rows
}

/// Text such as `len = 64, offset in 1..=7`, `len == cap, grow = false` or
/// `more than one of a, b, c`, given the name of each factor and the text of each level.
pub fn describe<N: AsRef<str>, V: AsRef<str>>(
    terms: &[Term],
    name: impl Fn(usize) -> N,
    value: impl Fn(Cell) -> V,
) -> String {
    let name = |factor| name(factor).as_ref().to_owned();
    let names = |on: &[Cell]| Vec::from_iter(on.iter().map(|on| name(on.factor()))).join(", ");
    let mut families = Vec::new();
    let mut singles = Vec::new();
    let mut lists = Vec::new();
    for term in terms {
        match term {
            Term::In { factor, levels } => {
                let text = |&level: &usize| value(Cell::new(*factor, level)).as_ref().to_owned();
                match &Vec::from_iter(levels.iter().map(text))[..] {
                    [only] => singles.push(format!("{} = {only}", name(*factor))),
                    values => lists.push(format!("{} in {}", name(*factor), ranges(values))),
                }
            }
            Term::Compared(Comparison { left, operator, right, .. }) => {
                families.push(format!("{} {operator} {}", name(*left), name(*right)));
            }
            Term::SeveralOn(on) => families.push(format!("more than one of {}", names(on))),
            Term::NotOneOn(on) => families.push(format!("none or more than one of {}", names(on))),
        }
    }
    // A list has commas of its own, so the lists come last, with a word between them.
    let mut parts = [families, singles].concat();
    if !lists.is_empty() {
        parts.push(lists.join(" and "));
    }
    parts.join(", ")
}

/// The values as a list, in which three or more integers in a row are a range.
fn ranges(values: &[String]) -> String {
    let follows = |a: &String, b: &String| match (a.parse::<i128>(), b.parse::<i128>()) {
        (Ok(a), Ok(b)) => a.checked_add(1) == Some(b),
        _ => false,
    };
    let runs = values.chunk_by(follows).map(|run| match run {
        [first, _, .., last] => format!("{first}..={last}"),
        short => short.join(", "),
    });
    runs.collect::<Vec<_>>().join(", ")
}
