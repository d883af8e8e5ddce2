//! Seeded randomness that is the same on every platform.

/// Blackman and Vigna's xoshiro256++. It is written out because every user of the macro would
/// otherwise compile `rand`, and because rows must not change when that crate does.
#[derive(Clone, Debug)]
pub(crate) struct Rng([u64; 4]);

impl Rng {
    /// The state is the first four outputs of SplitMix64.
    pub fn new(seed: u64) -> Self {
        Self([1, 2, 3, 4].map(|step: u64| {
            let mut word = seed.wrapping_add(step.wrapping_mul(0x9e37_79b9_7f4a_7c15));
            word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
            word ^ word >> 31
        }))
    }

    /// A generator of its own, for work that may run on another thread.
    pub fn fork(&mut self) -> Self {
        Self::new(self.word())
    }

    #[inline]
    pub fn word(&mut self) -> u64 {
        let [a, b, c, d] = self.0;
        self.0 = [a ^ b ^ d, a ^ b ^ c, a ^ c ^ b << 17, (b ^ d).rotate_left(45)];
        a.wrapping_add(d).rotate_left(23).wrapping_add(a)
    }

    /// A number in `0..bound`, with a bias of at most `bound / 2^64`.
    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.word()) * bound as u128) >> 64) as usize
    }

    /// A number in `[0, 1)`.
    #[inline]
    pub fn fraction(&mut self) -> f64 {
        (self.word() >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }

    /// An index, drawn in proportion to its weight. The weights must not all be 0.
    pub fn weighted(&mut self, weights: &[f64]) -> usize {
        let mut rest = self.fraction() * weights.iter().sum::<f64>();
        let drawn = weights.iter().position(|weight| {
            rest -= weight;
            rest < 0.0
        });
        drawn.unwrap_or(weights.len() - 1)
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{Rng as _, SeedableRng};

    #[test]
    fn agrees_with_another_implementation() {
        for seed in [0, 1, u64::MAX] {
            let (mut ours, mut theirs) =
                (super::Rng::new(seed), Xoshiro256PlusPlus::seed_from_u64(seed));
            assert!((0..100).all(|_| ours.word() == theirs.next_u64()), "seed {seed}");
        }
    }
}
