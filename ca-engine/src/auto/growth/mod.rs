//! Column-by-column growth, after IPOG (Lei and others) and FIPOG (Kleine and Simos).
//!
//! Factors are added one at a time, in the order of the [`queue`], and after each the rows cover
//! the factors so far. Adding one has three steps:
//!
//! 1. Find the [`buckets`]: for each tuple of t - 1 earlier columns, the rows that hold it. The new
//!    column must show each of its levels within each bucket.
//! 2. Choose the [`column`]'s levels: greedily row by row, and then by local search.
//! 3. Put what is still missing into free cells of the [`rows`], or into new rows.
//!
//! A bucket with many rows gets every level by chance, and is left out. So the cost depends on the
//! few column sets that decide the size. The result may lack a few interactions, so the caller
//! scans it.

mod buckets;
mod column;
mod queue;
mod rows;

use self::buckets::{BucketCache, STEPS_PER_MEMBER};
use self::column::NewColumn;
use self::queue::{Pending, Queue};
use self::rows::GrowingRows;
use crate::model::Problem;
use crate::support::{CollectVec, FREE, Rng, binomial};
use crate::{Array, Level, Options};

/// What one growth may spend.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// It gives up after this many steps, apart from those of the local search.
    pub steps: u64,
    /// The steps of local search, for all columns together.
    pub search: u64,
    /// It gives up when it has this many rows.
    pub ceiling: usize,
    /// An interaction that is left to chance is missed with a chance below e to the minus this.
    pub certainty: f64,
}

/// About the steps that it takes to grow this many rows.
pub(crate) fn steps(problem: &Problem, rows: f64, certainty: f64) -> f64 {
    let classes = problem.classes();
    let at_risk = classes.iter().filter(|class| class.tuples as f64 * certainty > rows);
    let counted = binomial(problem.factors(), problem.demands[0].strength - 1);
    let listed = at_risk.map(|class| class.sets).sum::<f64>() * STEPS_PER_MEMBER as f64;
    rows * (2.0 * counted + listed) + 2.0 * problem.column_sets()
}

/// Legal rows that start with the required ones, and cover the main demand or very nearly.
///
/// `start` proposes levels for the demand's leading factors, and has at least as many columns as
/// the strength. A symbol that its factor lacks proposes nothing.
pub(crate) fn grow(
    problem: &Problem,
    start: &Array,
    limits: Limits,
    options: &Options,
    rng: &mut Rng,
) -> Option<Array> {
    let (factors, strength) = (problem.demands[0].factors.len(), problem.demands[0].strength);
    let mut rows = GrowingRows::new(problem, start.len(), rng);
    let (mut queue, mut cache) = (Queue::new(&rows), BucketCache::default());
    let (mut steps, mut search) = (limits.steps, limits.search);
    while let Some(Pending { factor, position, chance }) = queue.pop(&mut rows, rng) {
        options.report(
            "Growing",
            binomial(rows.added.len(), strength),
            binomial(factors, strength),
        );
        let largest = ((limits.certainty / -libm::log1p(-chance)) as u16).min(u16::MAX - 1);
        let buckets =
            cache.buckets(&rows, largest, problem.levels()[factor], &mut steps, options)?;
        let proposed = proposals(start, position, problem.required.len());
        let mut column = NewColumn::new(buckets, &mut rows, factor, &proposed, rng);
        // The early columns decide most of the size, so each column may use a quarter of the steps
        // that are left.
        search -= column.search(search / 4, rng);
        let missing = column.commit();
        if !missing.is_empty() {
            rows.cover(&missing, &mut steps)?;
            cache.expire();
        }
        if rows.len() >= limits.ceiling || !options.fits(problem.bytes_for_rows(rows.len() as f64))
        {
            return None;
        }
    }
    Some(rows.fill(rng))
}

/// One column of `start`, if it has that many, after a free cell for each required row.
fn proposals(start: &Array, position: usize, required: usize) -> Vec<Level> {
    let symbols = start.rows().filter_map(|row| row.get(position).copied());
    std::iter::repeat_n(FREE, required).chain(symbols).collect_vec()
}

/// Takes `cost` from the steps that are left, unless there are too few.
fn spend(steps: &mut u64, cost: usize) -> Option<()> {
    *steps = steps.checked_sub(cost as u64)?;
    Some(())
}
