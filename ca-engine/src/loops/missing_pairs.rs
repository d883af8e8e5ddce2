//! The allowed pairs of levels that no row has yet, while [`pairwise`](super::pairwise) fills rows.

use crate::Level;
use crate::support::Rng;

/// For each factor, each of its levels, and each other factor.
pub(super) struct MissingPairs(Vec<Vec<Vec<Partners>>>);

/// The levels of another factor that one level has yet to meet.
struct Partners {
    is_missing: Vec<bool>,
    count: usize,
    /// The rows with the level that still lack the other factor.
    rows_left: usize,
}

impl MissingPairs {
    /// All pairs, given the allowed combinations of the factors that conditions read.
    pub fn new(levels: &[usize], is_read: &[bool], allowed: &[Vec<Level>]) -> Self {
        let factors = 0..levels.len();
        let read = Vec::from_iter(factors.clone().filter(|&factor| is_read[factor]));
        let mut is_possible =
            Vec::from_iter(factors.clone().map(|it| vec![!is_read[it]; levels[it]]));
        for row in allowed {
            for &factor in &read {
                is_possible[factor][usize::from(row[factor])] = true;
            }
        }
        let partners = |factor: usize, level: usize, other: usize| {
            let is_free = is_possible[factor][level] && !(is_read[factor] && is_read[other]);
            let is_missing =
                if is_free { is_possible[other].clone() } else { vec![false; levels[other]] };
            Partners { is_missing, count: 0, rows_left: 0 }
        };
        let of_level =
            |factor, level| factors.clone().map(|it| partners(factor, level, it)).collect();
        let of_factor =
            |factor: usize| (0..levels[factor]).map(|it| of_level(factor, it)).collect();
        let mut missing = Self(factors.clone().map(of_factor).collect());
        for row in allowed {
            for &factor in &read {
                for &other in &read {
                    missing.of(row, factor, other).is_missing[usize::from(row[other])] = true;
                }
            }
        }
        for partners in missing.0.iter_mut().flatten().flatten() {
            partners.count = partners.is_missing.iter().filter(|&&is_missing| is_missing).count();
        }
        missing
    }

    fn of(&mut self, row: &[Level], earlier: usize, factor: usize) -> &mut Partners {
        &mut self.0[earlier][row[earlier] as usize][factor]
    }

    /// Takes note of a row that has the `earlier` factors, and is going to get `factor`.
    pub fn expect(&mut self, row: &[Level], earlier: &[usize], factor: usize) {
        for &other in earlier {
            self.of(row, other, factor).rows_left += 1;
        }
    }

    /// The best of `choices` for `factor` in `row`, whose new pairs are then no longer missing. A
    /// new pair counts for more, the fewer rows its earlier level has to spare.
    pub fn take_best(
        &mut self,
        row: &[Level],
        earlier: &[usize],
        factor: usize,
        choices: &[Level],
        rng: &mut Rng,
    ) -> Level {
        let (mut wanted, mut ideal) = (Vec::with_capacity(earlier.len()), 0);
        for &other in earlier {
            let Partners { is_missing, count, rows_left } =
                &self.0[other][row[other] as usize][factor];
            if *count > 0 {
                let weight = 1 + (1 << 20) / (1 + rows_left.saturating_sub(*count));
                wanted.push((&is_missing[..], weight));
                ideal += weight;
            }
        }
        // Iterators would make this several times slower in an unoptimised build.
        let (wanted, count, start) = (&wanted[..], choices.len(), rng.below(choices.len()));
        let (mut best, mut best_gain, mut step) = (choices[start], 0, 0);
        while step < count && best_gain < ideal {
            let (level, mut gain, mut rest) = (choices[(start + step) % count], 0, wanted);
            while let [(is_missing, weight), others @ ..] = rest {
                gain += if is_missing[level as usize] { *weight } else { 0 };
                rest = others;
            }
            if gain > best_gain {
                (best, best_gain) = (level, gain);
            }
            step += 1;
        }
        for &other in earlier {
            let partners = self.of(row, other, factor);
            partners.count -= usize::from(std::mem::take(&mut partners.is_missing[best as usize]));
            partners.rows_left -= 1;
        }
        best
    }

    /// The levels of the two factors that have not met. `earlier` got its levels first.
    pub fn pairs(&self, earlier: usize, factor: usize) -> Vec<[Level; 2]> {
        let mut pairs = Vec::new();
        for (one, others) in (0..).zip(&self.0[earlier]).filter(|(_, it)| it[factor].count > 0) {
            let levels = (0..).zip(&others[factor].is_missing).filter(|(_, it)| **it);
            pairs.extend(levels.map(|(level, _)| [one, level]));
        }
        pairs
    }
}
