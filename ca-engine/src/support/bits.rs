//! Sets of small numbers, with one bit for each number.

use std::ops::{Deref, DerefMut, Index, IndexMut};

/// The words that are handled together, which the compiler turns into vector instructions.
pub(crate) const CHUNK: usize = 4;

/// The words for a set of `bits` bits, in whole chunks.
pub(crate) fn width_for(bits: usize) -> usize {
    bits.div_ceil(64 * CHUNK) * CHUNK
}

/// A set that owns its words. Most of its methods are in [`Bits`].
#[derive(Clone, Debug, Default)]
pub(crate) struct BitSet(Vec<u64>);

impl BitSet {
    /// An empty set of so many words.
    pub fn new(words: usize) -> Self {
        Self(vec![0; words])
    }

    pub fn copy_of(words: &[u64]) -> Self {
        Self(words.to_vec())
    }

    /// Replaces all the words, and keeps the allocation.
    #[inline]
    pub fn assign(&mut self, words: impl Iterator<Item = u64>) {
        self.0.clear();
        self.0.extend(words);
    }

    /// Drops words from the end, or adds empty ones.
    pub fn resize(&mut self, words: usize) {
        self.0.resize(words, 0);
    }

    /// Adds `bit`, with more words if it needs them.
    pub fn insert(&mut self, bit: usize) {
        self.resize(self.0.len().max(bit / 64 + 1));
        self.put(bit, true);
    }
}

impl Deref for BitSet {
    type Target = [u64];

    #[inline(always)]
    fn deref(&self) -> &[u64] {
        &self.0
    }
}

impl DerefMut for BitSet {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u64] {
        &mut self.0
    }
}

/// The operations on the words of a [`BitSet`], or of one set of a [`BitMatrix`].
pub(crate) trait Bits: AsRef<[u64]> + AsMut<[u64]> {
    #[inline(always)]
    fn has(&self, bit: usize) -> bool {
        self.as_ref()[bit / 64] >> (bit % 64) & 1 == 1
    }

    #[inline(always)]
    fn put(&mut self, bit: usize, value: bool) {
        let word = &mut self.as_mut()[bit / 64];
        *word = *word & !(1 << (bit % 64)) | (value as u64) << (bit % 64);
    }

    /// Like [`has`](Self::has), for a bit that may be past the last word.
    #[inline(always)]
    fn includes(&self, bit: usize) -> bool {
        bit < 64 * self.as_ref().len() && self.has(bit)
    }

    /// Clears a bit that may be past the last word.
    #[inline(always)]
    fn remove(&mut self, bit: usize) {
        if bit < 64 * self.as_ref().len() {
            self.put(bit, false);
        }
    }

    /// Makes the set hold exactly `0..count`.
    fn fill_below(&mut self, count: usize) {
        let (full, rest) = self.as_mut().split_at_mut(count / 64);
        full.fill(u64::MAX);
        rest.fill(0);
        if let Some(partial) = rest.first_mut() {
            *partial = (1 << (count % 64)) - 1;
        }
    }

    fn count_ones(&self) -> u32 {
        self.as_ref().iter().map(|word| word.count_ones()).sum()
    }

    #[inline(always)]
    fn members(&self) -> impl Iterator<Item = usize> {
        members(self.as_ref().iter().copied())
    }

    /// Replaces each word by `merge` of it and the word of `other`, as far as both have words.
    #[inline(always)]
    fn combine(&mut self, other: &[u64], merge: fn(u64, u64) -> u64) {
        for (word, &other) in self.as_mut().iter_mut().zip(other) {
            *word = merge(*word, other);
        }
    }

    #[inline(always)]
    fn intersect(&mut self, other: &[u64]) {
        self.combine(other, |a, b| a & b);
    }
}

impl Bits for [u64] {}

/// The positions of the ones in a word, lowest first.
#[inline(always)]
pub(crate) fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = word.trailing_zeros() as usize;
        word &= word.wrapping_sub(1);
        (position < 64).then_some(position)
    })
}

/// The positions of the ones in these words, lowest first.
#[inline]
pub(crate) fn members(words: impl IntoIterator<Item = u64>) -> impl Iterator<Item = usize> {
    let (mut words, mut word, mut end) = (words.into_iter(), 0u64, 0);
    std::iter::from_fn(move || {
        while word == 0 {
            (word, end) = (words.next()?, end + 64);
        }
        let position = end - 64 + word.trailing_zeros() as usize;
        word &= word - 1;
        Some(position)
    })
}

/// The numbers that are in the set of every one of `keys`, lowest first. There must be a key.
#[inline]
pub(crate) fn in_all<'s, K: Copy>(
    keys: &[K],
    set_of: impl Fn(K) -> &'s [u64],
) -> impl Iterator<Item = usize> {
    members((0..set_of(keys[0]).len()).map(move |at| {
        keys.iter().fold(u64::MAX, |all, &key| all & set_of(key).get(at).unwrap_or(&0))
    }))
}

/// Bit sets of one width.
#[derive(Clone, Default)]
pub(crate) struct BitMatrix {
    /// The words in each set.
    pub width: usize,
    pub words: Vec<u64>,
}

impl BitMatrix {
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

impl Index<usize> for BitMatrix {
    type Output = [u64];

    #[inline(always)]
    fn index(&self, set: usize) -> &[u64] {
        &self.words[set * self.width..][..self.width]
    }
}

impl IndexMut<usize> for BitMatrix {
    #[inline(always)]
    fn index_mut(&mut self, set: usize) -> &mut [u64] {
        &mut self.words[set * self.width..][..self.width]
    }
}
