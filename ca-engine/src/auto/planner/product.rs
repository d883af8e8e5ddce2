//! Every legal row, which is the only answer when the strength reaches the number of factors.

use crate::constraints::Draft;
use crate::model::Problem;
use crate::{Array, Cell, Error, Options};

/// Whether some demand has interactions that span every factor with a choice of levels.
pub(super) fn is_needed(problem: &Problem) -> bool {
    let varying = problem.varying_factors().len();
    problem.demands.iter().any(|demand| {
        let most = demand.factors[..demand.strength].iter();
        most.filter(|&&factor| problem.levels()[factor] > 1).count() == varying
    })
}

/// The legal rows, starting with one for each required row.
pub(super) fn legal_rows(problem: &Problem, options: &Options) -> Result<Array, Error> {
    let mut solver = problem.solver();
    let required = problem.required_drafts(&mut solver).into_iter().map(Draft::completion);
    let mut rows = Array::from_rows(problem.factors(), required);
    let factors = problem.varying_factors();
    // Each is a row so far, and the number of factors that it has a level for.
    let mut waiting = vec![(Draft::new(&solver), 0)];
    while let Some((draft, depth)) = waiting.pop() {
        let Some(&factor) = factors.get(depth) else {
            options.reserve_array(problem.bytes_for_rows(rows.len() as f64))?;
            rows.push(&draft.completion());
            continue;
        };
        for level in (0..problem.levels()[factor]).rev() {
            let mut longer = draft.clone();
            if longer.try_set(&[Cell::new(factor, level)], &mut solver) {
                waiting.push((longer, depth + 1));
            }
        }
    }
    Ok(rows)
}
