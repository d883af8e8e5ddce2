//! One component of the rules in a SAT solver, with questions and answers in cells.

use super::rules::{Component, Rules};
use super::{Cdcl, Cnf, Lit};
use crate::support::{BitSet, Bits, CollectVec};
use crate::{Cell, Level};

/// Past this many variables, the table of what each literal forces could pass 128 MiB.
const MAX_TABULATED_VARIABLES: usize = 1 << 14;

pub(crate) struct Sat {
    cnf: Cnf,
    cdcl: Cdcl,
    /// For each literal, the set of literals that it forces. Empty until it is needed.
    forced: Vec<BitSet>,
    /// A buffer for the literals of one question.
    literals: Vec<Lit>,
}

impl Sat {
    pub fn new(rules: &Rules, component: &Component) -> Self {
        let mut cnf = Cnf::new(rules, component);
        let cdcl = Cdcl::new(&cnf);
        cnf.clauses = Vec::new();
        let tabulated = if cnf.variables > MAX_TABULATED_VARIABLES { 0 } else { cnf.variables };
        Self { cnf, cdcl, forced: vec![BitSet::default(); 2 * tabulated], literals: Vec::new() }
    }

    /// Finds a solution that holds `cells`, and leans toward `wishes`. If there is none, returns
    /// some of `cells` that are already impossible together.
    pub fn solve(&mut self, cells: &[Cell], wishes: &[Cell]) -> Result<(), Vec<Cell>> {
        let [assumed, wishes] =
            [cells, wishes].map(|cells| cells.iter().map(|&c| self.literal(c)).collect_vec());
        self.cdcl.solve(&assumed, &wishes).map_err(|core| {
            cells.iter().copied().filter(|&cell| core.contains(&self.literal(cell))).collect_vec()
        })
    }

    /// Writes the solution that was just found into the component's columns of `row`.
    pub fn write_solution(&self, row: &mut [Level]) {
        for (column, literals) in self.cnf.columns() {
            let level = literals.iter().position(|&level| self.cdcl.state.is_true(level));
            row[column] = level.expect("a clause requires one level of each column") as Level;
        }
    }

    /// Whether propagating one of `cells` is enough to rule out another.
    pub fn plainly_excludes(&mut self, cells: &[Cell]) -> bool {
        if self.forced.is_empty() {
            return false;
        }
        let mut literals = std::mem::take(&mut self.literals);
        literals.clear();
        literals.extend(cells.iter().map(|&cell| self.literal(cell)));
        let excludes = literals.iter().any(|&literal| {
            if self.forced[literal.index()].is_empty() {
                self.forced[literal.index()] = self.forced_by(literal);
            }
            let forced = &self.forced[literal.index()];
            literals.iter().any(|&other| forced.has((!other).index()))
        });
        self.literals = literals;
        excludes
    }

    fn forced_by(&mut self, literal: Lit) -> BitSet {
        let state = &mut self.cdcl.state;
        state.undo_to(0);
        let mut set = BitSet::new(self.forced.len().div_ceil(64));
        if !state.assume([literal]) {
            set.fill(u64::MAX);
        }
        for forced in state.consequences() {
            set.put(forced.index(), true);
        }
        set
    }

    fn literal(&self, cell: Cell) -> Lit {
        self.cnf.literals_of(cell.factor())[cell.level()]
    }
}

impl std::fmt::Debug for Sat {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Sat").finish_non_exhaustive()
    }
}
