//! Chooses further rows that tell suspects apart. It assumes that a row fails exactly if it holds
//! a cause.
//!
//! 1. Take the suspect that explains the most failures. If that is few, first run its row with one
//!    factor changed at a time, which clears nearly all the innocent suspects at once.
//! 2. Run rows that hold the suspect and are otherwise unlike the failing ones. One pass clears it;
//!    if all fail, it is a cause.
//! 3. When every failure is explained, run the combinations that only failing rows have held, away
//!    from the known causes, since one cause can hide another.
//!
//! Each batch of rows costs a rebuild, so rows are run in batches.

use std::collections::HashSet;

use anyhow::Result;
use ca_engine::{Array, Cell, Condition, Effort, Level, Model, Options};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;

use super::{Verdict, suspects};

/// Unlike rows that must all fail to confirm a suspect. An innocent one passes this only if another
/// cause is in each of them.
const CONFIRMATIONS: usize = 4;

/// A suspect that explains this many failures is likely enough to try at once.
const STRONG_SUSPECT: usize = 3;

/// The most rows for varying one. With more factors than this, each row first changes several.
const VARIATIONS: usize = 16;

/// The failing rows whose suspects are compared in one round.
const ROWS_COMPARED: usize = 8;

type Row = Vec<Level>;

/// Runs rows, and gives a verdict on each.
pub type Run<'a> = dyn FnMut(&Array) -> Result<Vec<Verdict>> + 'a;

#[derive(Clone, Debug, PartialEq)]
pub struct Cause {
    pub cells: Vec<Cell>,
    /// False if the runs ran out first, or if the test is flaky and few rows hold it.
    pub is_confirmed: bool,
}

impl Cause {
    pub fn is_in(&self, row: &[Level]) -> bool {
        holds(row, &self.cells)
    }
}

#[derive(Debug, Default)]
pub struct Finding {
    pub causes: Vec<Cause>,
    pub extra_runs: usize,
    /// Whether rows were left unrun, which may hold further causes.
    pub is_cut_short: bool,
    /// The rows that failed and then passed, among the first and the further ones.
    pub flaky_rows: usize,
}

fn holds(row: &[Level], cells: &[Cell]) -> bool {
    cells.iter().all(|cell| cell.is_in(row))
}

fn cells_of(row: &[Level]) -> impl Iterator<Item = Cell> {
    row.iter().enumerate().map(|(factor, &level)| Cell::new(factor, level.into()))
}

pub struct Locator {
    /// The legal rows that hold no confirmed cause, unless there are none.
    space: Option<Model>,
    levels: Vec<usize>,
    invalid: Vec<Cell>,
    passing: Vec<Row>,
    failing: Vec<Row>,
    seen: HashSet<Row>,
    varied: HashSet<Row>,
    finding: Finding,
    max_runs: usize,
    rng: Xoshiro256PlusPlus,
}

impl Locator {
    /// `space` has the test's constraints and strength, and `invalid` its invalid values. Some
    /// valid row must have passed.
    pub fn new(
        space: Model,
        invalid: Vec<Cell>,
        rows: &Array,
        verdicts: &[Verdict],
        max_runs: usize,
    ) -> Self {
        let mut locator = Self {
            levels: space.levels().to_vec(),
            space: Some(space),
            invalid,
            passing: Vec::new(),
            failing: Vec::new(),
            seen: HashSet::new(),
            varied: HashSet::new(),
            finding: Finding::default(),
            max_runs,
            rng: Xoshiro256PlusPlus::seed_from_u64(0),
        };
        locator.learn(rows, verdicts);
        locator
    }

    pub fn run(mut self, run: &mut Run<'_>) -> Result<Finding> {
        loop {
            while let Some((row, suspect, explained)) = self.best_suspect() {
                if explained < STRONG_SUSPECT
                    && self.has_runs_left()
                    && self.varied.insert(row.clone())
                {
                    self.vary(&row, run)?;
                } else {
                    self.put_on_trial(&row, suspect, run)?;
                }
            }
            let failures = self.failing.len();
            let rows = self.hidden_combinations()?;
            self.try_rows(rows, run)?;
            if self.failing.len() == failures {
                return Ok(self.finish());
            }
        }
    }

    fn finish(mut self) -> Finding {
        // A flaky test's rows may fail every time by chance, so a few of them prove nothing.
        for cause in self.finding.causes.iter_mut().filter(|_| self.finding.flaky_rows > 0) {
            let failures = self.failing.iter().filter(|row| cause.is_in(row)).count();
            cause.is_confirmed &= failures > CONFIRMATIONS;
        }
        self.finding
    }

    fn has_runs_left(&self) -> bool {
        self.finding.extra_runs < self.max_runs
    }

    fn learn(&mut self, rows: &Array, verdicts: &[Verdict]) {
        for (row, verdict) in rows.rows().zip(verdicts) {
            self.seen.insert(row.to_vec());
            self.finding.flaky_rows += usize::from(*verdict == Verdict::Flaky);
            match verdict {
                // A row that passes even once holds no cause.
                Verdict::Passed | Verdict::Flaky => self.passing.push(row.to_vec()),
                Verdict::Failed => self.failing.push(row.to_vec()),
                Verdict::Ignored => {}
            }
        }
    }

    /// Runs those of the rows that are new, and says whether there were runs left for all of them.
    fn try_rows(&mut self, mut rows: Vec<Row>, run: &mut Run<'_>) -> Result<bool> {
        let mut batch = HashSet::new();
        rows.retain(|row| !self.seen.contains(row) && batch.insert(row.clone()));
        let allowed = rows.len().min(self.max_runs - self.finding.extra_runs);
        if allowed > 0 {
            let batch = Array::from_rows(self.levels.len(), &rows[..allowed]);
            self.finding.extra_runs += allowed;
            self.learn(&batch, &run(&batch)?);
        }
        self.finding.is_cut_short |= allowed < rows.len();
        Ok(allowed == rows.len())
    }

