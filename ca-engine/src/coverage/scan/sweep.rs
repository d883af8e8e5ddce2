//! The scan's inner loops: one tile against many prefixes.
//!
//! A row visit is bound by its store, so the work is in making few visits:
//!
//! - The prefixes of a [block](super::block) are swept together. Each one's own table is a
//!   projection of the block's.
//! - The number of open interactions falls exponentially as rows are swept. Once few are open,
//!   each is looked up in the columns' row sets, and the remaining rows are not swept.

use std::sync::atomic::Ordering::Relaxed;

use super::block::{Band, Blocks, LOOKUP_ROWS, MAX_BAND, Sorted};
use super::table::{Codes, Projection, Table};
use super::tile::{Columns, Mask};
use super::{Scan, Uncovered};
use crate::Cell;
use crate::support::simd::{Backend, Kernel, Simd, Words};
use crate::support::{CollectVec, ones};

/// Settles the blocks that share their first bands.
pub(super) struct Sweeper<'a, 'p> {
    scan: &'a Scan<'p>,
    blocks: Blocks<'a>,
    columns: &'a Columns,
    /// What a block's first sweep reads: the array's columns and the tile's masks, or a sorted
    /// copy.
    first: (&'a Columns, &'a [Mask]),
    backend: Backend,
    listed: usize,
    /// The bands chosen so far.
    block: Vec<Band>,
    /// `codes[n][row]` numbers the row's levels in the first `n` bands.
    codes: Vec<Vec<u32>>,
    /// The columns chosen so far from a finished block's bands.
    prefix: Vec<usize>,
    /// The block's table, and then that with one more band narrowed to a column, and so on.
    tables: Vec<Table>,
    /// For each of the block's columns.
    projections: Vec<Projection>,
    /// The entries of the current prefix's table that have open interactions.
    unfilled: Vec<u32>,
    cells: Vec<Cell>,
    row_sets: Vec<&'a [Words]>,
    pub found: Uncovered,
    /// The number of interactions dealt with.
    pub settled: u64,
}

impl<'a, 'p> Sweeper<'a, 'p> {
    pub fn new(
        scan: &'a Scan<'p>,
        blocks: Blocks<'a>,
        sorted: Option<&'a Sorted>,
        listed: usize,
    ) -> Self {
        Self {
            scan,
            blocks,
            columns: blocks.columns,
            first: match sorted {
                Some(sorted) => (&sorted.columns, &sorted.masks),
                None => (blocks.columns, &blocks.tile.masks),
            },
            backend: scan.options.backend,
            listed,
            block: Vec::new(),
            codes: vec![Vec::new(); blocks.length + 1],
            prefix: Vec::new(),
            tables: vec![Table::default(); blocks.length + 1],
            projections: vec![Projection::default(); 2 * blocks.length + MAX_BAND],
            unfilled: Vec::new(),
            cells: Vec::new(),
            row_sets: Vec::new(),
            found: Uncovered::default(),
            settled: 0,
        }
    }

    /// Settles every block that starts with the bands chosen so far and then `bands`.
    pub fn run(&mut self, bands: &[Band]) {
        if self.scan.has_given_up() {
            return;
        }
        let (blocks, earlier) = (self.blocks, self.block.len());
        self.block.extend_from_slice(bands);
        let later = blocks.length - self.block.len();
        let states = blocks.states(&self.block).saturating_mul(blocks.most_states(later));
        let rows = blocks.first_sweep(states);
        let (parents, own) = self.codes.split_at_mut(earlier + 1);
        let (columns, masks) = self.first;
        let codes = Codes { rows: 0..rows, parents: &parents[earlier], columns, digits: bands };
        if later == 0 {
            let entries = self.columns.tuples(self.block.iter().flat_map(Band::clone));
            let lowest = self.block.last().map_or(usize::MAX, |band| band.end - 1);
            self.tables[0].reset(
                entries,
                Mask::from_bit(blocks.tile.bits_below(lowest)),
                self.backend,
            );
            self.tables[0].sweep(codes, masks, self.backend);
            self.narrow(0, 0, rows);
        } else {
            if !bands.is_empty() {
                codes.store(&mut own[bands.len() - 1], self.backend);
            }
            blocks.each_extension(&self.block.clone(), |bands| self.run(bands));
        }
        self.block.truncate(earlier);
    }

