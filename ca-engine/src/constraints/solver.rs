//! Decides, exactly and lazily, which interactions some legal row holds.
//!
//! Factors that no rule links are independent, so each component has a SAT solver of its own.
//! Most questions never reach it: a solution found earlier proves many interactions possible, and
//! an unsatisfiable core proves many impossible.

use std::collections::HashMap;

use super::Rules;
use super::sat::Sat;
use crate::array::FREE;
use crate::rng::Rng;
use crate::{Cell, Level};

/// Solutions remembered for each component. Past this, searching them costs as much as solving.
const WITNESS_WORDS: usize = 32;

/// Cores remembered under one cell, for the same reason.
const CORES_PER_CELL: usize = 256;

struct Component {
    sat: Sat,
    witnesses: usize,
}

pub(crate) struct Solver<'r> {
    pub rules: &'r Rules,
    /// Indexed by the component's name, and built on first use.
    components: Vec<Option<Box<Component>>>,
    /// For each cell, the set of its component's remembered solutions that hold it.
    witnesses: Vec<Vec<u64>>,
    /// Impossible interactions, under their first cell.
    cores: HashMap<Cell, Vec<Vec<Cell>>>,
    /// A legal row.
    example: Vec<Level>,
    group: Vec<Cell>,
    rng: Rng,
}

impl<'r> Solver<'r> {
    /// A solver, or `None` if no row satisfies `rules`.
    pub fn new(rules: &'r Rules) -> Option<Self> {
        let factors = rules.levels.len();
        let mut solver = Self {
            rules,
            components: (0..factors).map(|_| None).collect(),
            witnesses: vec![Vec::new(); if rules.is_empty() { 0 } else { rules.index.len() }],
            cores: HashMap::new(),
            example: Vec::new(),
            group: Vec::new(),
            rng: Rng::new(0),
        };
        let mut example = vec![0; factors];
        let mut names = (0..factors).filter(|&factor| rules.component(factor) == Some(factor));
        let solved = names.all(|name| solver.solve(name, &[], &mut example));
        // A rule that mentions no factor belongs to no component.
        let legal = solved && rules.admit(&example);
        solver.example = example;
        legal.then_some(solver)
    }

    /// Some legal row.
    pub fn example(&self) -> &[Level] {
        &self.example
    }

    /// Whether some legal row holds all of `cells`, which are of distinct factors.
    pub fn is_reachable(&mut self, cells: &[Cell]) -> bool {
        let rules = self.rules;
        let mut group = std::mem::take(&mut self.group);
        let reachable = cells.iter().enumerate().all(|(at, cell)| {
            let Some(name) = rules.component(cell.factor()) else {
                return true;
            };
            let inside = |other: &&Cell| rules.component(other.factor()) == Some(name);
            if cells[..at].iter().any(|earlier| inside(&earlier)) {
                return true;
            }
            group.clear();
            group.extend(cells[at..].iter().filter(inside));
            self.is_witnessed(&group) || self.find_witness(name, &group)
        });
        self.group = group;
        reachable
    }

    /// Rewrites one component of `row` so that it is legal and holds `cells`, if that is possible.
    pub(super) fn solve(&mut self, name: usize, cells: &[Cell], row: &mut [Level]) -> bool {
        let mut cores = cells.iter().filter_map(|cell| self.cores.get(cell)).flatten();
        if cores.any(|core| core.iter().all(|cell| cells.contains(cell))) {
            return false;
        }
        let Err(core) = self.component(name).sat.solve(cells, row) else {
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

    /// The factors of a component, ascending.
    pub(super) fn factors_of(&mut self, name: usize) -> &[usize] {
        &self.component(name).sat.factors
    }

    fn component(&mut self, name: usize) -> &mut Component {
        self.components[name].get_or_insert_with(|| {
            Box::new(Component { sat: Sat::new(self.rules, name), witnesses: 0 })
        })
    }

    fn is_witnessed(&self, cells: &[Cell]) -> bool {
        let set = |cell: &Cell| &self.witnesses[self.rules.index.of(*cell)];
        (0..set(&cells[0]).len()).any(|word| {
            cells.iter().fold(u64::MAX, |all, cell| all & set(cell).get(word).unwrap_or(&0)) != 0
        })
    }

    fn find_witness(&mut self, name: usize, cells: &[Cell]) -> bool {
        // Most unreachable interactions break one rule outright, which needs no search.
        let mut row = vec![FREE; self.example.len()];
        cells.iter().for_each(|cell| row[cell.factor()] = cell.level);
        if cells.iter().any(|cell| self.rules.broken_at(&row, cell.factor()).is_some()) {
            return false;
        }
        row.copy_from_slice(&self.example);
        if !self.solve(name, cells, &mut row) {
            return false;
        }
        let number = self.component(name).witnesses;
        if number < WITNESS_WORDS * 64 {
            self.component(name).witnesses += 1;
            let factors = self.factors_of(name).to_vec();
            // The solver's answers resemble each other, and varied ones settle more questions.
            for &factor in factors.iter().filter(|&&f| cells.iter().all(|cell| cell.factor() != f))
            {
                let level = self.rng.below(self.rules.levels[factor]);
                self.rules.try_change(&mut row, Cell::new(factor, level));
            }
            for factor in factors {
                let set = &mut self.witnesses[self.rules.index.at(factor, row[factor])];
                set.resize(set.len().max(number / 64 + 1), 0);
                set[number / 64] |= 1 << (number % 64);
            }
        }
        true
    }
}
