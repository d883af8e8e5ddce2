//! A problem in terms of literals, and what is known about pairs of them.
//!
//! In this module a *cell* is the literal that says a factor has some level, an interaction is a
//! list of cells, and a row is the set of all true literals, those of hidden variables included.

use super::grid::Grid;
use crate::constraints::{Cdcl, Cnf, Lit};
use crate::model::{Demand, Problem};
use crate::support::bits::width_for;
use crate::support::{BitMatrix, BitSet, Bits, CollectVec};
use crate::{Array, Cell, Level};

/// A demand: every reachable interaction of `strength` of these cells.
pub(super) struct Goal {
    pub cells: BitSet,
    pub strength: usize,
}

pub(super) struct Encoding {
    /// For each factor, the cell of each level.
    pub factors: Vec<Vec<Lit>>,
    /// The set of all cells. They come early among the literals, so it may be narrower than a row.
    pub cells: BitSet,
    pub variables: usize,
    pub goals: Vec<Goal>,
    pub required: Vec<Vec<Lit>>,
    /// For each cell, those that are not known to exclude it, itself included.
    pub compatible: BitMatrix,
    /// For each cell, how many it excludes. Interactions of such cells are hard to place.
    exclusions: Vec<u32>,
    /// The pairs that no other pair implies, once those are known.
    essential: Option<BitMatrix>,
    table_bytes: f64,
}

impl Encoding {
    pub fn new(problem: &Problem, cnf: &Cnf, cdcl: &mut Cdcl) -> Self {
        let factors =
            (0..problem.factors()).map(|factor| cnf.literals_of(factor).to_vec()).collect_vec();
        let width = width_for(factors.iter().flatten().map(|c| c.index() + 1).max().unwrap_or(1));
        let goal = |demand: &Demand| {
            let mut cells = BitSet::new(width);
            for cell in demand.factors.iter().flat_map(|&factor| &factors[factor]) {
                cells.put(cell.index(), true);
            }
            Goal { cells, strength: demand.strength }
        };
        let cells = goal(&Demand { factors: (0..factors.len()).collect(), strength: 1 }).cells;
        let literals =
            |row: &Vec<Cell>| row.iter().map(|c| factors[c.factor()][c.level()]).collect_vec();

        let mut compatible = BitMatrix::square(width);
        for &cell in factors.iter().flatten() {
            cdcl.state.assume([cell]);
            compatible[cell.index()].copy_from_slice(&cells);
            remove_negations(&mut compatible[cell.index()], cdcl.state.consequences());
            cdcl.state.undo_to(0);
        }
        compatible.keep_mutual();
        let all = cells.count_ones();
        Self {
            goals: problem.demands.iter().map(goal).collect_vec(),
            required: problem.required.iter().map(literals).collect_vec(),
            exclusions: (0..compatible.len())
                .map(|cell| all - compatible[cell].count_ones())
                .collect_vec(),
            variables: cnf.variables,
            essential: None,
            table_bytes: Self::table_bytes(problem.levels()),
            factors,
            cells,
            compatible,
        }
    }

    /// Whether `literal` says that a factor has some level.
    #[inline(always)]
    pub fn is_cell(&self, literal: Lit) -> bool {
        self.cells.includes(literal.index())
    }

    /// The bytes that the three tables of pairs take for factors of these `levels`.
    pub fn table_bytes(levels: &[usize]) -> f64 {
        let words =
            width_for(2 * levels.iter().map(|&n| Cnf::variables_for(n)).sum::<usize>()) as f64;
        3.0 * 64.0 * words * 8.0 * words
    }

    /// The bytes that those and an array of so many rows take.
    pub fn bytes(&self, rows: usize) -> f64 {
        let row = self.variables + 10 * self.factors.len() + 128;
        self.table_bytes + rows as f64 * row as f64
    }

    pub fn empty_grid(&self) -> Grid {
        Grid::new(&self.cells, self.variables)
    }

    /// The cells that a row must keep.
    pub fn given(&self, row: usize) -> &[Lit] {
        self.required.get(row).map_or(&[], Vec::as_slice)
    }

    pub fn max_strength(&self) -> usize {
        self.goals.iter().map(|goal| goal.strength).max().unwrap_or(1)
    }

    /// A guess at how few rows have room for an interaction.
    pub fn hardness(&self, interaction: &[Lit]) -> u32 {
        interaction.iter().map(|cell| self.exclusions[cell.index()]).sum()
    }

    /// For each cell, the cells that it can share an interaction with, as far as `goal` must track
    /// those interactions.
    pub fn partners(&self, goal: &Goal) -> &BitMatrix {
        match &self.essential {
            Some(essential) if goal.strength == 2 => essential,
            _ => &self.compatible,
        }
    }

    /// Learns from a covering array which pairs are reachable, and which imply others.
    ///
    /// If `a` implies `b`, then any row that covers `(a, c)` covers `(b, c)`, which therefore need
    /// not be tracked. Of equivalent cells, only the first is tracked.
    pub fn learn_pairs(&mut self, covering: &Grid) {
        if self.goals[0].strength < 2 {
            return;
        }
        let mut implied = BitMatrix::square(self.cells.len());
        for cell in self.cells.members() {
            let mut beside = BitSet::new(self.cells.len());
            implied[cell].copy_from_slice(&self.cells);
            for row in covering.holders[cell].members() {
                beside.combine(&covering.rows[row], |a, b| a | b);
                implied[cell].intersect(&covering.rows[row]);
            }
            self.compatible[cell].intersect(&beside);
        }
        if self.goals[0].strength > 2 {
            return;
        }
        let mut essential = self.compatible.clone();
        for strong in self.cells.members() {
            let mut others = BitSet::copy_of(&self.compatible[strong]);
            others.put(strong, false);
            for weak in implied[strong].members() {
                if strong < weak || !implied[weak].has(strong) {
                    essential[weak].combine(&others, |a, b| a & !b);
                }
            }
        }
        essential.keep_mutual();
        self.essential = Some(essential);
    }

    /// The rows as levels.
    pub fn decode(&self, rows: &BitMatrix) -> Array {
        let decode = |row: usize| {
            let level = |cells: &Vec<Lit>| cells.iter().position(|c| rows[row].has(c.index()));
            let levels = self.factors.iter().map(level);
            levels.map(|level| level.expect("a row is a solution") as Level).collect_vec()
        };
        Array::from_rows(self.factors.len(), (0..rows.len()).map(decode))
    }
}

/// Removes the negation of each of `literals` that the set has a place for.
pub(super) fn remove_negations(set: &mut [u64], literals: &[Lit]) {
    for &literal in literals {
        set.remove((!literal).index());
    }
}

/// Makes `literals` true in `row`, in place of their negations.
pub(super) fn flip(row: &mut [u64], literals: &[Lit]) {
    for &literal in literals {
        row.put(literal.index(), true);
        row.put((!literal).index(), false);
    }
}

/// Whether `row` holds all of `literals`.
#[inline(always)]
pub(super) fn holds(row: &[u64], literals: &[Lit]) -> bool {
    literals.iter().all(|literal| row.has(literal.index()))
}
