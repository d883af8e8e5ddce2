//! What a diagnosis has found: one defect for each block of a report.

use super::overlap;
use crate::locator::evidence::Evidence;
use crate::locator::finding::{Cause, Finding};
use crate::locator::inquiry::{Inquiry, explained_by};
use crate::locator::lines::{Extent, Kinds, Line};
use crate::locator::row_set::RowSet;
use crate::locator::smallest::{Minimality, Shrinker, Smallest};
use crate::locator::term::{self, Term};
use crate::{Cell, Condition, Level};

/// With more suspects than this for one kind of failure, they are guesses, and get no blocks.
const SUSPECTS_SHOWN: usize = 3;

/// The result of a [`Diagnosis`](super::Diagnosis).
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The exact causes, also those inside a defect that depends on the data.
    pub finding: Finding,
    /// For each of those causes, the smallest failing row that holds it.
    pub smallest: Vec<Smallest>,
    /// One for each block.
    pub defects: Vec<Defect>,
    /// Combinations that explain nothing to a reader, but that rows must avoid in order to pass. Each
    /// failing row holds one of these or a defect.
    pub leftovers: Vec<Defect>,
    /// The failures that no block explains.
    pub unexplained: Option<Unexplained>,
    /// The number of the test's own rows that fail.
    pub own_failures: usize,
    /// Whether a row that had passed went on to fail every time that it was repeated, as after a
    /// failure has poisoned a lock. The failures then say nothing of their rows, so nothing is blamed.
    pub is_spoiled: bool,
}

/// Values to blame for failures of one kind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Defect {
    /// A row holds it if all of these are true. There is at least one.
    pub terms: Vec<Term>,
    /// Which of those rows fail.
    pub extent: Extent,
    /// The smallest row that holds it and was seen to fail in its way.
    pub smallest: Smallest,
    /// The number of the test's own rows that hold it and fail in its way.
    pub explains: usize,
    /// The positions in [`Finding::causes`] of those that it stands for, rising.
    pub causes: Vec<usize>,
    /// If it is one suspect, the others that explain the same failures as well.
    pub rivals: Vec<Vec<Cell>>,
}

/// Failures that hold no defect of their kind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unexplained {
    /// How many of them are the test's own rows.
    pub own: usize,
    /// How many of them are other rows.
    pub further: usize,
    /// The smallest of them.
    pub smallest: Smallest,
}

impl Defect {
    /// Whether `row` holds it.
    pub fn is_in(&self, row: &[Level]) -> bool {
        term::are_in(&self.terms, row)
    }

    /// The rows that hold it.
    pub fn condition(&self) -> Condition {
        term::condition(&self.terms)
    }

    /// Whether it is more than a suspect.
    pub fn is_confirmed(&self) -> bool {
        self.extent != Extent::Suspected
    }
}

impl Report {
    /// `own` has the positions of the test's own rows.
    pub(in crate::locator) fn new(inquiry: &Inquiry, own: &RowSet, is_spoiled: bool) -> Self {
        let Inquiry { evidence, main, .. } = inquiry;
        let first_only = inquiry.evidence_if_new_rows_fail();
        let mut own_failures = own.clone();
        own_failures.intersect(evidence.failures());
        let finding = Finding {
            causes: Vec::new(),
            extra_runs: inquiry.extra_runs,
            is_cut_short: inquiry.is_cut_short(),
            flaky_rows: evidence.verdicts().flaky_rows(),
            nothing_passes: !evidence.failures().is_empty() && !evidence.has_valid_pass(),
            new_rows_fail: first_only.is_some(),
        };
        let mut report =
            Self { finding, own_failures: own_failures.len(), is_spoiled, ..Self::default() };
        if report.finding.nothing_passes || is_spoiled {
            return report;
        }

        let evidence = first_only.unwrap_or(evidence);
        let (causes, exact_lines) = match first_only {
            Some(first) => main.suspects(first),
            None => main.exact_causes(evidence),
        };
        report.smallest = smallest_of_causes(&causes, &exact_lines, inquiry, evidence);
        report.finding.causes = causes;
        let lines = match first_only {
            Some(_) => exact_lines,
            None if main.regions.is_empty() => with_focused_lines(exact_lines, inquiry),
            None => with_focused_lines(main.lines(evidence), inquiry),
        };
        let lines = overlap::joined(lines, evidence);
        report.add_defects(&lines, inquiry, evidence, &own_failures);
        report
    }

