//! Checks the rows that [`pairwise`](super::pairwise) finds, without any of its bookkeeping.
//!
//! The engine's own check would ask the solver about each pair that no row has, which is as slow as
//! the search that `pairwise` avoids.

use std::sync::Arc;

use super::tree::Tree;
use crate::Level;
use crate::support::each_tuple;

/// For each two factors, which pairs of their levels some row has.
struct PairTable<'l> {
    levels: &'l [usize],
    /// At `first * levels.len() + second`, where `first < second`.
    is_present: Vec<Vec<bool>>,
}

impl<'l> PairTable<'l> {
    fn new(levels: &'l [usize], rows: &[Vec<Level>]) -> Self {
        let mut is_present = vec![Vec::new(); levels.len() * levels.len()];
        for second in 0..levels.len() {
            for first in 0..second {
                let pairs = &mut is_present[first * levels.len() + second];
                pairs.resize(levels[first] * levels[second], false);
                for row in rows {
                    pairs[row[first] as usize * levels[second] + row[second] as usize] = true;
                }
            }
        }
        Self { levels, is_present }
    }

    /// Whether some row has these two levels, each given after its factor.
    fn has(&self, a: (usize, usize), b: (usize, usize)) -> bool {
        let (first, second) = if a.0 < b.0 { (a, b) } else { (b, a) };
        let pairs = &self.is_present[first.0 * self.levels.len() + second.0];
        pairs[first.1 * self.levels[second.0] + second.1]
    }
}

/// Whether `rows` are all allowed, and hold every pair that an allowed row does.
pub(super) fn is_complete(levels: &[usize], conditions: &[Arc<Tree>], rows: &[Vec<Level>]) -> bool {
    let is_allowed = |row: &[Level]| conditions.iter().all(|tree| tree.allows(row));
    if !rows.iter().all(|row| is_allowed(row)) {
        return false;
    }
    let table = PairTable::new(levels, rows);
    let is_read = Tree::read_factors(conditions, levels.len());
    let read = Vec::from_iter((0..levels.len()).filter(|&factor| is_read[factor]));

    // The pairs among the factors that conditions read, and which of their levels are possible.
    let mut is_possible =
        Vec::from_iter((0..levels.len()).map(|at| vec![!is_read[at]; levels[at]]));
    let (mut row, mut has_all) = (vec![0; levels.len()], true);
    each_tuple(&Vec::from_iter(read.iter().map(|&factor| levels[factor])), |tuple| {
        for at in 0..read.len() {
            row[read[at]] = tuple[at];
        }
        if !is_allowed(&row) {
            return;
        }
        for at in 0..read.len() {
            let cell = (read[at], tuple[at] as usize);
            is_possible[cell.0][cell.1] = true;
            for earlier in 0..at {
                has_all &= table.has((read[earlier], tuple[earlier] as usize), cell);
            }
        }
    });

    // A level of any other factor can meet every possible level.
    for free in (0..levels.len()).filter(|&factor| !is_read[factor]) {
        for other in (0..levels.len()).filter(|&other| is_read[other] || other < free) {
            for level in (0..levels[other]).filter(|&level| is_possible[other][level]) {
                has_all &= (0..levels[free]).all(|own| table.has((free, own), (other, level)));
            }
        }
    }
    has_all
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::super::pairwise;
    use super::super::tree::Answer;
    use super::*;
    use crate::Model;
    use crate::support::Rng;

    /// Two factors that are large enough for `pairwise`, among small ones.
    fn random_levels(rng: &mut Rng) -> Vec<usize> {
        let mut levels =
            vec![32 + rng.below(6), 32 + rng.below(6), 1 + rng.below(5), 1 + rng.below(3)];
        rng.shuffle(&mut levels);
        levels
    }

    /// A condition on two or three factors, which allows the row of zeros.
    fn random_condition(levels: &[usize], rng: &mut Rng) -> Arc<Tree> {
        let mut reads = Vec::from_iter(0..levels.len());
        rng.shuffle(&mut reads);
        reads.truncate(2 + rng.below(2));
        let (modulus, is_order) = (2 + rng.below(5), rng.below(3) == 0);
        let mut ask = |row: &[Level]| {
            let sum: usize = reads.iter().map(|&factor| usize::from(row[factor])).sum();
            let allows = if is_order { row[reads[0]] <= row[reads[1]] } else { sum % modulus != 1 };
            Answer { allows, reads: reads.clone() }
        };
        let model = Model::builder(levels.iter().copied(), 1).build().unwrap();
        Arc::new(Tree::grow(&model, &mut ask).ok().unwrap())
    }

    fn pairs<'r>(rows: impl IntoIterator<Item = &'r Vec<Level>>) -> HashSet<[usize; 4]> {
        let mut pairs = HashSet::new();
        for row in rows {
            for b in 0..row.len() {
                pairs.extend((0..b).map(|a| [a, row[a].into(), b, row[b].into()]));
            }
        }
        pairs
    }

    #[test]
    fn random_large_loops_get_every_pair_and_the_check_notices_any_loss() {
        let (mut rng, mut suited) = (Rng::new(1), 0);
        for seed in 0..60 {
            let levels = random_levels(&mut rng);
            let count = 1 + rng.below(2);
            let conditions =
                Vec::from_iter((0..count).map(|_| random_condition(&levels, &mut rng)));
            let Some(rows) = pairwise::rows(&levels, &conditions, seed) else { continue };
            suited += 1;

            let (mut allowed, mut forbidden) = (HashSet::new(), None);
            each_tuple(&levels, |row| match conditions.iter().all(|tree| tree.allows(row)) {
                true => _ = allowed.insert(row.to_vec()),
                false => forbidden = Some(row.to_vec()),
            });
            let due = pairs(&allowed);
            assert!(rows.iter().all(|row| allowed.contains(row)), "seed {seed}");
            assert!(pairs(&rows) == due && is_complete(&levels, &conditions, &rows), "seed {seed}");

            for _ in 0..4 {
                let mut changed = rows.clone();
                let (at, factor) = (rng.below(rows.len()), rng.below(levels.len()));
                changed[at][factor] = rng.below(levels[factor]) as Level;
                let is_right = allowed.contains(&changed[at]) && pairs(&changed) == due;
                assert_eq!(is_complete(&levels, &conditions, &changed), is_right, "seed {seed}");
            }
            if let Some(row) = forbidden {
                assert!(!is_complete(&levels, &conditions, &[rows, vec![row]].concat()));
            }
        }
        assert!(suited > 40, "{suited}");
    }
}
