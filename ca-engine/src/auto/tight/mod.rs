//! `Method::Auto` for tightly constrained models, such as product lines.
//!
//! In such a model a random row is almost never legal, so constructions are of no use, and changing
//! one cell forces others to change. So everything here works on clauses, by unit propagation:
//!
//! 1. [`first`] builds a covering array row by row, and so learns what is reachable.
//! 2. [`reducer`] removes rows, and [`repair`]s others to take over what they held.
//! 3. In turns with that, [`clique`] raises the lower bound. When the two meet, the search stops.
//!
//! The effort decides only where one fixed sequence of steps ends, so more never gives more rows.

mod clique;
mod encoding;
mod first;
mod grid;
mod reducer;
mod repair;
mod sample;
mod scored;
mod walk;

use self::clique::Cliques;
use self::encoding::Encoding;
use self::reducer::TightReducer;
use self::repair::Repairer;
use self::scored::ScoredGrid;
use crate::auto::curve::{self, Curve};
use crate::constraints::{Cdcl, Cnf};
use crate::model::Problem;
use crate::support::Rng;
use crate::{Array, Effort, Error, Options};

pub(crate) const ORIGIN: &str = "unit propagation, then row reduction";

/// Reduction takes this many steps for each of the clique search's.
const STEPS_PER_CLIQUE_STEP: u64 = 3;

/// In each turn, reduction runs for the steps that it has spent so far, divided by this.
const TURNS_PER_DOUBLING: u64 = 32;

/// A covering array that starts with the required rows.
pub(crate) struct TightArray {
    pub rows: Array,
    /// No covering array has fewer rows.
    pub lower_bound: u64,
}

/// Two limits: the steps for reduction in all, and the steps after which it ends if they save no
/// row. A step is about a nanosecond. Each effort's limits are at least those of the one before,
/// for any size.
fn budget(effort: Effort) -> [Curve; 2] {
    const QUICK: Curve = &[(400.0, 8e6), (150.0, 4e8), (20.0, 2e9)];
    const NORMAL: [Curve; 2] = [
        &[(5e5, 4e9), (2e4, 1.5e10), (1e3, 6e10)],
        &[(1e5, 5e8), (1e4, 3e9), (2e3, 5e9), (200.0, 1.5e10)],
    ];
    const HIGH: [Curve; 2] = [
        &[(1e7, 2e10), (2e5, 6e10), (3e3, 2e11)],
        &[(1e6, 3e9), (1e5, 1e10), (2e4, 2e10), (500.0, 4e10)],
    ];
    match effort {
        Effort::Quick => [QUICK, QUICK],
        Effort::Normal => NORMAL,
        Effort::High => HIGH,
    }
}

/// Whether this search should have the problem, and not the planner.
pub(crate) fn suits(problem: &Problem, options: &Options) -> bool {
    /// Past this, an interaction is most of a row, and there are too many prefixes to walk.
    const MAX_STRENGTH: usize = 6;
    let t = problem.max_strength();
    (problem.rules.hidden > 0 || is_tight(problem))
        && t <= MAX_STRENGTH
        && t < problem.factors()
        && options.fits(2.0 * Encoding::table_bytes(problem.levels()))
}

fn is_tight(problem: &Problem) -> bool {
    /// Below this chance that a random row is legal, a model is tight.
    const TIGHT: f64 = 1e-6;
    /// The same for two-level factors, where this search is at its best.
    const TIGHT_IF_BINARY: f64 = 0.25;

    /// Above strength 2, the search suits factors that have at most this many levels on average.
    const FEW_LEVELS: usize = 3;
    /// With more interactions, there is time only for the first array, and the planner finds one
    /// sooner.
    const MAX_BINARY_INTERACTIONS: f64 = 1e9;

    let rules = &problem.rules;
    let chance: f64 = rules.list.iter().map(|rule| rule.formula.chance()).product();
    if problem.max_levels() == 2 && problem.interactions() <= MAX_BINARY_INTERACTIONS {
        return chance < TIGHT_IF_BINARY;
    }
    // With many levels at a higher strength, the rows are many and the planner's growth wins.
    let mean_levels = rules.index.len().div_ceil(problem.factors());
    let has_few_tuples = problem.max_strength() <= 2 || mean_levels <= FEW_LEVELS;
    // Constructions still help if the constraints involve only a small part of the model.
    let linked = (0..problem.factors()).filter(|&factor| rules.component(factor).is_some());
    let linked_cells: usize = linked.map(|factor| rules.levels[factor]).sum();
    let is_mostly_linked = linked_cells >= rules.index.len() - linked_cells;
    chance < TIGHT && has_few_tuples && is_mostly_linked
}

/// The smallest array found, which is only looked for above `lower_bound` rows.
pub(crate) fn run(
    problem: &Problem,
    lower_bound: u64,
    options: &Options,
    rng: &mut Rng,
) -> Result<TightArray, Error> {
    let cnf = Cnf::new(&problem.rules, &problem.rules.whole());
    let mut cdcl = Cdcl::new(&cnf);
    let mut encoding = Encoding::new(problem, &cnf, &mut cdcl);
    let first = first::cover(&mut encoding, &mut cdcl, options, rng)?;
    let mut lower_bound = lower_bound as usize;
    if first.len() <= lower_bound
        || !options.fits(encoding.bytes(first.len()) + ScoredGrid::bytes(&first))
    {
        return Ok(TightArray {
            rows: encoding.decode(&first.rows),
            lower_bound: lower_bound as u64,
        });
    }

    encoding.learn_pairs(&first);
    cdcl.state.steps = 0;
    let mut cliques = Cliques::new(&encoding, cdcl.state.clone(), rng.fork());
    let mut reducer = TightReducer::new(&encoding, first, cdcl, Repairer::new(cnf), rng.fork());
    let [most, patience] =
        budget(options.effort).map(|curve| curve::steps(curve, problem.interactions()) as u64);
    while reducer.can_improve(lower_bound)
        && reducer.steps() < most.min(reducer.improved_at + patience)
    {
        options.report("Reducing", reducer.steps() as f64, most as f64);
        if cliques.steps() * STEPS_PER_CLIQUE_STEP <= reducer.steps() {
            lower_bound = lower_bound.max(cliques.advance(&reducer.best, &reducer.scored.scores));
        } else {
            reducer.advance(1 + reducer.steps() / TURNS_PER_DOUBLING, lower_bound);
        }
    }
    Ok(TightArray { rows: encoding.decode(&reducer.best.rows), lower_bound: lower_bound as u64 })
}
