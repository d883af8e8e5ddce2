//! How `--time` is divided among rows, diagnoses and the final count of what is covered.

use std::time::{Duration, Instant};

use crate::run::deadline::Deadline;
use crate::run::interrupt;

/// The share of the time for the final count, and the most that it gets.
const COUNTING: f64 = 0.03;
const LONGEST_COUNT: Duration = Duration::from_secs(10);

/// The time for that count where nothing else limits it: for a test that has finished, or after Ctrl-C.
const SHORT_COUNT: Duration = Duration::from_millis(500);

/// The share of the time by which a diagnosis may outlast the rows.
const OVERTIME: f64 = 0.05;

/// Cargo takes a moment even with nothing to build. So up to this share of the time, builds count.
const COUNTED_BUILDS: f64 = 0.05;

/// A shorter turn would mostly go into starting processes, and searches that are then given up.
const SHORTEST_TURN: Duration = Duration::from_millis(50);

pub struct Schedule {
    time: Option<Duration>,
    /// When the last rows are ended.
    pub rows: Deadline,
    /// When the last diagnosis is.
    pub diagnosis: Deadline,
}

impl Schedule {
    /// For so much `time` from `start`, apart from that for `building`.
    pub fn new(start: Instant, building: Duration, time: Option<Duration>) -> Self {
        let Some(time) = time else {
            return Self { time, rows: Deadline::NEVER, diagnosis: Deadline::NEVER };
        };
        let start = start + building.saturating_sub(time.mul_f64(COUNTED_BUILDS));
        let rows = Deadline::at(start).later_by(time - counting(time));
        Self { time: Some(time), rows, diagnosis: rows.later_by(time.mul_f64(OVERTIME)) }
    }

    /// The end of the runs that show which plain tests call a helper. Most may not, so they get only
    /// half of the time.
    pub fn for_plain_tests(&self) -> Deadline {
        self.rows.first_share(2)
    }

    /// The end of a turn that starts now, and is the first of so many.
    pub fn turn(&self, turns: usize) -> Deadline {
        let Some(left) = self.rows.left() else { return Deadline::NEVER };
        Deadline::after(left.div_f64(turns as f64).max(SHORTEST_TURN).min(left))
    }

    /// The end of the count for a test that has finished, with so many turns left in the round.
    pub fn early_count(&self, turns: usize) -> Deadline {
        Deadline::after(self.turn(turns).left().map_or(SHORT_COUNT, |left| left.min(SHORT_COUNT)))
    }

    /// The end of the count for all tests that have not.
    pub fn final_count(&self) -> Deadline {
        match self.time {
            Some(time) if !interrupt::is_interrupted() => Deadline::after(counting(time)),
            _ => Deadline::after(SHORT_COUNT),
        }
    }

    /// The share of the time that has gone, if that is limited.
    pub fn fraction(&self) -> Option<f64> {
        Some(1.0 - self.rows.left()?.div_duration_f64(self.time?))
    }
}

fn counting(time: Duration) -> Duration {
    time.mul_f64(COUNTING).min(LONGEST_COUNT)
}
