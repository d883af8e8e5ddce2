//! An even sample of however many interactions a walk finds.

use super::walk::InteractionBatch;
use crate::constraints::Lit;
use crate::support::{CollectVec, Rng};

/// Interactions, each padded to one length by repeating its last cell.
pub(super) struct InteractionList {
    cells: Vec<Lit>,
    length: usize,
    capacity: usize,
    /// One in about this many of the offered interactions is kept.
    spacing: usize,
    /// The number to pass over before the next.
    skip: usize,
}

impl InteractionList {
    pub fn new(length: usize, capacity: usize) -> Self {
        Self { cells: Vec::new(), length, capacity, spacing: 1, skip: 0 }
    }

    pub fn len(&self) -> usize {
        self.cells.len() / self.length
    }

    /// Whether it kept all that was offered.
    pub fn is_whole(&self) -> bool {
        self.spacing == 1
    }

    /// About the number of interactions that it stands for.
    pub fn offered(&self) -> usize {
        self.len() * self.spacing
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Lit]> {
        self.cells.chunks_exact(self.length)
    }

    /// Offers the interactions that `bits` stand for, as far as they are wanted.
    pub fn offer(
        &mut self,
        found: &InteractionBatch<'_>,
        mut bits: u64,
        rng: &mut Rng,
        is_wanted: impl Fn(&[Lit]) -> bool,
    ) {
        while self.skip < bits.count_ones() as usize {
            for _ in 0..self.skip {
                bits &= bits - 1;
            }
            let start = self.cells.len();
            self.cells.extend_from_slice(found.prefix);
            self.cells
                .resize(start + self.length, found.cells(bits).next().expect("a bit is left"));
            bits &= bits - 1;
            if !is_wanted(&self.cells[start..]) {
                self.cells.truncate(start);
            } else if self.len() > self.capacity {
                self.retain(|_| rng.below(2) == 0);
                self.spacing *= 2;
            }
            self.skip = rng.below(2 * self.spacing - 1);
        }
        self.skip -= bits.count_ones() as usize;
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&[Lit]) -> bool) {
        let mut kept = 0;
        for start in (0..self.cells.len()).step_by(self.length) {
            if keep(&self.cells[start..][..self.length]) {
                for at in 0..self.length {
                    self.cells[kept + at] = self.cells[start + at];
                }
                kept += self.length;
            }
        }
        self.cells.truncate(kept);
    }

    /// Puts the highest ranks first, and equal ones in random order.
    pub fn sort(&mut self, rng: &mut Rng, mut rank: impl FnMut(&[Lit]) -> u32) {
        let key = |(at, cells)| (u64::from(!rank(cells)) << 32 | rng.word() >> 32, at);
        let mut order = self.iter().enumerate().map(key).collect_vec();
        order.sort_unstable();
        let cells =
            order.iter().flat_map(|&(_, at)| &self.cells[at * self.length..][..self.length]);
        self.cells = cells.copied().collect_vec();
    }
}