    /// The defects, and then the leftovers.
    pub fn to_avoid(&self) -> impl Iterator<Item = &Defect> {
        self.defects.iter().chain(&self.leftovers)
    }

    fn add_defects(
        &mut self,
        lines: &[Line],
        inquiry: &Inquiry,
        evidence: &Evidence,
        own: &RowSet,
    ) {
        let mut shrinker = Shrinker::new(&inquiry.main.setup.allowed, evidence, lines);
        let mut unexplained = evidence.failures().clone();
        for (at, line) in lines.iter().enumerate() {
            let failures = line.failures(evidence);
            let mut own = own.clone();
            own.intersect(&failures);
            let defect = Defect {
                terms: line.terms.clone(),
                extent: line.extent.clone(),
                smallest: shrinker.smallest(at, &[]),
                explains: own.len(),
                causes: line.members.iter().filter_map(|it| self.position_of(it)).collect(),
                rivals: line.rivals.clone(),
            };
            if deserves_block(line, defect.explains, lines, inquiry) {
                unexplained.subtract(&failures);
                self.defects.push(defect);
            } else {
                self.leftovers.push(defect);
            }
        }
        let all = unexplained.len();
        let smallest = shrinker.smallest_of(&unexplained);
        unexplained.intersect(own);
        let own = unexplained.len();
        self.unexplained =
            smallest.map(|smallest| Unexplained { own, further: all - own, smallest });
    }

    fn position_of(&self, cells: &[Cell]) -> Option<usize> {
        let order =
            |cause: &Cause| (cause.cells.len(), &cause.cells[..]).cmp(&(cells.len(), cells));
        self.finding.causes.binary_search_by(order).ok()
    }
}

/// Adds the lines for the kinds of failure that show among the rows of other defects.
fn with_focused_lines(mut lines: Vec<Line>, inquiry: &Inquiry) -> Vec<Line> {
    let evidence = &inquiry.evidence;
    for investigation in &inquiry.focused {
        let explained = explained_by(&lines, evidence);
        let own = investigation.lines(evidence).into_iter();
        lines.extend(own.filter(|line| !line.failures(evidence).is_within(&explained)));
    }
    lines
}

/// Whether `line`, which `explains` so many of the test's own failures, tells a reader something.
fn deserves_block(line: &Line, explains: usize, lines: &[Line], inquiry: &Inquiry) -> bool {
    if inquiry.main.setup.kinds == Kinds::Mixed {
        return true;
    }
    let is_formless = |line: &Line| {
        let mut investigations = [&inquiry.main].into_iter().chain(&inquiry.focused);
        investigations.any(|it| it.regions.is_formless(&line.members[0]))
    };
    let same_kind = || lines.iter().filter(|other| other.kind == line.kind);
    match line.extent {
        Extent::Sometimes { .. } => true,
        Extent::Always => !is_formless(line),
        Extent::Suspected => {
            let suspects = same_kind().filter(|other| other.extent == Extent::Suspected).count();
            let depends_on_data = same_kind().any(|other| {
                matches!(other.extent, Extent::Sometimes { .. }) || is_formless(other)
            });
            explains > 0 && suspects <= SUSPECTS_SHOWN && !depends_on_data
        }
    }
}

/// The smallest failing row of each cause. `lines` are the lines for just these causes.
fn smallest_of_causes(
    causes: &[Cause],
    lines: &[Line],
    inquiry: &Inquiry,
    evidence: &Evidence,
) -> Vec<Smallest> {
    let mut shrinker = Shrinker::new(&inquiry.main.setup.allowed, evidence, lines);
    let mut all = Vec::new();
    for (at, line) in lines.iter().enumerate() {
        let of_line = shrinker.smallest(at, &[]);
        for member in &line.members {
            let own = shrinker.smallest(at, member);
            let is_line_surer = own.minimality == Minimality::Unfinished
                && member.iter().all(|cell| cell.is_in(&of_line.row));
            all.push((member, if is_line_surer { of_line.clone() } else { own }));
        }
    }
    all.sort_by_key(|&(member, _)| (member.len(), member));
    debug_assert!(all.iter().map(|it| it.0).eq(causes.iter().map(|it| &it.cells)));
    all.into_iter().map(|(_, smallest)| smallest).collect()
}
