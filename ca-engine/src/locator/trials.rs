//! Trials: rows that hold a suspect and no known cause. One pass clears the suspect.
//!
//! Where many rows fail, a random row with the suspect would often fail anyway. So the suspect is
//! written into rows that passed, and then it is all that has changed. The rows are chosen, and the
//! last ones altered, so that the suspect meets each level of the other factors. That exposes a
//! level that the cause also needs, or one that makes it pass.

use std::collections::{BTreeMap, BTreeSet};

use super::allowed::AllowedRows;
use super::evidence::{Evidence, Row};
use super::families;
use super::pattern::Pattern;
use super::row_set::RowSet;
use super::verdicts::Verdict;
use crate::support::Rng;
use crate::{Cell, Level, RowSolver};

/// So many rows at the end of a trial are given the levels that the suspect has not yet met.
const ALTERED_ROWS: usize = 2;

/// The most passing rows that are compared for one row of a trial.
const PASSES_COMPARED: usize = 64;

/// How a trial stands.
pub(super) enum Trial {
    Needs(Vec<Row>),
    Confirmed,
    /// Every legal row with the suspect holds another cause.
    Needless,
    /// Some of its rows were skipped.
    Undecided,
}

/// What a trial is asked to do.
pub(super) struct Request<'r> {
    pub suspect: &'r Pattern,
    /// The rows that must fail.
    pub length: usize,
    /// The most new rows to ask for now.
    pub at_once: usize,
    /// Where new rows come from.
    pub allowed: &'r AllowedRows,
    /// The failures that other causes explain, which say nothing about the suspect.
    pub explained: &'r RowSet,
}

/// The rows that have been chosen for each suspect. If few rows are allowed, one may be there
/// twice.
#[derive(Debug, Default)]
pub(super) struct Trials(BTreeMap<Pattern, Vec<Row>>);

impl Trials {
    pub fn has_begun(&self, suspect: &Pattern) -> bool {
        self.0.contains_key(suspect)
    }

    /// The suspects whose trials have shown them to be innocent.
    pub fn cleared(&self, evidence: &Evidence) -> impl Iterator<Item = &Pattern> {
        let has_passed =
            |row: &Row| evidence.position(row).is_some_and(|it| evidence.passes().contains(it));
        self.0.iter().filter(move |(_, rows)| rows.iter().any(has_passed)).map(|(it, _)| it)
    }

    /// The rows of the suspect's trial that have failed, and are not among `explained`.
    pub fn failed(&self, suspect: &Pattern, explained: &RowSet, evidence: &Evidence) -> Vec<Row> {
        let counts = |at| evidence.failures().contains(at) && !explained.contains(at);
        let rows = self.0.get(suspect).into_iter().flatten();
        rows.filter(|row| evidence.position(row).is_some_and(counts)).cloned().collect()
    }

    /// Asks for more rows for a suspect that no row has cleared, or decides.
    pub fn advance(&mut self, request: &Request<'_>, evidence: &Evidence, rng: &mut Rng) -> Trial {
        let Request { suspect, length, at_once, allowed, explained } = *request;
        if !self.has_begun(suspect) {
            // A family's trial starts with the failed rows of other trials that hold it.
            let rows = self.0.values().flatten().filter(|_| suspect.as_cells().is_none());
            let has_failed = |row: &&Row| evidence.verdict(row) == Some(Verdict::Failed);
            let rows =
                BTreeSet::from_iter(rows.filter(|row| suspect.is_in(row)).filter(has_failed));
            self.0.insert(suspect.clone(), rows.into_iter().cloned().collect());
        }
        if self.0[suspect].iter().any(|row| evidence.verdict(row) == Some(Verdict::Skipped)) {
            return Trial::Undecided;
        }
        let mut failures = suspect.failures(evidence);
        failures.subtract(explained);
        let failures = evidence.rows(&failures);
        let rows = self.failed(suspect, explained, evidence);
        let mut solver = allowed.solver();
        let is_possible = &mut |cells: &[Cell]| solver.complete(cells, &[]).is_some();
        let mut untried =
            families::untried(suspect, &failures, &rows, is_possible, rng).into_iter();

        let mut maker = RowMaker { suspect, allowed, solver, evidence, failures, rows };
        let mut new = Vec::new();
        while new.len() < at_once {
            let left = length.saturating_sub(maker.rows.len());
            let row = match (untried.next(), suspect) {
                (Some(pair), Pattern::Exclusive(_)) => maker.make_plain(&pair),
                (Some(member), _) => maker.make(&member, left, rng),
                (None, _) => match maker.any_member(rng).filter(|_| left > 0) {
                    Some(member) => maker.make(&member, left, rng),
                    None => break,
                },
            };
            let Some(row) = row else { return Trial::Needless };
            if !evidence.has_seen(&row) && !new.contains(&row) {
                new.push(row.clone());
            }
            self.0.entry(suspect.clone()).or_default().push(row.clone());
            maker.rows.push(row);
        }
        if new.is_empty() { Trial::Confirmed } else { Trial::Needs(new) }
    }
}

