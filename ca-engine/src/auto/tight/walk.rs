//! Finds the interactions that at most one row holds, which are the only ones that matter.
//!
//! All cells of an interaction but the last make its *prefix*. Going once over the rows that hold
//! a prefix tells, for 256 last cells at a time, which of them none or just one of those rows has.

use super::encoding::{Encoding, Goal};
use super::grid::Grid;
use crate::constraints::Lit;
use crate::support::bits::CHUNK;
use crate::support::{BitMatrix, BitSet, Bits, members, ones};

/// Up to 64 interactions with one prefix.
pub(super) struct InteractionBatch<'a> {
    pub prefix: &'a [Lit],
    /// The last cells that no row holds with the prefix, as one word of a set.
    pub unheld: u64,
    /// Those that one row does.
    pub held_once: u64,
    word: usize,
    holders: &'a [u64],
    grid: &'a Grid,
}

impl InteractionBatch<'_> {
    /// The last cells that some of the bits stand for.
    #[inline(always)]
    pub fn cells(&self, bits: u64) -> impl Iterator<Item = Lit> {
        ones(bits).map(|bit| Lit::from_index(64 * self.word + bit))
    }

    /// The row that holds the prefix and `last`, if one does.
    #[inline(always)]
    pub fn holder(&self, last: Lit) -> Option<usize> {
        let both = self.holders.iter().zip(&self.grid.holders[last.index()]).map(|(a, b)| a & b);
        members(both).next()
    }
}

/// What can still follow a prefix.
#[derive(Default)]
struct Frame {
    cells: BitSet,
    holders: BitSet,
}

/// The buffers of a walk.
#[derive(Default)]
pub(super) struct Walker {
    /// The work done, in units of about a nanosecond.
    pub steps: u64,
    /// One for each cell that an interaction still lacks, less one.
    frames: Vec<Frame>,
    prefix: Vec<Lit>,
    /// Where each row that holds the prefix starts among the words of the rows.
    starts: Vec<usize>,
}

impl Walker {
    /// Visits every interaction that is tracked and that at most one row holds.
    pub fn everywhere(
        &mut self,
        encoding: &Encoding,
        grid: &Grid,
        mut visit: impl FnMut(&InteractionBatch<'_>),
    ) {
        for goal in &encoding.goals {
            self.start(goal.strength, &goal.cells, &grid.every_row());
            self.descend(goal.strength, encoding.partners(goal), grid, &mut visit);
        }
    }

    /// The same for those that `cell` makes with the cells of `row`, which must not hold it.
    pub fn through(
        &mut self,
        encoding: &Encoding,
        grid: &Grid,
        (row, cell): (usize, Lit),
        mut visit: impl FnMut(&InteractionBatch<'_>),
    ) {
        let has_cell = |goal: &&Goal| goal.cells.has(cell.index());
        for goal in encoding.goals.iter().filter(has_cell) {
            let (partners, lacking) = (encoding.partners(goal), (goal.strength - 1).max(1));
            let cells = self.start(lacking, &goal.cells, &grid.holders[cell.index()]);
            if goal.strength == 1 {
                cells.fill(0);
                cells.put(cell.index(), true);
            } else {
                cells.intersect(&grid.rows[row]);
                cells.intersect(&partners[cell.index()]);
                self.prefix.push(cell);
            }
            self.descend(lacking, partners, grid, &mut visit);
        }
    }

    fn start(&mut self, lacking: usize, cells: &[u64], holders: &[u64]) -> &mut [u64] {
        self.frames.resize_with(self.frames.len().max(lacking), Frame::default);
        self.prefix.clear();
        self.steps += 50 + cells.len() as u64;
        let frame = &mut self.frames[lacking - 1];
        frame.cells.assign(cells.iter().copied());
        frame.holders.assign(holders.iter().copied());
        &mut frame.cells
    }

    /// Extends the prefix in every way, by `lacking` more cells in ascending order.
    fn descend(
        &mut self,
        lacking: usize,
        partners: &BitMatrix,
        grid: &Grid,
        visit: &mut impl FnMut(&InteractionBatch<'_>),
    ) {
        if lacking == 1 {
            return self.tally(grid, visit);
        }
        for word in 0..partners.width {
            for cell in ones(self.frames[lacking - 1].cells[word]).map(|bit| 64 * word + bit) {
                let [.., next, frame] = &mut self.frames[..lacking] else { unreachable!() };
                frame.cells.put(cell, false);
                next.cells.assign(frame.cells.iter().zip(&partners[cell]).map(|(a, b)| a & b));
                next.holders
                    .assign(frame.holders.iter().zip(&grid.holders[cell]).map(|(a, b)| a & b));
                self.steps += 30 + (next.cells.len() + next.holders.len()) as u64;
                self.prefix.push(Lit::from_index(cell));
                self.descend(lacking - 1, partners, grid, visit);
                self.prefix.pop();
            }
        }
    }

    fn tally(&mut self, grid: &Grid, visit: &mut impl FnMut(&InteractionBatch<'_>)) {
        /// The rows between two looks at whether every cell has been seen twice.
        const STRIDE: usize = 8;
        let Self { steps, frames, prefix, starts } = self;
        let Frame { cells, holders } = &frames[0];
        if cells.iter().all(|&word| word == 0) {
            return;
        }
        starts.clear();
        starts.extend(holders.members().map(|row| row * grid.rows.width));
        *steps += 2 * starts.len() as u64;
        for (chunk, cells) in cells.as_chunks::<CHUNK>().0.iter().enumerate() {
            let (mut once, mut twice) = ([0; CHUNK], cells.map(|word| !word));
            for starts in starts.chunks(STRIDE) {
                if twice == [u64::MAX; CHUNK] {
                    break;
                }
                for &start in starts {
                    let row = &grid.rows.words[start + CHUNK * chunk..][..CHUNK];
                    for at in 0..CHUNK {
                        twice[at] |= once[at] & row[at];
                        once[at] |= row[at];
                    }
                }
                *steps += 4 + 2 * starts.len() as u64;
            }
            for at in (0..CHUNK).filter(|&at| twice[at] != u64::MAX) {
                let (unheld, held_once) = (!twice[at] & !once[at], !twice[at] & once[at]);
                *steps += 15;
                let word = CHUNK * chunk + at;
                visit(&InteractionBatch { prefix, unheld, held_once, word, holders, grid });
            }
        }
    }
}
