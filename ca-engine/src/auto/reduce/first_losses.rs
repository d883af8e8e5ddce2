//! The initial losses of an array with many rows, counted one column set at a time.
//!
//! Comparing each row with all others, as moves do, takes time in the square of the rows. One table
//! of counts for each column set takes time in proportion to them.

use crate::model::Problem;
use crate::support::CollectVec;
use crate::{Array, Level};

/// The steps that [`losses`] takes, unless its table of counts would be far larger than the array.
pub(super) fn steps(problem: &Problem, rows: usize) -> Option<f64> {
    let steps = 1.5 * rows as f64 * problem.column_sets() + problem.interactions() / 4.0;
    (problem.max_tuples() <= (16 * rows as u64).min(u32::MAX.into())).then_some(steps)
}

/// For each row and factor, the number of interactions there that no other row holds.
pub(super) fn losses(rows: &Array, problem: &Problem) -> Vec<i64> {
    let column = |factor| rows.rows().map(|row| row[factor]).collect_vec();
    let mut counter = LossCounter {
        levels: problem.levels(),
        columns: (0..rows.factors()).map(column).collect_vec(),
        chosen: Vec::new(),
        counts: Vec::new(),
        losses: vec![0; rows.len() * rows.factors()],
    };
    for demand in &problem.demands {
        let mut codes = vec![vec![0; rows.len()]; demand.strength + 1];
        counter.descend(&demand.factors, &mut codes, 1);
    }
    counter.losses
}

struct LossCounter<'p> {
    levels: &'p [usize],
    columns: Vec<Vec<Level>>,
    /// The factors of the current set.
    chosen: Vec<usize>,
    counts: Vec<u8>,
    losses: Vec<i64>,
}

impl LossCounter<'_> {
    /// Visits the sets that go on with some of `factors`. The first of `codes` numbers each row's
    /// levels so far, below `tuples`, and there is one more for each factor still to choose.
    fn descend(&mut self, factors: &[usize], codes: &mut [Vec<u32>], tuples: usize) {
        let (current, deeper) = codes.split_first_mut().expect("there is one for the whole set");
        if deeper.is_empty() {
            return self.count(current, tuples);
        }
        for (at, &factor) in factors[..=factors.len() - deeper.len()].iter().enumerate() {
            let parts = current.iter().zip(&self.columns[factor]);
            for (code, (&so_far, &level)) in deeper[0].iter_mut().zip(parts) {
                *code = so_far * self.levels[factor] as u32 + u32::from(level);
            }
            self.chosen.push(factor);
            self.descend(&factors[at + 1..], deeper, tuples * self.levels[factor]);
            self.chosen.pop();
        }
    }

    fn count(&mut self, codes: &[u32], tuples: usize) {
        self.counts.clear();
        self.counts.resize(tuples, 0);
        for &code in codes {
            let count = &mut self.counts[code as usize];
            *count = count.saturating_add(1);
        }
        if self.counts.contains(&1) {
            for (&code, losses) in codes.iter().zip(self.losses.chunks_mut(self.columns.len())) {
                if self.counts[code as usize] == 1 {
                    for &factor in &self.chosen {
                        losses[factor] += 1;
                    }
                }
            }
        }
    }
}
