//! Finds the interactions of one row that at most one other row holds.
//!
//! These are the only ones whose status changes when the row does, so the search needs no table of
//! counts, which would not fit in cache. The other rows that matter are packed into a few words for
//! each column, saying which of them agree with the row there. ANDing those words over a column
//! set gives the rows that hold the same interaction, four sets at a time.

use crate::support::simd::{Kernel, Simd, Words};
use crate::support::{BitMatrix, Bits, ones};

/// An interaction's only holder among the other rows, or this if it has none.
pub(super) const NO_HOLDER: u32 = u32::MAX;

/// Buffers, and the results of the last search.
#[derive(Default)]
pub(super) struct RareBuffers {
    /// For each find, its holder and then its positions in `columns`.
    pub found: Vec<u32>,
    /// The vector operations spent.
    pub steps: u64,
    /// Word `w` of column `c` is at `[c / 4 * words + w][c % 4]`.
    agreeing: Vec<Words>,
    /// The ANDs of the first 0, 1, .. columns of the prefix.
    partial: Vec<u64>,
    prefix: Vec<usize>,
    /// The nonzero words of the set of other rows, each with its position.
    masks: Vec<(usize, u64)>,
    others: Vec<u32>,
}

pub(super) struct FindRare<'a> {
    pub rare: &'a mut RareBuffers,
    /// For each cell, the rows that hold it.
    pub row_sets: &'a BitMatrix,
    /// For each column, the number of the row's cell.
    pub columns: &'a [usize],
    /// The rows to count.
    pub others: &'a [u64],
    /// The number of columns in a set.
    pub size: usize,
}

impl Kernel for FindRare<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        let rare = &mut *self.rare;
        rare.found.clear();
        rare.others.clear();
        rare.others.extend(self.others.members().map(|row| row as u32));
        rare.steps = rare.others.len() as u64;
        if self.size == 0 {
            return match rare.others[..] {
                [] => rare.found.push(NO_HOLDER),
                [only] => rare.found.push(only),
                _ => {}
            };
        }
        let words = rare.others.len().div_ceil(64).max(1);
        self.pack(simd, words);
        // A constant length lets the compiler keep the prefix in registers.
        match words {
            1 => self.walk(simd, 1),
            2 => self.walk(simd, 2),
            3 => self.walk(simd, 3),
            _ => self.walk(simd, words),
        }
    }
}

impl FindRare<'_> {
    #[inline(always)]
    fn pack<S: Simd>(&mut self, simd: S, words: usize) {
        let RareBuffers { agreeing, masks, steps, .. } = &mut *self.rare;
        masks.clear();
        masks.extend(self.others.iter().copied().enumerate().filter(|&(_, mask)| mask != 0));
        agreeing.clear();
        agreeing.resize(self.columns.len().div_ceil(4) * words, [0; 4]);
        for (column, &cell) in self.columns.iter().enumerate() {
            let row_set = &self.row_sets[cell];
            let mut slots = agreeing[column / 4 * words..][..words]
                .iter_mut()
                .map(|vector| &mut vector[column % 4]);
            let (mut packed, mut filled) = (0, 0);
            for &(at, mask) in masks.iter() {
                let bits = simd.extract(row_set[at], mask);
                packed |= bits << filled;
                if filled + mask.count_ones() >= 64 {
                    if let Some(slot) = slots.next() {
                        *slot = packed;
                    }
                    packed = bits >> 1 >> (63 - filled);
                }
                filled = (filled + mask.count_ones()) % 64;
            }
            if let Some(slot) = slots.next() {
                *slot = packed;
            }
        }
        *steps += ((self.columns.len() + 4) * (masks.len() * 3 / 2 + 2)) as u64;
    }

    #[inline(always)]
    fn walk<S: Simd>(&mut self, simd: S, words: usize) {
        let RareBuffers { found, steps, agreeing, partial, prefix, others, .. } = &mut *self.rare;
        let (columns, depth) = (self.columns.len(), self.size - 1);
        let vectors = columns.div_ceil(4);
        let word = |w: usize, column: usize| agreeing[column / 4 * words + w][column % 4];
        partial.clear();
        partial.resize((depth + 1) * words, u64::MAX);
        prefix.clear();
        prefix.extend(0..depth);
        let mut changed = 0;
        loop {
            for at in changed..depth {
                for w in 0..words {
                    partial[(at + 1) * words + w] = partial[at * words + w] & word(w, prefix[at]);
                }
            }
            let held = &partial[depth * words..][..words];
            let first = if depth == 0 { 0 } else { prefix[depth - 1] + 1 };
            *steps += ((vectors - first / 4 + 2) * (words + 1) + 15) as u64;

            // Flags are gathered for 64 columns before any is looked at, to spare mispredictions.
            for start in (first / 4..vectors).step_by(16) {
                let mut flags = 0;
                for vector in agreeing[start * words..vectors.min(start + 16) * words]
                    .chunks_exact(words)
                    .rev()
                {
                    let (mut once, mut twice) = (simd.splat(0), simd.splat(0));
                    for (&held, agrees) in held.iter().zip(vector) {
                        let both = simd.and(simd.splat(held), simd.load(agrees));
                        twice = simd.or(twice, simd.and(once, both));
                        once = simd.or(once, both);
                    }
                    flags = flags << 4 | simd.zero_words(simd.or(twice, simd.clear_lowest(once)));
                }
                flags &= u64::MAX << first.saturating_sub(4 * start);
                flags &= u64::MAX >> (4 * start + 64).saturating_sub(columns);
                for bit in ones(flags) {
                    let column = 4 * start + bit;
                    let mut place = usize::MAX;
                    for (w, &held) in held.iter().enumerate() {
                        let both = held & word(w, column);
                        place =
                            if both == 0 { place } else { w * 64 + both.trailing_zeros() as usize };
                    }
                    found.push(others.get(place).copied().unwrap_or(NO_HOLDER));
                    found.extend(prefix.iter().map(|&column| column as u32));
                    found.push(column as u32);
                    *steps += 2 * words as u64;
                }
            }

            // The next prefix in lexicographic order that leaves room for a last column.
            let Some(at) = (0..depth).rfind(|&at| prefix[at] + depth - at < columns - 1) else {
                return;
            };
            prefix[at] += 1;
            for later in at + 1..depth {
                prefix[later] = prefix[later - 1] + 1;
            }
            changed = at;
        }
    }
}
