//! Runs the sets that help to find causes, within the limit on their number.

use anyhow::Result;
use ca_engine::internal::diagnosis::{self as locator, Kind, Outcome, Subject};
use ca_engine::{Array, Level};

use super::set::Set;
use super::space::Space;
use super::trials::{Purpose, Runner, Trials, Verdict};
use crate::run::first_error::ErrorKind;

/// The further sets to try while none passes. With so many failures, few causes are left to find.
const MAX_WITHOUT_PASS: usize = 12;

pub struct Limit {
    pub max_runs: usize,
    /// Whether more sets were wanted.
    pub is_reached: bool,
}

pub struct FurtherSets<'s> {
    pub space: &'s Space,
    pub trials: &'s mut Trials,
    pub runner: &'s mut dyn Runner,
    pub limit: &'s mut Limit,
}

impl FurtherSets<'_> {
    /// Runs those of the rows that are new.
    pub fn try_rows<'a>(&mut self, rows: impl IntoIterator<Item = &'a [Level]>) -> Result<()> {
        let new = rows.into_iter().filter(|row| self.trials.of_row(row).is_none());
        self.try_sets(new.map(|row| self.space.set(row)).collect())
    }

    /// Runs those of the `sets` that are new, as far as there are runs left.
    pub fn try_sets(&mut self, mut sets: Vec<Set>) -> Result<()> {
        sets.retain(|set| self.trials.of_set(set).is_none());
        let left = self.limit.max_runs.saturating_sub(self.trials.further_runs);
        self.limit.is_reached |= sets.len() > left;
        let queue = Vec::from_iter(sets.iter().take(left).map(|set| (set, Purpose::Further)));
        for at in 0..queue.len() {
            let verdict = self.runner.run(&queue[at..])?;
            self.trials.add(sets[at].clone(), verdict, false);
        }
        Ok(())
    }

    /// Runs the trials at these `positions` once more.
    pub fn repeat(&mut self, positions: &[usize]) -> Result<Vec<Outcome>> {
        let mut outcomes = Vec::new();
        for &at in positions {
            let verdict = self.runner.run(&[(&self.trials.done[at].set, Purpose::Again)])?;
            self.trials.done[at].repeated(&verdict);
            outcomes.push(outcome(&verdict));
        }
        Ok(outcomes)
    }
}

impl Subject for FurtherSets<'_> {
    type Error = anyhow::Error;

    fn run(&mut self, rows: &Array, purpose: locator::Purpose) -> Result<Option<Vec<Outcome>>> {
        if purpose == locator::Purpose::Again {
            let positions = Vec::from_iter(rows.rows().filter_map(|row| self.trials.of_row(row)));
            return self.repeat(&positions).map(Some);
        }
        let is_hopeless =
            !self.trials.has_passing_row() && self.trials.further_runs >= MAX_WITHOUT_PASS;
        if is_hopeless || self.limit.is_reached {
            return Ok(None);
        }
        self.try_rows(rows)?;
        let of_row = |row| match self.trials.of_row(row) {
            Some(at) => outcome(&self.trials.done[at].error),
            None => Outcome::Skipped,
        };
        Ok(Some(rows.rows().map(of_row).collect()))
    }
}

/// What a run tells the locator. A compiler's error or a timeout is not worth a second run.
pub fn outcome(verdict: &Verdict) -> Outcome {
    let Some(error) = verdict else { return Outcome::Passed };
    let kind = Kind::named(&error.label());
    match error.kind {
        ErrorKind::Compiler | ErrorKind::Timeout => Outcome::FailedForGood(kind),
        _ => Outcome::Failed(kind),
    }
}
