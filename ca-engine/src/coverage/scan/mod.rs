//! The scan: finds the interactions that an array leaves uncovered.
//!
//! A column set is split into a *tail* of one to three columns and a *prefix* of the rest. The
//! tuples of all tails, laid end to end, make one long bit string, which is cut into
//! [tiles](tile::Tile) of 512 bits. Within a tile each row is a mask with one bit for each tail.
//! For one prefix, ORing each row's mask into a table indexed by the row's levels in the prefix
//! settles 512 interactions for each entry, at two vector ORs a row.
//!
//! Memory is one tile, and a few small tables for each thread, whatever the number of column sets.
//! The order of the results depends on neither the threads nor the vector instructions.

mod block;
mod sweep;
mod table;
#[cfg(test)]
mod tests;
mod tile;

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use self::block::{Band, Blocks, FIRST_SWEEP};
use self::sweep::Sweeper;
use self::tile::{Columns, TILE_BITS, Tiles};
use crate::constraints::Solver;
use crate::model::{Demand, Problem};
use crate::support::{Interactions, binomial, parallel, power};
use crate::{Array, Cell, Error, Options};

/// A tile with fewer row visits than this is not worth waking other threads for.
const PARALLEL_VISITS: f64 = 200_000.0;

/// What a scan found.
#[derive(Debug, Default)]
pub(crate) struct Uncovered {
    /// Interactions that no row holds, though a legal row could.
    pub missing: u64,
    /// Interactions that no legal row can hold.
    pub unreachable: u64,
    /// The first of the missing ones.
    pub listed: Interactions,
}

impl Uncovered {
    fn absorb(&mut self, other: &Self, listed: usize) {
        self.missing += other.missing;
        self.unreachable += other.unreachable;
        let room = listed - self.listed.len();
        for cells in other.listed.iter().take(room) {
            self.listed.push(cells);
        }
    }
}

/// Counts what the legal `rows` leave uncovered, and lists up to `listed` of it.
pub(crate) fn count(
    problem: &Problem,
    rows: &Array,
    listed: usize,
    options: &Options,
) -> Result<Uncovered, Error> {
    Scan::new(problem, listed, u64::MAX, options).run(rows)
}

/// Lists what the legal `rows` leave uncovered, or gives up once that is more than `most`.
pub(crate) fn leftover(
    problem: &Problem,
    rows: &Array,
    most: u64,
    options: &Options,
) -> Result<Option<Interactions>, Error> {
    let found = Scan::new(problem, usize::MAX, most, options).run(rows)?;
    Ok((found.missing <= most).then_some(found.listed))
}

/// What the threads of one scan share.
struct Scan<'a> {
    problem: &'a Problem,
    options: &'a Options,
    listed: usize,
    give_up_above: u64,
    /// The missing interactions that threads have reported so far. It only decides when to give
    /// up, and whether that happens does not depend on timing.
    missing: AtomicU64,
    solver: Option<Mutex<Solver<'a>>>,
}

impl<'a> Scan<'a> {
    fn new(problem: &'a Problem, listed: usize, give_up_above: u64, options: &'a Options) -> Self {
        let solver = problem.is_constrained().then(|| Mutex::new(problem.solver()));
        Self { problem, options, listed, give_up_above, missing: AtomicU64::new(0), solver }
    }

    fn run(&self, rows: &Array) -> Result<Uncovered, Error> {
        let mut found = Uncovered::default();
        for demand in &self.problem.demands {
            let tail = tail_length(demand, self.problem.levels(), rows.len());
            self.run_demand(demand, tail, rows, &mut found)?;
        }
        if self.options.is_stopped() {
            return Err(Error::Unsupported("the scan was stopped".to_owned()));
        }
        Ok(found)
    }