    /// Settles the block's prefixes that start with the columns chosen so far, whose bands have
    /// `width` columns. They are in `tables[table]`, which has seen the rows before `swept`.
    fn narrow(&mut self, table: usize, width: usize, swept: usize) {
        let depth = self.prefix.len();
        let Some(band) = self.block.get(depth).cloned() else {
            return self.finish(table, swept);
        };
        let columns = self.columns;
        let outer = columns.tuples(self.prefix.iter().copied());
        let inner = columns.tuples(self.block[depth + 1..].iter().flat_map(Band::clone));
        for (at, column) in band.clone().enumerate() {
            if band.len() > 1 {
                let (before, levels) = (columns.tuples(band.start..column), columns.levels[column]);
                let radices = [outer, before, levels, columns.tuples(column + 1..band.end), inner];
                let is_last = depth + 1 == self.block.len();
                let bits = self.blocks.tile.bits_below(if is_last { column } else { usize::MAX });
                let (finer, coarser) = self.tables.split_at_mut(table + 1);
                let projection = self.projections[width + at].aim(radices);
                coarser[0].project(&finer[table], projection, Mask::from_bit(bits), self.backend);
            }
            self.prefix.push(column);
            self.narrow(table + usize::from(band.len() > 1), width + band.len(), swept);
            self.prefix.pop();
        }
    }

    /// Settles one whole prefix, whose table has seen the rows before `swept`.
    fn finish(&mut self, table: usize, mut swept: usize) {
        let (rows, tile) = (self.columns.rows, self.blocks.tile);
        let entries = self.tables[table].masks.len();
        let tuples = entries.saturating_mul(tile.max_tuples);
        let mut open = self.tables[table].open(&mut self.unfilled, self.backend);
        while swept < rows && open * LOOKUP_ROWS > tuples.max(LOOKUP_ROWS) {
            let end = swept.saturating_add(tuples.max(swept / 4)).min(rows);
            let digits = &self.prefix.iter().map(|&column| column..column + 1).collect_vec();
            let codes = Codes { rows: swept..end, parents: &[], columns: self.columns, digits };
            self.tables[table].sweep(codes, &tile.masks, self.backend);
            (swept, open) = (end, self.tables[table].open(&mut self.unfilled, self.backend));
        }
        let lowest = self.prefix.last().copied().unwrap_or(usize::MAX);
        self.settled += (entries * tile.bits_below(lowest)) as u64;

        let before = self.found.missing;
        let wants_cells = self.scan.solver.is_some() || self.found.listed.len() < self.listed;
        if swept == rows && !wants_cells {
            self.found.missing += open as u64;
        } else if open > 0 {
            self.look_up(table, swept);
        }
        if self.found.missing > before {
            self.scan.missing.fetch_add(self.found.missing - before, Relaxed);
        }
    }

    /// Deals with the interactions that are still open after the rows before `swept`.
    fn look_up(&mut self, table: usize, swept: usize) {
        for at in 0..self.unfilled.len() {
            let entry = self.unfilled[at];
            let mask = self.tables[table].masks[entry as usize];
            let words = mask.0.as_flattened();
            self.cells.clear();
            let mut rest = entry;
            for &column in self.prefix.iter().rev() {
                let levels = self.columns.levels[column] as u32;
                self.cells.push(Cell::new(column, (rest % levels) as usize));
                rest /= levels;
            }
            let flag = |flags, &word| flags << 1 | u64::from(word != u64::MAX);
            for at in ones(words.iter().rev().fold(0, flag)) {
                for bit in ones(!words[at]) {
                    self.cells.truncate(self.prefix.len());
                    self.cells.extend(self.blocks.tile.tuple(at * 64 + bit).iter().copied());
                    if swept == self.columns.rows || !self.is_held(swept) {
                        self.record();
                    }
                }
            }
        }
    }

    /// Whether a row from about `start` on holds the current cells.
    fn is_held(&mut self, start: usize) -> bool {
        let columns = self.columns;
        self.row_sets.clear();
        self.row_sets.extend(self.cells.iter().map(|&cell| &columns.row_set(cell)[start / 256..]));
        self.backend.run(AnyRowInAll(&self.row_sets))
    }

    /// Counts the current cells, which no row holds.
    fn record(&mut self) {
        let size = self.cells.len();
        self.cells.extend_from_within(..);
        let cells = &mut self.cells[size..];
        for cell in cells.iter_mut() {
            *cell = Cell::new(self.columns.factors[cell.factor()], cell.level());
        }
        if !self.scan.is_reachable(cells) {
            self.found.unreachable += 1;
            return;
        }
        self.found.missing += 1;
        if self.found.listed.len() < self.listed {
            cells.sort_unstable();
            self.found.listed.push(cells);
        }
    }
}

/// Whether some row is in all of the sets.
struct AnyRowInAll<'a>(&'a [&'a [Words]]);

impl Kernel for AnyRowInAll<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> bool {
        for vector in 0..self.0[0].len() {
            let mut all = simd.splat(u64::MAX);
            for set in self.0 {
                all = simd.and(all, simd.load(&set[vector]));
            }
            if simd.zero_words(all) != 0b1111 {
                return true;
            }
        }
        false
    }
}
