//! What the bounds need to know of a group that permutes the levels: only its sizes.

use crate::model::Problem;
use crate::support::{next_prime_power, prime_base};
use crate::{Error, Group};

#[derive(Clone, Copy, Debug)]
pub(crate) struct GroupSize {
    /// The number of permutations.
    pub order: usize,
    /// The number of constant rows that cover the short orbits.
    pub constant_rows: usize,
}

impl GroupSize {
    pub const TRIVIAL: Self = Self { order: 1, constant_rows: 0 };

    /// Fails if the group cannot be used for this problem.
    pub fn new(group: Group, problem: &Problem) -> Result<Self, Error> {
        let reason = match (group, problem.common_levels()) {
            (Group::Trivial, _) => return Ok(Self::TRIVIAL),
            _ if problem.is_constrained() => {
                "a group cannot be used with constraints, as it would map legal rows to illegal ones"
            }
            (_, None) => {
                "a group needs the same number of levels in every factor, and these are mixed"
            }
            (Group::Cyclic, Some(v)) => return Ok(Self { order: v, constant_rows: 0 }),
            (Group::Frobenius, Some(v)) if prime_base(v).is_some() => {
                return Ok(Self { order: v * (v - 1), constant_rows: v });
            }
            (Group::Frobenius, Some(v)) => {
                return Err(Error::Unsupported(format!(
                    "the Frobenius group needs a prime power of levels, and {v} is not one (the next is {}); use the cyclic group",
                    next_prime_power(v)
                )));
            }
        };
        Err(Error::Unsupported(format!("{reason}; use the trivial group")))
    }

    /// The number of full orbits among a column set's `tuples` tuples.
    pub fn orbits(self, tuples: u64) -> u64 {
        (tuples - self.constant_rows as u64) / self.order as u64
    }

    /// The rows that this many starters become.
    pub fn developed_rows(self, starters: u64) -> u64 {
        starters.saturating_mul(self.order as u64).saturating_add(self.constant_rows as u64)
    }
}
