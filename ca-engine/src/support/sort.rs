//! Sorting that compiles quickly.
//!
//! The standard library compiles its whole sort again for each closure that it is given, and every
//! user of the macro waits for that. These functions share one copy, which sorts positions.

use std::cmp::Ordering;

/// Up to this length, insertion is the fastest sort, and allocates nothing.
const SHORT: usize = 20;

/// As [`slice::sort_by_key`]: equal items keep their order.
pub(crate) fn sort_by_key<T, K: PartialOrd>(items: &mut [T], key: impl Fn(&T) -> K) {
    if items.len() <= SHORT {
        for mut at in 1..items.len() {
            while at > 0 && key(&items[at]) < key(&items[at - 1]) {
                items.swap(at, at - 1);
                at -= 1;
            }
        }
        return;
    }
    let compare = |a: usize, b: usize| key(&items[a]).partial_cmp(&key(&items[b]));
    for (at, other) in swaps(items.len(), &compare).into_iter().enumerate() {
        items.swap(at, other);
    }
}

/// For each position in turn, the one to swap it with.
fn swaps(count: usize, compare: &dyn Fn(usize, usize) -> Option<Ordering>) -> Vec<usize> {
    let mut sources = Vec::from_iter(0..count);
    sources.sort_by(|&a, &b| compare(a, b).expect("no key is NaN"));
    for at in 0..count {
        // An item before `at` has been swapped away, to where its own source was.
        while sources[at] < at {
            sources[at] = sources[sources[at]];
        }
    }
    sources
}

/// The distinct items, ascending.
pub(crate) fn sorted_set<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

#[cfg(test)]
mod tests {
    use crate::support::Rng;

    #[test]
    fn agrees_with_the_standard_stable_sort() {
        let mut rng = Rng::new(1);
        for length in 0..100 {
            let mut ours = Vec::from_iter((0..length).map(|at| (rng.below(9), at)));
            let mut expected = ours.clone();
            super::sort_by_key(&mut ours, |item| item.0);
            expected.sort_by_key(|item| item.0);
            assert_eq!(ours, expected);
        }
    }
}
