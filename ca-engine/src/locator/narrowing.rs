//! Finds the factors that matter in one failing row, by running copies with some of them changed.
//!
//! The changes lead towards a row that passes. If a copy passes too, one of its changes matters.
//! If it fails, the search goes on from the copy. This is delta debugging (Zeller and Hildebrandt),
//! and takes about `log2(factors)` rows for each level of the cause. It decides nothing: what it
//! finds still needs a trial.

use super::allowed::AllowedRows;
use super::evidence::{Evidence, Row, distance};
use super::verdicts::Verdict;
use crate::support::Rng;
use crate::{Cell, Level};

/// Up to so many factors, a batch has one copy for each.
const SINGLE_CHANGES: usize = 18;

/// With more factors, each is changed in two copies, together with different others, and past this
/// number in three. The copies that pass then single it out.
const DOUBLE_CHANGES: usize = 64;

/// The rows of a batch on the way from the failing row to a passing one.
const STEPS: usize = 7;

#[derive(Debug)]
pub(super) struct Narrowing {
    /// A failing row.
    row: Row,
    /// The factors that have changed on the way to it, and so are unlikely to matter.
    is_ruled_out: Vec<bool>,
    /// All rows that were asked for.
    copies: Vec<Row>,
    stage: Stage,
}

/// What was asked for last.
#[derive(Debug)]
enum Stage {
    Nothing,
    /// Rows on the way to a passing one, each nearer to it than the one before.
    Steps(Vec<Row>),
    /// Copies that each have a few changes.
    Changes(Vec<Row>),
    /// The row's suspect has been left to its trial, which has cleared it if more rows are wanted.
    Trial,
    /// No rows yet, and the row probably has several causes.
    SeveralCauses,
}

impl Narrowing {
    /// Starts from `row`, in a test of which `failing_share` of the rows fail.
    pub fn new(row: Row, failing_share: f64) -> Self {
        let has_several_causes = failing_share > 0.5 && row.len() > 2 * STEPS;
        let stage = if has_several_causes { Stage::SeveralCauses } else { Stage::Nothing };
        Self { is_ruled_out: vec![false; row.len()], row, copies: Vec::new(), stage }
    }

    pub fn row(&self) -> &[Level] {
        &self.row
    }

    pub fn copies(&self) -> &[Row] {
        &self.copies
    }

    /// The cells of the row that may matter.
    pub fn likely_cells(&self, evidence: &Evidence) -> Vec<Cell> {
        let mut cells = evidence.cells_of(&self.row);
        cells.retain(|cell| !self.is_ruled_out[cell.factor()]);
        cells
    }

    /// Moves on to the last step that failed.
    pub fn learn(&mut self, evidence: &Evidence) {
        let Stage::Steps(steps) = &self.stage else { return };
        if let Some(step) = steps.iter().rfind(|it| evidence.verdict(it) == Some(Verdict::Failed)) {
            for (factor, is_ruled_out) in self.is_ruled_out.iter_mut().enumerate() {
                *is_ruled_out |= step[factor] != self.row[factor];
            }
            self.row.clone_from(step);
        }
        self.stage = Stage::Nothing;
    }

    /// For the fewest rows: one copy, halfway to a passing row. None once the cause seems found.
    pub fn next_row(&mut self, allowed: &AllowedRows, evidence: &Evidence) -> Vec<Row> {
        self.walk(1, allowed, evidence)
    }

    /// For the fewest batches: copies that change every factor. If those single out nothing, as
    /// when the row has two causes, steps towards a passing row come next. None if it is time for a
    /// trial.
    pub fn next_batch(
        &mut self,
        allowed: &AllowedRows,
        evidence: &Evidence,
        rng: &mut Rng,
    ) -> Vec<Row> {
        let has_passed = |row: &Row| evidence.verdict(row) == Some(Verdict::Passed);
        let rows = match &self.stage {
            Stage::Nothing | Stage::Steps(_) => self.change_each(allowed, evidence, rng),
            Stage::Changes(copies) if !copies.iter().any(has_passed) => {
                self.walk(STEPS, allowed, evidence)
            }
            Stage::Trial | Stage::SeveralCauses => self.walk(STEPS, allowed, evidence),
            Stage::Changes(_) => Vec::new(),
        };
        if rows.is_empty() {
            self.stage = Stage::Trial;
        }
        rows
    }