struct RowMaker<'m> {
    suspect: &'m Pattern,
    allowed: &'m AllowedRows,
    solver: RowSolver<'m>,
    evidence: &'m Evidence,
    /// All failures that only the suspect explains.
    failures: Vec<&'m [Level]>,
    /// The rows of the trial so far.
    rows: Vec<Row>,
}

impl RowMaker<'_> {
    fn any_member(&self, rng: &mut Rng) -> Option<Vec<Cell>> {
        if let Some(cells) = self.suspect.as_cells() {
            return Some(cells.to_vec());
        }
        let row = self.failures.get(rng.below(self.failures.len()))?;
        self.suspect.members_in(row).pop()
    }

    /// The next row with `cells`, of `left` that the trial still needs. It is new if it can be.
    fn make(&mut self, cells: &[Cell], left: usize, rng: &mut Rng) -> Option<Row> {
        let allowed = self.allowed;
        let tried = allowed.uses(&Vec::from_iter(self.rows.iter().map(Vec::as_slice)));
        let seen = allowed.uses(&self.failures);
        let uses =
            |it: Cell| (tried[it.factor()][it.level()], seen[it.factor()][it.level()].min(1));
        let rarest = allowed.sorted_cells(uses, rng);
        let pass = self.least_tried_pass(&uses, rng);

        let mut attempts = Vec::new();
        if self.rows.len() == 1 {
            // The lowest levels expose a suspect that also needs any one of many options to be on,
            // which nearly every other row has.
            attempts.push(allowed.lowest());
        } else if left > ALTERED_ROWS || left == 0 {
            attempts.push(allowed.like(&[], &[pass]));
        }
        let is_less_tried =
            |it: &&Cell| uses(**it).0 == 0 && uses(**it) < uses(Cell::of(pass, it.factor()));
        attempts.push(
            allowed.like(&Vec::from_iter(rarest.iter().filter(is_less_tried).copied()), &[pass]),
        );
        attempts.push(rarest);

        let mut row = None;
        for wishes in attempts {
            let made = self.complete(cells, &wishes)?;
            if !self.rows.contains(row.insert(made)) {
                break;
            }
        }
        row
    }

    /// The row with `cells` that is otherwise like the passing row with the most first levels. Any
    /// other switch that is on may belong to an exclusive set that is not known yet.
    fn make_plain(&mut self, cells: &[Cell]) -> Option<Row> {
        let passes = self.evidence.rows(&self.evidence.passes_for(&[]));
        let plainest =
            passes.into_iter().min_by_key(|row| self.allowed.cells_not_first(row).len())?;
        self.complete(cells, &self.allowed.like(&[], &[plainest]))
    }

    /// Only two switches of an exclusive set may be on, or the row would not show which two fail.
    fn complete(&mut self, cells: &[Cell], wishes: &[Cell]) -> Option<Row> {
        let switches =
            if let Pattern::Exclusive(switches) = self.suspect { &switches[..] } else { &[] };
        let off = |&on: &Cell| self.allowed.valid_cells(on.factor()).filter(move |&it| it != on);
        let wishes = Vec::from_iter(switches.iter().flat_map(off).chain(wishes.iter().copied()));
        self.solver.complete(cells, &wishes)
    }

    /// The passing row with the most levels that the suspect has met least.
    fn least_tried_pass(&self, uses: &dyn Fn(Cell) -> (usize, usize), rng: &mut Rng) -> &[Level] {
        let mut passes = self.evidence.rows(&self.evidence.passes_for(&[]));
        rng.shuffle(&mut passes);
        let novelty = |row: &&[Level]| -> usize {
            let uses = (0..row.len()).map(|factor| uses(Cell::of(row, factor)));
            uses.map(|(tried, seen)| 1024 >> (2 * tried + seen).min(10)).sum()
        };
        passes.into_iter().take(PASSES_COMPARED).max_by_key(novelty).expect("a row has passed")
    }
}
