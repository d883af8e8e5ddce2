//! Chooses the likeliest suspects for the failures that no cause explains.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::evidence::{Evidence, Row, all_but};
use super::pattern::{self, Pattern};
use super::row_set::RowSet;
use super::values::Values;
use super::{families, hitting_sets};
use crate::{Cell, Level};

/// The failing rows whose suspects are compared for one choice.
const ROWS_COMPARED: usize = 4;

/// The suspects that are compared closely, of those that explain equally many failures.
const TIES_COMPARED: usize = 64;

/// Siblings are counted up to this number. More would not change the choice, and take time to
/// count.
const SIBLINGS_COUNTED: usize = 16;

/// Of the suspects that are equally good, so many are tried as members of a family.
const FAMILY_STARTS: usize = 4;

/// Once this many causes and suspects have fitted no family, no more are tried. Each try takes a
/// pass over all rows, and a bug over a range of values can have thousands of suspects.
const FAMILY_TRIES: usize = 16;

#[derive(Debug)]
pub(super) struct Suspect {
    pub pattern: Pattern,
    /// The failing row that it was found in.
    pub row: Row,
    /// The failures that it explains, and no likelier suspect does.
    pub explained: usize,
    /// The suspects that differ from it only in the level of one and the same factor. A bug over a
    /// range of values has many.
    pub siblings: usize,
    /// Whether it is such a sibling of a confirmed cause, or part of one.
    pub is_next_to_cause: bool,
    /// Others that explain just the same failures.
    pub rivals: Vec<Vec<Cell>>,
}

impl Suspect {
    /// Whether some innocent combination of its size is likely to explain as many failures, if this
    /// share of all rows fails.
    pub fn may_be_chance(&self, failing_share: f64) -> bool {
        let Some(cells) = self.pattern.as_cells() else { return false };
        let factors = self.row.len();
        let peers: f64 =
            (0..cells.len()).map(|at| (factors - at) as f64 / (at + 1) as f64).product();
        (0..self.explained + self.siblings).fold(peers, |peers, _| peers * failing_share) > 0.5
    }
}

/// Hands out suspects for the failures that no cause explains, each the likeliest for what those
/// before it leave unexplained.
pub(super) struct Suspects<'e> {
    evidence: &'e Evidence,
    causes: &'e [Pattern],
    values: &'e Values,
    unexplained: RowSet,
    /// The suspects that have been handed out.
    taken: usize,
}

/// A failing row, and its best combinations.
struct Candidates {
    at: usize,
    /// At least one. Each explains as many failures as the others.
    tied: Vec<Vec<Cell>>,
    explained: usize,
    is_next_to_cause: bool,
}

impl<'e> Suspects<'e> {
    pub fn new(evidence: &'e Evidence, causes: &'e [Pattern], values: &'e Values) -> Self {
        let mut unexplained = evidence.failures().clone();
        unexplained.subtract(&pattern::explained(causes, evidence).0);
        Self { evidence, causes, values, unexplained, taken: 0 }
    }

    /// The likeliest suspect in `row`, if that is unexplained. It is among `likely` if it can be.
    pub fn in_row(&mut self, row: &[Level], likely: &[Cell]) -> Option<Suspect> {
        let at = self.evidence.position(row).filter(|&at| self.unexplained.contains(at))?;
        let likely = Some(likely).filter(|likely| !self.evidence.is_cleared(likely));
        Some(self.take(self.candidates(at, likely)))
    }

    /// Leaves these rows without a suspect.
    pub fn leave_out(&mut self, rows: &[Row]) {
        for at in rows.iter().filter_map(|row| self.evidence.position(row)) {
            self.unexplained.remove(at);
        }
    }

    fn take(&mut self, candidates: Candidates) -> Suspect {
        let family = self.family(&candidates);
        self.taken += 1;
        let mut suspect = self.break_tie(candidates);
        if let Some(pattern) = family {
            suspect = Suspect { pattern, siblings: 0, rivals: Vec::new(), ..suspect };
        }
        self.unexplained.subtract(&suspect.pattern.failures(self.evidence));
        suspect
    }

    fn family(&self, candidates: &Candidates) -> Option<Pattern> {
        let Self { evidence, causes, values, .. } = *self;
        let is_hopeless =
            self.taken + if candidates.is_next_to_cause { causes.len() } else { 0 } > FAMILY_TRIES;
        let starts = candidates.tied.iter().take(if is_hopeless { 0 } else { FAMILY_STARTS });
        let row = evidence.row(candidates.at);
        let families =
            starts.filter_map(|start| families::around(start, row, causes, values, evidence));
        families.max_by_key(|family| family.rows_in(&self.unexplained, evidence).len())
    }

