//! Decides, exactly and lazily, which interactions some legal row holds.
//!
//! Factors that no rule links are independent, so each component has a SAT solver of its own.
//! Most questions never reach it: a solution found earlier proves many interactions possible, and
//! an unsatisfiable core proves many impossible.

use std::collections::HashMap;

use super::{Rules, Sat};
use crate::support::{BitSet, CollectVec, FREE, Rng, in_all};
use crate::{Cell, Level};

/// The solutions remembered for a component: a fixed number, and a number for each of its factors.
/// Searching more would cost as much as solving.
const KEPT_SOLUTIONS: (usize, usize) = (2048, 8);

/// Cores remembered under one cell, for the same reason.
const CORES_PER_CELL: usize = 256;

struct ComponentSolver {
    sat: Sat,
    solutions: usize,
}

pub(crate) struct Solver<'r> {
    pub rules: &'r Rules,
    /// One for each of the rules' components, built on first use.
    components: Vec<Option<Box<ComponentSolver>>>,
    /// For each cell, the set of its component's remembered solutions that hold it.
    solutions: Vec<BitSet>,
    /// Impossible interactions, under their first cell.
    cores: HashMap<Cell, Vec<Vec<Cell>>>,
    /// A legal row, with cells for the hidden variables.
    example: Vec<Level>,
    /// A row of free cells.
    blank: Vec<Level>,
    /// A buffer for the cells of a question that are in one component.
    linked: Vec<Cell>,
    rng: Rng,
}

impl<'r> Solver<'r> {
    /// A solver, or `None` if no row satisfies `rules`.
    pub fn new(rules: &'r Rules) -> Option<Self> {
        let mut solver = Self {
            rules,
            components: rules.components.iter().map(|_| None).collect_vec(),
            solutions: vec![
                BitSet::default();
                if rules.is_empty() { 0 } else { rules.index.len() }
            ],
            cores: HashMap::new(),
            example: Vec::new(),
            blank: vec![FREE; rules.levels.len() + rules.hidden],
            linked: Vec::new(),
            rng: Rng::new(0),
        };
        let mut example = vec![0; rules.levels.len() + rules.hidden];
        let solved = rules.components.iter().enumerate().all(|(id, component)| {
            component.rules.iter().all(|&rule| rules.list[rule].formula.admits(&example))
                || solver.search_into(id, &[], &[], &mut example)
        });
        // A rule that mentions no factor belongs to no component.
        let legal = solved && rules.admit(&example);
        solver.example = example;
        legal.then_some(solver)
    }

    /// Some legal row, with cells for the hidden variables.
    pub(super) fn example(&self) -> &[Level] {
        &self.example
    }

    /// Whether some legal row holds all of `cells`, which are of distinct factors.
    pub fn is_reachable(&mut self, cells: &[Cell]) -> bool {
        let rules = self.rules;
        let mut linked = std::mem::take(&mut self.linked);
        let reachable = cells.iter().enumerate().all(|(at, cell)| {
            let Some(id) = rules.component(cell.factor()) else {
                return true;
            };
            let inside = |other: &&Cell| rules.component(other.factor()) == Some(id);
            if cells[..at].iter().any(|earlier| inside(&earlier)) {
                return true;
            }
            linked.clear();
            linked.extend(cells[at..].iter().filter(inside));
            self.is_in_known_solution(&linked) || self.decide(id, &linked)
        });
        self.linked = linked;
        reachable
    }

    /// Rewrites one component of `row` so that it is legal and holds `cells`, if that is possible.
    pub(super) fn solve(&mut self, id: usize, cells: &[Cell], row: &mut [Level]) -> bool {
        if self.fits_example(cells) {
            for &c in self.rules.components[id].columns.iter() {
                row[c] = self.example[c];
            }
            for cell in cells {
                row[cell.factor()] = cell.level;
            }
            return true;
        }
        !self.holds_core(cells) && self.search_into(id, cells, &[], row)
    }

