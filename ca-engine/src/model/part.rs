//! Turns a model into the problems that the algorithms solve.
//!
//! A row holds at most one invalid level, and earns coverage only for interactions that include
//! it. So the rows with no invalid level are one problem, and the rows with a given one are
//! another, of one strength less, in which its factor is fixed.
//!
//! A problem has only the levels that some legal row holds, and only the factors that this leaves
//! a choice. Rows that cover those also cover their interactions with the constant factors.

use crate::constraints::{Node, Rules, Solver};
use crate::model::{Demand, Problem};
use crate::support::CollectVec;
use crate::{Cell, Level};

/// A problem, and how its factors and levels map to the model's.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub problem: Problem,
    /// The invalid level that all of its rows hold.
    pub invalid: Option<Cell>,
    /// Its demands on the model's factors, the constant ones included.
    pub stated: Vec<Demand>,
    /// The number of interactions in those, reachable or not.
    pub interactions: u64,
    /// The number of its required rows that name every factor of the model.
    pub full_rows: usize,
    /// For each of the problem's factors, the model's, ascending.
    factors: Vec<usize>,
    /// For each of the model's factors, the levels that this part's rows can hold, ascending.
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
        let mut rules = Rules::new(conditions, &domains);
        let stated = demands
            .iter()
            .filter_map(|demand| demand_with_invalid(invalid, demand, &rules.levels))
            .collect_vec();
        let interactions = stated.iter().map(|d| d.interactions(&rules.levels) as u64).sum();

        keep_reachable(&mut domains, &rules)?;
        let mut factors = (0..valid.len()).filter(|&f| domains[f].len() > 1).collect_vec();
        if stated[0].factors.iter().all(|&factor| domains[factor].len() == 1) {
            // The main demand needs a factor.
            factors.push(stated[0].factors[0]);
            factors.sort_unstable();
        }
        if !factors.iter().map(|&factor| domains[factor].len()).eq(rules.levels.iter().copied()) {
            rules = Rules::over(&factors, conditions, &domains);
        }
        let problem = Problem { rules, demands: Vec::new(), required: Vec::new() };
        let mut part =
            Self { problem, invalid, stated, interactions, full_rows: 0, factors, domains };
        part.problem.demands = part.own_demands();
        Some(part)
    }

    fn own_demands(&self) -> Vec<Demand> {
        let mut demands: Vec<Demand> = Vec::new();
        for stated in &self.stated {
            let demand = Demand::new(self.split(stated).0, stated.strength, self.problem.levels());
            let is_implied = demands.first().is_some_and(|main| {
                main.factors.len() == self.factors.len() && demand.strength <= main.strength
            });
            if demand.strength > 0 && !is_implied && !demands.contains(&demand) {
                demands.push(demand);
            }
        }
        demands
    }

    /// A stated demand's factors that the problem has, in its numbering, and the model's cells for
    /// the constant rest.
    pub fn split(&self, stated: &Demand) -> (Vec<usize>, Vec<Cell>) {
        let (mut own, mut constant) = (Vec::new(), Vec::new());
        for &factor in &stated.factors {
            match self.factors.binary_search(&factor) {
                Ok(at) => own.push(at),
                Err(_) => constant.push(Cell::new(factor, self.domains[factor][0].into())),
            }
        }
        (own, constant)
    }

    /// Whether the problem has all of these factors and levels, so that its rows are the model's.
    pub fn is_whole(&self, levels: &[usize]) -> bool {
        self.problem.levels() == levels
    }

    /// The bytes that `rows` rows take, both as the problem's and as the model's.
    pub fn bytes_for_rows(&self, rows: f64) -> f64 {
        let constants = self.domains.len() - self.factors.len();
        self.problem.bytes_for_rows(rows) + rows * (constants * size_of::<Level>()) as f64
    }

    /// Whether one of this part's legal rows holds the model's `cell`.
    pub fn reaches(&self, cell: Cell) -> bool {
        self.own_level(cell).is_some()
    }

    fn own_level(&self, cell: Cell) -> Option<usize> {
        self.domains[cell.factor()].binary_search(&cell.level).ok()
    }

    /// The model's cell in the problem's numbering, if the problem has it.
    pub fn own_cell(&self, cell: Cell) -> Option<Cell> {
        Some(Cell::new(self.factors.binary_search(&cell.factor()).ok()?, self.own_level(cell)?))
    }

    /// The same for several cells, less the constant ones, if the part reaches them all.
    pub fn own_cells(&self, cells: &[Cell]) -> Option<Vec<Cell>> {
        let is_reached = cells.iter().all(|&cell| self.reaches(cell));
        is_reached.then(|| cells.iter().filter_map(|&cell| self.own_cell(cell)).collect_vec())
    }

    /// The model's row in the problem's numbering, if it belongs here.
    pub fn own_row(&self, row: &[Level]) -> Option<Vec<Level>> {
        let own = |factor: usize| self.own_level(Cell::of(row, factor));
        (0..row.len()).try_for_each(|factor| own(factor).map(drop))?;
        self.factors.iter().map(|&factor| Some(own(factor)? as Level)).collect()
    }

    pub fn model_cell(&self, cell: Cell) -> Cell {
        let factor = self.factors[cell.factor()];
        Cell::new(factor, self.domains[factor][cell.level()].into())
    }

    pub fn model_row(&self, row: &[Level]) -> Vec<Level> {
        let mut full = self.domains.iter().map(|domain| domain[0]).collect_vec();
        for (&factor, &level) in self.factors.iter().zip(row) {
            full[factor] = self.domains[factor][usize::from(level)];
        }
        full
    }
}

/// What a demand asks of the other factors in the rows that hold `invalid`, if anything.
fn demand_with_invalid(invalid: Option<Cell>, demand: &Demand, levels: &[usize]) -> Option<Demand> {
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
    Some(Demand::new(factors, strength, levels))
}

/// Drops the levels that no legal row holds. `None` if there is no legal row.
fn keep_reachable(domains: &mut [Vec<Level>], rules: &Rules) -> Option<()> {
    let mut solver = Solver::new(rules)?;
    for (factor, domain) in domains.iter_mut().enumerate() {
        if rules.component(factor).is_some() {
            let reached =
                (0..domain.len()).filter(|&at| solver.is_reachable(&[Cell::new(factor, at)]));
            *domain = reached.map(|at| domain[at]).collect_vec();
        }
    }
    Some(())
}
