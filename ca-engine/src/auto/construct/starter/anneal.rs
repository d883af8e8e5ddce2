//! The search for starters that meet every orbit of interactions.

use super::symmetry::Symmetry;
use crate::auto::construct::Shape;
use crate::support::{CollectVec, Rng, SubsetRanks, binomial, each_subset};
use crate::{Array, Level};

/// The orbit of the interactions that the base rows cover.
const BASE: u32 = 0;

/// Sweeps over all cells in one cooling from hot to cold, after which it starts hot again. Many
/// short coolings found more arrays than a few long ones.
const COOLING_SWEEPS: usize = 40;

/// Temperatures, in uncovered orbits. At the first a cell changes freely, and at the second hardly
/// at all.
const HOT: f64 = 0.8;
const COLD: f64 = 0.25;

pub(super) struct Annealer {
    symmetry: Symmetry,
    /// The orbit of each interaction, at its column set's rank times v^t, plus its levels in base
    /// v.
    orbits: Vec<u32>,
    /// For each column, the sets through it: the first interaction of the set, the column's place
    /// value, and then each other column with its place value.
    through: Vec<Vec<u32>>,
    starters: Array,
    /// For each orbit, how often the starters meet it.
    counts: Vec<u32>,
    uncovered: usize,
    /// The fewest orbits left uncovered with this number of starters.
    closest: usize,
    closest_starters: Array,
    moves: usize,
    rng: Rng,
}

impl Annealer {
    pub fn new(symmetry: Symmetry, rng: Rng) -> Self {
        let Shape { t, k, v } = symmetry.shape;
        let (orbits, count) = label_orbits(&symmetry);
        let mut through = vec![Vec::new(); k];
        let mut first = 0;
        each_subset(k, t, |set| {
            let place = |at: usize| v.pow(at as u32) as u32;
            for (at, &column) in set.iter().enumerate() {
                through[column].extend([first, place(at)]);
                through[column].extend(
                    (0..t)
                        .filter(|&other| other != at)
                        .flat_map(|other| [set[other] as u32, place(other)]),
                );
            }
            first += place(t);
        });
        let (starters, counts) = (Array::new(k), vec![0; count]);
        Self {
            symmetry,
            orbits,
            through,
            starters,
            counts,
            uncovered: 0,
            closest: 0,
            closest_starters: Array::new(k),
            moves: 0,
            rng,
        }
    }

    /// The array of the starters that came closest, which lacks an orbit or a few.
    pub fn near_miss(&self) -> Array {
        self.symmetry.develop(&self.closest_starters)
    }

    /// How far the search is from success, comparable between groups.
    pub fn distance(&self) -> f64 {
        if self.symmetry.runs_every_round {
            return 0.0;
        }
        // A larger group has fewer orbits, but each one that is missed is harder to cover.
        self.closest as f64 * (self.symmetry.order as f64).sqrt().sqrt()
    }

    /// Starts again with fewer starters if need be, and says whether the group is still of use.
    pub fn aim_below(&mut self, ceiling: usize) -> bool {
        let Shape { t, k, v } = self.symmetry.shape;
        let Some(starters) = self.symmetry.starters_below(ceiling) else {
            return false;
        };
        if starters != self.starters.len() {
            let mut row = |_| (0..k).map(|_| self.rng.below(v) as Level).collect_vec();
            self.starters = Array::from_rows(k, (0..starters).map(&mut row));
            self.counts.fill(0);
            self.counts[BASE as usize] = 1;
            for row in self.starters.rows() {
                each_interaction(row, t, v, |number| {
                    self.counts[self.orbits[number] as usize] += 1
                });
            }
            self.uncovered = self.counts.iter().filter(|&&count| count == 0).count();
            (self.closest, self.closest_starters) = (self.uncovered, self.starters.clone());
        }
        true
    }

