//! Rows for a loop of strength 2 that has conditions and factors with many values.
//!
//! The general search asks a SAT solver about each of thousands of rows, which takes seconds in an
//! unoptimised build. Here the allowed combinations are simply listed. There is a row for each
//! allowed pair of the two largest factors, as there must be, and each further factor gets the
//! levels that make the most new pairs. If many pairs are then left over, the search does better.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::missing_pairs::MissingPairs;
use super::tree::Tree;
use crate::Level;
use crate::support::{Rng, each_tuple};

/// With fewer pairs of the two largest factors than this, the general search is quick.
const LEAST_PAIRS: usize = 1_000;

/// The most combinations that are listed, and about the most pairs of all factors.
const MOST_LISTED: usize = 1 << 20;

/// The pairs that are left over may add one row for so many, if many factors are large.
const ROWS_PER_EXTRA_ROW: usize = 20;

type Row = Vec<Level>;

/// The factors of a loop that suits this method.
struct Factors<'l> {
    levels: &'l [usize],
    /// Whether a condition reads each.
    is_read: Vec<bool>,
    /// Their positions, those with the most levels first. There are at least two.
    order: Vec<usize>,
}

/// Sorted rows that hold every allowed pair, unless this method does not suit the loop.
pub(super) fn rows(levels: &[usize], conditions: &[Arc<Tree>], seed: u64) -> Option<Vec<Row>> {
    let factors = Factors::new(levels, conditions)?;
    let allowed = allowed_rows(levels, &factors.read(), conditions);
    let mut missing = MissingPairs::new(levels, &factors.is_read, &allowed);
    let mut partials = factors.leading_pairs(&allowed);
    let most_rows = partials.len() + factors.most_extra_rows(partials.len());
    factors.fill(&mut partials, &mut missing, &mut Rng::new(seed));

    let mut rows = Vec::from_iter(partials.into_iter().map(|partial| partial.row));
    for at in 2..levels.len() {
        for &earlier in &factors.order[..at] {
            rows.append(&mut factors.extra_rows([earlier, factors.order[at]], &missing, &allowed));
            if rows.len() > most_rows {
                return None;
            }
        }
    }
    rows.sort_unstable();
    rows.dedup();
    Some(rows)
}

impl<'l> Factors<'l> {
    fn new(levels: &'l [usize], conditions: &[Arc<Tree>]) -> Option<Self> {
        let is_read = Tree::read_factors(conditions, levels.len());
        let mut order = Vec::from_iter(0..levels.len());
        order.sort_by_key(|&factor| (Reverse(levels[factor]), is_read[factor]));
        let [first, second, ..] = order[..] else { return None };
        let factors = Self { levels, is_read, order };

        let read = factors.read();
        let combinations = read.iter().try_fold(1usize, |all, &it| all.checked_mul(levels[it]))?;
        let pairs = levels.iter().sum::<usize>().checked_pow(2)? / 2;
        let is_large = levels[first] * levels[second] >= LEAST_PAIRS;
        let can_be_listed = combinations.max(pairs) <= MOST_LISTED;
        (!read.is_empty() && is_large && can_be_listed).then_some(factors)
    }

    /// Those that a condition reads, in order.
    fn read(&self) -> Vec<usize> {
        Vec::from_iter(self.order.iter().copied().filter(|&factor| self.is_read[factor]))
    }

