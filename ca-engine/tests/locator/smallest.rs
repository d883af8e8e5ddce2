//! The smallest failing row of each cause.

use std::collections::BTreeMap;

use ca_engine::internal::diagnosis::{Diagnosis, Minimality, Report};
use ca_engine::{Cell, Condition, Level, Model};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use crate::simulation::Kind;
use crate::{cells, diagnose, diagnoses, holds, outcome, quick_rows};

fn locate(diagnosis: Diagnosis, model: &Model, faults: &[Vec<Cell>]) -> Report {
    let run = |row: &[Level]| outcome(faults.iter().any(|fault| holds(row, fault)));
    diagnose(diagnosis, model, &quick_rows(model), run)
}

#[test]
fn it_was_run_and_failed_and_each_smaller_row_passed_or_is_illegal() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut shown = 0;
    for kind in [Kind::Mixed { factors: 20, faults: 3 }, Kind::Switches { factors: 12, faults: 2 }]
        .repeat(10)
    {
        let subject = kind.subject(&mut rng);
        let faults = kind.faults(&subject, &mut rng);
        let fails = |row: &[Level]| {
            faults.iter().any(|it| it.iter().all(|&(f, l)| usize::from(row[f]) == l))
        };
        for diagnosis in diagnoses(&subject.model) {
            let mut has_failed = BTreeMap::new();
            let report = diagnose(diagnosis, &subject.model, &subject.rows, |row| {
                has_failed.insert(row.to_vec(), fails(row));
                outcome(fails(row))
            });
            for (cause, smallest) in report.finding.causes.iter().zip(&report.smallest) {
                let row = &smallest.row;
                let raised = Vec::from_iter((0..row.len()).filter(|&factor| row[factor] != 0));
                assert!(has_failed[row] && cause.is_in(row));
                assert!(smallest.cells.iter().map(|it| it.factor()).eq(raised.clone()));
                let smaller = raised.iter().map(|&at| [&row[..at], &[0], &row[at + 1..]].concat());
                let mut smaller = smaller.filter(|row| subject.model.is_legal(row));
                match smallest.minimality {
                    Minimality::Shown => assert!(smaller.all(|row| !has_failed[&row])),
                    Minimality::UpToOtherCauses => assert!(smaller.any(|row| fails(&row))),
                    Minimality::Unfinished => panic!("{cause:?}"),
                }
                shown += usize::from(smallest.minimality == Minimality::Shown);
            }
        }
    }
    assert!(shown > 50, "{shown}");
}

#[test]
fn it_has_what_the_constraints_add() {
    let needs = !Condition::is(0, 2) | Condition::is(3, 1);
    let model = Model::builder([3; 5], 2).require(needs).build().unwrap();
    for diagnosis in diagnoses(&model) {
        let report = locate(diagnosis, &model, &[cells([(0, 2), (1, 0)])]);
        assert_eq!(report.defects[0].smallest.cells, cells([(0, 2), (3, 1)]));
        assert_eq!(report.defects[0].smallest.minimality, Minimality::Shown);
    }
}

#[test]
fn it_keeps_clear_of_another_cause_and_says_so() {
    let model = Model::builder([3; 5], 2).build().unwrap();
    let faults = [cells([(0, 2), (1, 2)]), cells([(3, 0), (4, 0)])];
    for diagnosis in diagnoses(&model) {
        let report = locate(diagnosis, &model, &faults);
        let [first, second] = [0, 1].map(|at| &report.smallest[at]);
        assert_eq!((first.cells.len(), first.minimality), (3, Minimality::UpToOtherCauses));
        assert_eq!((&second.row[..], second.minimality), (&[0; 5][..], Minimality::Shown));
    }
}

#[test]
fn it_is_unfinished_if_the_runs_ran_out() {
    let model = Model::builder([3; 10], 3).build().unwrap();
    let faults = [cells([(1, 1), (4, 2)])];
    let report = locate(Diagnosis::new(&model).max_runs(0), &model, &faults);
    let smallest = &report.defects[0].smallest;
    assert!(
        smallest.minimality == Minimality::Unfinished
            && report.finding.causes[0].is_in(&smallest.row)
    );
}
