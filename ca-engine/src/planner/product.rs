//! Every legal row, which is the only answer when the strength reaches the number of factors.

use crate::constraints::{Draft, Solver};
use crate::problem::Problem;
use crate::{Array, Cell};

/// Whether some demand has interactions that span every factor with a choice of levels.
pub(super) fn is_needed(problem: &Problem) -> bool {
    let choices = |factors: &mut dyn Iterator<Item = usize>| {
        factors.filter(|&factor| problem.levels()[factor] > 1).count()
    };
    let all = choices(&mut (0..problem.factors()));
    problem
        .demands
        .iter()
        .any(|demand| choices(&mut demand.factors[..demand.strength].iter().copied()) == all)
}

/// The legal rows, starting with one for each required row.
pub(super) fn legal_rows(problem: &Problem) -> Array {
    let mut solver = problem.solver();
    let required = problem.required_drafts(&mut solver).into_iter().map(Draft::completion);
    let mut rows = Array::from_rows(problem.factors(), required);
    let factors: Vec<usize> =
        (0..problem.factors()).filter(|&factor| problem.levels()[factor] > 1).collect();
    extend(Draft::new(&solver), &factors, &mut solver, &mut rows);
    rows
}

fn extend(draft: Draft, factors: &[usize], solver: &mut Solver<'_>, rows: &mut Array) {
    let Some((&factor, rest)) = factors.split_first() else {
        return rows.push(&draft.completion());
    };
    for level in 0..solver.rules.levels[factor] {
        let mut longer = draft.clone();
        if longer.try_set(&[Cell::new(factor, level)], solver) {
            extend(longer, rest, solver, rows);
        }
    }
}