    /// Searches for about `steps` steps, and returns the array if the starters are found.
    pub fn advance(&mut self, steps: u64) -> Option<Array> {
        let Shape { t, k, v } = self.symmetry.shape;
        let cells = self.starters.len() * k;
        let steps_each =
            (binomial(k - 1, t - 1) * (2 * v + 2 * t + 6) as f64) as u64 + 15 * v as u64 + 40;
        let mut bases = Vec::new();
        let mut marks = vec![0; self.counts.len()];
        let mut chances = vec![0.0; v];
        let mut mark = 0u32;
        for _ in 0..(steps / steps_each).min(u64::from(u32::MAX) / v as u64) {
            if self.uncovered == 0 {
                break;
            }
            let cooling = cells * COOLING_SWEEPS;
            let cooled = (self.moves % cooling) as f64 / cooling as f64;
            let temperature = HOT * (1.0 - cooled) + COLD * cooled;
            let (starter, column) = (self.moves % cells / k, self.moves % k);
            self.moves += 1;

            // Take the cell out, see how many orbits each level would cover, and draw one.
            let row = self.starters.row_mut(starter);
            bases.clear();
            bases.extend(self.through[column].chunks_exact(2 * t).map(|set| {
                let others = set[2..]
                    .chunks_exact(2)
                    .map(|other| u32::from(row[other[0] as usize]) * other[1]);
                ((set[0] + others.sum::<u32>()) as usize, set[1] as usize)
            }));
            let orbits = |level: usize| {
                bases
                    .iter()
                    .map(move |(base, place)| base + level * place)
                    .map(|number| self.orbits[number] as usize)
            };
            for orbit in orbits(row[column].into()) {
                self.counts[orbit] -= 1;
                self.uncovered += usize::from(self.counts[orbit] == 0);
            }
            for (level, gain) in chances.iter_mut().enumerate() {
                mark += 1;
                let is_new = |&orbit: &usize| {
                    (self.counts[orbit] == 0) & (std::mem::replace(&mut marks[orbit], mark) != mark)
                };
                *gain = orbits(level).filter(is_new).count() as f64;
            }
            let most = chances.iter().copied().fold(0.0, f64::max);
            for gain in chances.iter_mut() {
                *gain = libm::exp((*gain - most) / temperature);
            }
            let level = self.rng.weighted(&chances);
            row[column] = level as Level;
            for orbit in orbits(level) {
                self.uncovered -= usize::from(self.counts[orbit] == 0);
                self.counts[orbit] += 1;
            }
            if self.uncovered < self.closest {
                (self.closest, self.closest_starters) = (self.uncovered, self.starters.clone());
            }
        }
        (self.uncovered == 0).then(|| self.symmetry.develop(&self.starters))
    }
}

/// Calls `visit` with the number of each interaction that `row` holds.
fn each_interaction(row: &[Level], t: usize, v: usize, mut visit: impl FnMut(usize)) {
    let mut rank = 0;
    each_subset(row.len(), t, |set| {
        visit(set.iter().rev().fold(rank, |number, &column| number * v + usize::from(row[column])));
        rank += 1;
    });
}

/// The orbit of each interaction, and the number of orbits.
fn label_orbits(symmetry: &Symmetry) -> (Vec<u32>, usize) {
    const UNSEEN: u32 = u32::MAX;
    let Shape { t, k, v } = symmetry.shape;
    let (ranks, tuples) = (SubsetRanks::new(k, t), v.pow(t as u32));
    let total = binomial(k, t) as usize * tuples;

    // Each generator as a permutation of the interactions.
    let mut permutations = vec![Vec::with_capacity(total); symmetry.generators.len()];
    for (generator, permutation) in symmetry.generators.iter().zip(&mut permutations) {
        each_subset(k, t, |set| {
            let mut image = set.iter().map(|&column| generator.columns[column]).collect_vec();
            image.sort_unstable();
            let start = permutation.len();
            permutation.push(ranks.rank(image.iter().copied()) * tuples);
            for &column in set {
                let place =
                    v.pow(image.partition_point(|&other| other < generator.columns[column]) as u32);
                let earlier = permutation.split_off(start);
                for &level in &generator.levels[column] {
                    permutation
                        .extend(earlier.iter().map(|number| number + usize::from(level) * place));
                }
            }
        });
    }

    let mut orbits = vec![UNSEEN; total];
    for row in symmetry.base.rows() {
        each_interaction(row, t, v, |number| orbits[number] = BASE);
    }
    let (mut count, mut waiting) = (1, Vec::new());
    for number in 0..total {
        if orbits[number] != UNSEEN {
            continue;
        }
        waiting.push(number);
        while let Some(number) = waiting.pop() {
            if orbits[number] == UNSEEN {
                orbits[number] = count;
                waiting.extend(permutations.iter().map(|permutation| permutation[number]));
            }
        }
        count += 1;
    }
    (orbits, count as usize)
}
