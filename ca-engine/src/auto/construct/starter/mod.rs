//! Starter rows, developed under a group that rotates the columns and permutes the levels.
//!
//! Asking for symmetry shrinks the search by the group's order, to a size where annealing finds
//! arrays that it never would cell by cell. Which group works cannot be predicted, so many are
//! tried. Each gets a short run, and the third of them that come closest get a longer one.

mod anneal;
mod symmetry;

use self::anneal::Annealer;
use self::symmetry::Symmetry;
use super::Shape;
use crate::support::{CollectVec, Rng, binomial, parallel, power};
use crate::{Array, Options};

/// Each group's search has a table with an entry for every interaction, which should stay in cache.
pub(crate) const MAX_INTERACTIONS: f64 = 200_000.0;

/// The most table entries for all groups together: 64 MB.
const MAX_ENTRIES: f64 = 1.6e7;

/// The steps that it takes to fill one table entry.
const STEPS_PER_ENTRY: f64 = 60.0;

/// The rounds that share the budget evenly. Fewer groups run in each.
const ROUNDS: u64 = 5;

/// The number of incomplete arrays that are returned too. An orbit that they miss may be a short
/// one, which a few more rows cover.
const NEAR_MISSES: usize = 4;

/// Looks for arrays with fewer than `ceiling` rows that cover everything, or nearly.
/// `fixed_arrays[f]` is a covering array for `f` levels, with at least k + 2 columns. It covers the
/// levels that a group fixes.
pub(crate) fn search(
    shape: Shape,
    mut ceiling: usize,
    fixed_arrays: &[Array],
    budget: u64,
    options: &Options,
    rng: &mut Rng,
) -> Vec<Array> {
    let entries = binomial(shape.k + 1, shape.t) * power(shape.v as f64, shape.t);
    let affordable =
        (budget as f64 / 4.0 / STEPS_PER_ENTRY).min(MAX_ENTRIES).min(options.memory as f64 / 16.0)
            / entries;
    let mut symmetries = Symmetry::all(shape, fixed_arrays);
    symmetries.retain(|symmetry| symmetry.starters_below(ceiling).is_some());
    symmetries.sort_by(|a, b| b.prospect(ceiling).total_cmp(&a.prospect(ceiling)));
    symmetries.truncate(affordable as usize);
    let seeded = symmetries.into_iter().map(|symmetry| (symmetry, rng.fork())).collect_vec();
    let mut annealers = parallel::map(seeded, |(symmetry, rng)| Annealer::new(symmetry, rng));

    let mut best = None;
    let (mut round, mut spent) = (0, 0);
    while spent < budget {
        options.report("Searching", spent as f64, budget as f64);
        annealers.retain_mut(|annealer| annealer.aim_below(ceiling));
        annealers.sort_by(|a, b| a.distance().total_cmp(&b.distance()));
        let running = (annealers.len() / 3usize.pow(round)).max(2).min(annealers.len());
        if running == 0 {
            break;
        }
        let share = budget / ROUNDS / running as u64;
        let results = parallel::map(annealers[..running].iter_mut().collect_vec(), |annealer| {
            annealer.advance(share)
        });
        spent += budget / ROUNDS;
        round += 1;
        if let Some(found) = results.into_iter().flatten().min_by_key(Array::len) {
            // Every search now aims at fewer rows, so all groups run again.
            (ceiling, round) = (found.len(), 0);
            spent -= budget / ROUNDS / 2;
            best = Some(found);
        }
    }
    annealers.retain_mut(|annealer| annealer.aim_below(ceiling));
    annealers.sort_by(|a, b| a.distance().total_cmp(&b.distance()));
    best.into_iter()
        .chain(annealers.iter().take(NEAR_MISSES).map(Annealer::near_miss))
        .collect_vec()
}