    /// A row for each allowed pair of the two largest factors.
    fn leading_pairs<'a>(&self, allowed: &'a [Row]) -> Vec<PartialRow<'a>> {
        let (first, second) = (self.order[0], self.order[1]);
        let empty = PartialRow { row: vec![0; self.levels.len()], options: allowed };
        let mut partials = Vec::new();
        for one in empty.choices(first, self.levels, &self.is_read) {
            let half = empty.with(first, one, &self.is_read);
            for other in half.choices(second, self.levels, &self.is_read) {
                partials.push(half.with(second, other, &self.is_read));
            }
        }
        partials
    }

    /// How many rows may be added to so many `rows` before the general search is the better choice.
    /// That has constructions, which gain much only if four or more factors are large.
    fn most_extra_rows(&self, rows: usize) -> usize {
        let half_of_second = self.levels[self.order[1]] / 2;
        let has_few_large = self.order.get(3).is_none_or(|&it| self.levels[it] <= half_of_second);
        if has_few_large { rows / 2 } else { rows / ROWS_PER_EXTRA_ROW }
    }

    /// Gives the rows a level for each further factor.
    fn fill(&self, partials: &mut [PartialRow<'_>], missing: &mut MissingPairs, rng: &mut Rng) {
        for at in 2..self.order.len() {
            let (earlier, factor) = (&self.order[..at], self.order[at]);
            for partial in &*partials {
                missing.expect(&partial.row, earlier, factor);
            }
            // The rows with the fewest options choose first. Rows with the same ones are neighbours.
            partials.sort_by_key(|partial| (partial.options.len(), partial.options.as_ptr()));
            for alike in partials.chunk_by_mut(|a, b| std::ptr::eq(a.options, b.options)) {
                let choices = alike[0].choices(factor, self.levels, &self.is_read);
                let turn = rng.below(alike.len());
                alike.rotate_left(turn);
                for partial in alike {
                    let level = missing.take_best(&partial.row, earlier, factor, &choices, rng);
                    *partial = partial.with(factor, level, &self.is_read);
                }
            }
        }
    }

    /// A row for each pair of these two factors that is still missing.
    fn extra_rows(&self, [a, b]: [usize; 2], missing: &MissingPairs, allowed: &[Row]) -> Vec<Row> {
        let pairs = missing.pairs(a, b);
        if pairs.is_empty() {
            return Vec::new();
        }
        let examples = BTreeMap::from_iter(allowed.iter().map(|row| ([row[a], row[b]], row)));
        let as_listed = |factor: usize, level: Level| if self.is_read[factor] { level } else { 0 };
        let mut rows = Vec::new();
        for [of_a, of_b] in pairs {
            let mut row = examples[&[as_listed(a, of_a), as_listed(b, of_b)]].clone();
            (row[a], row[b]) = (of_a, of_b);
            rows.push(row);
        }
        rows
    }
}

/// The allowed rows that have level 0 for all but the `read` factors, sorted by those in turn.
fn allowed_rows(levels: &[usize], read: &[usize], conditions: &[Arc<Tree>]) -> Vec<Row> {
    let (mut rows, mut row) = (Vec::new(), vec![0; levels.len()]);
    each_tuple(&Vec::from_iter(read.iter().map(|&factor| levels[factor])), |tuple| {
        for at in 0..read.len() {
            row[read[at]] = tuple[at];
        }
        if conditions.iter().all(|tree| tree.allows(&row)) {
            rows.push(row.clone());
        }
    });
    rows
}

/// A row whose factors get their levels one by one, from the largest.
struct PartialRow<'a> {
    row: Row,
    /// The allowed rows that agree with it so far.
    options: &'a [Row],
}

impl PartialRow<'_> {
    /// The levels that the next factor can have.
    fn choices(&self, factor: usize, levels: &[usize], is_read: &[bool]) -> Vec<Level> {
        if !is_read[factor] {
            return (0..levels[factor] as Level).collect();
        }
        self.options.chunk_by(|a, b| a[factor] == b[factor]).map(|rows| rows[0][factor]).collect()
    }

    fn with(&self, factor: usize, level: Level, is_read: &[bool]) -> Self {
        let (mut row, mut options) = (self.row.clone(), self.options);
        row[factor] = level;
        if is_read[factor] {
            options = &options[options.partition_point(|it| it[factor] < level)..];
            options = &options[..options.partition_point(|it| it[factor] == level)];
        }
        Self { row, options }
    }
}
