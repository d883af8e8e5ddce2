//! Counting and stepping through subsets and tuples.

use crate::Level;
use crate::support::CollectVec;

/// C(n, r): exact below 2^53 / n, and never overflowing.
pub(crate) fn binomial(n: usize, r: usize) -> f64 {
    if r > n {
        return 0.0;
    }
    (0..r.min(n - r)).fold(1.0, |count, i| count * (n - i) as f64 / (i + 1) as f64)
}

/// `base` to the power `exponent`. Unlike `f64::powi`, the same on every platform.
pub(crate) fn power(base: f64, exponent: usize) -> f64 {
    libm::pow(base, exponent as f64)
}

/// The sum, over all sets of `size` factors, of the product of their level counts.
pub(crate) fn interaction_count(levels: impl ExactSizeIterator<Item = usize>, size: usize) -> f64 {
    let mut sums = vec![0.0; size + 1];
    sums[0] = 1.0;
    let count = levels.len();
    for (seen, levels) in levels.enumerate() {
        // Sets too small to reach `size` with the factors still to come are left out.
        let least = (size + seen + 1).saturating_sub(count).max(1);
        for chosen in (least..=size.min(seen + 1)).rev() {
            sums[chosen] += sums[chosen - 1] * levels as f64;
        }
        if sums[size.min(seen + 1)].is_infinite() {
            return f64::INFINITY;
        }
    }
    sums[size]
}

/// Steps an ascending subset of `0..n` to the next in colexicographic order, if there is one.
#[inline]
pub(crate) fn next_subset(subset: &mut [usize], n: usize) -> bool {
    for i in 0..subset.len() {
        let ceiling = if i + 1 < subset.len() { subset[i + 1] } else { n };
        if subset[i] + 1 < ceiling {
            subset[i] += 1;
            return true;
        }
        subset[i] = i;
    }
    false
}

/// Calls `visit` with each ascending subset of `0..n` of this size, in colexicographic order.
pub(crate) fn each_subset(n: usize, size: usize, mut visit: impl FnMut(&[usize])) {
    let mut subset: Vec<usize> = (0..size).collect();
    let mut more = size <= n;
    while more {
        visit(&subset);
        more = next_subset(&mut subset, n);
    }
}

/// Calls `visit` with each tuple whose places run over `0..radices[place]`, last place fastest.
pub(crate) fn each_tuple(radices: &[usize], mut visit: impl FnMut(&[Level])) {
    let mut tuple = vec![0; radices.len()];
    'tuples: loop {
        visit(&tuple);
        for (digit, &radix) in tuple.iter_mut().zip(radices).rev() {
            *digit += 1;
            if usize::from(*digit) < radix {
                continue 'tuples;
            }
            *digit = 0;
        }
        return;
    }
}

/// Each tuple of `radices`, followed by the sum of its digits modulo `modulus`.
pub(crate) fn each_tuple_with_sum(
    radices: &[usize],
    modulus: usize,
    mut visit: impl FnMut(&[Level]),
) {
    each_tuple(radices, |tuple| {
        let sum = tuple.iter().map(|&level| usize::from(level)).sum::<usize>() % modulus;
        visit(&[tuple, &[sum as Level]].concat());
    });
}

/// The positions of subsets in colexicographic order.
pub(crate) struct SubsetRanks {
    /// `choose[r][n]` is C(n, r + 1).
    choose: Vec<Vec<usize>>,
}

impl SubsetRanks {
    pub fn new(n: usize, size: usize) -> Self {
        let row = |r| (0..n).map(|n| binomial(n, r) as usize).collect_vec();
        Self { choose: (1..=size).map(row).collect_vec() }
    }

    pub fn rank(&self, ascending: impl IntoIterator<Item = usize>) -> usize {
        ascending.into_iter().zip(&self.choose).map(|(member, row)| row[member]).sum()
    }

    /// Writes the subset that has this rank, in ascending order.
    pub fn unrank(&self, mut rank: usize, subset: &mut [u16]) {
        for (member, row) in subset.iter_mut().zip(&self.choose).rev() {
            let found = row.partition_point(|&before| before <= rank) - 1;
            rank -= row[found];
            *member = found as u16;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn subsets_come_in_rank_order() {
        let ranks = SubsetRanks::new(7, 3);
        let mut seen = 0;
        each_subset(7, 3, |subset| {
            let mut back = [0; 3];
            ranks.unrank(seen, &mut back);
            assert_eq!(back.map(usize::from), subset);
            assert_eq!(ranks.rank(subset.iter().copied()), seen);
            seen += 1;
        });
        assert_eq!(seen, 35);
    }

    #[test]
    fn interactions_are_counted_exactly() {
        assert_eq!(interaction_count([3; 54].into_iter(), 6), 18_828_003_285.0);
        assert_eq!(interaction_count([2, 3, 4].into_iter(), 2), 26.0);
        assert_eq!(interaction_count([2, 3, 4].into_iter(), 3), 24.0);
    }
}
