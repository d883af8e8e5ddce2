//! The array as the scan reads it: by column, and as masks of tail tuples.

use std::ops::Range;

use crate::model::Demand;
use crate::support::simd::{Simd, Words};
use crate::support::{BitMatrix, Bits, CellIndex, CollectVec, bits, next_subset};
use crate::{Array, Cell, Level};

/// Two vectors, which is one cache line. A store to half a line costs nearly as much.
pub(super) const TILE_BITS: usize = 512;

/// Past this mean level count, a row set for each level would outweigh the array itself.
const MAX_MEAN_LEVELS_FOR_ROW_SETS: usize = 32;

/// One bit for each tail tuple of a tile.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Mask(pub [Words; 2]);

impl Mask {
    /// The mask whose bits from `start` on are set.
    #[inline]
    pub fn from_bit(start: usize) -> Self {
        const WORDS: usize = TILE_BITS / 64;
        // Zeros and then ones, of which any mask's whole words are a window.
        const STEP: [u64; 2 * WORDS] = [0, 0, 0, 0, 0, 0, 0, 0, !0, !0, !0, !0, !0, !0, !0, !0];
        let (mut mask, zeros) = (Self::default(), WORDS.min(start / 64));
        let words = mask.0.as_flattened_mut();
        words.copy_from_slice(&STEP[WORDS - zeros..][..WORDS]);
        if let Some(word) = words.get_mut(zeros) {
            *word <<= start % 64;
        }
        mask
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> [S::Vector; 2] {
        [simd.load(&self.0[0]), simd.load(&self.0[1])]
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, simd: S, [low, high]: [S::Vector; 2]) {
        simd.store(&mut self.0[0], low);
        simd.store(&mut self.0[1], high);
    }

    /// This mask ORed with another that is loaded already.
    #[inline(always)]
    pub fn union<S: Simd>(&self, simd: S, [low, high]: [S::Vector; 2]) -> [S::Vector; 2] {
        [simd.or(low, simd.load(&self.0[0])), simd.or(high, simd.load(&self.0[1]))]
    }

    #[inline(always)]
    pub fn absorb<S: Simd>(&mut self, simd: S, other: &Self) {
        self.store(simd, self.union(simd, other.load(simd)));
    }
}

/// A demand's columns, those with the most levels first, so that tails take them and tables
/// stay small.
pub(super) struct Columns {
    pub factors: Vec<usize>,
    pub levels: Vec<usize>,
    pub rows: usize,
    cells: Vec<Level>,
    index: CellIndex,
    /// For each level of each column, the set of rows that have it. May be empty.
    row_sets: BitMatrix,
}

impl Columns {
    pub fn new(demand: &Demand, levels: &[usize], array: &Array) -> Self {
        let factors = demand.factors.clone();
        let levels = factors.iter().map(|&factor| levels[factor]).collect_vec();
        let (rows, index) = (array.len(), CellIndex::new(&levels));
        let mut cells = vec![0; rows * factors.len()];
        let wanted = rows > 256 && index.len() <= MAX_MEAN_LEVELS_FOR_ROW_SETS * factors.len();
        let mut row_sets =
            BitMatrix::new(index.len(), if wanted { bits::width_for(rows) } else { 0 });
        for (number, row) in array.rows().enumerate() {
            for (column, &factor) in factors.iter().enumerate() {
                cells[column * rows + number] = row[factor];
                if wanted {
                    row_sets[index.at(column, row[factor])].put(number, true);
                }
            }
        }
        Self { factors, levels, rows, cells, index, row_sets }
    }

    pub fn len(&self) -> usize {
        self.factors.len()
    }

    /// The number of tuples of these columns, or the most that a `usize` holds.
    #[inline]
    pub fn tuples(&self, columns: impl Iterator<Item = usize>) -> usize {
        columns.fold(1, |tuples, column| tuples.saturating_mul(self.levels[column]))
    }

    #[inline]
    pub fn column(&self, column: usize) -> &[Level] {
        &self.cells[column * self.rows..][..self.rows]
    }

    /// Just these rows, in this order and with no row sets. Only the `wanted` columns are filled
    /// in.
    pub fn select(&self, rows: &[usize], wanted: Range<usize>) -> Self {
        let mut cells = vec![0; wanted.start * rows.len()];
        for levels in wanted.map(|column| self.column(column)) {
            cells.extend(rows.iter().map(|&row| levels[row]));
        }
        let (factors, levels) = (self.factors.clone(), self.levels.clone());
        let index = self.index.clone();
        Self { factors, levels, rows: rows.len(), cells, index, row_sets: BitMatrix::default() }
    }

