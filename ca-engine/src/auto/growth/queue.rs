//! Chooses the factor to add next.
//!
//! The rarer a factor's rarest level is in random rows, the sooner it should be added. Without
//! constraints that depends only on its level count. With them, each new column can rule a level
//! out of more rows. A factor that is added when few rows allow one of its levels needs many new
//! rows.

use super::rows::GrowingRows;
use crate::Cell;
use crate::support::{CollectVec, Rng};

/// The rows that are asked which levels they allow.
const SAMPLED_ROWS: usize = 32;

/// A factor is added ahead of its turn if its rarest level is this many times rarer than a level of
/// the factor that is next.
const URGENT: f64 = 1.3;

/// A factor that is still to be added.
#[derive(Clone, Copy)]
pub(super) struct Pending {
    pub factor: usize,
    /// Its position in the demand.
    pub position: usize,
    /// The chance of its rarest level, if each row draws one of those that it allows.
    pub chance: f64,
}

pub(super) struct Queue(Vec<Pending>);

impl Queue {
    pub fn new(rows: &GrowingRows<'_>) -> Self {
        let pending = |(position, &factor): (usize, &usize)| Pending {
            factor,
            position,
            chance: 1.0 / rows.problem.levels()[factor] as f64,
        };
        Self(rows.problem.demands[0].factors.iter().enumerate().map(pending).collect_vec())
    }

    /// The next factor. The first t go in order, since the starting array has all their tuples.
    pub fn pop(&mut self, rows: &mut GrowingRows<'_>, rng: &mut Rng) -> Option<Pending> {
        let (rules, strength) = (&rows.problem.rules, rows.problem.demands[0].strength);
        let usual = 1.0 / rules.levels[self.0.first()?.factor] as f64;
        let changed = rows.added.last().and_then(|&factor| rules.component(factor));
        if rows.added.len() < strength {
            return Some(self.0.remove(0));
        }
        for pending in &mut self.0 {
            let component = rules.component(pending.factor);
            if component.is_some() && (component == changed || rows.added.len() == strength) {
                pending.chance = rarest_chance(rows, pending.factor, rng);
            }
        }
        let chance = |&at: &usize| self.0[at].chance;
        let rarest = (0..self.0.len()).min_by(|a, b| chance(a).total_cmp(&chance(b)));
        Some(self.0.remove(rarest.filter(|at| chance(at) * URGENT < usual).unwrap_or(0)))
    }
}

fn rarest_chance(rows: &mut GrowingRows<'_>, factor: usize, rng: &mut Rng) -> f64 {
    let levels = rows.problem.levels()[factor];
    let mut shares = vec![0.0; levels];
    for _ in 0..SAMPLED_ROWS {
        let row = rng.below(rows.len());
        let allowed =
            (0..levels).filter(|&level| rows.allows(row, Cell::new(factor, level))).collect_vec();
        let weights = &rows.weights[factor];
        let total: f64 = allowed.iter().map(|&level| weights[level]).sum();
        for &level in &allowed {
            shares[level] += weights[level] / total;
        }
    }
    // A level that no sample allows counts as if one had.
    shares.into_iter().fold(f64::INFINITY, f64::min).max(1.0 / levels as f64) / SAMPLED_ROWS as f64
}
