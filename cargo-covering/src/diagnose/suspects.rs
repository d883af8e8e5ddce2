//! The smallest combinations in a failing row that no passing row has.
//!
//! A combination is absent from a passing row if it includes a factor in which the two rows differ.
//! So the suspects are the smallest sets of factors that meet every such difference.

use ca_engine::Level;

/// Branches tried for one row. Past this, one suspect is found greedily instead.
const BRANCHES: usize = 50_000;

/// Sets of factors, all of the least size, and at least one. No passing row may equal `failing`.
pub fn smallest<'r>(
    failing: &[Level],
    passing: impl Iterator<Item = &'r [Level]>,
) -> Vec<Vec<usize>> {
    let difference = |row: &[Level]| {
        (0..failing.len()).filter(|&factor| row[factor] != failing[factor]).collect()
    };
    let mut differences: Vec<Vec<usize>> = passing.map(difference).collect();
    differences.sort_by_key(Vec::len);
    let mut search = Search { differences: &differences, found: Vec::new(), branches: 0 };
    for size in 0..=failing.len() {
        search.extend(&mut Vec::new(), &mut Vec::new(), size);
        if !search.found.is_empty() {
            return search.found;
        }
    }
    let mut factors: Vec<usize> = (0..failing.len()).collect();
    for factor in 0..failing.len() {
        let without: Vec<usize> =
            factors.iter().copied().filter(|&other| other != factor).collect();
        if differences.iter().all(|difference| meets(difference, &without)) {
            factors = without;
        }
    }
    vec![factors]
}

fn meets(difference: &[usize], factors: &[usize]) -> bool {
    factors.iter().any(|factor| difference.binary_search(factor).is_ok())
}

struct Search<'d> {
    differences: &'d [Vec<usize>],
    found: Vec<Vec<usize>>,
    branches: usize,
}

impl Search<'_> {
    /// Adds up to `room` factors to `chosen`, none of them `barred`, which earlier branches cover.
    fn extend(&mut self, chosen: &mut Vec<usize>, barred: &mut Vec<usize>, room: usize) {
        let Some(unmet) = self.differences.iter().find(|difference| !meets(difference, chosen))
        else {
            let mut factors = chosen.clone();
            factors.sort_unstable();
            return self.found.push(factors);
        };
        let before = barred.len();
        for &factor in unmet {
            if room > 0 && self.branches < BRANCHES && !barred.contains(&factor) {
                self.branches += 1;
                chosen.push(factor);
                self.extend(chosen, barred, room - 1);
                chosen.pop();
                barred.push(factor);
            }
        }
        barred.truncate(before);
    }
}
