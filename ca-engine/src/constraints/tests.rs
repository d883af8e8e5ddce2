//! Holds the solver against another one, on formulas too large to enumerate.

use batsat::{BasicSolver, SolverInterface, lbool};

use super::{Rules, Sat, Solver};
use crate::support::Rng;
use crate::{Cell, Condition, Level};

/// Each clause asks for at least one of its cells.
struct Clauses {
    levels: Vec<usize>,
    clauses: Vec<Vec<Cell>>,
}

impl Clauses {
    /// About as many clauses as leave a solution, which is where random formulas are hardest.
    fn random(rng: &mut Rng, has_two_levels: bool) -> Self {
        let (levels, clauses, width) = match has_two_levels {
            true => (vec![2; 100], 380 + rng.below(60), 3),
            false => (Vec::from_iter((0..35).map(|_| 2 + rng.below(3))), 110 + rng.below(60), 4),
        };
        let clauses = (0..clauses).map(|_| random_cells(rng, &levels, width)).collect();
        Self { levels, clauses }
    }

    fn rules(&self) -> Rules {
        let is = |cell: &Cell| Condition::is(cell.factor(), cell.level());
        let nodes = self.clauses.iter().map(|clause| Condition::any(clause.iter().map(is)).0);
        let domains = self.levels.iter().map(|&count| (0..count as Level).collect());
        Rules::new(&Vec::from_iter(nodes), &Vec::from_iter(domains))
    }

    fn is_solved_by(&self, row: &[Level]) -> bool {
        self.clauses.iter().all(|clause| clause.iter().any(|cell| cell.is_in(row)))
    }
}

/// Of distinct factors.
fn random_cells(rng: &mut Rng, levels: &[usize], count: usize) -> Vec<Cell> {
    let mut factors = Vec::from_iter(0..levels.len());
    rng.shuffle(&mut factors);
    factors[..count].iter().map(|&factor| Cell::new(factor, rng.below(levels[factor]))).collect()
}

/// The other solver, with a variable for each level.
struct Reference {
    solver: BasicSolver,
    literals: Vec<Vec<batsat::Lit>>,
}

impl Reference {
    fn new(formula: &Clauses) -> Self {
        let (mut solver, mut literals) = (BasicSolver::default(), Vec::new());
        for &count in &formula.levels {
            let own = Vec::from_iter(
                (0..count).map(|_| batsat::Lit::new(solver.new_var_default(), true)),
            );
            solver.add_clause_reuse(&mut own.clone());
            for (at, &first) in own.iter().enumerate() {
                for &second in &own[..at] {
                    solver.add_clause_reuse(&mut vec![!first, !second]);
                }
            }
            literals.push(own);
        }
        let mut reference = Self { solver, literals };
        for clause in &formula.clauses {
            let mut clause = reference.literals_of(clause);
            reference.solver.add_clause_reuse(&mut clause);
        }
        reference
    }

    fn literals_of(&self, cells: &[Cell]) -> Vec<batsat::Lit> {
        cells.iter().map(|cell| self.literals[cell.factor()][cell.level()]).collect()
    }

    fn can_hold(&mut self, cells: &[Cell]) -> bool {
        let assumed = self.literals_of(cells);
        self.solver.solve_limited(&assumed) == lbool::TRUE
    }
}

/// One solver answers many questions, so what it learns and caches is tested too.
#[test]
fn answers_solutions_and_cores_agree_with_another_solver() {
    let mut rng = Rng::new(1);
    let (mut possible, mut impossible, mut contradictory) = (0, 0, 0);
    for case in 0..40 {
        let formula = Clauses::random(&mut rng, case % 2 == 0);
        let (rules, mut reference) = (formula.rules(), Reference::new(&formula));
        let mut sat = Sat::new(&rules, &rules.whole());
        let mut cached = Solver::new(&rules);
        assert_eq!(cached.is_some(), reference.can_hold(&[]), "case {case}");
        contradictory += usize::from(cached.is_none());
        for question in 0..40 {
            let cells = random_cells(&mut rng, &formula.levels, question % 5);
            let wishes = random_cells(&mut rng, &formula.levels, question % 3 * 10);
            let expected = reference.can_hold(&cells);
            if let Some(solver) = &mut cached {
                assert_eq!(solver.is_reachable(&cells), expected, "case {case}: {cells:?}");
                *(if expected { &mut possible } else { &mut impossible }) += 1;
            }
            match sat.solve(&cells, &wishes) {
                Ok(()) => {
                    let mut row = vec![0; formula.levels.len()];
                    sat.write_solution(&mut row);
                    let holds = cells.iter().all(|cell| cell.is_in(&row));
                    assert!(holds && formula.is_solved_by(&row), "case {case}: {cells:?}");
                }
                Err(core) => {
                    let is_subset = core.iter().all(|cell| cells.contains(cell));
                    assert!(is_subset && !reference.can_hold(&core), "case {case}: {cells:?}");
                }
            }
        }
    }
    assert!(
        possible > 150 && impossible > 150 && contradictory > 1,
        "too one-sided: {possible} possible, {impossible} impossible, {contradictory} contradictory"
    );
}
