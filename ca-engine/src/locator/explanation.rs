//! The lines of a report: each is one cause, a range of causes, or a family.

use std::collections::BTreeMap;

use super::comparison::Comparison;
use super::finding::{Blamed, Cause};
use super::merged;
use super::pattern::Pattern;
use super::smallest::Smallest;
use crate::support::each_tuple;
use crate::{Cell, Level};

/// Up to so many causes in one line each get a smallest row of their own.
const SHORT: usize = 3;

/// One line of a report. A row holds it if all of its terms are true.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explanation {
    /// At least one. Joined with `&&`, they are the condition to paste.
    pub terms: Vec<Term>,
    /// Confirmed causes never share a line with suspected ones.
    pub is_confirmed: bool,
    /// The positions in [`Finding::causes`](super::Finding::causes) of those that it stands for,
    /// rising. A family has there the members that some failing row holds.
    pub causes: Vec<usize>,
    /// The smallest row that holds it and was seen to fail.
    pub smallest: Smallest,
}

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

impl Term {
    fn is_in(&self, row: &[Level]) -> bool {
        let on = |switches: &[Cell]| switches.iter().filter(|on| on.is_in(row)).count();
        match self {
            Self::In { factor, levels } => levels.contains(&row[*factor].into()),
            Self::Compared(comparison) => comparison.is_in(row),
            Self::SeveralOn(switches) => on(switches) > 1,
            Self::NotOneOn(switches) => on(switches) != 1,
        }
    }
}

impl Explanation {
    /// Whether `row` holds it.
    pub fn is_in(&self, row: &[Level]) -> bool {
        self.terms.iter().all(|term| term.is_in(row))
    }

    /// Text such as `len = 64, offset in 1..=7`, `len == cap, grow = false` or
    /// `more than one of a, b, c`, given the name of each factor and the text of each level.
    pub fn describe<N: AsRef<str>, V: AsRef<str>>(
        &self,
        name: impl Fn(usize) -> N,
        value: impl Fn(Cell) -> V,
    ) -> String {
        let name = |factor| name(factor).as_ref().to_owned();
        let list = |on: &[Cell]| Vec::from_iter(on.iter().map(|on| name(on.factor()))).join(", ");
        let (mut parts, mut plain) = (Vec::new(), Vec::new());
        for term in &self.terms {
            match term {
                Term::In { factor, levels } => plain.push((*factor, levels.clone())),
                Term::Compared(Comparison { left, operator, right, .. }) => {
                    parts.push(format!("{} {operator} {}", name(*left), name(*right)));
                }
                Term::SeveralOn(on) => parts.push(format!("more than one of {}", list(on))),
                Term::NotOneOn(on) => parts.push(format!("none or more than one of {}", list(on))),
            }
        }
        if !plain.is_empty() {
            parts.push(merged::describe(&plain, &name, &|cell| value(cell).as_ref().to_owned()));
        }
        parts.join(", ")
    }

    /// Whether each of its causes gets a smallest row of its own.
    pub(super) fn is_short(&self) -> bool {
        self.causes.len() <= SHORT && self.terms.iter().all(|it| matches!(it, Term::In { .. }))
    }
}

/// The lines for `causes`, in the order of their first causes. `sources` has, for each cause, the
/// position in `blamed` of the pattern that it is a member of.
pub(super) fn of(causes: &[Cause], sources: &[usize], blamed: &[Blamed]) -> Vec<Explanation> {
    let members = |source| Vec::from_iter((0..causes.len()).filter(|&at| sources[at] == source));
    let mut singles: BTreeMap<&[Cell], usize> = (0..causes.len())
        .filter(|&at| blamed[sources[at]].pattern.as_cells().is_some())
        .map(|at| (&causes[at].cells[..], at))
        .collect();
    let mut lines = Vec::new();
    let mut add = |terms, is_confirmed, mut causes: Vec<usize>| {
        causes.sort_unstable();
        lines.push(Explanation { terms, is_confirmed, causes, smallest: Smallest::default() });
    };

    for (source, Blamed { pattern, is_confirmed, .. }) in blamed.iter().enumerate() {
        match pattern {
            Pattern::Cells(_) => {}
            Pattern::Compared(comparison, cells) => {
                let is = |it: &Cell| Term::In { factor: it.factor(), levels: vec![it.level()] };
                let terms = [Term::Compared(comparison.clone())].into_iter();
                add(terms.chain(cells.iter().map(is)).collect(), *is_confirmed, members(source));
            }
            Pattern::Group(switches) => {
                let all_off = singles.values().copied().find(|&at| {
                    causes[at].is_confirmed == *is_confirmed && are_off(&causes[at].cells, switches)
                });
                singles.retain(|_, at| Some(*at) != all_off);
                let term = if all_off.is_some() { Term::NotOneOn } else { Term::SeveralOn };
                let members = members(source).into_iter().chain(all_off).collect();
                add(vec![term(switches.clone())], *is_confirmed, members);
            }
        }
    }

    let mut positions = Vec::from_iter(singles.values().copied());
    positions.sort_unstable();
    for merged in merged::merge(positions.iter().map(|&at| &causes[at])) {
        let mut members = Vec::new();
        each_tuple(&Vec::from_iter(merged.levels.iter().map(|it| it.1.len())), |choice| {
            let cell = |((factor, levels), &at): (&(usize, Vec<usize>), &Level)| {
                Cell::new(*factor, levels[usize::from(at)])
            };
            members.push(singles[&Vec::from_iter(merged.levels.iter().zip(choice).map(cell))[..]]);
        });
        let terms = merged.levels.into_iter().map(|(factor, levels)| Term::In { factor, levels });
        add(terms.collect(), merged.is_confirmed, members);
    }
    lines.retain(|line| !line.causes.is_empty());
    lines.sort_by_key(|line| line.causes[0]);
    lines
}

/// Whether `cells` say that each of `switches` is off, and nothing else.
fn are_off(cells: &[Cell], switches: &[Cell]) -> bool {
    cells.len() == switches.len()
        && cells.iter().zip(switches).all(|(cell, on)| cell.factor() == on.factor() && cell != on)
}
