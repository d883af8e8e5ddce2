//! Every path of the scan against a plain one.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::constraints::Rules;
use crate::support::Rng;
use crate::{Level, Model};

/// Grows every interaction cell by cell, keeping the rows that hold it.
fn plain(
    levels: &[usize],
    rows: &[&[Level]],
    t: usize,
    cells: Vec<Cell>,
    out: &mut BTreeSet<Vec<Cell>>,
) {
    if cells.len() == t {
        if rows.is_empty() {
            out.insert(cells);
        }
        return;
    }
    for factor in cells.last().map_or(0, |cell| cell.factor() + 1)..levels.len() {
        for level in 0..levels[factor] {
            let held: Vec<_> =
                rows.iter().copied().filter(|row| usize::from(row[factor]) == level).collect();
            plain(levels, &held, t, [cells.clone(), vec![Cell::new(factor, level)]].concat(), out);
        }
    }
}

/// Rows in which the last level of each factor is rare, so that late rows still matter.
fn skewed_rows(levels: &[usize], count: usize, seed: u64) -> Array {
    let mut rng = Rng::new(seed);
    let mut cell = |levels: usize| {
        let common = if rng.below(8) == 0 { levels } else { (levels - 1).max(1) };
        rng.below(common) as Level
    };
    let rows: Vec<Vec<Level>> =
        (0..count).map(|_| levels.iter().map(|&n| cell(n)).collect()).collect();
    Array::from_rows(levels.len(), rows)
}

fn assert_all_paths_agree(levels: &[usize], t: usize, rows: &Array) {
    let model = Model::builder(levels.to_vec(), t).build().unwrap();
    // The model's own problem lacks the factors of one level.
    let domains = Vec::from_iter(levels.iter().map(|&count| (0..count as Level).collect()));
    let (rules, demands) = (Rules::new(&[], &domains), model.parts[0].stated.clone());
    let problem = &Problem { rules, demands, required: Vec::new() };
    let mut expected = BTreeSet::new();
    plain(levels, &rows.rows().collect::<Vec<_>>(), model.strength(), Vec::new(), &mut expected);
    for tail in 1..=model.strength().min(3) {
        let run = |options: Options, listed| {
            let mut found = Uncovered::default();
            let scan = Scan::new(problem, listed, u64::MAX, &options);
            scan.run_demand(&problem.demands[0], tail, rows, &mut found).unwrap();
            assert_eq!(found.missing, expected.len() as u64, "tail {tail}");
            found.listed
        };
        let listed = run(Options::new(), usize::MAX);
        assert_eq!(listed.iter().map(<[Cell]>::to_vec).collect::<BTreeSet<_>>(), expected);
        assert_eq!(listed, run(Options::new().portable(), usize::MAX));
        assert_eq!(listed.iter().take(3).collect::<Interactions>(), run(Options::new(), 3));
    }
    let most = expected.len() as u64;
    assert!(leftover(problem, rows, most, &Options::new()).unwrap().is_some());
    assert!(most == 0 || leftover(problem, rows, most - 1, &Options::new()).unwrap().is_none());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn agrees_with_a_plain_scan(
        levels in prop::collection::vec(1..6usize, 1..10),
        t in 1..6usize,
        rows in prop_oneof![0..40usize, 250..1500usize],
        seed: u64,
    ) {
        assert_all_paths_agree(&levels, t, &skewed_rows(&levels, rows, seed));
    }
}

#[test]
fn a_tail_may_span_several_tiles() {
    let levels = [700, 40, 3];
    assert_all_paths_agree(&levels, 2, &skewed_rows(&levels, 3000, 1));
}

#[test]
fn sorted_rows_give_the_same_results() {
    let levels = [3; 10];
    assert_all_paths_agree(&levels, 6, &skewed_rows(&levels, 9000, 4));
}

#[test]
fn large_scans_are_split_into_jobs() {
    let levels = [3; 16];
    assert_all_paths_agree(&levels, 4, &skewed_rows(&levels, 4000, 2));
    assert_all_paths_agree(&[2; 14], 6, &skewed_rows(&[2; 14], 3000, 3));
}