    /// The passing rows that say something about `failing`. One with another invalid value does
    /// not: the test may have stopped at that.
    fn witnesses<'a>(&'a self, failing: &'a [Level]) -> impl Iterator<Item = &'a [Level]> {
        let is_comparable =
            |row: &&Row| self.invalid.iter().all(|cell| !cell.is_in(row) || cell.is_in(failing));
        self.passing.iter().filter(is_comparable).map(Vec::as_slice)
    }

    /// An unexplained row, its best suspect, and the number of unexplained rows that hold that.
    fn best_suspect(&self) -> Option<(Row, Vec<Cell>, usize)> {
        let unexplained: Vec<&Row> = self
            .failing
            .iter()
            .filter(|row| !self.finding.causes.iter().any(|cause| cause.is_in(row)))
            .collect();
        let of_row = |row: &&Row| {
            let cells = |factors: Vec<usize>| {
                factors.into_iter().map(|factor| Cell::new(factor, row[factor].into())).collect()
            };
            let suspects = suspects::smallest(row, self.witnesses(row)).into_iter().map(cells);
            let counted = |cells: Vec<Cell>| {
                ((*row).clone(), unexplained.iter().filter(|row| holds(row, &cells)).count(), cells)
            };
            suspects.map(counted).collect::<Vec<_>>()
        };
        let suspects = unexplained.iter().take(ROWS_COMPARED).flat_map(of_row);
        let best = suspects.min_by_key(|(row, explained, cells)| {
            (std::cmp::Reverse(*explained), !self.varied.contains(row), cells.len())
        });
        best.map(|(row, explained, cells)| (row, cells, explained))
    }

    /// The factor's valid levels, those that the fewest of `rows` have first, and ties at random.
    fn rarest_levels(&mut self, factor: usize, rows: &[Row]) -> Vec<Cell> {
        let mut cells: Vec<Cell> = (0..self.levels[factor])
            .map(|level| Cell::new(factor, level))
            .filter(|cell| !self.invalid.contains(cell))
            .collect();
        cells.shuffle(&mut self.rng);
        cells.sort_by_cached_key(|cell| rows.iter().filter(|row| cell.is_in(row)).count());
        cells
    }

    /// Runs copies of `row` that each differ in one factor. Many factors are first changed in
    /// groups, and a group whose copy still fails is left out from then on.
    fn vary(&mut self, row: &[Level], run: &mut Run<'_>) -> Result<()> {
        let Some(space) = self.space.clone() else { return Ok(()) };
        let (mut solver, failing) = (space.solver(), self.failing.clone());
        let mut factors: Vec<usize> = (0..row.len()).collect();
        let mut size = usize::MAX;
        while size > 1 && !factors.is_empty() {
            size = factors.len().div_ceil(VARIATIONS).min(size / 2);
            let mut copies = Vec::new();
            for group in factors.chunks(size) {
                let others = group.iter().flat_map(|&factor| self.rarest_levels(factor, &failing));
                let wishes: Vec<Cell> =
                    others.filter(|cell| !cell.is_in(row)).chain(cells_of(row)).collect();
                copies.extend(solver.complete(&[], &wishes));
            }
            self.try_rows(copies.clone(), run)?;
            let matter =
                factors.chunks(size).zip(&copies).filter(|(_, copy)| self.passing.contains(copy));
            factors = matter.flat_map(|(group, _)| group).copied().collect();
        }
        Ok(())
    }

    /// Confirms or clears a suspect, or, with no runs left, names it as suspected.
    fn put_on_trial(&mut self, row: &[Level], suspect: Vec<Cell>, run: &mut Run<'_>) -> Result<()> {
        let mut alike: Vec<Row> =
            self.failing.iter().filter(|row| holds(row, &suspect)).cloned().collect();
        let known = alike.len();
        if let Some(space) = self.space.clone() {
            let mut solver = space.solver();
            for _ in 0..CONFIRMATIONS {
                let mut factors: Vec<usize> = (0..row.len()).collect();
                factors.shuffle(&mut self.rng);
                let wishes: Vec<Cell> = factors
                    .into_iter()
                    .flat_map(|factor| self.rarest_levels(factor, &alike))
                    .collect();
                alike.extend(solver.complete(&suspect, &wishes));
            }
        }
        let passes = self.passing.len();
        let is_confirmed = self.try_rows(alike.split_off(known), run)?;
        if self.passing.len() > passes
            && self.witnesses(row).any(|passing| holds(passing, &suspect))
        {
            return Ok(());
        }
        if is_confirmed {
            let condition = Condition::all(
                suspect.iter().map(|cell| Condition::is(cell.factor(), cell.level())),
            );
            self.space = self
                .space
                .take()
                .and_then(|space| space.to_builder().forbid(condition).build().ok());
        }
        self.finding.causes.push(Cause { cells: suspect, is_confirmed });
        Ok(())
    }

    /// Rows that, with the passing ones, cover every combination that can occur without a cause.
    fn hidden_combinations(&self) -> Result<Vec<Row>> {
        let Some(space) = self.space.as_ref().filter(|_| !self.finding.is_cut_short) else {
            return Ok(Vec::new());
        };
        let passing = self.passing.iter().filter(|row| space.is_legal(row));
        let model = passing
            .fold(space.to_builder(), |builder, row| builder.include(cells_of(row)))
            .build()?;
        let rows = ca_engine::generate(&model, &Options::new().effort(Effort::Quick))?.array;
        Ok(rows.rows().map(<[Level]>::to_vec).collect())
    }
}
