//! Joins the regions that are parts of one defect.
//!
//! Another defect's rows can cut a region in two, and each part is then found apart from the other.

use std::collections::BTreeSet;

use crate::locator::evidence::Evidence;
use crate::locator::lines::{Extent, Line};
use crate::locator::term::{self, Term};

/// Two defects may well need the same option, but hardly so many.
const SHARED_VALUES: usize = 2;

/// The lines, with those regions joined that fail alike, have a failure in common and need the same values.
pub(super) fn joined(lines: Vec<Line>, evidence: &Evidence) -> Vec<Line> {
    let mut all: Vec<Line> = Vec::new();
    for line in lines {
        let mut earlier = all.iter().enumerate();
        match earlier.find_map(|(at, other)| Some((at, join(other, &line, evidence)?))) {
            Some((at, both)) => all[at] = both,
            None => all.push(line),
        }
    }
    all
}

fn join(a: &Line, b: &Line, evidence: &Evidence) -> Option<Line> {
    let (Extent::Sometimes { depends_on: of_a, .. }, Extent::Sometimes { depends_on: of_b, .. }) =
        (&a.extent, &b.extent)
    else {
        return None;
    };
    let is_single = |term: &Term| matches!(term, Term::In { levels, .. } if levels.len() == 1);
    let mut terms = a.terms.clone();
    terms.retain(|term| is_single(term) && b.terms.contains(term));
    if a.kind != b.kind
        || terms.len() < SHARED_VALUES
        || !a.failures(evidence).meets(&b.failures(evidence))
    {
        return None;
    }
    let members = [&a.members[..], &b.members].concat();
    let mut line = Line { terms, members, ..a.clone() };
    let failed = line.failures(evidence).len();
    let passed = term::rows_in(&line.terms, evidence.passes(), evidence).len();
    let depends_on = Vec::from_iter(BTreeSet::from_iter(of_a.iter().chain(of_b).copied()));
    line.extent = Extent::Sometimes { failed, ran: failed + passed, depends_on };
    Some(line)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Cell;
    use crate::locator::kind::Kind;
    use crate::locator::verdicts::Outcome;

    #[test]
    fn only_regions_that_share_two_values_and_a_failure_are_joined() {
        let mut evidence = Evidence::new(&[2; 4], Vec::new());
        evidence.record(&[1, 1, 1, 1], &Outcome::Failed(Kind::default()));
        evidence.record(&[1, 1, 0, 0], &Outcome::Passed);
        let region = |cells: &[(usize, usize)]| Line {
            terms: cells.iter().map(|&cell| Term::from(Cell::from(cell))).collect(),
            extent: Extent::Sometimes { failed: 1, ran: 1, depends_on: vec![cells[2].0] },
            kind: Some(Kind::default()),
            members: Vec::new(),
            rivals: Vec::new(),
        };
        let first = region(&[(0, 1), (1, 1), (2, 1)]);
        let with = |other| joined(vec![first.clone(), other], &evidence);

        let [both] = &with(region(&[(0, 1), (1, 1), (3, 1)]))[..] else { panic!() };
        assert_eq!(both.terms, first.terms[..2]);
        assert_eq!(both.extent, Extent::Sometimes { failed: 1, ran: 2, depends_on: vec![2, 3] });
        assert_eq!(with(region(&[(0, 1), (1, 1), (3, 0)])).len(), 2);
        assert_eq!(with(region(&[(0, 1), (1, 0), (3, 1)])).len(), 2);
    }
}