    /// Up to `steps` evenly spaced rows on the way to the nearest passing row that differs in no
    /// factor which is known to matter.
    fn walk(&mut self, steps: usize, allowed: &AllowedRows, evidence: &Evidence) -> Vec<Row> {
        let mut solver = allowed.solver();
        let mut matters = vec![false; self.row.len()];
        for (mut changes, pass) in self.differences(allowed, evidence) {
            if changes.iter().any(|cell| matters[cell.factor()]) {
                continue;
            }
            // Under constraints, the first changes may force all the others.
            for _direction in 0..2 {
                let mut ends =
                    Vec::from_iter((1..=steps).map(|it| it * changes.len() / (steps + 1)));
                ends.dedup();
                let wishes = (ends.into_iter().filter(|&end| end > 0))
                    .map(|end| allowed.like(&changes[..end], &[&self.row, pass]));
                let mut rows = Vec::from_iter(wishes.filter_map(|it| solver.complete(&[], &it)));
                rows.retain(|row| !evidence.has_seen(row));
                if !rows.is_empty() {
                    self.copies.extend_from_slice(&rows);
                    self.stage = Stage::Steps(rows.clone());
                    return rows;
                }
                changes.reverse();
            }
            // It is one factor, or several that the constraints tie together.
            for cell in changes {
                matters[cell.factor()] = true;
            }
        }
        Vec::new()
    }

    fn change_each(
        &mut self,
        allowed: &AllowedRows,
        evidence: &Evidence,
        rng: &mut Rng,
    ) -> Vec<Row> {
        let passes = evidence.rows(&evidence.passes_for(&[]));
        let Some(pass) = passes.into_iter().min_by_key(|it| distance(it, &self.row)) else {
            return Vec::new();
        };
        let mut factors = Vec::from_iter(self.likely_cells(evidence).iter().map(|it| it.factor()));
        let (rounds, parts) = match factors.len() {
            count @ ..=SINGLE_CHANGES => (1, count),
            // With so many parts, few innocent factors share all of their copies with a cause's.
            count @ ..=DOUBLE_CHANGES => (2, (3 * count / 2).isqrt() + 1),
            count => (3, (1..).find(|it| it * it * it >= 10 * count).unwrap_or(count)),
        };
        let (mut solver, mut rows) = (allowed.solver(), Vec::new());
        for _ in 0..rounds {
            rng.shuffle(&mut factors);
            let others = allowed.sorted_cells(|cell| !cell.is_in(pass), rng);
            for part in 0..parts {
                let own =
                    &factors[part * factors.len() / parts..(part + 1) * factors.len() / parts];
                let is_change = |it: &Cell| !it.is_in(&self.row) && own.contains(&it.factor());
                let changes = Vec::from_iter(others.iter().copied().filter(is_change));
                rows.extend(solver.complete(&[], &allowed.like(&changes, &[&self.row, pass])));
            }
        }
        self.copies.extend_from_slice(&rows);
        self.stage = Stage::Changes(rows.clone());
        rows.retain(|row| !evidence.has_seen(row));
        rows
    }

    /// Each passing row, after its cells that may be why it passes. The shortest list comes first.
    fn differences<'e>(
        &self,
        allowed: &AllowedRows,
        evidence: &'e Evidence,
    ) -> Vec<(Vec<Cell>, &'e [Level])> {
        let of_pass = |pass: &'e [Level]| {
            // A factor that exists in only one of the two follows another that differs.
            let differs = |&it: &usize| {
                pass[it] != self.row[it]
                    && allowed.exists(pass, it)
                    && allowed.exists(&self.row, it)
            };
            let (open, ruled_out): (Vec<Cell>, Vec<Cell>) = ((0..pass.len()).filter(differs))
                .map(|factor| Cell::of(pass, factor))
                .partition(|cell| !self.is_ruled_out[cell.factor()]);
            // A factor is ruled out wrongly when its other level fails too.
            (if open.is_empty() { ruled_out } else { open }, pass)
        };
        let passes = evidence.rows(&evidence.passes_for(&evidence.cells_of(&self.row)));
        let mut differences = Vec::from_iter(passes.into_iter().map(of_pass));
        differences.sort_by_key(|(cells, _)| cells.len());
        differences
    }
}
