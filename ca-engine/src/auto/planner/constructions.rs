//! Turns constructions for a uniform model into covering arrays for the real one.

use std::ops::Range;

use super::{Candidate, Planner};
use crate::auto::construct::{self, Aligned, Shape, starter};
use crate::constraints::Draft;
use crate::coverage::scan;
use crate::model::Problem;
use crate::support::{FREE, Interactions, next_prime_power, power};
use crate::{Array, Error, bounds};

/// Each count of fixed levels costs a search of its own, so their number is bounded.
const MAX_FIXED_LEVELS: usize = 4;

impl Planner<'_> {
    /// Whether a construction of this size could be an improvement, and fits.
    pub(super) fn wants(&self, rows: f64) -> bool {
        !self.is_optimal()
            && rows < self.ceiling as f64
            && self.options.fits(2.0 * self.problem.bytes_for_rows(rows))
    }

    /// Tries the direct constructions whose number of rows is in `sizes`.
    pub(super) fn try_constructions(
        &mut self,
        shape: Shape,
        sizes: Range<usize>,
    ) -> Result<(), Error> {
        for construction in construct::constructions(shape) {
            let suits = construction.is_proven || self.is_nearly_uniform(shape.v);
            if suits
                && sizes.contains(&(construction.rows as usize))
                && self.wants(construction.rows)
            {
                let rows = self.fit(&(construction.build)());
                // An unproven construction that misses many interactions is no better than random
                // rows.
                let most = if construction.is_proven { u64::MAX } else { shape.k as u64 };
                self.offer_scanned(rows, most, construction.name)?;
            }
        }
        Ok(())
    }

    /// The product of two arrays that are searched for. One is about as wide as an orthogonal
    /// array.
    pub(super) fn try_product(&mut self, Shape { t, k, v }: Shape) -> Result<(), Error> {
        let q = next_prime_power(v);
        // Over a field, a product of two orthogonal arrays is better as far as it goes.
        let (narrowest, width) = if q == v { (q * (q + 2), q + 1) } else { (3 * q, q + 2) };
        let suits = t == 2 && v > 2 && k > narrowest && self.budget.starters > 0;
        if !(suits && self.problem.common_levels() == Some(v) && self.wants((2 * v * v - v) as f64))
        {
            return Ok(());
        }
        let mut aligned = |k| {
            let array = self.solve_uniform(Shape { t, k, v })?;
            Ok::<_, Error>(Aligned::new(&array, v, &mut self.rng))
        };
        let right = aligned(width)?;
        // A left array of this width is enough if about three quarters of its columns are aligned.
        let hoped = (4 * k).div_ceil(3 * width + right.aligned);
        let mut product = aligned(hoped)?.times(&right);
        if product.factors() < k && right.aligned > width / 2 {
            product = aligned(k.div_ceil(right.aligned))?.times(&right);
        }
        self.offer_array(&product, "a product")
    }

    pub(super) fn try_doubling(&mut self, Shape { t, k, v }: Shape) -> Result<(), Error> {
        let half = k.div_ceil(2);
        let fewest = power(v as f64, 3) * if half > v + 2 { 2.5 } else { 2.0 } - (v * v) as f64;
        if t == 3 && half > 3 && self.is_nearly_uniform(v) && self.wants(fewest) {
            let triples = self.solve_uniform(Shape { t, k: half, v })?;
            let pairs = self.solve_uniform(Shape { t: 2, k: half, v })?;
            if self.wants((triples.len() + (v - 1) * pairs.len()) as f64) {
                self.offer_array(&construct::double(&triples, &pairs, v), "doubling")?;
            }
        }
        Ok(())
    }

    pub(super) fn try_starters(&mut self, shape: Shape) -> Result<(), Error> {
        let Shape { t, k, v } = shape;
        let affordable = t > 1
            && self.budget.starters > 0
            && Problem::uniform(t, k, v).interactions() <= starter::MAX_INTERACTIONS;
        if !(affordable && self.is_nearly_uniform(v) && self.wants(power(v as f64, t))) {
            return Ok(());
        }
        // A group may fix up to a third of the levels, and those need an array of their own.
        let mut fixed_arrays = vec![Array::new(k + 2), Array::constant(k + 2, 0..1)];
        for fixed in 2..=((v + 1) / 3).min(MAX_FIXED_LEVELS) {
            fixed_arrays.push(self.solve_uniform(Shape { t, k: k + 2, v: fixed })?);
        }
        let found = starter::search(
            shape,
            self.ceiling,
            &fixed_arrays,
            self.budget.starters,
            self.options,
            &mut self.rng,
        );
        // Row reduction often removes the rows that were added to complete an array, so arrays up
        // to a quarter larger than the best are kept for it.
        let (best, ceiling) = (self.best.take(), self.ceiling);
        self.ceiling += ceiling / 4;
        let mut starts = Vec::new();
        for start in found {
            self.offer_array(&start, "cyclic starters")?;
            starts.extend(self.best.take());
            self.ceiling = ceiling + ceiling / 4;
        }
        (self.best, self.ceiling) = (best, ceiling);
        self.reduce_within(starts, 8);
        Ok(())
    }

    /// A smaller array that a construction is made from, found with a part of the budget.
    fn solve_uniform(&mut self, Shape { t, k, v }: Shape) -> Result<Array, Error> {
        const SHARE: u64 = 6;
        let (problem, options) = (Problem::uniform(t, k, v), self.options.silent());
        let mut planner =
            Planner::new(&problem, bounds::lower(&problem), &options, self.rng.fork());
        planner.budget = planner.budget.within(self.budget, SHARE);
        Ok(planner.run(None)?.rows)
    }

    /// The required rows, then those of `start`, fitted to the problem. Its columns go to the
    /// factors with the most levels, symbols that a factor lacks become random levels, and illegal
    /// rows become legal ones nearby.
    pub(super) fn fit(&mut self, start: &Array) -> Array {
        let (problem, rng) = (self.problem, &mut self.rng);
        let mut solver = problem.solver();
        let mut rows = problem.required_rows(rng);
        let mut row = vec![FREE; problem.factors()];
        for symbols in start.rows() {
            for (&factor, &symbol) in self.factors.iter().zip(symbols) {
                row[factor] = symbol;
            }
            let usable = row
                .iter()
                .zip(problem.levels())
                .filter(|&(&level, &count)| usize::from(level) < count);
            // A row with fewer usable cells than the strength covers no interaction, and is
            // dropped.
            if usable.count() >= problem.demands[0].strength {
                rows.push(&Draft::nearest(&row, &mut solver).fill(&mut solver, rng));
            }
        }
        rows
    }

    pub(super) fn offer_array(&mut self, start: &Array, name: &str) -> Result<(), Error> {
        let rows = self.fit(start);
        self.offer_scanned(rows, u64::MAX, name)
    }

    /// Completes and offers `rows`, unless they miss more than `most` interactions, or too many.
    fn offer_scanned(&mut self, rows: Array, most: u64, name: &str) -> Result<(), Error> {
        let most = most.min(self.budget.leftover).min(self.worthwhile_leftover(rows.len()));
        if let Some(leftover) = scan::leftover(self.problem, &rows, most, &self.options.silent())? {
            self.offer_completed(rows, leftover, name);
        }
        Ok(())
    }

    /// The most missing interactions that could be covered by adding to `rows` rows without
    /// reaching the ceiling, on a hopeful estimate.
    fn worthwhile_leftover(&self, rows: usize) -> u64 {
        let spare = self.ceiling.saturating_sub(rows) as f64;
        let tuples = self.problem.interactions() / self.problem.column_sets();
        let doublings = (spare / tuples * 2.0).min(64.0);
        (self.problem.factors() as f64 * (spare + tuples * (libm::exp(doublings) - 1.0))) as u64
    }

    pub(super) fn offer_completed(&mut self, mut rows: Array, leftover: Interactions, name: &str) {
        let origin = if leftover.is_empty() {
            name.to_owned()
        } else {
            format!("{name}, completed by density")
        };
        rows.append(&self.density(leftover));
        self.offer(Candidate { rows, origin });
    }
}
