//! Measures coverage by sampling.

use crate::constraints::Solver;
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
    let mut sampler = Sampler::new(model, strength);
    let (mut covered, mut reachable) = (0.0, 0.0);
    for _ in 0..samples {
        let Some(sample) = sampler.draw() else { continue };
        if sample.is_reachable {
            reachable += sample.weight;
            let counts = |held: Option<&Cell>| held == sample.invalid.as_ref();
            if legal.iter().any(|&(row, held)| counts(held) && covers(row, &sample.cells)) {
                covered += sample.weight;
            }
        }
    }
    (reachable > 0.0).then(|| covered / reachable)
}

/// A random interaction.
pub(crate) struct Sample {
    pub cells: Vec<Cell>,
    /// The invalid level among those.
    pub invalid: Option<Cell>,
    /// Column sets are drawn evenly, so a sample stands for all the tuples of its set.
    pub weight: f64,
    pub is_reachable: bool,
}

/// Draws interactions of one strength, always the same ones.
pub(crate) struct Sampler<'m> {
    model: &'m Model,
    strength: usize,
    /// One for each of the model's parts.
    solvers: Vec<Solver<'m>>,
    factors: Vec<usize>,
    rng: Rng,
}

impl<'m> Sampler<'m> {
    pub fn new(model: &'m Model, strength: usize) -> Self {
        let solvers = model.parts.iter().map(|part| part.problem.solver()).collect_vec();
        let factors = (0..model.levels().len()).collect();
        Self { model, strength, solvers, factors, rng: Rng::new(0) }
    }

    /// The next interaction, or `None` if no part of the model has all of its levels.
    pub fn draw(&mut self) -> Option<Sample> {
        let Self { model, strength, solvers, factors, rng } = self;
        let levels = model.levels();
        for at in 0..*strength {
            factors.swap(at, at + rng.below(levels.len() - at));
        }
        let cells =
            factors[..*strength].iter().map(|&f| Cell::new(f, rng.below(levels[f]))).collect_vec();
        let is_invalid = |cell: &Cell| model.source.invalid.binary_search(cell).is_ok();
        let invalid = cells.iter().copied().find(is_invalid);
        let at = model.parts.iter().position(|part| part.invalid == invalid)?;
        let is_reachable = solvers[at].is_reachable(&model.parts[at].own_cells(&cells)?);
        let weight = cells.iter().map(|cell| levels[cell.factor()] as f64).product();
        Some(Sample { cells, invalid, weight, is_reachable })
    }
}