    /// The combinations in a row that explain the most failures of its kind, then the most of
    /// all, and then have the fewest cells.
    fn candidates(&self, at: usize, likely: Option<&[Cell]>) -> Candidates {
        let (evidence, row) = (self.evidence, self.evidence.row(at));
        let mut alike = self.unexplained.clone();
        if let Some(same_kind) = evidence.by_kind().find(|rows| rows.contains(at)) {
            alike.intersect(same_kind);
        }

        let sibling = self.causes.iter().find_map(|cause| self.sibling_in(row, cause.as_cells()?));
        let is_next_to_cause = sibling.is_some() && likely.is_none();
        let cells = likely.map(<[Cell]>::to_vec).or(sibling);
        let mut candidates =
            hitting_sets::smallest(evidence, &cells.unwrap_or_else(|| evidence.cells_of(row)));
        // If one cause is behind all of them, it is among the cells that they share, however large.
        let shared = evidence.shared_cells(&alike);
        if alike.len() > 1 && !evidence.is_cleared(&shared) {
            candidates.extend(hitting_sets::smallest(evidence, &shared));
        }

        let rank = |cells: &[Cell]| {
            let explained = |set| Reverse(evidence.holding(set, cells).len());
            (explained(&alike), explained(&self.unexplained), cells.len())
        };
        let ranked: BTreeSet<_> = candidates.into_iter().map(|it| (rank(&it), it)).collect();
        let best = ranked.first().expect("a failing row has a suspect").0;
        let tied = ranked.into_iter().take_while(|(rank, _)| *rank == best).take(TIES_COMPARED);
        let (_, Reverse(explained), _) = best;
        Candidates { at, tied: tied.map(|(_, cells)| cells).collect(), explained, is_next_to_cause }
    }

    /// Takes the combination with the most siblings.
    fn break_tie(&self, candidates: Candidates) -> Suspect {
        let mut tied: Vec<_> =
            candidates.tied.into_iter().map(|it| (self.siblings(&it), it)).collect();
        tied.sort_by_key(|&(siblings, _)| Reverse(siblings));
        let (siblings, cells) = tied.remove(0);
        let own = self.evidence.holding(&self.unexplained, &cells);
        let is_rival = |other: &Vec<Cell>| own.is_within(&self.evidence.failures_with(other));
        Suspect {
            pattern: Pattern::Cells(cells),
            row: self.evidence.row(candidates.at).to_vec(),
            explained: candidates.explained,
            siblings,
            is_next_to_cause: candidates.is_next_to_cause,
            rivals: tied.into_iter().map(|(_, other)| other).filter(is_rival).collect(),
        }
    }

    /// The levels that `row` has for the factors of `cause`, if just one differs and they have not
    /// passed.
    fn sibling_in(&self, row: &[Level], cause: &[Cell]) -> Option<Vec<Cell>> {
        let differing = cause.iter().filter(|cell| !cell.is_in(row)).count();
        let is_shared = |own: &Cell| cause.iter().any(|cell| cell.factor() == own.factor());
        let own = || Vec::from_iter(self.evidence.cells_of(row).into_iter().filter(is_shared));
        (differing == 1).then(own).filter(|own| !self.evidence.is_cleared(own))
    }

    /// The most other levels that one of `cells` can take, and give a combination that has only
    /// failed.
    fn siblings(&self, cells: &[Cell]) -> usize {
        let evidence = self.evidence;
        let of_cell = |&cell: &Cell| {
            let rest = all_but(cells, cell);
            let passes = evidence.holding(evidence.passes(), &rest);
            let failures = evidence.failures_with(&rest).positions();
            let others = failures.map(|at| Cell::of(evidence.row(at), cell.factor()));
            let mut siblings = Vec::new();
            for other in others.filter(|&other| other != cell) {
                if !siblings.contains(&other) && !passes.meets(evidence.with(other)) {
                    siblings.push(other);
                    if siblings.len() == SIBLINGS_COUNTED {
                        break;
                    }
                }
            }
            siblings.len()
        };
        cells.iter().map(of_cell).max().unwrap_or(0)
    }
}

impl Iterator for Suspects<'_> {
    type Item = Suspect;

    fn next(&mut self) -> Option<Suspect> {
        let leads =
            self.unexplained.positions().take(ROWS_COMPARED).map(|at| self.candidates(at, None));
        let best = leads
            .min_by_key(|candidates| (Reverse(candidates.explained), candidates.tied[0].len()))?;
        Some(self.take(best))
    }
}
