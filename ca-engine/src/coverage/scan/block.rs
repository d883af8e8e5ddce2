//! Blocks: prefixes that are swept together.
//!
//! A *band* is a few adjacent columns, and a block is one band for each place in the prefix. It
//! stands for every prefix that takes one column from each band. One sweep, into a table that is
//! indexed by all of the block's columns, serves them all: eight of them for three bands of two.

use std::ops::{Range, RangeInclusive};

use super::tile::{Columns, Mask, Tile};
use crate::support::CollectVec;

/// Rows swept before the first look at a table, in multiples of a column set's tuples. Random rows
/// leave a share of e^-9 open by then, where lookups and sweeping cost about the same.
pub(super) const FIRST_SWEEP: usize = 9;

/// One lookup costs about as much as sweeping this many rows.
pub(super) const LOOKUP_ROWS: usize = 32;

/// A shared table must have this many rows to each entry to repay clearing and projecting it.
const ROWS_PER_SHARED_ENTRY: usize = 3;

/// The most entries of a table that just two prefixes share: 512 KB, about a second-level cache.
const MAX_PAIR_ENTRIES: usize = 8192;

/// The most entries of a table that more than two prefixes share. Each further prefix saves less,
/// so the table stays well inside that cache: 140 KB.
const MAX_BLOCK_ENTRIES: usize = 2200;

/// The most columns of a band. A further one saves little, and doubles the table at least.
pub(super) const MAX_BAND: usize = 6;

/// The sizes of a first sweep for which its rows are sorted. With fewer rows its table is small
/// anyway, and more take too long to copy.
const SORTED_ROWS: RangeInclusive<usize> = 4096..=32_768;

pub(super) type Band = Range<usize>;

/// The rows of a first sweep, sorted by a column that indexes its table. A sweep of them works on
/// one part of the table at a time, which stays in the first-level cache where the whole would not.
pub(super) struct Sorted {
    pub columns: Columns,
    pub masks: Vec<Mask>,
}

/// How the prefixes above one tile are cut into blocks.
#[derive(Clone, Copy)]
pub(super) struct Blocks<'a> {
    pub columns: &'a Columns,
    pub tile: &'a Tile,
    /// The number of columns in a prefix, and so of bands in a block.
    pub length: usize,
}

impl Blocks<'_> {
    /// Calls `visit` with each way to go on from an unfinished block, whose bands descend. That is
    /// with one band, or with both columns of a band as a band each.
    pub fn each_extension(self, block: &[Band], mut visit: impl FnMut(&[Band])) {
        let later = self.length - block.len() - 1;
        let floor = self.tile.lowest_prefix_column() + later;
        let entries = self.columns.tuples(block.iter().flat_map(Band::clone));
        let states = self.states(block);
        let mut end = block.last().map_or(self.columns.len(), |band| band.start);
        while end > floor {
            let mut start = end - 1;
            while start > floor && self.may_share(start - 1..end, later, entries, states) {
                start -= 1;
            }
            visit(std::slice::from_ref(&(start..end)));
            if later > 0 && end - start == 2 {
                visit(&[start + 1..end, start..start + 1]);
            }
            end = start;
        }
    }

    /// Whether `band` may follow bands with this many entries and states, and leave room for the
    /// `later` ones to have two columns each. Only the last band may have more.
    fn may_share(self, band: Band, later: usize, entries: usize, states: usize) -> bool {
        let is_pair = later == 0 && band.len() == 2 && entries == states;
        let later_states = self.most_states(later);
        let entries = [self.columns.tuples(band.clone()), later_states, later_states]
            .into_iter()
            .fold(entries, usize::saturating_mul);
        let states = (states * self.columns.levels[band.start]).saturating_mul(later_states);
        let room = if is_pair { MAX_PAIR_ENTRIES } else { MAX_BLOCK_ENTRIES };
        band.len() <= if later == 0 { MAX_BAND } else { 2 }
            && entries <= room.min(self.first_sweep(states) / ROWS_PER_SHARED_ENTRY)
    }

    /// The rows of every first sweep, if they are the same for all blocks, and worth sorting.
    pub fn rows_to_sort(self) -> Option<usize> {
        let levels = &self.columns.levels;
        let is_uniform = levels.get(self.tile.lowest_prefix_column()) == levels.last();
        let rows = self.first_sweep(self.most_states(self.length));
        // Shorter prefixes have too few blocks under each first band to repay a copy.
        (self.length >= 4 && is_uniform && SORTED_ROWS.contains(&rows)).then_some(rows)
    }

    /// The rows for the blocks that start with `band`.
    pub fn sorted(self, band: &Band) -> Option<Sorted> {
        let (count, levels) = (self.rows_to_sort()?, self.columns.column(band.start));
        let mut by_level = vec![Vec::new(); self.columns.levels[band.start]];
        for row in 0..count {
            by_level[usize::from(levels[row])].push(row);
        }
        let rows = by_level.concat();
        let columns = self.columns.select(&rows, self.tile.lowest_prefix_column()..band.end);
        Some(Sorted { columns, masks: rows.iter().map(|&row| self.tile.masks[row]).collect_vec() })
    }

    /// The most tuples that one of the block's prefixes has. Lower columns have more levels.
    pub fn states(self, block: &[Band]) -> usize {
        self.columns.tuples(block.iter().map(|band| band.start))
    }

    /// The most tuples that `count` columns of a prefix have.
    pub fn most_states(self, count: usize) -> usize {
        self.columns.tuples((self.tile.lowest_prefix_column()..).take(count))
    }

    /// The rows to sweep before the first look at a table with this many entries.
    pub fn first_sweep(self, entries: usize) -> usize {
        let tuples = entries.saturating_mul(self.tile.max_tuples);
        let wanted = tuples.max(LOOKUP_ROWS).saturating_mul(FIRST_SWEEP);
        if self.columns.has_row_sets() { wanted.min(self.columns.rows) } else { self.columns.rows }
    }
}
