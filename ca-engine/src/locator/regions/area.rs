//! A set of rows that is given by the levels which some factors may have.

use std::collections::{BTreeMap, BTreeSet};

use crate::locator::allowed::AllowedRows;
use crate::locator::evidence::Evidence;
use crate::locator::pattern::joined;
use crate::locator::row_set::RowSet;
use crate::locator::term::Term;
use crate::support::Rng;
use crate::{Cell, Level, RowSolver};

pub(super) type Levels = BTreeSet<usize>;

/// For each factor that it *limits*, the levels that a row may have. Other factors are free.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Area(BTreeMap<usize, Levels>);

impl Area {
    pub fn of_cells(cells: impl IntoIterator<Item = Cell>) -> Self {
        Self(cells.into_iter().map(|it| (it.factor(), Levels::from([it.level()]))).collect())
    }

    pub fn factors(&self) -> Vec<usize> {
        self.0.keys().copied().collect()
    }

    pub fn levels(&self, factor: usize) -> Option<&Levels> {
        self.0.get(&factor)
    }

    /// Each level of each factor that it limits.
    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        self.0
            .iter()
            .flat_map(|(&factor, levels)| levels.iter().map(move |&it| Cell::new(factor, it)))
    }

    /// The cells that all its rows have.
    pub fn fixed_cells(&self) -> Vec<Cell> {
        self.cells().filter(|cell| self.0[&cell.factor()].len() == 1).collect()
    }

    /// Whether it limits the cell's factor, and allows that level.
    pub fn has(&self, cell: Cell) -> bool {
        self.levels(cell.factor()).is_some_and(|levels| levels.contains(&cell.level()))
    }

    pub fn is_in(&self, row: &[Level]) -> bool {
        self.0.iter().all(|(&factor, levels)| levels.contains(&row[factor].into()))
    }

    /// Whether every row of `other` is one of its own.
    pub fn includes(&self, other: &Self) -> bool {
        self.0.iter().all(|(&factor, own)| other.levels(factor).is_some_and(|it| it.is_subset(own)))
    }

    /// The smallest area that includes both.
    pub fn joined(&self, other: &Self) -> Self {
        let both = |(&factor, own): (&usize, &Levels)| Some((factor, own | other.levels(factor)?));
        Self(self.0.iter().filter_map(both).collect())
    }

    pub fn limit(&mut self, factor: usize, levels: Levels) {
        self.0.insert(factor, levels);
    }

    pub fn free(&mut self, factor: usize) {
        self.0.remove(&factor);
    }

    /// Adds a level to a factor that it limits.
    pub fn allow(&mut self, cell: Cell) {
        if let Some(levels) = self.0.get_mut(&cell.factor()) {
            levels.insert(cell.level());
        }
    }

    /// The same without the limits that allow every level, or that follow from the constraints. Of two
    /// limits that imply each other, one of the `preferred` factors keeps its own.
    pub fn without_needless_limits(
        mut self,
        preferred: &BTreeSet<usize>,
        allowed: &AllowedRows,
    ) -> Self {
        for factor in self.factors() {
            if self.other_levels(factor, allowed).is_empty() {
                self.free(factor);
            }
        }
        let mut factors = self.factors();
        factors.sort_by_key(|factor| preferred.contains(factor));
        let mut solver = allowed.solver();
        for factor in factors {
            if self.is_implied(factor, allowed, &mut solver) {
                self.free(factor);
            }
        }
        self
    }

    /// Whether the constraints keep `factor` within its limit: always, or given one of the other limits.
    fn is_implied(&self, factor: usize, allowed: &AllowedRows, solver: &mut RowSolver<'_>) -> bool {
        let outside =
            Vec::from_iter(allowed.valid_or_absent_cells(factor).filter(|&it| !self.has(it)));
        let mut can_leave = |given: &[Cell]| {
            outside.iter().any(|&cell| solver.is_reachable(&joined(given, &[cell])))
        };
        if !can_leave(&[]) {
            return true;
        }
        self.factors().into_iter().filter(|&other| other != factor).any(|other| {
            self.cells().filter(|cell| cell.factor() == other).all(|cell| !can_leave(&[cell]))
        })
    }

    /// The valid levels of `factor` that it rules out.
    pub fn other_levels(&self, factor: usize, allowed: &AllowedRows) -> Levels {
        let cells = allowed.valid_cells(factor).filter(|&cell| !self.has(cell));
        cells.map(Cell::level).collect()
    }

    /// The share of all rows that lie in it, if there were no constraints.
    pub fn share(&self, allowed: &AllowedRows) -> f64 {
        let of_factor = |(&factor, levels): (&usize, &Levels)| {
            (levels.len() as f64 / allowed.valid_cells(factor).count() as f64).min(1.0)
        };
        self.0.iter().map(of_factor).product()
    }

    /// The rows of `set` that lie in it.
    pub fn rows_in(&self, set: &RowSet, evidence: &Evidence) -> RowSet {
        let mut rows = set.clone();
        for (&factor, levels) in &self.0 {
            rows.intersect(&evidence.with_any(factor, levels));
        }
        rows
    }

    /// The passing rows in it, less those that may have stopped at an invalid level outside it.
    pub fn passes(&self, evidence: &Evidence) -> RowSet {
        self.rows_in(&evidence.passes_for(&Vec::from_iter(self.cells())), evidence)
    }

    /// One level for each factor that it limits. `None` if some factor has no level.
    pub fn random_cells(&self, rng: &mut Rng) -> Option<Vec<Cell>> {
        let mut cells = Vec::new();
        for (&factor, levels) in &self.0 {
            let level = levels.iter().nth(rng.below(levels.len().max(1)))?;
            cells.push(Cell::new(factor, *level));
        }
        Some(cells)
    }

    pub fn terms(&self) -> Vec<Term> {
        let term = |(&factor, levels): (&usize, &Levels)| Term::In {
            factor,
            levels: levels.iter().copied().collect(),
        };
        self.0.iter().map(term).collect()
    }
}
