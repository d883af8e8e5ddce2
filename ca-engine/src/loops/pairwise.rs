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

/// Sorted rows that hold every allowed pair, unless this method does not suit the loop.
pub(super) fn rows(levels: &[usize], conditions: &[Arc<Tree>], seed: u64) -> Option<Vec<Row>> {
    let is_read = Tree::read_factors(conditions, levels.len());
    let mut order = Vec::from_iter(0..levels.len());
    order.sort_by_key(|&factor| (Reverse(levels[factor]), is_read[factor]));
    let [first, second, ..] = order[..] else { return None };
    let read = Vec::from_iter(order.iter().copied().filter(|&factor| is_read[factor]));
    let combinations = read.iter().try_fold(1usize, |all, &it| all.checked_mul(levels[it]))?;
    let pairs = levels.iter().sum::<usize>().checked_pow(2)? / 2;
    let is_large = levels[first] * levels[second] >= LEAST_PAIRS;
    if read.is_empty() || !is_large || combinations.max(pairs) > MOST_LISTED {
        return None;
    }

    let allowed = allowed_rows(levels, &read, conditions);
    let mut missing = MissingPairs::new(levels, &is_read, &allowed);
    let mut partials = Vec::new();

    let all = PartialRow { row: vec![0; levels.len()], options: &allowed[..] };
    for one in all.choices(first, levels, &is_read) {
        let half = all.with(first, one, &is_read);
        for other in half.choices(second, levels, &is_read) {
            partials.push(half.with(second, other, &is_read));
        }
    }
    // The search has constructions, which gain much only if four or more factors are large.
    let has_few_large = order.get(3).is_none_or(|&fourth| 2 * levels[fourth] <= levels[second]);
    let most_rows =
        partials.len() + partials.len() / if has_few_large { 2 } else { ROWS_PER_EXTRA_ROW };

    let mut rng = Rng::new(seed);
    for at in 2..order.len() {
        let (earlier, factor) = (&order[..at], order[at]);
        partials.iter().for_each(|partial| missing.expect(&partial.row, earlier, factor));
        // The rows with the fewest options choose first. Rows with the same ones are neighbours.
        partials.sort_by_key(|partial| (partial.options.len(), partial.options.as_ptr()));
        for alike in partials.chunk_by_mut(|a, b| std::ptr::eq(a.options, b.options)) {
            let choices = alike[0].choices(factor, levels, &is_read);
            let turn = rng.below(alike.len());
            alike.rotate_left(turn);
            for partial in alike {
                let level = missing.take_best(&partial.row, earlier, factor, &choices, &mut rng);
                *partial = partial.with(factor, level, &is_read);
            }
        }
    }

    let mut rows = Vec::from_iter(partials.into_iter().map(|partial| partial.row));
    for at in 2..order.len() {
        for &other in &order[..at] {
            let factor = order[at];
            let key = |it: usize, level: Level| if is_read[it] { level } else { 0 };
            let pairs = missing.pairs(other, factor);
            let examples = allowed.iter().filter(|_| !pairs.is_empty());
            let examples = BTreeMap::from_iter(examples.map(|it| ([it[other], it[factor]], it)));
            for [one, level] in pairs {
                let mut row = examples[&[key(other, one), key(factor, level)]].clone();
                (row[other], row[factor]) = (one, level);
                rows.push(row);
            }
            if rows.len() > most_rows {
                return None;
            }
        }
    }
    rows.sort_unstable();
    rows.dedup();
    Some(rows)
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
