//! One component of the rules, as clauses in a SAT solver.
//!
//! Each level is a variable. Formulas have no inner negations, so a helper variable only needs to
//! imply its subformula (the Plaisted-Greenbaum encoding).

use batsat::{Callbacks, Lit, Solver, SolverInterface, lbool};

use super::rules::{Formula, Rules};
use crate::{Cell, Level};

/// Up to this many levels, "at most one" is a clause for each pair; past it, a linear chain.
const PAIRWISE_LEVELS: usize = 8;

/// No callbacks. The solver's default ones cannot move between threads.
#[derive(Default)]
struct Quiet;

impl Callbacks for Quiet {}

pub(super) struct Sat {
    solver: Solver<Quiet>,
    /// The component's factors, ascending.
    pub factors: Vec<usize>,
    /// For each of those, the literal of each level.
    literals: Vec<Vec<Lit>>,
}

impl Sat {
    pub fn new(rules: &Rules, component: usize) -> Self {
        let inside = |factor: &usize| rules.component(*factor) == Some(component);
        let factors: Vec<usize> = (component..rules.levels.len()).filter(inside).collect();
        let mut sat = Self { solver: Solver::default(), factors, literals: Vec::new() };
        for at in 0..sat.factors.len() {
            let literals = sat.exactly_one(rules.levels[sat.factors[at]]);
            sat.literals.push(literals);
        }
        for rule in rules.list.iter().filter(|rule| rule.factors.first().is_some_and(inside)) {
            sat.assert_unless(&rule.formula, None);
        }
        sat
    }

    /// Writes a solution that holds `cells` into the component's places in `row`. If there is
    /// none, returns some of `cells` that are already impossible together.
    pub fn solve(&mut self, cells: &[Cell], row: &mut [Level]) -> Result<(), Vec<Cell>> {
        let assumed: Vec<Lit> =
            cells.iter().map(|cell| self.literals_of(cell.factor())[cell.level()]).collect();
        if self.solver.solve_limited(&assumed) != lbool::TRUE {
            let blamed =
                |(_, literal): &(&Cell, Lit)| self.solver.unsat_core_contains_var(literal.var());
            return Err(cells.iter().zip(assumed).filter(blamed).map(|(&cell, _)| cell).collect());
        }
        for (&factor, literals) in self.factors.iter().zip(&self.literals) {
            let level =
                literals.iter().position(|&level| self.solver.value_lit(level) == lbool::TRUE);
            row[factor] = level.expect("a clause requires one level of each factor") as Level;
        }
        Ok(())
    }

    fn literals_of(&self, factor: usize) -> &[Lit] {
        &self.literals[self.factors.partition_point(|&other| other < factor)]
    }

    fn fresh(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    fn add(&mut self, mut clause: Vec<Lit>) {
        self.solver.add_clause_reuse(&mut clause);
    }

    fn exactly_one(&mut self, levels: usize) -> Vec<Lit> {
        let literals: Vec<Lit> = (0..levels).map(|_| self.fresh()).collect();
        self.add(literals.clone());
        if levels <= PAIRWISE_LEVELS {
            for (at, &a) in literals.iter().enumerate() {
                literals[..at].iter().for_each(|&b| self.add(vec![!a, !b]));
            }
        } else {
            let mut earlier = literals[0];
            for &literal in &literals[1..] {
                let so_far = self.fresh();
                self.add(vec![!earlier, !literal]);
                self.add(vec![!earlier, so_far]);
                self.add(vec![!literal, so_far]);
                earlier = so_far;
            }
        }
        literals
    }

    /// Adds clauses that say: `formula` holds, or `excuse` does.
    fn assert_unless(&mut self, formula: &Formula, excuse: Option<Lit>) {
        if let Formula::All(terms) = formula {
            return terms.iter().for_each(|term| self.assert_unless(term, excuse));
        }
        let mut clause = Vec::from_iter(excuse);
        self.push_alternatives(formula, &mut clause);
        self.add(clause);
    }

    /// Pushes literals of which one can be true exactly when `formula` holds.
    fn push_alternatives(&mut self, formula: &Formula, clause: &mut Vec<Lit>) {
        match formula {
            Formula::In { factor, allowed } => {
                let levels = self.literals_of(*factor).iter().zip(allowed);
                let mut banned = levels.clone().filter(|(_, allowed)| !**allowed);
                match (banned.next(), banned.next()) {
                    (Some((&only, _)), None) => clause.push(!only),
                    _ => {
                        clause.extend(levels.filter(|(_, allowed)| **allowed).map(|(&lit, _)| lit))
                    }
                }
            }
            Formula::Any(terms) => {
                terms.iter().for_each(|term| self.push_alternatives(term, clause))
            }
            Formula::All(_) => {
                let holds = self.fresh();
                self.assert_unless(formula, Some(!holds));
                clause.push(holds);
            }
        }
    }
}
