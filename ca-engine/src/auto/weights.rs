//! The weights of interactions, for both kinds of row reduction.
//!
//! Every interaction starts with weight 1, and gains weight while the search fails to cover it.
//! That makes the search give up lighter interactions for it, and so leave a local optimum.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use crate::support::{CollectVec, Rng};

/// An interaction that no row holds.
pub(super) struct Open<C> {
    pub cells: Vec<C>,
    pub weight: i64,
    pub key: u64,
}

/// The weights of the interactions that are covered.
pub(super) struct Weights {
    /// A random number for each cell. The wrapping sum over an interaction's cells is its *key*.
    pub keys: Vec<u64>,
    /// The weights other than 1, by key. A collision could only spoil a score.
    raised: HashMap<u64, i64, BuildHasherDefault<KeyHasher>>,
}

impl Weights {
    pub fn new(cells: usize, rng: &mut Rng) -> Self {
        Self { keys: (0..cells).map(|_| rng.word()).collect_vec(), raised: HashMap::default() }
    }

    #[inline(always)]
    pub fn get(&self, key: u64) -> i64 {
        self.raised.get(&key).copied().unwrap_or(1)
    }

    /// Removes the interactions that a changed row covers from `open`, and keeps their weights.
    pub fn close<C>(&mut self, open: &mut Vec<Open<C>>, is_covered: impl Fn(&[C]) -> bool) {
        open.retain(|open| {
            let covered = is_covered(&open.cells);
            if covered && open.weight > 1 {
                self.raised.insert(open.key, open.weight);
            }
            !covered
        });
    }
}

/// Passes a key through, since keys are random already.
#[derive(Default)]
struct KeyHasher(u64);

impl Hasher for KeyHasher {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| hash.rotate_left(8) ^ u64::from(byte));
    }

    fn write_u64(&mut self, key: u64) {
        self.0 = key;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
