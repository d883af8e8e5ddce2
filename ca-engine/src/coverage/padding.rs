//! Counts the model's interactions through those of a part's problem, which lacks the constant
//! factors.
//!
//! An interaction is some of the problem's cells, padded with constant ones. It is reachable, or
//! covered, exactly if those cells are.

use crate::Cell;
use crate::model::{Demand, Part};
use crate::support::{CollectVec, each_subset, interaction_count, next_subset};

/// Any `size` of these constant cells of the model.
#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Padding {
    constants: Vec<Cell>,
    size: usize,
}

impl Padding {
    /// The number of the model's interactions that one of the problem's stands for.
    pub fn ways(&self) -> u64 {
        interaction_count(self.constants.iter().map(|_| 1), self.size) as u64
    }

    /// Those interactions, each sorted by factor.
    pub fn pad<'a>(&'a self, part: &'a Part, own: &'a [Cell]) -> impl Iterator<Item = Vec<Cell>> {
        let next = |chosen: &Vec<usize>| {
            let mut chosen = chosen.clone();
            next_subset(&mut chosen, self.constants.len()).then_some(chosen)
        };
        std::iter::successors(Some((0..self.size).collect()), next).map(|chosen| {
            let constants = chosen.into_iter().map(|at| self.constants[at]).chain(part.invalid);
            let mut cells =
                own.iter().map(|&cell| part.model_cell(cell)).chain(constants).collect_vec();
            cells.sort_unstable();
            cells.dedup();
            cells
        })
    }
}

/// Demands on the problem that, padded, hold each of the part's interactions once. A demand of
/// strength 0 stands for the interactions that are all padding.
pub(super) fn padded_demands(part: &Part) -> Vec<(Padding, Vec<Demand>)> {
    let mut padded: Vec<(Padding, Vec<Demand>)> = Vec::new();
    for stated in without_overlaps(&part.stated) {
        let ((own, constants), t) = (part.split(&stated), stated.strength);
        for size in t.saturating_sub(own.len())..=t.min(constants.len()) {
            let padding = match size {
                0 => Padding::default(),
                _ => Padding { constants: constants.clone(), size },
            };
            let demand = Demand::new(own.clone(), t - size, part.problem.levels());
            match padded.binary_search_by(|(other, _)| other.cmp(&padding)) {
                Ok(at) => padded[at].1.push(demand),
                Err(at) => padded.insert(at, (padding, vec![demand])),
            }
        }
    }
    padded
}

/// The same demands with no column set in two of them.
fn without_overlaps(stated: &[Demand]) -> Vec<Demand> {
    /// A demand is taken apart into its column sets, so a larger one stays as it is.
    const MAX_SETS: f64 = 20_000.0;
    let mut demands = Vec::new();
    for (at, demand) in stated.iter().enumerate() {
        let shared = |other: &Demand| {
            demand.factors.iter().filter(|factor| other.factors.contains(factor)).count()
        };
        let overlaps =
            |other: &&Demand| other.strength == demand.strength && shared(other) >= demand.strength;
        let earlier = stated[..at].iter().filter(overlaps).collect_vec();
        if earlier.is_empty() || demand.column_sets() > MAX_SETS {
            demands.push(demand.clone());
            continue;
        }
        each_subset(demand.factors.len(), demand.strength, |set| {
            let factors = set.iter().map(|&at| demand.factors[at]).collect_vec();
            if !earlier.iter().any(|other| factors.iter().all(|f| other.factors.contains(f))) {
                demands.push(Demand { factors, strength: demand.strength });
            }
        });
    }
    demands
}
