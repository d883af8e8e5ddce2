//! The rows that have passed, within a limit on memory.

use std::collections::HashSet;
use std::hash::{BuildHasherDefault, Hasher};

use crate::support::{BitSet, Bits, CellIndex, in_all};
use crate::{Array, Cell, Level, Model};

/// The share of the memory limit for the rows and for a scan's copies of them. The rest is for
/// batches, and for the tables of scans and searches.
const SHARE_OF_MEMORY: f64 = 0.75;

/// The share of the record that rows may take unless a search has chosen them.
const SHARE_FOR_ANY_ROWS: f64 = 0.8;

/// What a row's key takes in a hash set, at the moment when that grows.
const KEY_BYTES: usize = 64;

/// The rows that have passed, and those that were *entrusted* to other partitions. Once it is full,
/// it takes only rows that a search has chosen, so less is claimed than was run.
#[derive(Clone, Debug)]
pub(super) struct Record {
    levels: Vec<usize>,
    invalid: Vec<Cell>,
    /// In the order in which they were chosen, which is the same in every partition.
    rows: Array,
    /// The positions of the rows that passed here.
    passed: BitSet,
    /// The positions of the rows that match a condition to avoid, which was not known when they ran.
    avoided: BitSet,
    index: CellIndex,
    /// For each cell, the positions of the rows that hold it.
    holders: Vec<BitSet>,
    /// The same for having no invalid level.
    valid: BitSet,
    /// The [keys](Self::key) of the rows, and of those that are being run.
    keys: HashSet<u128, BuildHasherDefault<KeyHasher>>,
    bytes_each: usize,
    capacity: usize,
}

impl Record {
    pub fn new(model: &Model, memory: u64) -> Self {
        let levels = model.levels().to_vec();
        let index = CellIndex::new(&levels);
        // A vector may have twice the room that it uses.
        let bytes_each = 2 * (levels.len() * size_of::<Level>() + index.len() / 8) + KEY_BYTES;
        let in_scan = model.parts[0].bytes_for_rows(1.0);
        Self {
            invalid: model.source.invalid.clone(),
            rows: Array::new(levels.len()),
            passed: BitSet::default(),
            avoided: BitSet::default(),
            holders: vec![BitSet::default(); index.len()],
            valid: BitSet::default(),
            keys: HashSet::default(),
            bytes_each,
            capacity: (memory as f64 * SHARE_OF_MEMORY / (bytes_each as f64 + in_scan)) as usize,
            levels,
            index,
        }
    }

    pub fn rows(&self) -> &Array {
        &self.rows
    }

    /// The rows that passed here.
    pub fn passed_rows(&self) -> Array {
        Array::from_rows(self.rows.factors(), self.passed.members().map(|at| &self.rows[at]))
    }

    /// The rows that may still run.
    pub fn allowed_rows(&self) -> impl Iterator<Item = &[Level]> {
        (0..self.rows.len()).filter(|&at| !self.avoided.includes(at)).map(|at| &self.rows[at])
    }

    /// Notes which rows `allowed` rules out.
    pub fn restrict_to(&mut self, allowed: &Model) {
        self.avoided = BitSet::default();
        for (at, row) in self.rows.rows().enumerate() {
            if !allowed.is_legal(row) {
                self.avoided.insert(at);
            }
        }
    }

    /// The number of rows that can still be added.
    pub fn room(&self) -> usize {
        self.capacity.saturating_sub(self.rows.len())
    }

    pub fn is_full(&self) -> bool {
        self.rows.len() as f64 >= self.capacity as f64 * SHARE_FOR_ANY_ROWS
    }

    /// The most memory that it now takes.
    pub fn bytes(&self) -> u64 {
        (self.rows.len() * self.bytes_each) as u64
    }

    /// Whether `row` has been added or reserved.
    pub fn has(&self, row: &[Level]) -> bool {
        self.keys.contains(&self.key(row))
    }

    /// Notes that `row` is about to run, and says whether it is new.
    pub fn reserve(&mut self, row: &[Level]) -> bool {
        if self.is_full() { !self.has(row) } else { self.keys.insert(self.key(row)) }
    }

    /// Notes that a reserved row did not pass.
    pub fn release(&mut self, row: &[Level]) {
        self.keys.remove(&self.key(row));
    }

    pub fn add_passed(&mut self, row: &[Level]) {
        self.passed.insert(self.rows.len());
        self.add(row);
    }

    /// Adds a row that has not passed here.
    pub fn add(&mut self, row: &[Level]) {
        let at = self.rows.len();
        self.rows.push(row);
        for (factor, &level) in row.iter().enumerate() {
            self.holders[self.index.at(factor, level)].insert(at);
        }
        if !self.invalid.iter().any(|cell| cell.is_in(row)) {
            self.valid.insert(at);
        }
    }

    /// Keeps only the rows that passed here.
    pub fn forget_entrusted(&mut self) {
        let passed = self.passed_rows();
        self.rows = Array::new(passed.factors());
        self.holders.fill(BitSet::default());
        self.passed = BitSet::default();
        self.valid = BitSet::default();
        self.avoided = BitSet::default();
        self.keys.clear();
        for row in &passed {
            self.reserve(row);
            self.add_passed(row);
        }
    }

    /// Whether a row that may still run holds `cells`, and no invalid level but one among them.
    pub fn covers(&self, cells: &[Cell]) -> bool {
        in_all(&self.sets_for(cells), |set| set).any(|at| !self.avoided.includes(at))
    }

    /// The same for the rows that passed here.
    pub fn has_passed(&self, cells: &[Cell]) -> bool {
        let mut sets = self.sets_for(cells);
        sets.push(&self.passed);
        in_all(&sets, |set| set).any(|at| !self.avoided.includes(at))
    }

    fn sets_for(&self, cells: &[Cell]) -> Vec<&[u64]> {
        let mut sets = Vec::from_iter(cells.iter().map(|&it| &self.holders[self.index.of(it)][..]));
        if !cells.iter().any(|cell| self.invalid.contains(cell)) {
            sets.push(&self.valid);
        }
        sets
    }

    /// The row as a number, with a digit for each factor. That is exact for up to 80 factors of
    /// two or three levels. Beyond 128 bits it is a hash, in which odd bases lose no digit.
    fn key(&self, row: &[Level]) -> u128 {
        let mut key = 0u128;
        for (&level, &count) in row.iter().zip(&self.levels) {
            key = key.wrapping_mul(count as u128 | 1).wrapping_add(level.into());
        }
        key
    }
}

/// Hashes a key with two multiplications. The standard hasher is slower, to guard against an
/// attacker, of whom there is none.
#[derive(Default)]
struct KeyHasher(u64);

impl Hasher for KeyHasher {
    fn write(&mut self, bytes: &[u8]) {
        for &word in bytes.as_chunks().0 {
            let product = u128::from(self.0 ^ u64::from_ne_bytes(word)) * 0x9e37_79b9_7f4a_7c15;
            self.0 = product as u64 ^ (product >> 64) as u64;
        }
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
