//! Covering perfect hash families (Sherwood, Martirosyan and Colbourn), found by annealing.
//!
//! A family gives each column a point of a projective space in each of a few linear blocks. It
//! covers the column sets whose points are independent in some block, so rank tests on t × t
//! matrices stand in for a scan of thousands of rows.
//!
//! The search improves one block at a time, against only the sets that all other blocks miss. For
//! one column, each of those sets rules out a hyperplane, and the column moves to a point that few
//! of them pass through.

mod algebra;
mod perfect;
mod pool;

use self::algebra::{Algebra, Point};
pub(crate) use self::algebra::{MAX_ORDER, MAX_STRENGTH};
pub(crate) use self::perfect::{Form, PerfectSearch};
pub(crate) use self::pool::MAX_POINTS;
use self::pool::Pool;
use super::{Shape, geometry};
use crate::paper::first_stage::linear::distinct_numbers;
use crate::support::{BitSet, Bits, CollectVec, Field, Rng, SubsetRanks, binomial};
use crate::{Array, Options};

/// The final temperature, in column sets. Colder searches got stuck with a set or two uncovered.
const FINAL_TEMPERATURE: f64 = 0.28;

/// The points that a family may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PointKind {
    /// All of them. The blocks share one row.
    Projective,
    /// Those whose first coordinate is 1. The blocks share q rows, but more sets are dependent.
    Affine,
}

/// The result of a search.
pub(crate) struct Family {
    blocks: Vec<Vec<Point>>,
    /// The column sets that no block covers, each ascending.
    pub uncovered: Vec<Vec<u16>>,
}

impl Family {
    pub fn develop(&self, field: &Field, t: usize) -> Array {
        let widen = |point: &Point| point[..t].iter().map(|&x| x.into()).collect_vec();
        let blocks =
            self.blocks.iter().map(|block| block.iter().map(widen).collect_vec()).collect_vec();
        geometry::develop(field, &blocks)
    }
}

pub(crate) struct FamilySearch {
    shape: Shape,
    algebra: Algebra,
    pool: Pool,
    ranks: SubsetRanks,
    /// For each block and column, a point of the pool.
    choices: Vec<Vec<usize>>,
    /// For each block, the ranks of the column sets that are dependent in it.
    dependent: Vec<Vec<u64>>,
    steps: u64,
    rng: Rng,
}

impl FamilySearch {
    /// Random blocks. `budget` is the number of steps that [`run`](Self::run) will get.
    pub fn new(
        shape: Shape,
        field: &Field,
        blocks: usize,
        point_kind: PointKind,
        budget: u64,
        mut rng: Rng,
    ) -> Self {
        let pool = Pool::new(shape, field.order(), point_kind, budget, &mut rng);
        let mut search = Self {
            shape,
            algebra: Algebra::new(field, shape.t),
            choices: (0..blocks)
                .map(|_| distinct_numbers(pool.points.len(), shape.k, &mut rng))
                .collect_vec(),
            pool,
            ranks: SubsetRanks::new(shape.k, shape.t),
            dependent: vec![Vec::new(); blocks],
            steps: 0,
            rng,
        };
        for block in 0..blocks {
            search.retest(block);
        }
        search
    }

    /// The family that left the fewest column sets within the budget.
    pub fn run(mut self, budget: u64, options: &Options) -> Family {
        let mut best = (self.missed(None), self.choices.clone());
        for block in (0..self.choices.len()).cycle() {
            if best.0.is_empty() || self.steps >= budget {
                break;
            }
            options.report("Searching", self.steps as f64, budget as f64);
            self.improve(block, budget);
            let missed = self.missed(None);
            if missed.len() < best.0.len() {
                best = (missed, self.choices.clone());
            }
        }
        Family {
            blocks: best.1.iter().map(|choices| self.points(choices)).collect_vec(),
            uncovered: self.unrank(&best.0).chunks(self.shape.t).map(<[u16]>::to_vec).collect_vec(),
        }
    }

