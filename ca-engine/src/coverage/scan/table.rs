//! For each tuple of some columns, the tail tuples that rows have held together with it.

use std::ops::Range;

use super::block::Band;
use super::tile::{Columns, Mask};
use crate::support::CollectVec;
use crate::support::simd::{Backend, Kernel, Simd};

/// The rows whose codes are worked out at a time: few enough for those to stay in registers.
const BATCH: usize = 64;

#[derive(Clone, Default)]
pub(super) struct Table {
    pub masks: Vec<Mask>,
}

impl Table {
    pub fn reset(&mut self, entries: usize, mask: Mask, backend: Backend) {
        self.masks.resize(entries, mask);
        backend.run(Fill(&mut self.masks, mask));
    }

    /// Becomes the projection of a `finer` table, with the bits of `start` set everywhere.
    pub fn project(
        &mut self,
        finer: &Self,
        projection: &Projection,
        start: Mask,
        backend: Backend,
    ) {
        self.masks.resize(projection.firsts.len(), start);
        backend.run(Project { table: &mut self.masks, finer: &finer.masks, projection, start });
    }

    /// ORs the mask of each of the rows into the entry that its code names.
    pub fn sweep(&mut self, codes: Codes<'_>, masks: &[Mask], backend: Backend) {
        backend.run(Sweep { table: &mut self.masks, codes, masks });
    }

    /// The number of interactions that no row has held yet. Overwrites `unfilled` with their
    /// entries.
    pub fn open(&self, unfilled: &mut Vec<u32>, backend: Backend) -> usize {
        backend.run(FindOpen { table: &self.masks, unfilled })
    }
}

/// A number for each of some rows: its parent, with the row's levels in some columns as further
/// digits.
pub(super) struct Codes<'a> {
    pub rows: Range<usize>,
    /// One for each row of the array, or none for 0.
    pub parents: &'a [u32],
    pub columns: &'a Columns,
    pub digits: &'a [Band],
}

impl Codes<'_> {
    /// Writes those of the rows from `start` on. The compiler vectorises this by itself.
    #[inline(always)]
    fn write(&self, start: usize, codes: &mut [u32]) {
        if self.parents.is_empty() {
            codes.fill(0);
        } else {
            codes.copy_from_slice(&self.parents[start..start + codes.len()]);
        }
        for band in self.digits {
            for column in band.clone() {
                let radix = self.columns.levels[column] as u32;
                let levels = &self.columns.column(column)[start..start + codes.len()];
                for at in 0..codes.len() {
                    codes[at] = codes[at] * radix + levels[at] as u32;
                }
            }
        }
    }

    /// Overwrites `codes` with all of them.
    pub fn store(self, codes: &mut Vec<u32>, backend: Backend) {
        codes.resize(self.rows.len(), 0);
        backend.run(Store(self, codes));
    }
}

/// Which entries of a table fall together when one band of its columns is narrowed to one column.
#[derive(Clone, Default)]
pub(super) struct Projection {
    radices: [usize; 5],
    /// For each entry of the result, the first that falls into it.
    firsts: Vec<u32>,
    /// How far each of those that fall into one entry is from the first.
    offsets: Vec<usize>,
}

impl Projection {
    /// Entries have five digits with these radices, and lose the second and the fourth.
    pub fn aim(&mut self, radices: [usize; 5]) -> &Self {
        if self.radices.iter().zip(radices).any(|(&known, radix)| known != radix) {
            let [outer, before, levels, after, inner] = radices;
            let (level_step, before_step) = (after * inner, levels * after * inner);
            self.radices = radices;
            self.firsts.clear();
            for start in (0..outer).map(|outer| outer * before * before_step) {
                for first in (0..levels).map(|level| (start + level * level_step) as u32) {
                    self.firsts.extend(first..first + inner as u32);
                }
            }
            let offset = |lost: usize| lost / after * before_step + lost % after * inner;
            self.offsets = (0..before * after).map(offset).collect_vec();
        }
        self
    }
}

struct Fill<'a>(&'a mut [Mask], Mask);

impl Kernel for Fill<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let vectors = self.1.load(simd);
        for mask in self.0 {
            mask.store(simd, vectors);
        }
    }
}

struct Project<'a> {
    table: &'a mut [Mask],
    finer: &'a [Mask],
    projection: &'a Projection,
    start: Mask,
}

impl Kernel for Project<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        // A constant length lets the compiler unroll the inner loop.
        match *self.projection.offsets {
            [a, b] => self.gather(simd, &[a, b]),
            [a, b, c] => self.gather(simd, &[a, b, c]),
            [a, b, c, d] => self.gather(simd, &[a, b, c, d]),
            ref offsets => self.gather(simd, offsets),
        }
    }
}

impl Project<'_> {
    #[inline(always)]
    fn gather<S: Simd>(self, simd: S, offsets: &[usize]) {
        let Self { table, finer, projection, start } = self;
        for (mask, &first) in table.iter_mut().zip(&projection.firsts) {
            let mut union = start.load(simd);
            for offset in offsets {
                union = finer[first as usize + offset].union(simd, union);
            }
            mask.store(simd, union);
        }
    }
}

struct Sweep<'a> {
    table: &'a mut [Mask],
    codes: Codes<'a>,
    masks: &'a [Mask],
}

impl Kernel for Sweep<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { table, codes, masks } = self;
        let (batches, rest) = masks[codes.rows.clone()].as_chunks::<BATCH>();
        let mut entries = [0; BATCH];
        for (number, masks) in batches.iter().enumerate() {
            codes.write(codes.rows.start + number * BATCH, &mut entries);
            // A loop of one visit is bound by its own branch, so eight go together.
            for (entries, masks) in entries.as_chunks::<8>().0.iter().zip(masks.as_chunks::<8>().0)
            {
                for at in 0..8 {
                    table[entries[at] as usize].absorb(simd, &masks[at]);
                }
            }
        }
        codes.write(codes.rows.end - rest.len(), &mut entries[..rest.len()]);
        for (&entry, mask) in entries.iter().zip(rest) {
            table[entry as usize].absorb(simd, mask);
        }
    }
}

struct Store<'a>(Codes<'a>, &'a mut [u32]);

impl Kernel for Store<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, _: S) {
        self.0.write(self.0.rows.start, self.1);
    }
}

struct FindOpen<'a> {
    table: &'a [Mask],
    unfilled: &'a mut Vec<u32>,
}

impl Kernel for FindOpen<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> usize {
        let Self { table, unfilled } = self;
        unfilled.resize(table.len(), 0);
        // Every entry is written down and only some are kept, which spares mispredictions.
        let mut kept = 0;
        for (entry, Mask([low, high])) in table.iter().enumerate() {
            let common = low[0] & low[1] & low[2] & low[3] & high[0] & high[1] & high[2] & high[3];
            unfilled[kept] = entry as u32;
            kept += usize::from(common != u64::MAX);
        }
        unfilled.truncate(kept);
        let mut open = 0;
        for &entry in unfilled.iter() {
            for word in table[entry as usize].0.as_flattened() {
                open += word.count_zeros() as usize;
            }
        }
        open
    }
}
