//! Bit sets, and tables of them.

use std::ops::{Index, IndexMut};

/// The words that are handled together, which the compiler turns into vector instructions.
pub(super) const CHUNK: usize = 4;

/// The words for a set of `bits` bits, in whole chunks.
pub(super) fn width_for(bits: usize) -> usize {
    bits.div_ceil(64 * CHUNK) * CHUNK
}

#[inline(always)]
pub(super) fn has(set: &[u64], bit: usize) -> bool {
    set[bit / 64] >> (bit % 64) & 1 == 1
}

#[inline(always)]
pub(super) fn put(set: &mut [u64], bit: usize, value: bool) {
    set[bit / 64] = set[bit / 64] & !(1 << (bit % 64)) | (value as u64) << (bit % 64);
}

pub(super) fn count(set: &[u64]) -> u32 {
    set.iter().map(|word| word.count_ones()).sum()
}

/// Replaces each word of `set` by `merge` of it and the word of `other`.
#[inline(always)]
pub(super) fn combine(set: &mut [u64], other: &[u64], merge: impl Fn(u64, u64) -> u64) {
    set.iter_mut().zip(other).for_each(|(word, &other)| *word = merge(*word, other));
}

#[inline(always)]
pub(super) fn intersect(set: &mut [u64], other: &[u64]) {
    combine(set, other, |a, b| a & b);
}

/// Bit sets of one width.
#[derive(Clone)]
pub(super) struct Matrix {
    /// The words in each set.
    pub width: usize,
    pub words: Vec<u64>,
}

impl Matrix {
    pub fn new(sets: usize, width: usize) -> Self {
        Self { width, words: vec![0; sets * width] }
    }

    /// As many empty sets as each has bits.
    pub fn square(width: usize) -> Self {
        Self::new(64 * width, width)
    }

    pub fn len(&self) -> usize {
        self.words.len() / self.width
    }

    pub fn resize(&mut self, sets: usize) {
        self.words.resize(sets * self.width, 0);
    }

    /// In a square matrix, keeps `b` in set `a` only if `a` is in set `b`.
    pub fn keep_mutual(&mut self) {
        for (down, across) in (0..self.width).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let mut block: [u64; 64] = std::array::from_fn(|at| self[64 * down + at][across]);
            transpose(&mut block);
            for (at, word) in block.iter_mut().enumerate() {
                *word &= self[64 * across + at][down];
                self[64 * across + at][down] = *word;
            }
            transpose(&mut block);
            for (at, &word) in block.iter().enumerate() {
                self[64 * down + at][across] = word;
            }
        }
    }
}

/// Swaps the off-diagonal halves, then those of the quarters, and so on.
fn transpose(block: &mut [u64; 64]) {
    let (mut half, mut low) = (32, u64::MAX >> 32);
    while half > 0 {
        for upper in (0..64).filter(|upper| upper & half == 0) {
            let differing = (block[upper] >> half ^ block[upper + half]) & low;
            block[upper] ^= differing << half;
            block[upper + half] ^= differing;
        }
        half /= 2;
        low ^= low << half;
    }
}

impl Index<usize> for Matrix {
    type Output = [u64];

    #[inline(always)]
    fn index(&self, set: usize) -> &[u64] {
        &self.words[set * self.width..][..self.width]
    }
}

impl IndexMut<usize> for Matrix {
    #[inline(always)]
    fn index_mut(&mut self, set: usize) -> &mut [u64] {
        &mut self.words[set * self.width..][..self.width]
    }
}
