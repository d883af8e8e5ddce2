//! The scan's inner loops: one tile against many prefixes.
//!
//! A row visit is bound by its two stores, so the work is in making few visits:
//!
//! - Prefixes that differ only in their last column are swept together, into one table that is
//!   indexed by all those columns. Each prefix's own table is a projection of that.
//! - The number of open interactions falls exponentially as rows are swept. Once few are open,
//!   each is looked up in the columns' row sets, and the remaining rows are not swept.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::table::Table;
use super::tile::{Columns, Tile};
use super::{Scan, Uncovered};
use crate::combinatorics::ones;
use crate::simd::{Kernel, Simd, Words};
use crate::{Cell, Level};

/// Rows swept before the first look at the table, in multiples of a column set's tuples. Random
/// rows leave a share of e^-8 open by then, where lookups and sweeping cost about the same.
pub(super) const FIRST_SWEEP: usize = 8;

/// One lookup costs about as much as sweeping this many rows.
const LOOKUP_ROWS: usize = 32;

/// A shared table must have this many rows to each entry to repay clearing and projecting it.
const ROWS_PER_SHARED_ENTRY: usize = 6;

/// The most entries of a table that two prefixes share: 512 KB, about a second-level cache.
const MAX_PAIR_ENTRIES: usize = 8192;

/// A third prefix saves less, so it must not push the table out of the first-level cache.
const MAX_GROUP_ENTRIES: usize = 256;

/// Walks the prefixes that share a head.
pub(super) struct Sweeper<'a, 'p> {
    scan: &'a Scan<'p>,
    columns: &'a Columns,
    tile: &'a Tile,
    length: usize,
    listed: usize,
    /// The columns chosen so far, descending.
    prefix: Vec<usize>,
    /// `codes[d][row]` numbers the row's levels in the first `d` columns of the prefix.
    codes: Vec<Vec<u32>>,
    /// The table entry of each row that is being swept.
    entries: Vec<u32>,
    shared: Table,
    table: Table,
    cells: Vec<Cell>,
    row_sets: Vec<&'a [Words]>,
    pub found: Uncovered,
    /// The number of interactions dealt with.
    pub settled: u64,
}

/// Appends a column's levels to the codes, as their last digit.
#[inline(always)]
fn append_digits(codes: &mut [u32], radix: usize, levels: &[Level]) {
    for (code, &level) in codes.iter_mut().zip(levels) {
        *code = *code * radix as u32 + level as u32;
    }
}

impl<'a, 'p> Sweeper<'a, 'p> {
    pub fn new(
        scan: &'a Scan<'p>,
        columns: &'a Columns,
        tile: &'a Tile,
        length: usize,
        listed: usize,
    ) -> Self {
        Self {
            scan,
            columns,
            tile,
            length,
            listed,
            prefix: Vec::new(),
            codes: vec![vec![0; columns.rows]; length.max(1)],
            entries: Vec::new(),
            shared: Table::default(),
            table: Table::default(),
            cells: Vec::new(),
            row_sets: Vec::new(),
            found: Uncovered::default(),
            settled: 0,
        }
    }

    /// Sweeps every prefix that starts with the columns chosen so far and then `head`.
    pub fn run(&mut self, head: &[usize]) {
        let (depth, backend) = (self.prefix.len(), self.scan.options.backend);
        if self.length == 0 {
            return backend.run(Leaves(self, None));
        }
        let choices = match head.first() {
            Some(&column) => column..column + 1,
            None => {
                let floor = self.tile.lowest_prefix_column() + (self.length - depth - 1);
                floor..self.prefix.last().copied().unwrap_or(self.columns.len())
            }
        };
        if depth + 1 == self.length {
            return backend.run(Leaves(self, Some(choices)));
        }
        for column in choices.take_while(|_| !self.scan.has_given_up()) {
            if let [parents, codes, ..] = &mut self.codes[depth..] {
                codes.copy_from_slice(parents);
                append_digits(codes, self.columns.levels[column], self.columns.column(column));
            }
            self.prefix.push(column);
            self.run(head.get(1..).unwrap_or_default());
            self.prefix.pop();
        }
    }

    /// The number of tuples of these columns.
    fn tuples(&self, columns: impl IntoIterator<Item = usize>) -> usize {
        columns.into_iter().map(|column| self.columns.levels[column]).product()
    }

    /// The rows to sweep before the first look at a table with this many entries.
    fn first_sweep(&self, entries: usize) -> usize {
        let wanted = entries
            .saturating_mul(self.tile.max_tuples)
            .max(LOOKUP_ROWS)
            .saturating_mul(FIRST_SWEEP);
        if self.columns.has_row_sets() { wanted.min(self.columns.rows) } else { self.columns.rows }
    }

    /// Numbers each of the rows by its levels in the prefix without its last column, and in `last`.
    #[inline(always)]
    fn locate(&mut self, rows: Range<usize>, last: Range<usize>) {
        self.entries.clear();
        self.entries.extend_from_slice(&self.codes[self.codes.len() - 1][rows.clone()]);
        for column in last {
            append_digits(
                &mut self.entries,
                self.columns.levels[column],
                &self.columns.column(column)[rows.clone()],
            );
        }
    }