    fn run_demand(
        &self,
        demand: &Demand,
        tail: usize,
        rows: &Array,
        found: &mut Uncovered,
    ) -> Result<(), Error> {
        let columns = Columns::new(demand, self.problem.levels(), rows);
        let prefix = demand.strength - tail;
        let states: f64 = columns.levels[tail..demand.strength].iter().map(|&n| n as f64).product();
        self.options.reserve_numbered(states, 64.0, "the coverage check", "lower the strength")?;

        let total = demand.interactions(self.problem.levels());
        let done = AtomicU64::new(0);
        let mut tiles = Tiles::new(&columns, tail, prefix);
        while let Some(tile) = tiles.next()
            && !self.has_given_up()
        {
            let listed = self.listed - found.listed.len();
            let blocks = Blocks { columns: &columns, tile, length: prefix };
            let results = parallel::map(heads(blocks), |head| {
                let sorted = head.first().and_then(|band| blocks.sorted(band));
                let mut sweeper = Sweeper::new(self, blocks, sorted.as_ref(), listed);
                sweeper.run(&head);
                let before = done.fetch_add(sweeper.settled, Relaxed);
                self.options.report("Scanning", (before + sweeper.settled) as f64, total);
                sweeper.found
            });
            for result in results {
                found.absorb(&result, self.listed);
            }
        }
        Ok(())
    }

    fn has_given_up(&self) -> bool {
        self.missing.load(Relaxed) > self.give_up_above || self.options.is_stopped()
    }

    fn is_reachable(&self, cells: &[Cell]) -> bool {
        let Some(solver) = &self.solver else {
            return true;
        };
        cells.iter().all(|cell| self.problem.rules.component(cell.factor()).is_none())
            || solver.lock().expect("the solver does not panic").is_reachable(cells)
    }
}

/// Splits a tile's blocks into jobs by their first bands.
fn heads(blocks: Blocks<'_>) -> Vec<Vec<Band>> {
    let choices = blocks.columns.len() - blocks.tile.lowest_prefix_column();
    let visits = binomial(choices, blocks.length) * (blocks.columns.rows + 64) as f64;
    // A job that sorts its rows must be long enough to repay that.
    let is_split_twice = blocks.length >= 4 && blocks.rows_to_sort().is_none();
    let rounds = if visits < PARALLEL_VISITS { 0 } else { 1 + usize::from(is_split_twice) };
    let mut heads = vec![Vec::new()];
    for _ in 0..rounds {
        for head in std::mem::take(&mut heads) {
            if head.len() < blocks.length {
                blocks.each_extension(&head, |bands| heads.push([&head[..], bands].concat()));
            } else {
                heads.push(head);
            }
        }
    }
    heads
}

/// The tail length with the least estimated work. Longer tails fill tiles better, but need more
/// rows before a tile is full.
fn tail_length(demand: &Demand, levels: &[usize], rows: usize) -> usize {
    let work = |tail| work(demand, levels, rows, tail);
    (1..=demand.strength.min(3)).min_by(|&a, &b| work(a).total_cmp(&work(b))).unwrap_or(1)
}

/// The work of a scan of so many `rows`, counted in row visits.
#[cfg(feature = "explore")]
pub(crate) fn visits(problem: &Problem, rows: usize) -> f64 {
    let levels = problem.levels();
    problem.demands.iter().map(|it| work(it, levels, rows, tail_length(it, levels, rows))).sum()
}

fn work(demand: &Demand, levels: &[usize], rows: usize, tail: usize) -> f64 {
    let (k, t) = (demand.factors.len(), demand.strength);
    let v = demand.factors.iter().map(|&factor| levels[factor] as f64).sum::<f64>() / k as f64;
    let swept = (rows as f64).min(FIRST_SWEEP as f64 * power(v, t));
    let prefixes = binomial(k - tail, t - tail);
    let states = power(v, t - tail);
    let tiles_each = binomial(k, t) / prefixes * power(v, tail) / TILE_BITS as f64 + 0.6;
    let cache_misses = if states > 4096.0 { 3.0 } else { 1.0 };
    let tails = binomial(k - (t - tail), tail);
    let masks =
        (tails * 2.0 + tails * power(v, tail) / TILE_BITS as f64 * 4.0) * (rows + 20) as f64;
    prefixes * tiles_each * (swept * cache_misses + 6.0 * states + 40.0) + masks
}
