//! A set of rows that is given by the levels which some factors may have.

use std::collections::{BTreeMap, BTreeSet};

use crate::locator::allowed::AllowedRows;
use crate::locator::comparison::Comparison;
use crate::locator::evidence::Evidence;
use crate::locator::pattern::joined;
use crate::locator::row_set::RowSet;
use crate::locator::term::{self, Term};
use crate::support::Rng;
use crate::{Cell, Level, RowSolver};

pub(super) type Levels = BTreeSet<usize>;

/// For each factor that it *limits*, the levels that a row may have. Other factors are free.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Area {
    limits: BTreeMap<usize, Levels>,
    /// It is true of each of its rows too.
    comparison: Option<Comparison>,
}

impl Area {
    pub fn of_cells(cells: impl IntoIterator<Item = Cell>) -> Self {
        let limit = |cell: Cell| (cell.factor(), Levels::from([cell.level()]));
        Self { limits: cells.into_iter().map(limit).collect(), comparison: None }
    }

    /// Its rows of which `comparison` is true. The two factors are limited to the levels that it leaves.
    pub fn compared(mut self, comparison: &Comparison) -> Self {
        self.comparison = Some(comparison.clone());
        for (side, factor) in [comparison.left, comparison.right].into_iter().enumerate() {
            let levels = self.pairs().iter().map(|pair| pair[side].level()).collect();
            self.limit(factor, levels);
        }
        self
    }

    /// The same without its lists of several levels, unless it has nothing else.
    pub fn without_lists(&self) -> Self {
        let mut area = self.clone();
        if !self.fixed_cells().is_empty() {
            area.limits.retain(|_, levels| levels.len() == 1);
        }
        area
    }

    /// The pairs of cells that make its comparison true and keep to its limits.
    fn pairs(&self) -> Vec<[Cell; 2]> {
        let allows = |cell: &Cell| self.levels(cell.factor()).is_none() || self.has(*cell);
        let pairs = self.comparison.iter().flat_map(Comparison::pairs);
        pairs.filter(|pair| pair.iter().all(allows)).collect()
    }

    /// Whether `comparison` is true of all its rows.
    fn implies(&self, comparison: &Comparison) -> bool {
        let choices = |factor: usize| match self.levels(factor) {
            Some(levels) => Vec::from_iter(levels.iter().map(|&it| vec![Cell::new(factor, it)])),
            None => vec![Vec::new()],
        };
        let (lefts, rights) = (choices(comparison.left), choices(comparison.right));
        self.comparison.as_ref() == Some(comparison)
            || lefts.iter().all(|left| {
                rights.iter().all(|right| comparison.follows_from(&joined(left, right)))
            })
    }

    pub fn factors(&self) -> Vec<usize> {
        self.limits.keys().copied().collect()
    }

    pub fn levels(&self, factor: usize) -> Option<&Levels> {
        self.limits.get(&factor)
    }

    /// Each level of each factor that it limits.
    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        self.limits
            .iter()
            .flat_map(|(&factor, levels)| levels.iter().map(move |&it| Cell::new(factor, it)))
    }

    /// The cells that all its rows have.
    pub fn fixed_cells(&self) -> Vec<Cell> {
        self.cells().filter(|cell| self.limits[&cell.factor()].len() == 1).collect()
    }

    /// Whether it limits the cell's factor, and allows that level.
    pub fn has(&self, cell: Cell) -> bool {
        self.levels(cell.factor()).is_some_and(|levels| levels.contains(&cell.level()))
    }

    pub fn is_in(&self, row: &[Level]) -> bool {
        self.limits.iter().all(|(&factor, levels)| levels.contains(&row[factor].into()))
            && self.comparison.as_ref().is_none_or(|comparison| comparison.is_in(row))
    }

    /// Whether every row of `other` is one of its own.
    pub fn includes(&self, other: &Self) -> bool {
        let keeps_to = |(&factor, own)| other.levels(factor).is_some_and(|it| it.is_subset(own));
        self.limits.iter().all(keeps_to) && self.comparison.iter().all(|it| other.implies(it))
    }

    /// The smallest area that includes both.
    pub fn joined(&self, other: &Self) -> Self {
        let both = |(&factor, own): (&usize, &Levels)| Some((factor, own | other.levels(factor)?));
        let mut comparisons = self.comparison.iter().chain(&other.comparison);
        Self {
            limits: self.limits.iter().filter_map(both).collect(),
            comparison: comparisons.find(|it| self.implies(it) && other.implies(it)).cloned(),
        }
    }

    pub fn limit(&mut self, factor: usize, levels: Levels) {
        self.limits.insert(factor, levels);
    }

    pub fn free(&mut self, factor: usize) {
        self.limits.remove(&factor);
    }

    /// Adds a level to a factor that it limits.
    pub fn allow(&mut self, cell: Cell) {
        if let Some(levels) = self.limits.get_mut(&cell.factor()) {
            levels.insert(cell.level());
        }
    }

    /// Takes a level away from a factor that it limits.
    pub fn rule_out(&mut self, cell: Cell) {
        if let Some(levels) = self.limits.get_mut(&cell.factor()) {
            levels.remove(&cell.level());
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
            let mut outside = self.clone();
            outside.limit(factor, self.other_levels(factor, allowed));
            let has_no_pair = self.comparison.is_some() && outside.pairs().is_empty();
            if outside.limits[&factor].is_empty() || has_no_pair {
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
        let count = |factor: usize| allowed.valid_cells(factor).count() as f64;
        let mut limits = self.limits.clone();
        let mut share = 1.0;
        if let Some(Comparison { left, right, .. }) = self.comparison {
            share = self.pairs().len() as f64 / (count(left) * count(right));
            limits.retain(|&factor, _| factor != left && factor != right);
        }
        for (&factor, levels) in &limits {
            share *= (levels.len() as f64 / count(factor)).min(1.0);
        }
        share
    }

    /// The rows of `set` that lie in it.
    pub fn rows_in(&self, set: &RowSet, evidence: &Evidence) -> RowSet {
        term::rows_in(&self.terms(), set, evidence)
    }

    /// The passing rows in it, less those that may have stopped at an invalid level outside it.
    pub fn passes(&self, evidence: &Evidence) -> RowSet {
        self.rows_in(&evidence.passes_for(&Vec::from_iter(self.cells())), evidence)
    }

    /// One level for each factor that it limits or compares. `None` if it has no row.
    pub fn random_cells(&self, rng: &mut Rng) -> Option<Vec<Cell>> {
        let mut cells = Vec::new();
        if self.comparison.is_some() {
            let pairs = self.pairs();
            cells.extend(pairs.get(rng.below(pairs.len().max(1)))?);
        }
        for (&factor, levels) in &self.limits {
            if cells.iter().all(|cell: &Cell| cell.factor() != factor) {
                let level = levels.iter().nth(rng.below(levels.len().max(1)))?;
                cells.push(Cell::new(factor, *level));
            }
        }
        Some(cells)
    }

    pub fn terms(&self) -> Vec<Term> {
        let mut terms = Vec::from_iter(self.comparison.clone().map(Term::Compared));
        for (&factor, levels) in &self.limits {
            terms.push(Term::In { factor, levels: levels.iter().copied().collect() });
        }
        terms
    }
}