    /// Whether the example stays legal with `cells` written over it, which spares the SAT solver.
    fn fits_example(&mut self, cells: &[Cell]) -> bool {
        !breaks_a_rule(self.rules, &mut self.example, cells)
    }

    fn search_into(
        &mut self,
        id: usize,
        cells: &[Cell],
        wishes: &[Cell],
        row: &mut [Level],
    ) -> bool {
        let is_solved = self.search(id, cells, wishes);
        if is_solved {
            self.component(id).sat.write_solution(row);
        }
        is_solved
    }

    fn holds_core(&self, cells: &[Cell]) -> bool {
        let mut cores = cells.iter().filter_map(|cell| self.cores.get(cell)).flatten();
        cores.any(|core| core.iter().all(|cell| cells.contains(cell)))
    }

    /// Whether the SAT solver finds a solution. If not, the core is remembered.
    fn search(&mut self, id: usize, cells: &[Cell], wishes: &[Cell]) -> bool {
        let Err(core) = self.component(id).sat.solve(cells, wishes) else {
            return true;
        };
        if let Some(&first) = core.first() {
            let known = self.cores.entry(first).or_default();
            if known.len() < CORES_PER_CELL {
                known.push(core);
            }
        }
        false
    }

    fn component(&mut self, id: usize) -> &mut ComponentSolver {
        self.components[id].get_or_insert_with(|| {
            let sat = Sat::new(self.rules, &self.rules.components[id]);
            Box::new(ComponentSolver { sat, solutions: 0 })
        })
    }

    fn is_in_known_solution(&self, cells: &[Cell]) -> bool {
        in_all(cells, |cell| &self.solutions[self.rules.index.of(cell)]).next().is_some()
    }

    /// Tries the cheap ways to an answer before the SAT solver.
    fn decide(&mut self, id: usize, cells: &[Cell]) -> bool {
        let is_partial = cells.len() < self.rules.components[id].columns.len();
        if is_partial && self.component(id).sat.plainly_excludes(cells) {
            return false;
        }
        if self.fits_example(cells) {
            return true;
        }
        let is_reachable = !breaks_a_rule(self.rules, &mut self.blank, cells)
            && !self.holds_core(cells)
            && self.search(id, cells, &[]);
        if is_reachable {
            self.keep_solution(id, cells);
        }
        is_reachable
    }

    /// Remembers a solution that holds the reachable `cells`, if there is room.
    fn keep_solution(&mut self, id: usize, cells: &[Cell]) {
        let rules = self.rules;
        let (number, factors) = (self.component(id).solutions, rules.factors_of(id));
        if number >= KEPT_SOLUTIONS.0 + KEPT_SOLUTIONS.1 * factors.len() {
            return;
        }
        // The solver's answers resemble each other, and varied ones settle more questions.
        let random = |&factor: &usize| Cell::new(factor, self.rng.below(rules.levels[factor]));
        let mut wishes = factors.iter().map(random).collect_vec();
        self.rng.shuffle(&mut wishes);
        let mut row = self.blank.clone();
        self.search_into(id, cells, &wishes, &mut row);
        self.component(id).solutions += 1;
        for &factor in factors {
            self.solutions[rules.index.at(factor, row[factor])].insert(number);
        }
    }
}

/// Whether `cells`, written over a legal or blank row, break a rule. The row is left as it was.
fn breaks_a_rule(rules: &Rules, row: &mut [Level], cells: &[Cell]) -> bool {
    let write = |cell: &Cell| std::mem::replace(&mut row[cell.factor()], cell.level);
    let old = cells.iter().map(write).collect_vec();
    let breaks = |(cell, &old): (&Cell, &Level)| {
        cell.level != old && rules.broken_at(row, cell.factor()).is_some()
    };
    let is_broken = cells.iter().zip(&old).any(breaks);
    for (cell, old) in cells.iter().zip(old) {
        row[cell.factor()] = old;
    }
    is_broken
}
