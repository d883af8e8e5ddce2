//! Chooses the number of linear blocks for a covering perfect hash family, and completes the array.
//!
//! Each block divides the number of uncovered column sets by about q. The fewest rows usually come
//! from a family that leaves a few sets uncovered, which the density algorithm then covers.

use super::Planner;
use crate::auto::construct::Shape;
use crate::auto::construct::cphf::{self, Family, FamilySearch, PointKind};
use crate::paper::first_stage::linear::rank_chances;
use crate::support::{
    CollectVec, Field, Interactions, binomial, cells_at, each_tuple, parallel, power,
};
use crate::{Array, Effort, Error};

/// More blocks than this never beat random rows by enough to matter.
const MAX_BLOCKS: usize = 64;

/// Rough sizes for one shape and field.
struct SizeEstimate {
    shape: Shape,
    q: usize,
    /// The chance that a column set is dependent in a random block.
    dependent: f64,
}

impl SizeEstimate {
    fn block_rows(&self, blocks: usize) -> f64 {
        blocks as f64 * (power(self.q as f64, self.shape.t) - self.q as f64) + self.q as f64
    }

    /// The column sets that random blocks miss.
    fn random_sets(&self, blocks: usize) -> f64 {
        binomial(self.shape.k, self.shape.t) * power(self.dependent, blocks)
    }

    /// The column sets that the blocks miss after a search: half of those that random blocks miss,
    /// less a few for each column that the search can cover for certain.
    fn searched_sets(&self, blocks: usize) -> f64 {
        let random = self.random_sets(blocks);
        (random / 2.0 - (random * (blocks * self.shape.k) as f64).sqrt() * 0.6).max(0.0)
    }

    /// The interactions missing from each of those sets.
    fn missing_each(&self, blocks: usize) -> f64 {
        let Shape { t, v, .. } = self.shape;
        // If the field has more elements than the factors have levels, the spare cells are random,
        // and cover some by chance.
        let by_chance = if v < self.q { 0.7 } else { 1.0 };
        power(v as f64, t) * power((1.0 - 1.0 / self.q as f64) * by_chance, blocks)
    }

    fn total_rows(&self, blocks: usize, sets: f64) -> f64 {
        let tuples = power(self.shape.v as f64, self.shape.t);
        let missing = self.missing_each(blocks);
        // Where few interactions are left, each row of the density algorithm covers about 0.4·k.
        let packed = tuples * libm::log1p(sets * missing / tuples / (0.4 * self.shape.k as f64));
        self.block_rows(blocks) + packed + missing * sets.min(1.0) * 0.7
    }
}

impl Planner<'_> {
    pub(super) fn try_families(&mut self, shape: Shape) -> Result<(), Error> {
        let Shape { t, k, v } = shape;
        let field = Field::at_least(v);
        let q = field.order();
        let fits_the_search =
            (3..=cphf::MAX_STRENGTH).contains(&t) && (3..=cphf::MAX_ORDER).contains(&q);
        if !fits_the_search || !self.is_nearly_uniform(v) {
            return Ok(());
        }
        self.try_perfect_families(shape, &field)?;
        let estimate = SizeEstimate { shape, q, dependent: 1.0 - rank_chances(q, t, k, t)[t] };
        // A short search misses nearly as many column sets as random blocks do.
        let thorough = |blocks: usize| {
            self.budget.family as f64
                > 4.0
                    * (blocks as f64 * FamilySearch::retest_steps(shape) as f64
                        + estimate.random_sets(blocks - 1) * power(t as f64, 4))
        };
        let sets = |blocks| {
            if thorough(blocks) {
                estimate.searched_sets(blocks)
            } else {
                estimate.random_sets(blocks)
            }
        };
        let mut choices = (1..=MAX_BLOCKS)
            .filter(|&blocks| {
                sets(blocks) * estimate.missing_each(blocks) <= self.budget.leftover as f64
            })
            .filter(|&blocks| {
                self.options.fits(
                    binomial(k, t) * (blocks + 1) as f64
                        + estimate.random_sets(blocks - 1) * 64.0 * t as f64,
                )
            })
            .map(|blocks| (estimate.total_rows(blocks, sets(blocks)), blocks))
            .collect_vec();
        choices.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        choices.truncate(if self.options.effort == Effort::Quick { 2 } else { 3 });

        for (rows, blocks) in choices {
            // The estimate is rough where only a few sets are left, and good where many are.
            let hoped = estimate
                .total_rows(blocks, (estimate.searched_sets(blocks) - k as f64 / 2.0).max(0.0));
            let to_beat = self.best.as_ref().map_or(usize::MAX, |best| best.rows.len());
            if !self.wants(hoped.min(rows)) || estimate.block_rows(blocks) >= to_beat as f64 {
                continue;
            }
            let (budget, options) = (self.budget.family, self.options);
            // Affine blocks share q rows but are harder to find, so they are tried only if they are
            // likely to cover every column set.
            let second = if estimate.searched_sets(blocks) < 1.0 {
                PointKind::Affine
            } else {
                PointKind::Projective
            };
            let mut searches =
                vec![(second, self.rng.fork()), (PointKind::Projective, self.rng.fork())];
            if options.effort == Effort::Quick && second == PointKind::Projective {
                searches.pop();
            }
            let search = |(point_kind, rng)| {
                FamilySearch::new(shape, &field, blocks, point_kind, budget, rng)
                    .run(budget, options)
            };
            let families = parallel::map(searches, search);
            // Row reduction gains little on linear blocks, so this search's steps come out of its
            // budget.
            self.budget.reduction -= budget.min(self.budget.reduction / 3);
            if let Some(family) = families.iter().min_by_key(|family| family.uncovered.len()) {
                self.offer_family(family, &field, shape)?;
            }
        }
        Ok(())
    }

    pub(super) fn offer_family(
        &mut self,
        family: &Family,
        field: &Field,
        shape: Shape,
    ) -> Result<(), Error> {
        const NAME: &str = "a covering perfect hash family";
        let start = family.develop(field, shape.t);
        let problem = self.problem;
        let is_exact = !problem.is_constrained()
            && problem.demands.len() == 1
            && problem.demands[0].factors.len() == problem.factors()
            && problem.max_levels() <= field.order();
        if !is_exact {
            return self.offer_array(&start, NAME);
        }
        // Only the sets that the family misses can lack anything, so no scan is needed.
        let rows = self.fit(&start);
        let mut leftover = Interactions::default();
        for set in &family.uncovered {
            let factors = set.iter().map(|&column| self.factors[usize::from(column)]).collect_vec();
            list_missing(&rows, &factors, problem.levels(), &mut leftover);
            if leftover.len() as u64 > 2 * self.budget.leftover {
                return Ok(());
            }
        }
        self.offer_completed(rows, leftover, NAME);
        Ok(())
    }
}

fn list_missing(rows: &Array, factors: &[usize], levels: &[usize], missing: &mut Interactions) {
    let radices = factors.iter().map(|&factor| levels[factor]).collect_vec();
    let mut seen = vec![false; radices.iter().product()];
    for row in rows.rows() {
        seen[factors
            .iter()
            .fold(0, |code, &factor| code * levels[factor] + usize::from(row[factor]))] = true;
    }
    let mut seen = seen.into_iter();
    each_tuple(&radices, |tuple| {
        if seen.next() == Some(false) {
            missing.push(&cells_at(factors, tuple));
        }
    });
}
