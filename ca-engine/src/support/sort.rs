//! Sorting that compiles quickly.
//!
//! The standard library compiles its whole sort again for each closure that it is given, and every
//! user of the macro waits for that. These functions share one copy, which sorts positions.

use std::iter::Enumerate;
use std::vec::IntoIter;

/// Up to this length, insertion is the fastest sort, and allocates nothing.
const SHORT: usize = 20;

/// As [`slice::sort`].
pub fn sort<T: Ord>(items: &mut [T]) {
    sort_by(items, T::lt);
}

/// As [`slice::sort_by_key`]: equal items keep their order. No key may be NaN.
pub fn sort_by_key<T, K: PartialOrd>(items: &mut [T], key: impl Fn(&T) -> K) {
    sort_by(items, |a, b| key(a) < key(b));
}

fn sort_by<T>(items: &mut [T], is_less: impl Fn(&T, &T) -> bool) {
    if items.len() <= SHORT {
        for mut at in 1..items.len() {
            while at > 0 && is_less(&items[at], &items[at - 1]) {
                items.swap(at, at - 1);
                at -= 1;
            }
        }
        return;
    }
    for (at, other) in swaps(items.len(), &|a, b| is_less(&items[a], &items[b])) {
        items.swap(at, other);
    }
}

/// The pairs of positions to swap, in turn.
fn swaps(count: usize, is_less: &dyn Fn(usize, usize) -> bool) -> Enumerate<IntoIter<usize>> {
    let mut sources = Vec::from_iter(0..count);
    sources.sort_unstable_by(|&a, &b| {
        // Of two equal items, the earlier one stays first.
        if is_less(a.max(b), a.min(b)) { b.cmp(&a) } else { a.cmp(&b) }
    });
    for at in 0..count {
        // An item before `at` has been swapped away, to where its own source was.
        while sources[at] < at {
            sources[at] = sources[sources[at]];
        }
    }
    sources.into_iter().enumerate()
}

/// The distinct items, ascending.
pub fn sorted_set<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    sort(&mut items);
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