    /// Settles the prefixes that end in each of the `last` columns.
    #[inline(always)]
    fn siblings<S: Simd>(&mut self, simd: S, mut last: Range<usize>) {
        let parents = self.tuples(self.prefix.iter().copied());
        while !last.is_empty() && !self.scan.has_given_up() {
            // Earlier columns have more levels, so the first one needs the most rows.
            let swept = self.first_sweep(parents * self.columns.levels[last.start]);
            let room = |columns: usize| {
                (swept / ROWS_PER_SHARED_ENTRY).min(if columns < 2 {
                    MAX_PAIR_ENTRIES
                } else {
                    MAX_GROUP_ENTRIES
                })
            };
            let mut group = last.start..last.start + 1;
            while group.end < last.end
                && parents * self.tuples(group.start..group.end + 1) <= room(group.len())
            {
                group.end += 1;
            }
            last.start = group.end;
            if group.len() > 1 {
                self.locate(0..swept, group.clone());
                self.shared.reset(
                    parents * self.tuples(group.clone()),
                    self.tile.bits_below(group.end - 1),
                );
                self.shared.sweep(simd, &self.entries, &self.tile.masks);
            }
            for column in group.clone() {
                let levels = self.columns.levels[column];
                self.table.reset(parents * levels, self.tile.bits_below(column));
                if group.len() > 1 {
                    let (before, after) =
                        (self.tuples(group.start..column), self.tuples(column + 1..group.end));
                    self.table.project(simd, &self.shared, [before, levels, after]);
                }
                self.prefix.push(column);
                self.finish(simd, if group.len() > 1 { swept } else { 0 });
                self.prefix.pop();
            }
        }
    }

    /// Settles one whole prefix, whose table has seen the rows before `swept`.
    #[inline(always)]
    fn finish<S: Simd>(&mut self, simd: S, mut swept: usize) {
        let rows = self.columns.rows;
        let tuples = self.table.masks.len().saturating_mul(self.tile.max_tuples);
        let last = self.prefix.last().map_or(0..0, |&column| column..column + 1);
        let mut open = self.table.open();
        while swept < rows && (swept == 0 || open * LOOKUP_ROWS > tuples.max(LOOKUP_ROWS)) {
            let step = if swept == 0 {
                self.first_sweep(self.table.masks.len())
            } else {
                tuples.max(swept / 4)
            };
            let end = swept.saturating_add(step).min(rows);
            self.locate(swept..end, last.clone());
            self.table.sweep(simd, &self.entries, &self.tile.masks[swept..]);
            (swept, open) = (end, self.table.open());
        }
        self.settled += (self.table.masks.len() * self.table.bits) as u64;

        let before = self.found.missing;
        let wants_cells = self.scan.solver.is_some() || self.found.listed.len() < self.listed;
        if swept == rows && !wants_cells {
            self.found.missing += open as u64;
        } else if open > 0 {
            self.look_up(simd, swept);
        }
        if self.found.missing > before {
            self.scan.missing.fetch_add(self.found.missing - before, Relaxed);
        }
    }

    /// Deals with the interactions that are still open after the rows before `swept`.
    #[inline(always)]
    fn look_up<S: Simd>(&mut self, simd: S, swept: usize) {
        for entry in 0..self.table.masks.len() {
            let mask = self.table.masks[entry];
            let words = mask.0.as_flattened();
            let unfilled =
                words.iter().rev().fold(0, |flags, &word| flags << 1 | u64::from(word != u64::MAX));
            if unfilled == 0 {
                continue;
            }
            self.cells.clear();
            let mut rest = entry as u32;
            for &column in self.prefix.iter().rev() {
                let levels = self.columns.levels[column] as u32;
                self.cells.push(Cell::new(column, (rest % levels) as usize));
                rest /= levels;
            }
            for at in ones(unfilled) {
                for bit in ones(!words[at]) {
                    self.cells.truncate(self.length);
                    self.cells.extend(self.tile.tuple(at * 64 + bit).iter().copied());
                    if swept == self.columns.rows || !self.is_held(simd, swept) {
                        self.record();
                    }
                }
            }
        }
    }

    /// Whether a row from about `start` on holds the current cells.
    #[inline(always)]
    fn is_held<S: Simd>(&mut self, simd: S, start: usize) -> bool {
        let columns = self.columns;
        self.row_sets.clear();
        self.row_sets.extend(self.cells.iter().map(|&cell| columns.row_set(cell)));
        for vector in start / 256..self.row_sets[0].len() {
            let mut all = simd.splat(u64::MAX);
            for set in &self.row_sets {
                all = simd.and(all, simd.load(&set[vector]));
            }
            if simd.zero_words(all) != 0b1111 {
                return true;
            }
        }
        false
    }

    /// Counts the current cells, which no row holds.
    fn record(&mut self) {
        let size = self.cells.len();
        self.cells.extend_from_within(..);
        let cells = &mut self.cells[size..];
        cells
            .iter_mut()
            .for_each(|cell| *cell = Cell::new(self.columns.factors[cell.factor()], cell.level()));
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

/// Settles the prefixes that end in these columns, or the one empty prefix.
struct Leaves<'s, 'a, 'p>(&'s mut Sweeper<'a, 'p>, Option<Range<usize>>);

impl Kernel for Leaves<'_, '_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self(sweeper, last) = self;
        if let Some(last) = last {
            return sweeper.siblings(simd, last);
        }
        sweeper.table.reset(1, sweeper.tile.bits_below(usize::MAX));
        sweeper.finish(simd, 0);
    }
}
