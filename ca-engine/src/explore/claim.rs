//! What the rows that passed have covered.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::Explorer;
use super::cost::Cost;
use crate::check;
use crate::coverage::estimate::Sampler;

/// With so many samples, an estimate is seldom off by more than one percentage point.
const SAMPLES: usize = 20_000;

/// An estimate takes these samples even if it has no time for them.
const LEAST_SAMPLES: usize = 100;

/// How much of one strength the rows cover. Interactions count only if an allowed row can hold them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Counted {
    /// All of it.
    All,
    /// This share, which is below 1.
    Part(f64),
}

impl Explorer {
    /// The strength that scans have shown to be complete.
    pub fn complete_strength(&self) -> usize {
        self.proven
    }

    /// The same with the rows that were left to other partitions.
    pub fn planned_strength(&self) -> usize {
        self.planned
    }

    /// Scans the rows at the next strength, if that is likely to take at most so many `seconds`.
    /// `None` if it was not scanned, or `stop` was set.
    pub fn count_next(&mut self, seconds: f64, stop: Arc<AtomicBool>) -> Option<Counted> {
        if self.proven == self.factors() {
            return None;
        }
        let model = self.allowed_at(self.proven + 1).ok()?;
        if Cost::of(&model).scan_seconds(self.record.rows().len()) > seconds {
            return None;
        }
        let options = self.options_with(stop);
        let coverage = check(&model, &self.record.passed_rows(), 0, &options).ok()?;
        if coverage.missing == 0 {
            self.proven += 1;
            return Some(Counted::All);
        }
        let covered = coverage.reachable - coverage.missing;
        Some(Counted::Part(covered as f64 / coverage.reachable as f64))
    }

    /// Estimates the share of the next strength that is covered, until `has_time` says no.
    pub fn estimate_next(&self, has_time: impl Fn() -> bool) -> Option<f64> {
        let allowed = self.allowed.as_ref().filter(|_| self.proven < self.factors())?;
        let mut sampler = Sampler::new(allowed, self.proven + 1);
        let (mut covered, mut reachable, mut used) = (0.0, 0.0, 0);
        for drawn in 0..SAMPLES {
            if drawn >= LEAST_SAMPLES && !has_time() {
                break;
            }
            let Some(sample) = sampler.draw().filter(|it| it.is_reachable) else { continue };
            used += 1;
            reachable += sample.weight;
            if self.record.has_passed(&sample.cells) {
                covered += sample.weight;
            }
        }
        // A sample cannot show that nothing is missing, so it counts as if one more had been.
        let share = covered / reachable * f64::from(used) / f64::from(used + 1);
        Some(if used == 0 { 0.0 } else { share })
    }
}
