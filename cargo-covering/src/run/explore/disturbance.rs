//! Finds out why a row failed among others, when it passes alone.

use anyhow::Result;
use ca_engine::{Array, Level};

use super::shared::{RowResult, SharedRunner};
use crate::run::deadline::Deadline;
use crate::run::diagnose::alone::COLLISION_CHECKS;
use crate::run::harness::Harness;

pub enum Disturbance {
    /// It fails after these rows in one process.
    EarlierRows(Vec<Vec<Level>>),
    /// Rows fail only while other processes run rows too, as when they all write one file.
    OtherProcesses,
    /// It fails in the test's loop even as the only row.
    Loop,
    /// The failure does not come back.
    Unknown,
}

/// The batch in which the row failed, and how that was run.
pub struct Replay<'r> {
    pub runner: &'r mut SharedRunner,
    pub rows: &'r Array,
    pub results: &'r [RowResult],
    pub jobs: usize,
    pub deadline: Deadline,
}

impl Replay<'_> {
    /// For the row at this position.
    pub fn explain(&mut self, at: usize, harness: &Harness<'_>) -> Result<Disturbance> {
        let RowResult::Failed { earlier } = self.results[at] else {
            return Ok(Disturbance::Unknown);
        };
        let rows = self.rows;
        let mut before = Vec::from_iter((at - earlier..at).map(|at| &rows[at]));
        // Twice, since a flaky row may fail again by chance.
        if !(self.fails_after(&before, at, harness)? && self.fails_after(&before, at, harness)?) {
            let is_collision = self.fails_only_in_parallel(at, harness)?;
            return Ok(if is_collision {
                Disturbance::OtherProcesses
            } else {
                Disturbance::Unknown
            });
        }
        if self.fails_after(&[], at, harness)? {
            return Ok(Disturbance::Loop);
        }
        while before.len() > 1 {
            let (first, second) = before.split_at(before.len() / 2);
            if self.fails_after(second, at, harness)? {
                before = second.to_vec();
            } else if self.fails_after(first, at, harness)? {
                before = first.to_vec();
            } else {
                break;
            }
        }
        Ok(Disturbance::EarlierRows(before.into_iter().map(<[Level]>::to_vec).collect()))
    }

    fn fails_after(&self, before: &[&[Level]], at: usize, harness: &Harness<'_>) -> Result<bool> {
        let rows = [before, &[&self.rows[at]]].concat();
        self.runner.fails_last(harness, &rows, self.deadline)
    }

    /// Judged by the rows that passed, and the one at this position.
    fn fails_only_in_parallel(&mut self, at: usize, harness: &Harness<'_>) -> Result<bool> {
        let sound =
            (0..self.rows.len()).filter(|&it| it == at || self.results[it] == RowResult::Passed);
        let sound = Array::from_rows(self.rows.factors(), sound.map(|it| &self.rows[it]));
        for _ in 0..COLLISION_CHECKS {
            if self.jobs == 1
                || !self.any_fails(&sound, self.jobs, harness)?
                || self.any_fails(&sound, 1, harness)?
            {
                return Ok(false);
            }
        }
        Ok(!self.deadline.has_passed())
    }

    fn any_fails(&mut self, rows: &Array, jobs: usize, harness: &Harness<'_>) -> Result<bool> {
        let results = self.runner.run(harness, rows, jobs, self.deadline)?.unwrap_or_default();
        Ok(results.iter().any(|result| result.is_failure()))
    }
}
