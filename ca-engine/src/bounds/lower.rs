//! Lower bounds.
//!
//! Each reachable tuple of one column set needs a row of its own. And the rows that hold one tuple
//! of t - 2 columns must cover all pairs of the other columns, which takes at least the
//! Kleitman-Spencer number of rows.

use std::collections::HashMap;

use crate::Cell;
use crate::constraints::Solver;
use crate::model::{Demand, Part, Problem};
use crate::support::{CollectVec, binomial, next_subset, sorted_set};

/// Solver questions for one demand. Stopping early only weakens the bound.
const QUESTIONS: u64 = 20_000;

/// Column sets examined for one demand, from those with the most levels.
const COLUMN_SETS: usize = 2_000;

/// The bound for a part, in which each full required row is a row of its own.
pub(crate) fn lower_for(part: &Part) -> u64 {
    lower(&part.problem).max(part.full_rows as u64)
}

/// The bound that a problem's demands set.
pub(crate) fn lower(problem: &Problem) -> u64 {
    let of = |demand| by_tuples(problem, demand).max(by_pairs(problem, demand));
    problem.demands.iter().map(of).fold(1, u64::max)
}

/// CAN(2, k, 2): the least n with C(n - 1, ⌈n/2⌉) ≥ k.
pub(crate) fn kleitman_spencer_rows(k: usize) -> usize {
    (4..).find(|&n: &usize| binomial(n - 1, n.div_ceil(2)) >= k as f64).expect("binomials grow")
}

fn by_pairs(problem: &Problem, demand: &Demand) -> u64 {
    let levels = problem.levels();
    let free = (demand.factors.iter().copied())
        .filter(|&factor| levels[factor] > 1 && problem.rules.component(factor).is_none())
        .collect_vec();
    if demand.strength < 2 || free.len() < demand.strength {
        return 0;
    }
    let (fixed, paired) = free.split_at(demand.strength - 2);
    let tuples: u64 = fixed.iter().map(|&factor| levels[factor] as u64).product();
    tuples * kleitman_spencer_rows(paired.len()) as u64
}

fn by_tuples(problem: &Problem, demand: &Demand) -> u64 {
    let mut counter = Counter { solver: problem.solver(), known: HashMap::new(), questions: 0 };
    let mut positions: Vec<usize> = (0..demand.strength).collect();
    let mut best = 0;
    for _ in 0..if problem.is_constrained() { COLUMN_SETS } else { 1 } {
        let factors = positions.iter().map(|&at| demand.factors[at]).collect_vec();
        if factors.iter().map(|&factor| problem.levels()[factor] as u64).product::<u64>() > best {
            best = best.max(counter.reachable_tuples(&factors));
        }
        if counter.questions > QUESTIONS || !next_subset(&mut positions, demand.factors.len()) {
            break;
        }
    }
    best
}

struct Counter<'p> {
    solver: Solver<'p>,
    known: HashMap<Vec<usize>, u64>,
    questions: u64,
}

impl Counter<'_> {
    /// At most the number of tuples of `factors` that legal rows hold. Components multiply.
    fn reachable_tuples(&mut self, factors: &[usize]) -> u64 {
        let rules = self.solver.rules;
        let free = factors.iter().filter(|&&factor| rules.component(factor).is_none());
        let mut tuples: u64 = free.map(|&factor| rules.levels[factor] as u64).product();
        for id in sorted_set(factors.iter().filter_map(|&f| rules.component(f)).collect_vec()) {
            let linked =
                factors.iter().copied().filter(|&f| rules.component(f) == Some(id)).collect_vec();
            if !self.known.contains_key(&linked) {
                let count = self.count(&linked, &mut Vec::new()).max(1);
                self.known.insert(linked.clone(), count);
            }
            tuples *= self.known[&linked];
        }
        tuples
    }

    fn count(&mut self, factors: &[usize], cells: &mut Vec<Cell>) -> u64 {
        let Some(&factor) = factors.get(cells.len()) else {
            return 1;
        };
        let mut count = 0;
        for level in 0..self.solver.rules.levels[factor] {
            self.questions += 1;
            cells.push(Cell::new(factor, level));
            if self.questions <= QUESTIONS && self.solver.is_reachable(cells) {
                count += self.count(factors, cells);
            }
            cells.pop();
        }
        count
    }
}
