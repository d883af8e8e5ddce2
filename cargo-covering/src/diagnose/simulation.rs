//! The locator against planted faults, without Cargo.

use std::collections::BTreeSet;

use ca_engine::{Array, Cell, Condition, Effort, Model, Options};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::{IndexedRandom, SliceRandom};

use super::{Finding, Locator, Verdict};

fn quick_rows(model: &Model) -> Array {
    ca_engine::generate(model, &Options::new().effort(Effort::Quick)).unwrap().array
}

fn locate(model: &Model, rows: &Array, faults: &[Vec<Cell>], max_runs: usize) -> Finding {
    let mut run = |rows: &Array| {
        assert!(rows.rows().all(|row| model.is_legal(row)));
        let fails = |row| faults.iter().any(|fault| fault.iter().all(|cell| cell.is_in(row)));
        Ok(rows
            .rows()
            .map(|row| if fails(row) { Verdict::Failed } else { Verdict::Passed })
            .collect::<Vec<_>>())
    };
    let verdicts = run(rows).unwrap();
    Locator::new(model.clone(), Vec::new(), rows, &verdicts, max_runs).run(&mut run).unwrap()
}

fn is_exact(finding: &Finding, faults: &[Vec<Cell>]) -> bool {
    let named: BTreeSet<_> = finding.causes.iter().map(|cause| &cause.cells).collect();
    named == faults.iter().collect() && finding.causes.iter().all(|cause| cause.is_confirmed)
}

/// `cargo test -p cargo-covering planted -- --nocapture` prints the figures in the manual.
#[test]
fn two_planted_faults_are_named_exactly() {
    const PLANTINGS: usize = 200;
    let model = Model::builder([3; 10], 3).build().unwrap();
    let rows = ca_engine::generate(&model, &Options::new()).unwrap().array;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut plant = |size: usize| {
        let mut factors: Vec<usize> = (0..10).collect();
        factors.shuffle(&mut rng);
        let cells: BTreeSet<Cell> = factors[..size]
            .iter()
            .map(|&factor| Cell::new(factor, *[0, 1, 2].choose(&mut rng).unwrap()))
            .collect();
        Vec::from_iter(cells)
    };
    // A triple that contains the pair would be no fault of its own.
    let plantings = std::iter::repeat_with(|| [plant(2), plant(3)])
        .filter(|[pair, triple]| !pair.iter().all(|cell| triple.contains(cell)));
    let (mut exact, mut runs) = (0, 0);
    for faults in plantings.take(PLANTINGS) {
        let finding = locate(&model, &rows, &faults, 200);
        exact += usize::from(is_exact(&finding, &faults));
        runs += finding.extra_runs;
    }
    println!(
        "{} rows; exact in {exact} of {PLANTINGS}; {:.1} further rows on average",
        rows.len(),
        runs as f64 / PLANTINGS as f64
    );
    assert!(exact * 100 >= PLANTINGS * 95 && runs < PLANTINGS * 60);
}

#[test]
fn a_cause_may_have_more_than_t_values() {
    for factors in [10, 40] {
        let model = Model::builder(vec![3; factors], 2).build().unwrap();
        let rows = quick_rows(&model);
        let row = rows.rows().nth(5).unwrap();
        let faults = [[0, 2, 3, 7, 9].map(|factor| Cell::new(factor, row[factor].into())).to_vec()];
        assert!(is_exact(&locate(&model, &rows, &faults, 200), &faults));
    }
}

#[test]
fn further_rows_obey_the_constraints() {
    let rule = Condition::all([Condition::is(0, 1), Condition::one_of(1, [0, 1])]);
    let model = Model::builder([3, 3, 4, 2, 2, 3], 2).forbid(rule).build().unwrap();
    let faults = [vec![Cell::new(0, 1), Cell::new(2, 3)], vec![Cell::new(5, 0)]];
    assert!(is_exact(&locate(&model, &quick_rows(&model), &faults, 200), &faults));
}

#[test]
fn without_runs_a_cause_is_only_suspected() {
    let model = Model::builder([3; 10], 3).build().unwrap();
    let faults = [vec![Cell::new(1, 1), Cell::new(4, 2)]];
    for max_runs in [0, 2] {
        let finding = locate(&model, &quick_rows(&model), &faults, max_runs);
        assert_eq!(finding.extra_runs, max_runs);
        assert_eq!(
            Vec::from_iter(finding.causes.iter().map(|cause| (&cause.cells, cause.is_confirmed))),
            [(&faults[0], false)]
        );
    }
}

#[test]
fn a_search_that_ran_out_of_runs_says_so() {
    let model = Model::builder([3; 6], 2).build().unwrap();
    let faults = [vec![Cell::new(0, 0)], vec![Cell::new(1, 0), Cell::new(2, 0)]];
    let [short, long] = [4, 200].map(|runs| locate(&model, &quick_rows(&model), &faults, runs));
    assert!(short.is_cut_short && !long.is_cut_short && is_exact(&long, &faults));
}

#[test]
fn a_test_that_fails_at_random_has_no_confirmed_cause() {
    let model = Model::builder([3; 6], 2).build().unwrap();
    let (rows, mut rng) = (quick_rows(&model), Xoshiro256PlusPlus::seed_from_u64(1));
    let odds = [Verdict::Passed, Verdict::Flaky, Verdict::Flaky, Verdict::Flaky, Verdict::Failed];
    let mut run =
        |rows: &Array| Ok(rows.rows().map(|_| *odds.choose(&mut rng).unwrap()).collect::<Vec<_>>());
    let verdicts = run(&rows).unwrap();
    let finding = Locator::new(model, Vec::new(), &rows, &verdicts, 200).run(&mut run).unwrap();
    assert!(!finding.causes.is_empty() && finding.causes.iter().all(|cause| !cause.is_confirmed));
}
