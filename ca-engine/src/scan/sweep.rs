//! The scan's inner loops: one tile against many prefixes.
//!
//! The number of open interactions falls exponentially as rows are swept. Once few are open, it is
//! cheaper to look each one up in the columns' row sets than to sweep the remaining rows.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::tile::{Columns, Mask, Tile};
use super::{Scan, Uncovered};
use crate::Cell;
use crate::combinatorics::ones;
use crate::simd::{Kernel, Simd, Words};

/// Rows swept before the first look at the table, in multiples of a column set's tuples. Random
/// rows leave a share of e^-7 open by then, where lookups and sweeping cost about the same.
pub(super) const FIRST_SWEEP: usize = 7;

/// One lookup costs about as much as sweeping this many rows.
const LOOKUP_ROWS: usize = 16;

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
    table: Vec<Mask>,
    cells: Vec<Cell>,
    row_sets: Vec<&'a [Words]>,
    pub found: Uncovered,
    /// The number of interactions dealt with.
    pub settled: u64,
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
            codes: vec![vec![0; columns.rows]; length],
            table: Vec::new(),
            cells: Vec::new(),
            row_sets: Vec::new(),
            found: Uncovered::default(),
            settled: 0,
        }
    }

    /// Sweeps every prefix that starts with the columns chosen so far and then `head`.
    pub fn run(&mut self, head: &[usize]) {
        let depth = self.prefix.len();
        if depth == self.length {
            return self.scan.options.backend.run(Leaf(self));
        }
        let choices = match head.first() {
            Some(&column) => column..column + 1,
            None => {
                let floor = self.tile.lowest_prefix_column() + (self.length - depth - 1);
                floor..self.prefix.last().copied().unwrap_or(self.columns.len())
            }
        };
        for column in choices.take_while(|_| !self.scan.has_given_up()) {
            if let [parents, codes, ..] = &mut self.codes[depth..] {
                let levels = self.columns.levels[column] as u32;
                for ((code, parent), &level) in
                    codes.iter_mut().zip(&*parents).zip(self.columns.column(column))
                {
                    *code = parent * levels + u32::from(level);
                }
            }
            self.prefix.push(column);
            self.run(head.get(1..).unwrap_or_default());
            self.prefix.pop();
        }
    }

    /// ORs the first `VECTORS` vectors of each row's mask into the table.
    #[inline(always)]
    fn sweep<S: Simd, const VECTORS: usize>(&mut self, simd: S, rows: Range<usize>) {
        let masks = &self.tile.masks[rows.clone()];
        let table = &mut self.table[..];
        let Some(&column) = self.prefix.last() else {
            return masks.iter().for_each(|mask| merge::<S, VECTORS>(simd, &mut table[0], mask));
        };
        let radix = self.columns.levels[column];
        let parents = &self.codes[self.length - 1][rows.clone()];
        let levels = &self.columns.column(column)[rows];
        for ((&parent, &level), mask) in parents.iter().zip(levels).zip(masks) {
            merge::<S, VECTORS>(simd, &mut table[parent as usize * radix + level as usize], mask);
        }
    }

    #[inline(always)]
    fn open_count(&self) -> usize {
        let mut open = 0;
        for mask in &self.table {
            for word in mask.0.as_flattened() {
                open += word.count_zeros() as usize;
            }
        }
        open
    }

    /// Deals with the interactions that are still open after the rows before `swept`.
    #[inline(always)]
    fn settle<S: Simd>(&mut self, simd: S, swept: usize) {
        for state in 0..self.table.len() {
            let mask = self.table[state];
            if mask.0.as_flattened().iter().fold(u64::MAX, |all, word| all & word) == u64::MAX {
                continue;
            }
            self.cells.clear();
            let mut rest = state as u32;
            for &column in self.prefix.iter().rev() {
                let levels = self.columns.levels[column] as u32;
                self.cells.push(Cell::new(column, (rest % levels) as usize));
                rest /= levels;
            }
            for (at, word) in mask.0.as_flattened().iter().enumerate() {
                for bit in ones(!word) {
                    self.cells.truncate(self.length);
                    self.cells.extend_from_slice(self.tile.tuple(at * 64 + bit));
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

    fn record(&mut self) {
        let named = |cell: &Cell| Cell::new(self.columns.factors[cell.factor()], cell.level());
        let size = self.cells.len();
        for at in 0..size {
            self.cells.push(named(&self.cells[at]));
        }
        let cells = &mut self.cells[size..];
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

#[inline(always)]
fn merge<S: Simd, const VECTORS: usize>(simd: S, entry: &mut Mask, mask: &Mask) {
    for half in 0..VECTORS {
        let union = simd.or(simd.load(&entry.0[half]), simd.load(&mask.0[half]));
        simd.store(&mut entry.0[half], union);
    }
}

/// Settles one whole prefix against the tile.
struct Leaf<'s, 'a, 'p>(&'s mut Sweeper<'a, 'p>);

impl Kernel for Leaf<'_, '_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let this = self.0;
        let rows = this.columns.rows;
        let bits = this.tile.bits_below(this.prefix.last().copied().unwrap_or(usize::MAX));
        let states: usize = this.prefix.iter().map(|&column| this.columns.levels[column]).product();
        this.table.clear();
        this.table.resize(states, Mask::from_bit(bits));
        this.settled += (states * bits) as u64;

        let tuples = states.saturating_mul(this.tile.max_tuples).max(LOOKUP_ROWS);
        let mut step =
            if this.columns.has_row_sets() { tuples.saturating_mul(FIRST_SWEEP) } else { rows };
        let mut swept: usize = 0;
        let open = loop {
            let end = swept.saturating_add(step).min(rows);
            if bits <= 256 {
                this.sweep::<S, 1>(simd, swept..end);
            } else {
                this.sweep::<S, 2>(simd, swept..end);
            }
            (swept, step) = (end, tuples.max(end / 4));
            let open = this.open_count();
            if swept == rows || open * LOOKUP_ROWS <= tuples {
                break open;
            }
        };

        let before = this.found.missing;
        let wants_cells = this.scan.solver.is_some() || this.found.listed.len() < this.listed;
        if swept == rows && !wants_cells {
            this.found.missing += open as u64;
        } else if open > 0 {
            this.settle(simd, swept);
        }
        if this.found.missing > before {
            this.scan.missing.fetch_add(this.found.missing - before, Relaxed);
        }
    }
}
