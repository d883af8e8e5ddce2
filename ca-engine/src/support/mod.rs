//! Small tools that know nothing of models: cells, random numbers, vectors, bit sets, fields
//! and counting.

pub(crate) mod bits;
mod collect;
mod combinatorics;
mod field;
mod interaction;
pub(crate) mod parallel;
mod rng;
pub(crate) mod simd;

pub(crate) use bits::{BitMatrix, BitSet, Bits, in_all, members, ones};
pub use collect::CollectVec;
pub(crate) use collect::sorted_set;
pub(crate) use combinatorics::{
    SubsetRanks, binomial, each_subset, each_tuple, each_tuple_with_sum, interaction_count,
    next_subset, power,
};
pub(crate) use field::{Field, next_prime_power, prime_base};
pub use interaction::{Cell, Level};
pub(crate) use interaction::{CellIndex, FREE, Interactions, cells_at, covers};
pub(crate) use rng::Rng;
