//! Which rows are run again, and what is made of those that then give another result.

use std::collections::BTreeMap;
use std::convert::Infallible;

use ca_engine::internal::diagnosis::{Diagnosis, Kind, Outcome, Purpose, Report, Subject, settle};
use ca_engine::locator::Verdict;
use ca_engine::{Array, Level, Model};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::{cells, diagnoses, is_exact, outcome, quick_rows};

fn model() -> Model {
    Model::builder([3; 6], 2).build().unwrap()
}

/// Counts the runs of each row.
struct Counted<F> {
    run: F,
    runs: BTreeMap<Vec<Level>, usize>,
    /// The latest new rows, if only those may be repeated.
    built: Option<Array>,
}

impl<F: FnMut(&[Level]) -> Outcome> Subject for Counted<F> {
    type Error = Infallible;

    fn run(&mut self, rows: &Array, purpose: Purpose) -> Result<Option<Vec<Outcome>>, Infallible> {
        if let Some(built) = &mut self.built {
            if purpose != Purpose::Again {
                built.clone_from(rows);
            }
            assert!(rows.rows().all(|row| built.rows().any(|own| own == row)));
        }
        for row in rows {
            *self.runs.entry(row.to_vec()).or_default() += 1;
        }
        Ok(Some(rows.rows().map(&mut self.run).collect()))
    }
}

/// Runs all that is asked for, and counts the runs of each row.
fn drive_with_repeats(
    mut diagnosis: Diagnosis,
    is_batched: bool,
    run: impl FnMut(&[Level]) -> Outcome,
) -> (Report, BTreeMap<Vec<Level>, usize>) {
    let rows = quick_rows(&model());
    let mut subject =
        Counted { run, runs: BTreeMap::new(), built: is_batched.then(|| rows.clone()) };
    let Ok(outcomes) = subject.run(&rows, Purpose::Further);
    for (row, outcome) in rows.rows().zip(outcomes.unwrap()) {
        diagnosis.record(row, &outcome);
    }
    let Ok(report) = diagnosis.run(&mut subject);
    (report, subject.runs)
}

fn each_mode() -> impl Iterator<Item = (Diagnosis, bool)> {
    diagnoses(&model()).into_iter().zip([false, true])
}

#[test]
fn the_first_failure_is_run_five_times_and_the_others_twice() {
    for (diagnosis, is_batched) in each_mode() {
        let (Report { finding, .. }, runs) =
            drive_with_repeats(diagnosis, is_batched, |row| outcome(row[2] == 1));
        assert!(is_exact(&finding, &[cells([(2, 1)])]) && finding.flaky_rows == 0);
        let mut counts = Vec::from_iter(runs.iter().filter(|it| it.0[2] == 1).map(|it| *it.1));
        counts.sort_unstable();
        assert!(counts.pop() == Some(5) && counts.iter().all(|&count| count == 2));
    }
}

#[test]
fn a_final_failure_is_run_once() {
    for (diagnosis, is_batched) in each_mode() {
        let (Report { finding, .. }, runs) =
            drive_with_repeats(diagnosis, is_batched, |row| match row[2] {
                1 => Outcome::FailedForGood(Kind::named("does not compile")),
                _ => Outcome::Passed,
            });
        assert!(is_exact(&finding, &[cells([(2, 1)])]) && runs.values().all(|&count| count == 1));
    }
}

#[test]
fn chance_is_never_confirmed_and_does_not_hide_a_true_cause() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..20 {
        for (diagnosis, is_batched) in each_mode() {
            let (Report { finding, .. }, _) = drive_with_repeats(diagnosis, is_batched, |row| {
                outcome(row[2] == 1 || rng.random_bool(0.3))
            });
            let confirmed = finding.causes.iter().filter(|cause| cause.is_confirmed);
            assert!(confirmed.map(|it| &it.cells).eq([&cells([(2, 1)])]), "{finding:?}");
        }
    }
}

#[test]
fn nothing_is_blamed_once_a_failure_spoils_all_later_runs() {
    let rows = quick_rows(&model());
    for (diagnosis, is_batched) in each_mode() {
        let mut is_poisoned = false;
        let (Report { finding, is_spoiled, .. }, _) =
            drive_with_repeats(diagnosis, is_batched, |row| {
                is_poisoned |= row == &rows[4];
                outcome(is_poisoned)
            });
        assert!(is_spoiled && finding.causes.is_empty() && finding.extra_runs == 0);
    }
}

#[test]
fn things_that_are_no_rows_are_repeated_in_the_same_way() {
    let mut runs = [0; 4];
    let first = [true, true, false, true].map(outcome);
    let Ok(verdicts) = settle(&first, |positions| {
        let again = positions.iter().map(|&at| {
            runs[at] += 1;
            outcome(at != 2 && (at, runs[at]) != (1, 1))
        });
        Ok::<_, Infallible>(again.collect())
    });
    assert_eq!(verdicts, [Verdict::Failed, Verdict::Flaky, Verdict::Passed, Verdict::Failed]);
    assert_eq!(runs, [4, 1, 1, 4]);
}
