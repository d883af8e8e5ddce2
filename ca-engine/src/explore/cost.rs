//! Estimates of the time that a strength takes, in nanoseconds of one core. They stand in for a
//! clock, which would give other rows on each run.

use crate::Model;
use crate::coverage::estimate::Sampler;

/// A scan's time for an interaction that some row holds, for one that it must ask the solver about,
/// and for a cell of the rows.
const COVERED: f64 = 0.2;
const ASKED: f64 = 100.0;
const CELL: f64 = 15.0;

/// The time for choosing, running and recording a row of a trivial test, and for each of its cells.
const ROW: f64 = 1_000.0;
const ROW_CELL: f64 = 20.0;

/// A quick search for few rows takes about as long as this many scans.
const SCANS_IN_SEARCH: f64 = 10.0;

/// The longest search for few rows where every row is wanted, and where the user has named a
/// strength and so will wait for it.
const LONGEST_SEARCH_ON_THE_WAY: f64 = 2e9;
const LONGEST_SEARCH_FOR_A_GOAL: f64 = 6e10;

/// Where every row is wanted, higher strengths than this get random rows. Hardly a defect needs
/// more values, so there is little to gain by completing them early.
const HIGHEST_SEARCHED: usize = 6;

/// A search's time also grows with the square of the rows, and so of a column set's tuples.
const MOST_TUPLES: u64 = 50_000;

/// Enough to tell whether a few percent of the interactions are out of reach.
const SAMPLES: usize = 400;

pub(super) struct Cost {
    strength: usize,
    factors: usize,
    most_tuples: u64,
    /// A scan's time for the interactions, and for the rows.
    for_interactions: f64,
    for_rows: f64,
}

impl Cost {
    /// For a scan of so many `rows`, which cover nearly all that they can.
    pub fn of(model: &Model, rows: usize) -> Self {
        let problems = || model.parts.iter().map(|part| &part.problem);
        let interactions: f64 = problems().map(|problem| problem.interactions()).sum();
        let factors = model.levels().len();
        Self {
            strength: model.strength(),
            factors,
            most_tuples: problems().map(|problem| problem.max_tuples()).max().unwrap_or(1),
            for_interactions: interactions * (COVERED + ASKED * unreachable_share(model)),
            for_rows: (rows * factors) as f64 * CELL,
        }
    }

    pub fn scan_seconds(&self) -> f64 {
        (self.for_interactions + self.for_rows) / 1e9
    }

    pub fn rows_in_time_of_scan(&self) -> usize {
        (self.scan_seconds() * 1e9 / (ROW + ROW_CELL * self.factors as f64)) as usize
    }

    /// Whether a search for few rows is worth its time.
    pub fn allows_search(&self, wants_every_row: bool) -> bool {
        let time = self.for_interactions * SCANS_IN_SEARCH;
        let is_quick = if wants_every_row {
            self.strength <= HIGHEST_SEARCHED && time <= LONGEST_SEARCH_ON_THE_WAY
        } else {
            time <= LONGEST_SEARCH_FOR_A_GOAL
        };
        is_quick && self.most_tuples <= MOST_TUPLES
    }
}

fn unreachable_share(model: &Model) -> f64 {
    let mut sampler = Sampler::new(model, model.strength());
    let (mut unreachable, mut all) = (0.0, 0.0);
    for sample in (0..SAMPLES).filter_map(|_| sampler.draw()) {
        all += sample.weight;
        if !sample.is_reachable {
            unreachable += sample.weight;
        }
    }
    if all > 0.0 { unreachable / all } else { 0.0 }
}
