//! Measures coverage by sampling.

use crate::support::{CollectVec, Rng, covers};
use crate::{Array, Cell, Model};

/// Estimates the share of the reachable interactions of any `strength` that `array` covers, from
/// `samples` random ones. Its cost does not depend on the number of interactions.
///
/// Returns `None` if `strength` is out of range or no sample was reachable.
pub fn estimate_coverage(
    model: &Model,
    array: &Array,
    strength: usize,
    samples: usize,
) -> Option<f64> {
    let levels = model.levels();
    if !(1..=levels.len()).contains(&strength) {
        return None;
    }
    let invalid = &model.source.invalid;
    let legal = array
        .rows()
        .filter(|row| model.is_legal(row))
        .map(|row| (row, invalid.iter().find(|cell| cell.is_in(row))))
        .collect_vec();
    let mut solvers = model.parts.iter().map(|part| part.problem.solver()).collect_vec();
    let mut rng = Rng::new(0);
    let mut factors: Vec<usize> = (0..levels.len()).collect();
    let (mut covered, mut reachable) = (0.0, 0.0);
    for _ in 0..samples {
        for at in 0..strength {
            factors.swap(at, at + rng.below(levels.len() - at));
        }
        let cells =
            factors[..strength].iter().map(|&f| Cell::new(f, rng.below(levels[f]))).collect_vec();
        let its_invalid = cells.iter().find(|cell| invalid.binary_search(cell).is_ok());
        let Some(at) = model.parts.iter().position(|part| part.invalid.as_ref() == its_invalid)
        else {
            continue;
        };
        if model.parts[at].own_cells(&cells).is_some_and(|own| solvers[at].is_reachable(&own)) {
            // Column sets are drawn evenly, so a sample stands for all the tuples of its set.
            let weight: f64 = cells.iter().map(|cell| levels[cell.factor()] as f64).product();
            reachable += weight;
            if legal.iter().any(|&(row, held)| held == its_invalid && covers(row, &cells)) {
                covered += weight;
            }
        }
    }
    (reachable > 0.0).then(|| covered / reachable)
}
