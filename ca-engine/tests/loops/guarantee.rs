//! The guarantee, against plain enumeration, for random factors and conditions.

use std::collections::BTreeSet;

use ca_engine::covering;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::{assert_has, panic_of};

const FACTORS: usize = 5;

/// A condition in which the values that were read decide which factor is read next.
#[derive(Clone, Debug)]
struct Rule {
    salt: usize,
    most_reads: usize,
}

impl Rule {
    fn allows(&self, read: &dyn Fn(usize) -> usize) -> bool {
        let mut state = self.salt;
        for _ in 0..self.most_reads {
            state = (state * 31 + read(state % FACTORS) * 17 + 5) % 1009;
            if state.is_multiple_of(7) {
                break;
            }
        }
        !state.is_multiple_of(4)
    }
}

fn product(levels: [usize; FACTORS]) -> Vec<Vec<usize>> {
    levels.iter().fold(vec![vec![]], |rows, &count| {
        let longer = |row: &Vec<usize>, level| [&row[..], &[level]].concat();
        rows.iter().flat_map(|row| (0..count).map(move |level| longer(row, level))).collect()
    })
}

/// Every combination of `strength` values in `rows`, with `None` for the other factors.
fn combinations(rows: &[Vec<usize>], strength: usize) -> BTreeSet<Vec<Option<usize>>> {
    let sets = (0..1u32 << FACTORS).filter(|set| set.count_ones() as usize == strength);
    let part = |row: &[usize], set: u32| {
        (0..FACTORS).map(|at| (set >> at & 1 == 1).then_some(row[at])).collect()
    };
    sets.flat_map(|set| rows.iter().map(move |row| part(row, set))).collect()
}

fn rules() -> impl Strategy<Value = Vec<Rule>> {
    let rule = (0..1009usize, 1..5usize).prop_map(|(salt, most_reads)| Rule { salt, most_reads });
    prop::collection::vec(rule, 0..4)
}

proptest! {
    #![proptest_config(Config {
        cases: 300,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn rows_are_allowed_and_hold_every_combination_that_an_allowed_row_does(
        levels in prop::array::uniform5(1..5usize),
        strength in 1..=FACTORS,
        seed in any::<Option<u64>>(),
        rules in rules(),
    ) {
        let obeys = |rules: &[Rule], row: &[usize]| rules.iter().all(|it| it.allows(&|at| row[at]));
        let mut allowed = product(levels);
        allowed.retain(|row| obeys(&rules, row));

        let run = || {
            let mut rows =
                covering!(0..levels[0], 0..levels[1], 0..levels[2], 0..levels[3], 0..levels[4]);
            for (position, rule) in rules.iter().enumerate() {
                let mut earlier = product(levels);
                earlier.retain(|row| obeys(&rules[..position], row));
                rows = rows.require(|values| {
                    let values: [_; FACTORS] = values.into();
                    rule.allows(&|at| {
                        assert!(earlier.iter().any(|row| row[at] == *values[at]));
                        *values[at]
                    })
                });
            }
            if let Some(seed) = seed {
                rows = rows.seed(seed);
            }
            rows.strength(strength).map(|row| <[_; FACTORS]>::from(row).to_vec()).collect::<Vec<_>>()
        };

        if allowed.is_empty() {
            assert_has(&panic_of(run), "no row satisfies");
        } else {
            let rows = run();
            prop_assert!(rows.iter().all(|row| allowed.contains(row)));
            prop_assert!(rows.is_sorted_by(|a, b| a < b));
            prop_assert_eq!(combinations(&rows, strength), combinations(&allowed, strength));
        }
    }
}

/// Checks that `rows` are allowed, sorted and distinct, and hold every pair of an allowed row.
fn assert_covers_pairs(
    rows: &[[usize; 4]],
    levels: [usize; 4],
    allows: impl Fn([usize; 4]) -> bool,
) {
    fn pairs(row: [usize; 4]) -> [(usize, usize, usize); 6] {
        [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)].map(|(a, b)| (4 * a + b, row[a], row[b]))
    }
    assert!(rows.iter().all(|&row| allows(row)) && rows.is_sorted_by(|a, b| a < b));
    let covered: std::collections::HashSet<_> = rows.iter().flat_map(|&row| pairs(row)).collect();
    for mut number in 0..levels.iter().product() {
        let row = levels.map(|count| (number % count, number /= count).0);
        assert!(!allows(row) || pairs(row).iter().all(|pair| covered.contains(pair)), "{row:?}");
    }
}

#[test]
fn conditions_on_factors_with_many_values_lose_no_pair() {
    type Rule = fn(usize, usize) -> bool;
    let rules: [Rule; 4] = [
        |a, b| b < a,
        |a, b| (a + b) % 3 != 0,
        |a, b| a != 1 || b != 1,
        |a, b| a % 2 == 0 && b > 0,
    ];
    for (seed, [a, b, c, d]) in
        (0..).zip([[25, 36, 37, 1], [40, 9, 30, 2], [5, 4, 33, 35], [70, 20, 3, 3]])
    {
        for rule in rules {
            let rows =
                covering!(0..a, 0..b, 0..c, 0..d).seed(seed).require(|(a, b, ..)| rule(*a, *b));
            let one: Vec<_> = rows.clone().map(<[usize; 4]>::from).collect();
            assert_covers_pairs(&one, [a, b, c, d], |row| rule(row[0], row[1]));
            let two: Vec<_> =
                rows.forbid(|(_, b, _, d)| b == 2 && d == 0).map(<[usize; 4]>::from).collect();
            assert_covers_pairs(&two, [a, b, c, d], |row| {
                rule(row[0], row[1]) && (row[1], row[3]) != (2, 0)
            });
        }
    }
}

#[test]
fn each_pass_of_an_outer_loop_gets_the_rows_of_its_own_values_and_conditions() {
    for pass in (0..6).chain(0..6) {
        let (count, banned) = (3 + pass % 2, pass / 2);
        let rows = covering!(10 * pass..10 * pass + count, 0..4_usize, 0..3, 0..2)
            .forbid(|(_, b, c, _)| b == banned && c == 1);
        let rows: Vec<_> = rows.map(|(a, b, c, d)| [a - 10 * pass, b, c, d]).collect();
        assert_covers_pairs(&rows, [count, 4, 3, 2], |row| (row[1], row[2]) != (banned, 1));
    }
}

#[test]
fn a_later_pass_notices_a_condition_that_differs_only_in_a_factor_that_was_not_read_before() {
    for reads_c in [false, true, false] {
        let rows = covering!(0..2_usize, 0..2_usize, 0..2_usize)
            .strength(3)
            .forbid(|(a, b, c)| a == 1 && b == 1 || reads_c && c == 1);
        assert_eq!(rows.count(), if reads_c { 3 } else { 6 });
    }
}