    fn points(&self, choices: &[usize]) -> Vec<Point> {
        choices.iter().map(|&choice| self.pool.points[choice]).collect_vec()
    }

    fn retest(&mut self, block: usize) {
        let points = self.points(&self.choices[block]);
        self.algebra.dependent_sets(&points, &mut self.dependent[block]);
        self.steps += Self::retest_steps(self.shape);
    }

    /// The steps that it takes to test every column set of one block.
    pub fn retest_steps(Shape { t, k, .. }: Shape) -> u64 {
        (binomial(k, t) * 0.5 + binomial(k, t - 1) * 12.0 + binomial(k, t - 2) * 40.0) as u64
    }

    /// The ranks of the column sets that every block misses, leaving one block out of account.
    fn missed(&mut self, except: Option<usize>) -> Vec<usize> {
        let sets = binomial(self.shape.k, self.shape.t) as usize;
        let mut missed = BitSet::new(sets.div_ceil(64));
        missed.fill_below(sets);
        for block in (0..self.dependent.len()).filter(|&block| Some(block) != except) {
            missed.intersect(&self.dependent[block]);
            self.steps += missed.len() as u64 / 2;
        }
        missed.members().collect_vec()
    }

    fn unrank(&self, ranks: &[usize]) -> Vec<u16> {
        let mut sets = vec![0; ranks.len() * self.shape.t];
        for (&rank, set) in ranks.iter().zip(sets.chunks_mut(self.shape.t)) {
            self.ranks.unrank(rank, set);
        }
        sets
    }

    /// Anneals one block against the sets that only it can cover.
    fn improve(&mut self, block: usize, budget: u64) {
        let Shape { t, k, .. } = self.shape;
        let ranks = self.missed(Some(block));
        let sets = self.unrank(&ranks);
        let mut through = vec![Vec::new(); k];
        for set in sets.chunks(t) {
            for &column in set {
                through[usize::from(column)].push(set);
            }
        }
        self.steps += 30 * sets.len() as u64;

        // Sweep for longer than the retest takes, so that the retest does not dominate.
        let end = self.steps + 2 * Self::retest_steps(self.shape);
        let mut hits = Vec::new();
        while self.steps < end {
            for (column, sets) in through.iter().enumerate() {
                hits.clear();
                hits.resize(self.pool.points.len(), 0);
                for set in sets {
                    let others = set.iter().filter(|&&other| usize::from(other) != column);
                    let points = others
                        .map(|&other| self.pool.points[self.choices[block][usize::from(other)]]);
                    if let Some(normal) = self.algebra.normal(points) {
                        self.steps += self.pool.count_on(&normal, 1, &self.algebra, &mut hits);
                    }
                }
                self.steps += (sets.len() * t * t * t + 2 * hits.len() + 50) as u64;
                let temperature = temperature(sets.len(), self.steps as f64 / budget as f64);
                self.choices[block][column] = draw_few_hits(&hits, temperature, &mut self.rng);
            }
        }
        self.retest(block);
    }
}

/// Hit counts spread with the root of the number of sets, so the temperature scales with that too.
fn temperature(sets: usize, progress: f64) -> f64 {
    FINAL_TEMPERATURE + (0.05 + 0.03 * (sets as f64).sqrt()) * (1.0 - progress.min(1.0))
}

/// An index, drawn with a chance that falls by a factor of e for each `temperature` hits.
fn draw_few_hits(hits: &[u32], temperature: f64, rng: &mut Rng) -> usize {
    let fewest = hits.iter().copied().min().unwrap_or(0);
    let ratio = libm::exp(-1.0 / temperature);
    let chances = std::iter::successors(Some(1.0), |chance| Some(chance * ratio))
        .take_while(|&c| c > 1e-5)
        .collect_vec();
    let close =
        (0..hits.len()).filter(|&at| ((hits[at] - fewest) as usize) < chances.len()).collect_vec();
    let weights = close.iter().map(|&at| chances[(hits[at] - fewest) as usize]).collect_vec();
    close[rng.weighted(&weights)]
}
