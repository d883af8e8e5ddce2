//! Measures any array against a model.

use std::collections::HashSet;

use crate::interaction::covers;
use crate::rng::Rng;
use crate::{Array, Cell, Error, Level, Model, Options, scan};

/// How well an array covers a model.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Coverage {
    /// The number of interactions that some legal row can hold.
    pub reachable: u64,
    /// How many of those no legal row of the array holds.
    pub missing: u64,
    /// The first of the missing interactions, each sorted by factor.
    pub examples: Vec<Vec<Cell>>,
    /// The positions of the rows that are not legal. They earn no coverage.
    pub illegal_rows: Vec<usize>,
    /// The positions, among the model's required rows, of those that the array lacks.
    pub absent_rows: Vec<usize>,
}

impl Coverage {
    /// Whether the array is a covering array for the model, with only legal rows.
    pub fn is_complete(&self) -> bool {
        self.missing == 0 && self.illegal_rows.is_empty() && self.absent_rows.is_empty()
    }
}

/// Checks every interaction of `model` against `array`, and lists up to `examples` missing ones.
///
/// ```
/// use ca_engine::{Array, Cell, Model, Options, check};
///
/// let model = Model::builder([2, 2], 2).build()?;
/// let array = Array::from_rows(2, [[0, 0], [0, 1], [1, 0]]);
/// let coverage = check(&model, &array, 10, &Options::new())?;
/// assert_eq!(coverage.examples, [[Cell::new(0, 1), Cell::new(1, 1)]]);
/// # Ok::<(), ca_engine::Error>(())
/// ```
///
/// # Errors
///
/// If the array has the wrong width, or one column set has too many tuples for the memory limit.
pub fn check(
    model: &Model,
    array: &Array,
    examples: usize,
    options: &Options,
) -> Result<Coverage, Error> {
    if array.factors() != model.levels().len() {
        return Err(Error::WrongWidth(array.factors()));
    }
    let (legal, illegal_rows): (Vec<usize>, _) =
        (0..array.len()).partition(|&row| model.is_legal(array.row(row)));
    let legal = legal.iter().map(|&row| array.row(row));
    let mut coverage = Coverage {
        reachable: 0,
        missing: 0,
        examples: Vec::new(),
        illegal_rows,
        absent_rows: absent_rows(model, legal.clone()),
    };
    for part in &model.parts {
        let rows =
            Array::from_rows(array.factors(), legal.clone().filter_map(|row| part.own_row(row)));
        let disjoint = part.problem.without_overlaps();
        let problem = disjoint.as_ref().unwrap_or(&part.problem);
        let found = scan::count(problem, &rows, examples - coverage.examples.len(), options)?;
        coverage.reachable += problem.interactions() as u64 - found.unreachable;
        coverage.missing += found.missing;
        coverage.examples.extend(found.listed.iter().map(|cells| part.model_interaction(cells)));
    }
    coverage.examples.sort_unstable();
    Ok(coverage)
}

fn absent_rows<'a>(model: &Model, rows: impl Iterator<Item = &'a [Level]> + Clone) -> Vec<usize> {
    let required = &model.source.required;
    if required.is_empty() {
        return Vec::new();
    }
    let full: HashSet<&[Level]> = rows.clone().collect();
    let is_present = |cells: &[Cell]| {
        let levels: Vec<Level> = cells.iter().map(|cell| cell.level).collect();
        full.contains(&levels[..]) || rows.clone().any(|row| covers(row, cells))
    };
    (0..required.len()).filter(|&row| !is_present(&required[row])).collect()
}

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
    let legal: Vec<(&[Level], Option<&Cell>)> = array
        .rows()
        .filter(|row| model.is_legal(row))
        .map(|row| (row, invalid.iter().find(|cell| cell.is_in(row))))
        .collect();
    let mut solvers: Vec<_> = model.parts.iter().map(|part| part.problem.solver()).collect();
    let mut rng = Rng::new(0);
    let mut factors: Vec<usize> = (0..levels.len()).collect();
    let (mut covered, mut reachable) = (0.0, 0.0);
    for _ in 0..samples {
        for at in 0..strength {
            factors.swap(at, at + rng.below(levels.len() - at));
        }
        let cells: Vec<Cell> =
            factors[..strength].iter().map(|&f| Cell::new(f, rng.below(levels[f]))).collect();
        let its_invalid = cells.iter().find(|cell| invalid.contains(cell));
        let Some(at) = model.parts.iter().position(|part| part.invalid.as_ref() == its_invalid)
        else {
            continue;
        };
        let own: Option<Vec<Cell>> =
            cells.iter().map(|&cell| model.parts[at].own_cell(cell)).collect();
        if own.is_some_and(|own| solvers[at].is_reachable(&own)) {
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
