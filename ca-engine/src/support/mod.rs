//! Small tools that know nothing of models: cells, random numbers, vectors, fields and counting.

mod combinatorics;
mod field;
mod interaction;
pub(crate) mod parallel;
mod rng;
pub(crate) mod simd;

pub(crate) use combinatorics::{
    SubsetRanks, binomial, each_subset, each_tuple, interaction_count, members, next_subset, ones,
    power,
};
pub(crate) use field::{Field, next_prime_power, prime_base};
pub use interaction::{Cell, Level};
pub(crate) use interaction::{CellIndex, FREE, Interactions, covers};
pub(crate) use rng::Rng;
