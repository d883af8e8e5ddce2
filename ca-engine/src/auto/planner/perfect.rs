//! Looks for a small covering perfect hash family that misses nothing, with as few rows as it can.

use super::Planner;
use crate::Error;
use crate::auto::construct::Shape;
use crate::auto::construct::cphf::{self, Family, Form, PerfectSearch};
use crate::paper::first_stage::linear::{point_count, rank_chances};
use crate::support::{CollectVec, Field, binomial, parallel, power};

/// With more column sets than this, the budget allows too few moves.
const MAX_SETS: f64 = 12_000.0;

/// A family is worth looking for if random blocks miss at most this many column sets for each unit
/// of entropy in the choice of points. Most that exist are below a half, and the luckiest near 1.
const MAX_SETS_PER_NAT: f64 = 1.25;

/// The two searches for one form run for the budget divided by this at a time.
const SLICES: u64 = 128;

impl Planner<'_> {
    /// Tries the fewest blocks that have a chance, and if that fails one more.
    pub(super) fn try_perfect_families(
        &mut self,
        shape: Shape,
        field: &Field,
    ) -> Result<(), Error> {
        let (Shape { t, k, .. }, q) = (shape, field.order());
        if self.budget.perfect == 0
            || binomial(k, t) > MAX_SETS
            || point_count(q, t) > cphf::MAX_POINTS as f64
        {
            return Ok(());
        }
        let dependent = 1.0 - rank_chances(q, t, k, t)[t];
        let entropy = k as f64 * libm::log(point_count(q, t));
        let has_a_chance = |&blocks: &usize| {
            let missed = binomial(k, t) * power(dependent, blocks);
            missed <= MAX_SETS_PER_NAT * entropy * blocks as f64
        };
        for blocks in (2..).filter(has_a_chance).take(2) {
            let mut steps = self.budget.perfect;
            let mut found = None;
            for form in Form::all(blocks, q, t) {
                if self.wants(form.rows(q, t)) {
                    let Some(family) = self.find_perfect(shape, field, form, &mut steps) else {
                        break;
                    };
                    found = Some(family);
                }
            }
            // On shapes this small the annealing search needs less than its budget, so this
            // search's steps come out of that.
            self.budget.family -= (self.budget.perfect - steps).min(self.budget.family / 3);
            if let Some(family) = found {
                return self.offer_family(&family, field, shape);
            }
        }
        Ok(())
    }

    /// Runs a plain and a symmetric search side by side, and takes what they spend from `steps`.
    fn find_perfect(
        &mut self,
        shape: Shape,
        field: &Field,
        form: Form,
        steps: &mut u64,
    ) -> Option<Family> {
        let budget = *steps;
        let mut searches = [false, true]
            .map(|symmetric| PerfectSearch::new(shape, field, form, symmetric, self.rng.fork()));
        while *steps > 0 {
            self.options.report("Searching", (budget - *steps) as f64, budget as f64);
            let slice = self.budget.perfect / SLICES + 1;
            let found = parallel::map(searches.iter_mut().collect_vec(), |s| s.advance(slice));
            *steps = budget.saturating_sub(searches[0].steps.max(searches[1].steps));
            if let Some(family) = found.into_iter().flatten().next() {
                return Some(family);
            }
        }
        None
    }
}
