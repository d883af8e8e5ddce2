//! Splits a model with invalid levels into independent problems.
//!
//! A row holds at most one invalid level, and earns coverage only for interactions that include
//! it. So the rows with no invalid level are one problem, and the rows with a given one are
//! another, of one strength less, in which its factor is fixed.

use crate::condition::Node;
use crate::constraints::{Rules, Solver};
use crate::problem::{Demand, Problem};
use crate::{Cell, Level};

/// A problem, and how its levels map to the model's.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub problem: Problem,
    /// The invalid level that all of its rows hold.
    pub invalid: Option<Cell>,
    /// For each factor, the model's levels that this part has, ascending.
    domains: Vec<Vec<Level>>,
}

impl Part {
    /// The part for `invalid`, or `None` if it has no legal row.
    pub fn new(
        valid: &[Vec<Level>],
        invalid: Option<Cell>,
        conditions: &[Node],
        demands: &[Demand],
    ) -> Option<Self> {
        let mut domains = valid.to_vec();
        if let Some(cell) = invalid {
            domains[cell.factor()] = vec![cell.level];
        }
        let rules = Rules::new(conditions, &domains);
        Solver::new(&rules)?;
        let narrow = |demand: &Demand| {
            let (mut factors, mut strength) = (demand.factors.clone(), demand.strength);
            if let Some(cell) = invalid {
                let at = factors.iter().position(|&factor| factor == cell.factor())?;
                if strength == 1 {
                    factors = vec![cell.factor()];
                } else {
                    factors.remove(at);
                    strength -= 1;
                }
            }
            Some(Demand::new(factors, strength, &rules.levels))
        };
        let demands = demands.iter().filter_map(narrow).collect();
        Some(Self { problem: Problem { rules, demands, required: Vec::new() }, invalid, domains })
    }

    /// The model's cell in this part's numbering, if the part has it.
    pub fn own_cell(&self, cell: Cell) -> Option<Cell> {
        let level = self.domains[cell.factor()].binary_search(&cell.level).ok()?;
        Some(Cell::new(cell.factor(), level))
    }

    /// The model's row in this part's numbering, if it belongs here.
    pub fn own_row(&self, row: &[Level]) -> Option<Vec<Level>> {
        let own = |(level, domain): (&Level, &Vec<Level>)| {
            Some(domain.binary_search(level).ok()? as Level)
        };
        row.iter().zip(&self.domains).map(own).collect()
    }

    pub fn model_level(&self, factor: usize, level: usize) -> Level {
        self.domains[factor][level]
    }

    pub fn model_row(&self, row: &[Level]) -> Vec<Level> {
        row.iter()
            .enumerate()
            .map(|(factor, &level)| self.model_level(factor, level.into()))
            .collect()
    }

    /// The model's interaction that one of this part's stands for, sorted by factor.
    pub fn model_interaction(&self, cells: &[Cell]) -> Vec<Cell> {
        let lift =
            |cell: &Cell| Cell { level: self.model_level(cell.factor(), cell.level()), ..*cell };
        let mut cells: Vec<Cell> = cells.iter().map(lift).chain(self.invalid).collect();
        cells.sort_unstable();
        cells.dedup();
        cells
    }
}
