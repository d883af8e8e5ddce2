//! Which rows are run again, and what is made of those that then give another result.

use std::collections::BTreeMap;

use ca_engine::locator::{Finding, Locator, Verdict};
use ca_engine::{Level, Model};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::{both, cells, failing_if, is_exact, quick_rows};

fn model() -> Model {
    Model::builder([3; 6], 2).build().unwrap()
}

/// Runs all that is asked for, and counts the runs of each row.
fn drive_with_repeats(
    mut locator: Locator,
    is_batched: bool,
    mut run: impl FnMut(&mut Locator, &[Level]),
) -> (Finding, BTreeMap<Vec<Level>, usize>) {
    let (mut batch, mut runs) = (Some(quick_rows(&model())), BTreeMap::new());
    while let Some(built) = batch {
        let mut next = Some(built.clone());
        while let Some(rows) = next {
            for row in &rows {
                assert!(!is_batched || built.rows().any(|own| own == row));
                *runs.entry(row.to_vec()).or_default() += 1;
                run(&mut locator, row);
            }
            next = locator.next_repeats();
        }
        batch = locator.next_rows();
    }
    (locator.finding(), runs)
}

fn each_mode() -> impl Iterator<Item = (Locator, bool)> {
    both(&model()).into_iter().zip([false, true])
}

#[test]
fn the_first_failure_is_run_five_times_and_the_others_twice() {
    for (locator, is_batched) in each_mode() {
        let (finding, runs) =
            drive_with_repeats(locator, is_batched, failing_if(|row| row[2] == 1));
        assert!(is_exact(&finding, &[cells([(2, 1)])]) && finding.flaky_rows == 0);
        let mut counts = Vec::from_iter(runs.iter().filter(|it| it.0[2] == 1).map(|it| *it.1));
        counts.sort_unstable();
        assert!(counts.pop() == Some(5) && counts.iter().all(|&count| count == 2));
    }
}

#[test]
fn a_final_failure_is_run_once() {
    for (locator, is_batched) in each_mode() {
        let (finding, runs) =
            drive_with_repeats(locator, is_batched, |locator, row| match row[2] {
                1 => locator.record_final_failure(row, "does not compile"),
                _ => locator.record(row, Verdict::Passed),
            });
        assert!(is_exact(&finding, &[cells([(2, 1)])]) && runs.values().all(|&count| count == 1));
    }
}

#[test]
fn chance_is_never_confirmed_and_does_not_hide_a_true_cause() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..20 {
        for (locator, is_batched) in each_mode() {
            let (finding, _) = drive_with_repeats(locator, is_batched, |locator, row| {
                let fails = row[2] == 1 || rng.random_bool(0.3);
                failing_if(|_| fails)(locator, row);
            });
            let confirmed = finding.causes.iter().filter(|cause| cause.is_confirmed);
            assert!(confirmed.map(|it| &it.cells).eq([&cells([(2, 1)])]), "{finding:?}");
        }
    }
}

#[test]
fn nothing_is_blamed_once_a_failure_spoils_all_later_runs() {
    let rows = quick_rows(&model());
    for (locator, is_batched) in each_mode() {
        let mut is_poisoned = false;
        let (finding, _) = drive_with_repeats(locator, is_batched, |locator, row| {
            is_poisoned |= row == &rows[4];
            failing_if(|_| is_poisoned)(locator, row);
        });
        assert!(finding.is_spoiled && finding.causes.is_empty() && finding.extra_runs == 0);
    }
}
