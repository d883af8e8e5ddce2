//! For each tuple of some columns, the tail tuples that rows have held together with it.

use super::tile::Mask;
use crate::simd::Simd;

#[derive(Default)]
pub(super) struct Table {
    pub masks: Vec<Mask>,
    /// The leading bits that count. The others are set from the start.
    pub bits: usize,
}

impl Table {
    #[inline(always)]
    pub fn reset(&mut self, entries: usize, bits: usize) {
        self.bits = bits;
        self.masks.clear();
        self.masks.resize(entries, Mask::from_bit(bits));
    }

    /// ORs each row's mask into its entry.
    #[inline(always)]
    pub fn sweep<S: Simd>(&mut self, simd: S, entries: &[u32], rows: &[Mask]) {
        if self.bits <= 256 {
            self.sweep_vectors::<S, 1>(simd, entries, rows);
        } else {
            self.sweep_vectors::<S, 2>(simd, entries, rows);
        }
    }

    #[inline(always)]
    fn sweep_vectors<S: Simd, const VECTORS: usize>(
        &mut self,
        simd: S,
        entries: &[u32],
        rows: &[Mask],
    ) {
        let masks = &mut self.masks[..];
        for (&entry, row) in entries.iter().zip(rows) {
            let mask = &mut masks[entry as usize];
            for half in 0..VECTORS {
                let union = simd.or(simd.load(&mask.0[half]), simd.load(&row.0[half]));
                simd.store(&mut mask.0[half], union);
            }
        }
    }

    /// Takes in a table whose entries have three more digits, with these radices, in place of this
    /// one's last. The middle one is this one's last, and the other two are dropped.
    #[inline(always)]
    pub fn project<S: Simd>(&mut self, simd: S, finer: &Self, [before, levels, after]: [usize; 3]) {
        for (masks, block) in self
            .masks
            .chunks_exact_mut(levels)
            .zip(finer.masks.chunks_exact(before * levels * after))
        {
            for (level, mask) in masks.iter_mut().enumerate() {
                let (mut low, mut high) = (simd.load(&mask.0[0]), simd.load(&mask.0[1]));
                for first in 0..before {
                    for other in &block[(first * levels + level) * after..][..after] {
                        (low, high) = (
                            simd.or(low, simd.load(&other.0[0])),
                            simd.or(high, simd.load(&other.0[1])),
                        );
                    }
                }
                simd.store(&mut mask.0[0], low);
                simd.store(&mut mask.0[1], high);
            }
        }
    }

    /// The number of interactions that no row has held yet.
    #[inline(always)]
    pub fn open(&self) -> usize {
        let mut open = 0;
        for mask in &self.masks {
            for word in mask.0.as_flattened() {
                open += word.count_zeros() as usize;
            }
        }
        open
    }
}
