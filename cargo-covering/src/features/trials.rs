//! The sets that have been run, and what came of each.

use std::cmp::Reverse;
use std::collections::HashMap;

use anyhow::Result;
use ca_engine::Level;

use super::set::Set;
use crate::run::first_error::FirstError;

/// The sets that are compared in choosing the next to try, while all have failed.
const PROBES_COMPARED: usize = 64;

/// Why a set is run.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// It has this `number`, from 1, among so many planned `sets`.
    Planned { number: usize, sets: usize },
    /// It may be flaky.
    Again,
    /// It helps to find a cause.
    Further,
}

/// A run's error, or `None` if it passed.
pub type Verdict = Option<FirstError>;

/// Runs the command.
pub trait Runner {
    /// The verdict on the first set of `queue`. The others are likely to be asked for next, and may
    /// be started meanwhile. So no result depends on how many sets can run at once.
    fn run(&mut self, queue: &[(&Set, Purpose)]) -> Result<Verdict>;

    /// The verdict on `set`, if it was started ahead of its turn and has ended.
    fn take_ended(&mut self, set: &Set) -> Option<Verdict>;
}

pub struct Trial {
    pub set: Set,
    pub error: Verdict,
    /// Whether it has both passed and failed.
    pub is_flaky: bool,
    /// Whether a plan has it. The others are the further sets.
    pub is_planned: bool,
}

impl Trial {
    /// Its error, if it fails every time.
    pub fn failure(&self) -> Option<&FirstError> {
        self.error.as_ref().filter(|_| !self.is_flaky)
    }

    /// Takes note of another run.
    pub fn repeated(&mut self, verdict: &Verdict) {
        self.is_flaky |= self.error.is_some() != verdict.is_some();
        self.error = self.error.take().or_else(|| verdict.clone());
    }
}

#[derive(Default)]
pub struct Trials {
    pub done: Vec<Trial>,
    /// How many were first run as further sets.
    pub further_runs: usize,
    /// The position of each, by the features that it passes.
    positions: HashMap<Vec<String>, usize>,
}

impl Trials {
    pub fn add(&mut self, set: Set, error: Verdict, is_planned: bool) {
        self.further_runs += usize::from(!is_planned);
        self.positions.insert(set.features.clone(), self.done.len());
        self.done.push(Trial { set, error, is_flaky: false, is_planned });
    }

    pub fn has_pass(&self) -> bool {
        self.done.iter().any(|trial| trial.failure().is_none())
    }

    /// Whether a set that is just its row has passed.
    pub fn has_passing_row(&self) -> bool {
        self.exact().any(|(_, trial)| trial.failure().is_none())
    }

    pub fn has_error(&self) -> bool {
        self.done.iter().any(|trial| trial.error.is_some())
    }

    /// The trials whose rows say exactly what was on, with their positions.
    pub fn exact(&self) -> impl Iterator<Item = (usize, &Trial)> {
        self.done.iter().enumerate().filter(|(_, trial)| trial.set.is_exact())
    }

    /// The position of the trial that had on just what `row` has.
    pub fn of_row(&self, row: &[Level]) -> Option<usize> {
        self.exact().find(|(_, trial)| trial.set.row == row).map(|(at, _)| at)
    }

    pub fn of_set(&self, set: &Set) -> Option<usize> {
        self.positions.get(&set.features).copied()
    }

    /// The error that every set has failed with, if there is one.
    pub fn common_error(&self) -> Option<&FirstError> {
        let first = self.done.first()?.failure()?;
        let is_alike = |trial: &Trial| trial.failure().is_some_and(|it| it.is_like(first));
        self.done.iter().all(is_alike).then_some(first)
    }

    /// The position of a waiting set that holds many on/off pairs which no trial has, if any does.
    pub fn most_unlike(&self, waiting: &[Set]) -> Option<usize> {
        if let Some(at) = waiting.iter().position(|set| !set.is_exact()) {
            return Some(at);
        }
        // The sets with many features on come last.
        let gains = waiting.iter().enumerate().rev().map(|(at, set)| (self.new_pairs(set), at));
        let useful = gains.filter(|&(gain, _)| gain > 0);
        useful.take(PROBES_COMPARED).max_by_key(|&(gain, at)| (gain, Reverse(at))).map(|(_, at)| at)
    }

    /// How many pairs of the set's cells no trial has held. A cell also pairs with itself.
    fn new_pairs(&self, set: &Set) -> usize {
        // For each cell, a bit for each of the first trials that holds it.
        let holders = |at: usize| {
            let holds = self.done.iter().map(|trial| trial.set.row[at] == set.row[at]);
            holds.take(u128::BITS as usize).fold(0, |bits, holds| bits << 1 | u128::from(holds))
        };
        let holders: Vec<u128> = (0..set.row.len()).map(holders).collect();
        holders.iter().map(|one| holders.iter().filter(|&other| one & other == 0).count()).sum()
    }
}
