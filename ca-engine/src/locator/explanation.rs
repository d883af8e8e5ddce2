//! The lines of a report: each is one cause, a range of causes, or a family.

use std::collections::BTreeMap;

use super::comparison::Comparison;
use super::finding::{Blamed, Cause};
use super::merged::{self, Merged};
use super::pattern::Pattern;
use super::smallest::Smallest;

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
    let mut members: BTreeMap<&Pattern, Vec<usize>> = BTreeMap::new();
    for (at, &source) in sources.iter().enumerate() {
        members.entry(&blamed[source].pattern).or_default().push(at);
    }
    let mut lines = Vec::new();
    let mut add = |terms, is_confirmed, mut causes: Vec<usize>| {
        causes.sort_unstable();
        lines.push(Explanation { terms, is_confirmed, causes, smallest: Smallest::default() });
    };
    let is_confirmed = |members: &[usize]| causes[members[0]].is_confirmed;

    for Blamed { pattern, .. } in blamed {
        let Pattern::Exclusive(switches) = pattern else { continue };
        let Some(mut own) = members.remove(pattern) else { continue };
        let is_all_off = |(other, its): &(&&Pattern, &Vec<usize>)| {
            other.as_cells().is_some_and(|cells| are_off(cells, switches))
                && is_confirmed(its) == is_confirmed(&own)
        };
        let all_off = members.iter().find(is_all_off).map(|(&other, _)| other);
        own.extend(all_off.and_then(|it| members.remove(it)).into_iter().flatten());
        let term = if all_off.is_some() { Term::NotOneOn } else { Term::SeveralOn };
        add(vec![term(switches.clone())], is_confirmed(&own), own);
    }

    // The others are merged as far as they have the same comparison, or none.
    let mut in_order = Vec::from_iter(&members);
    in_order.sort_by_key(|(_, own)| own[0]);
    let mut by_comparison: BTreeMap<Option<&Comparison>, Vec<Merged>> = BTreeMap::new();
    for (pattern, own) in in_order {
        let comparison = if let Pattern::Compared(it, _) = pattern { Some(it) } else { None };
        let single = Merged::of_cells(pattern.fixed_cells(), is_confirmed(own));
        by_comparison.entry(comparison).or_default().push(single);
    }
    for (comparison, singles) in by_comparison {
        let pattern = |cells| match comparison {
            Some(comparison) => Pattern::Compared(comparison.clone(), cells),
            None => Pattern::Cells(cells),
        };
        for merged in merged::merge(singles) {
            let own =
                merged.combinations().into_iter().flat_map(|it| members[&pattern(it)].clone());
            let plain =
                merged.levels.into_iter().map(|(factor, levels)| Term::In { factor, levels });
            let terms = comparison.cloned().map(Term::Compared).into_iter().chain(plain);
            add(terms.collect(), merged.is_confirmed, own.collect());
        }
    }
    lines.sort_by_key(|line| line.causes[0]);
    lines
}

/// Whether `cells` say that each of `switches` is off, and nothing else.
fn are_off(cells: &[Cell], switches: &[Cell]) -> bool {
    cells.len() == switches.len()
        && cells.iter().zip(switches).all(|(cell, on)| cell.factor() == on.factor() && cell != on)
}
