//! A row under construction that can always be completed.

use super::Solver;
use crate::support::{CollectVec, FREE, Rng};
use crate::{Cell, Level};

/// A partial row, and a legal full row that agrees with it, which shows that it can be completed.
#[derive(Clone, Debug)]
pub(crate) struct Draft {
    /// Both rows have cells for the hidden variables after those for the factors.
    cells: Vec<Level>,
    completion: Vec<Level>,
    factors: usize,
}

impl Draft {
    /// A row of free cells.
    pub fn new(solver: &Solver<'_>) -> Self {
        let completion = solver.example().to_vec();
        Self { cells: vec![FREE; completion.len()], completion, factors: solver.rules.levels.len() }
    }

    /// A row that holds just `cells`, if a legal row can.
    pub fn of(cells: &[Cell], solver: &mut Solver<'_>) -> Option<Self> {
        let mut draft = Self::new(solver);
        draft.try_set(cells, solver).then_some(draft)
    }

    /// A legal row that keeps what it can of `row`, from left to right. Cells out of range are
    /// free.
    pub fn nearest(row: &[Level], solver: &mut Solver<'_>) -> Self {
        let mut draft = Self::new(solver);
        for (factor, &level) in row.iter().enumerate() {
            if usize::from(level) < solver.rules.levels[factor] {
                draft.try_set(&[Cell::new(factor, level.into())], solver);
            }
        }
        draft
    }

    /// The levels chosen so far, with [`FREE`] elsewhere.
    pub fn cells(&self) -> &[Level] {
        &self.cells[..self.factors]
    }

    /// Sets all of `cells` if the row can still be completed afterwards, and otherwise none.
    pub fn try_set(&mut self, cells: &[Cell], solver: &mut Solver<'_>) -> bool {
        let Some((&cell, rest)) = cells.split_first() else {
            return true;
        };
        let old = self.cells[cell.factor()];
        if old != FREE {
            return old == cell.level && self.try_set(rest, solver);
        }
        if rest.is_empty() {
            return self.try_set_free(cell, solver);
        }
        let before = self.cells.clone();
        let all = cells.iter().all(|&cell| self.try_set(&[cell], solver));
        if !all {
            // The completion still agrees with the smaller row.
            self.cells = before;
        }
        all
    }

    /// Frees a cell. The completion still agrees with the smaller row.
    pub fn free(&mut self, factor: usize) {
        self.cells[factor] = FREE;
    }

    fn try_set_free(&mut self, cell: Cell, solver: &mut Solver<'_>) -> bool {
        let (rules, factor) = (solver.rules, cell.factor());
        self.cells[factor] = cell.level;
        let possible = cell.is_in(&self.completion)
            || rules.try_change(&mut self.completion, cell)
            || (rules.broken_at(&self.cells, factor).is_none()
                && self.complete_again(factor, solver));
        if !possible {
            self.cells[factor] = FREE;
        }
        possible
    }

    fn complete_again(&mut self, factor: usize, solver: &mut Solver<'_>) -> bool {
        let id = solver.rules.component(factor).expect("only a rule can refuse a change");
        let chosen =
            solver.rules.factors_of(id).iter().filter(|&&factor| self.cells[factor] != FREE);
        let cells = chosen.map(|&f| Cell::of(&self.cells, f)).collect_vec();
        solver.solve(id, &cells, &mut self.completion)
    }

    /// A legal row that agrees with the draft, at no further cost.
    pub fn completion(mut self) -> Vec<Level> {
        self.completion.truncate(self.factors);
        self.completion
    }

    /// Gives each free cell a random level that keeps the row legal.
    pub fn fill(mut self, solver: &mut Solver<'_>, rng: &mut Rng) -> Vec<Level> {
        let mut free = (0..self.factors).filter(|&f| self.cells[f] == FREE).collect_vec();
        if !solver.rules.is_empty() {
            rng.shuffle(&mut free);
        }
        for factor in free {
            let levels = solver.rules.levels[factor];
            let mut level = rng.below(levels);
            // The completion's own level ends the search at the latest.
            while !self.try_set_free(Cell::new(factor, level), solver) {
                level = (level + 1) % levels;
            }
        }
        self.completion()
    }
}
