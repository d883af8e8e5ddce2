//! Estimates of the time that a strength takes, in nanoseconds of one core. They stand in for a
//! clock, which would give other rows on each run.

use crate::Model;
use crate::coverage::estimate::Sampler;
use crate::coverage::scan;

/// A scan's time for one of its row visits, and for a cell of the rows.
const VISIT: f64 = 1.5;
const CELL: f64 = 15.0;

/// An interaction that no row can hold is looked for in all the rows, and then the solver is asked.
const LOOK_IN_ROW: f64 = 0.01;
const QUESTION: f64 = 150.0;

/// The time for choosing, running and recording a row of a trivial test, and for each of its cells.
const ROW: f64 = 200.0;
const ROW_CELL: f64 = 15.0;

/// A quick search for few rows takes about as long as this many scans.
const SCANS_IN_SEARCH: f64 = 10.0;

/// It gives about so many rows for each tuple of the largest column set.
const ROWS_FOR_TUPLE: usize = 5;

/// The seconds of the longest search for few rows where every row is wanted, and where the user has named a
/// strength and so will wait for it.
const LONGEST_SEARCH_ON_THE_WAY: f64 = 2.0;
const LONGEST_SEARCH_FOR_A_GOAL: f64 = 60.0;

/// Where every row is wanted, higher strengths than this get random rows. Hardly a defect needs
/// more values, so there is little to gain by completing them early.
const HIGHEST_SEARCHED: usize = 6;

/// A search's time also grows with the square of the rows, and so of a column set's tuples.
const MOST_TUPLES: u64 = 50_000;

/// Enough to tell whether a few percent of the interactions are out of reach.
const SAMPLES: usize = 400;

pub(super) struct Cost<'m> {
    model: &'m Model,
    /// The number of interactions that the scan visits, and that no legal row can hold.
    unreachable: f64,
}

impl<'m> Cost<'m> {
    pub fn of(model: &'m Model) -> Self {
        let interactions: f64 = model.parts.iter().map(|part| part.problem.interactions()).sum();
        Self { model, unreachable: interactions * unreachable_share(model) }
    }

    /// For so many `rows`, which cover nearly all that they can.
    pub fn scan_seconds(&self, rows: usize) -> f64 {
        let visits: f64 = self.model.parts.iter().map(|it| scan::visits(&it.problem, rows)).sum();
        let cells = (rows * self.model.levels().len()) as f64;
        let questions = self.unreachable * (QUESTION + LOOK_IN_ROW * rows as f64);
        (visits * VISIT + cells * CELL + questions) / 1e9
    }

    /// The rows of a trivial test that run in the time of a scan of so many `rows`.
    pub fn rows_in_time_of_scan(&self, rows: usize) -> usize {
        let row = ROW + ROW_CELL * self.model.levels().len() as f64;
        (self.scan_seconds(rows) * 1e9 / row) as usize
    }

    /// Whether a search for few rows is worth its time.
    pub fn allows_search(&self, wants_every_row: bool) -> bool {
        let tuples = self.model.parts.iter().map(|it| it.problem.max_tuples()).max().unwrap_or(1);
        if tuples > MOST_TUPLES {
            return false;
        }
        let time = self.scan_seconds(ROWS_FOR_TUPLE * tuples as usize) * SCANS_IN_SEARCH;
        if wants_every_row {
            self.model.strength() <= HIGHEST_SEARCHED && time <= LONGEST_SEARCH_ON_THE_WAY
        } else {
            time <= LONGEST_SEARCH_FOR_A_GOAL
        }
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