    pub fn has_row_sets(&self) -> bool {
        self.row_sets.width > 0
    }

    /// The rows that hold `cell`, whose "factor" is a column's position here.
    #[inline]
    pub fn row_set(&self, cell: Cell) -> &[Words] {
        self.row_sets[self.index.of(cell)].as_chunks().0
    }
}

/// Up to [`TILE_BITS`] tail tuples, and each row's mask over them.
#[derive(Default)]
pub(super) struct Tile {
    pub masks: Vec<Mask>,
    /// The most tuples that one of its tails has.
    pub max_tuples: usize,
    tail: usize,
    /// For each bit, its `tail` cells by ascending column.
    cells: Vec<Cell>,
    /// For each bit, its highest column. Ascending, as tails are in colexicographic order.
    highest: Vec<usize>,
}

impl Tile {
    /// The cells of the tuple that `bit` stands for.
    #[inline]
    pub fn tuple(&self, bit: usize) -> &[Cell] {
        &self.cells[bit * self.tail..][..self.tail]
    }

    /// The number of leading bits whose tails lie wholly below `column`.
    #[inline]
    pub fn bits_below(&self, column: usize) -> usize {
        match self.highest.last() {
            Some(&highest) if highest < column => self.highest.len(),
            _ => self.highest.partition_point(|&highest| highest < column),
        }
    }

    /// The least column that lies above some tail of this tile.
    pub fn lowest_prefix_column(&self) -> usize {
        self.highest[0] + 1
    }
}

/// Makes the tiles one after another, in one buffer.
pub(super) struct Tiles<'c> {
    columns: &'c Columns,
    /// Tails use only the columns below this, to leave room for a prefix.
    ceiling: usize,
    /// The next tail, until they run out.
    tail: Option<Vec<usize>>,
    /// How many of that tail's tuples are in earlier tiles.
    taken: u64,
    codes: Vec<u64>,
    tile: Tile,
}

impl<'c> Tiles<'c> {
    pub fn new(columns: &'c Columns, tail: usize, prefix: usize) -> Self {
        Self {
            columns,
            ceiling: columns.len() - prefix,
            tail: Some((0..tail).collect()),
            taken: 0,
            codes: vec![0; columns.rows],
            tile: Tile { tail, ..Tile::default() },
        }
    }

    pub fn next(&mut self) -> Option<&Tile> {
        let mut tail = self.tail.take()?;
        self.tile.cells.clear();
        self.tile.highest.clear();
        self.tile.masks.clear();
        self.tile.masks.resize(self.columns.rows, Mask::default());
        self.tile.max_tuples = 1;
        while self.tile.highest.len() < TILE_BITS {
            if self.take_from(&tail) && !next_subset(&mut tail, self.ceiling) {
                return Some(&self.tile);
            }
        }
        self.tail = Some(tail);
        Some(&self.tile)
    }

    /// Adds as many of the tail's remaining tuples as fit, and says whether that was all of them.
    fn take_from(&mut self, tail: &[usize]) -> bool {
        let (columns, tile) = (self.columns, &mut self.tile);
        let tuples: u64 = tail.iter().map(|&column| columns.levels[column] as u64).product();
        let first_bit = tile.highest.len();
        let count = (tuples - self.taken).min((TILE_BITS - first_bit) as u64);
        for mut code in self.taken..self.taken + count {
            tile.highest.push(tail[tail.len() - 1]);
            for &column in tail {
                let levels = columns.levels[column] as u64;
                tile.cells.push(Cell::new(column, (code % levels) as usize));
                code /= levels;
            }
        }
        if self.taken == 0 {
            self.codes.fill(0);
            for &column in tail.iter().rev() {
                for (code, &level) in self.codes.iter_mut().zip(columns.column(column)) {
                    *code = *code * columns.levels[column] as u64 + u64::from(level);
                }
            }
        }
        for (mask, code) in tile.masks.iter_mut().zip(&self.codes) {
            let offset = code.wrapping_sub(self.taken);
            if offset < count {
                mask.0.as_flattened_mut().put(first_bit + offset as usize, true);
            }
        }
        tile.max_tuples = tile.max_tuples.max(tuples.min(u32::MAX.into()) as usize);
        self.taken = (self.taken + count) % tuples;
        self.taken == 0
    }
}
