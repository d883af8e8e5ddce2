//! The rows and the claims of an `Explorer`.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use ca_engine::internal::explore::{Counted, End, Explorer, Partition, Settings, Step};
use ca_engine::{Array, Condition, Options, generate};
use proptest::prelude::*;

use crate::oracle::{Pairs, Plain, any_model, widen};
use crate::{quick, seeded};

fn settings(strength: usize) -> Settings {
    Settings { strength, has_deadline: false, seed: 0, partition: Partition::WHOLE, batch: 4..=512 }
}

/// An explorer, and a test that fails in the rows that hold any of its `defects`.
struct Trial {
    explorer: Explorer,
    defects: Vec<Pairs>,
    found: Vec<Pairs>,
    passed: Vec<Vec<usize>>,
}

impl Trial {
    fn new(plain: &Plain, defects: &[Pairs], settings: Settings, options: &Options) -> Self {
        let none = Array::new(plain.levels.len());
        let explorer = Explorer::new(&plain.build().unwrap(), &none, settings, options);
        Self { explorer, defects: defects.to_vec(), found: Vec::new(), passed: Vec::new() }
    }

    /// Goes on to the end, or until so many rows have passed.
    fn run(&mut self, most: usize) -> Option<End> {
        while self.passed.len() < most {
            match self.explorer.next_step() {
                Step::Run(rows) => self.run_batch(widen(&rows)),
                Step::Search => self.explorer.search(Arc::default()).unwrap(),
                Step::End(end) => return Some(end),
            }
        }
        None
    }

    fn run_batch(&mut self, rows: Vec<Vec<usize>>) {
        let (known, mut has_passed) = (self.found.clone(), Vec::new());
        for row in rows {
            let is_held = |pairs: &&Pairs| pairs.iter().all(|&(at, level)| row[at] == level);
            assert_eq!(known.iter().find(is_held), None, "{row:?} should have been avoided");
            let defect = self.defects.iter().find(is_held);
            has_passed.push(defect.is_none());
            match defect {
                None => self.passed.push(row),
                Some(defect) if self.found.contains(defect) => {}
                Some(defect) => self.found.push(defect.clone()),
            }
        }
        self.explorer.record(&has_passed);
        if self.found != known {
            let condition = |pairs: &Pairs| {
                Condition::all(pairs.iter().map(|&(factor, level)| Condition::is(factor, level)))
            };
            self.explorer.avoid(self.found.iter().map(condition).collect()).unwrap();
        }
    }
}

/// The interactions of `t` factors that a legal row outside the `defects` can cover.
fn due(plain: &Plain, defects: &[Pairs], t: usize) -> BTreeSet<Pairs> {
    let plain = Plain { t, forbidden: [&plain.forbidden, defects].concat(), ..plain.clone() };
    plain.covered(&plain.legal_rows())
}

fn covered(plain: &Plain, rows: &[Vec<usize>], t: usize) -> BTreeSet<Pairs> {
    Plain { t, ..plain.clone() }.covered(rows)
}

/// A model with a legal row, and defects of at least two values for it.
fn faulty_models() -> impl Strategy<Value = (Plain, Vec<Pairs>)> {
    let with_defects = |mut plain: Plain| {
        (plain.required, plain.groups) = (Vec::new(), Vec::new());
        let factors = plain.levels.len();
        let is_defect = |pairs: &mut Pairs| {
            pairs.len() > 1 && pairs[0].1 == 0 && pairs.iter().all(|pair| pair.0 < factors)
        };
        let defects = plain.forbidden.extract_if(.., is_defect).collect();
        plain.build().is_ok().then_some((plain, defects))
    };
    any_model().prop_filter_map("no legal row", with_defects)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_strength_is_completed_outside_the_defects((plain, defects) in faulty_models()) {
        let mut trial = Trial::new(&plain, &defects, settings(plain.t), &Options::new());
        let end = trial.run(usize::MAX);
        let legal = plain.legal_rows();
        prop_assert!(trial.passed.iter().all(|row| legal.contains(row)));
        prop_assert_eq!(BTreeSet::from_iter(&trial.passed).len(), trial.passed.len());
        if end == Some(End::Complete) {
            let t = trial.explorer.complete_strength();
            prop_assert_eq!(t, plain.t.min(plain.levels.len()));
            prop_assert!(due(&plain, &trial.found, t).is_subset(&covered(&plain, &trial.passed, t)));
        } else {
            prop_assert_eq!(end, Some(End::NoRowsLeft));
            let rest = Plain { forbidden: [plain.forbidden.clone(), defects].concat(), ..plain };
            prop_assert!(rest.legal_rows().iter().all(|row| !rest.invalid_in(row).is_empty()));
        }
    }

    #[test]
    fn partitions_complete_it_together((plain, defects) in faulty_models(), count in 2..5usize) {
        let mut passed = Vec::new();
        let mut has_found = false;
        for index in 0..count {
            let partition = Partition::new(index, count).unwrap();
            let settings = Settings { partition, ..settings(plain.t) };
            let mut trial = Trial::new(&plain, &defects, settings, &Options::new());
            prop_assume!(trial.run(usize::MAX) == Some(End::Complete));
            let t = trial.explorer.complete_strength();
            let own = covered(&plain, &trial.passed, t);
            prop_assert!(t == 0 || due(&plain, &trial.found, t).is_subset(&own));
            has_found |= !trial.found.is_empty();
            passed.extend(trial.passed);
        }
        prop_assert!(due(&plain, &defects, plain.t).is_subset(&covered(&plain, &passed, plain.t)));
        prop_assert!(has_found || BTreeSet::from_iter(&passed).len() == passed.len());
    }

    #[test]
    fn the_share_of_the_next_strength_is_right((plain, _) in faulty_models(), most in 1..40usize) {
        let mut trial = Trial::new(&plain, &[], settings(usize::MAX), &Options::new());
        trial.run(most);
        let share = loop {
            match trial.explorer.count_next(f64::INFINITY, Arc::default()) {
                Some(Counted::All) => {}
                Some(Counted::Part(share)) => break share,
                None => break 1.0,
            }
        };
        let t = trial.explorer.complete_strength();
        prop_assert!(t == 0 || due(&plain, &[], t) == covered(&plain, &trial.passed, t));
        let next = covered(&plain, &trial.passed, t + 1).len() as f64;
        prop_assert_eq!(share, next / due(&plain, &[], t + 1).len() as f64);
        let estimate = trial.explorer.estimate_next(|| true).unwrap_or(1.0);
        prop_assert!((estimate - share).abs() < 0.05, "{estimate} for {share}");
    }
}

/// Past the strengths that get a search, with constraints, an invalid level and a rare defect.
fn nine_factors() -> (Plain, Vec<Pairs>) {
    let plain = Plain {
        forbidden: vec![vec![(0, 1), (1, 1)], vec![(2, 0), (3, 2), (4, 1)]],
        invalid: vec![(5, 2)],
        ..Plain::new([3; 9], 2)
    };
    (
        plain,
        vec![(0..8).map(|factor| (factor, 2 * (factor % 2) * usize::from(factor != 5))).collect()],
    )
}

#[test]
fn every_legal_row_runs_once() {
    let (plain, defects) = nine_factors();
    let mut trial = Trial::new(&plain, &defects, settings(usize::MAX), &Options::new());
    assert_eq!(trial.run(usize::MAX), Some(End::Complete));
    assert_eq!((trial.explorer.complete_strength(), &trial.found), (9, &defects));
    trial.passed.sort();
    let rest = Plain { forbidden: [plain.forbidden.clone(), defects].concat(), ..plain };
    assert!(trial.passed == rest.legal_rows());
}

#[test]
fn two_stages_complete_a_strength_that_is_too_large_to_search() {
    let plain = Plain { forbidden: vec![vec![(0, 1), (1, 1)]], ..Plain::new([230, 230, 2], 2) };
    let mut trial = Trial::new(&plain, &[], settings(2), &Options::new());
    assert_eq!(trial.run(usize::MAX), Some(End::Complete));
    assert_eq!(plain.covered(&trial.passed).len(), 230 * 230 - 1 + 4 * 230);
}

#[test]
fn two_stages_go_on_around_a_defect() {
    let (plain, defects) = (Plain::new([40, 40, 40, 2], 3), [vec![(0, 0), (3, 1)]]);
    let mut trial = Trial::new(&plain, &defects, settings(3), &Options::new());
    assert_eq!(trial.run(usize::MAX), Some(End::Complete));
    assert_eq!(plain.covered(&trial.passed).len(), 64_000 + 3 * 3_200 - 2 * 40);
}

#[test]
fn the_seed_alone_decides_the_rows() {
    let (plain, defects) = nine_factors();
    let rows = |seed, most| {
        let settings = Settings { seed, ..settings(usize::MAX) };
        let mut trial = Trial::new(&plain, &defects, settings, &Options::new());
        trial.run(most);
        trial.passed
    };
    assert!(rows(1, 4_000).starts_with(&rows(1, 1_000)));
    assert_ne!(rows(1, 50), rows(2, 50));
}

#[test]
fn all_the_strengths_take_few_more_rows_than_the_last() {
    for levels in [vec![3; 20], vec![6, 5, 4, 4, 3, 3, 2, 2, 2, 2, 2, 2], vec![2; 14]] {
        for t in 2..=4 {
            let plain = Plain::new(levels.clone(), t);
            let mut trial = Trial::new(&plain, &[], settings(t), &Options::new());
            trial.run(usize::MAX);
            let alone = generate(&plain.build().unwrap(), &quick()).unwrap().array.len();
            let ratio = trial.passed.len() as f64 / alone as f64;
            assert!(ratio <= 1.6, "{ratio} for {levels:?} at t = {t}");
        }
    }
}

#[test]
fn a_full_record_ends_the_claims_but_not_the_rows() {
    let (plain, options) = (Plain::new([3; 12], 2), Options::new().memory(1 << 20));
    let mut trial = Trial::new(&plain, &[], settings(9), &options);
    assert_eq!(trial.run(usize::MAX), Some(End::OutOfMemory));

    let small = Plain::new([3; 9], 2);
    let mut trial = Trial::new(&small, &[], settings(usize::MAX), &options);
    assert_eq!(trial.run(usize::MAX), Some(End::Complete));
    assert_eq!(BTreeSet::from_iter(trial.passed).len(), 19_683);

    let settings = Settings { has_deadline: true, ..settings(usize::MAX) };
    let mut trial = Trial::new(&plain, &[], settings, &options);
    assert_eq!(trial.run(20_000), None);
    let t = trial.explorer.complete_strength();
    assert!((2..7).contains(&t), "{t}");
}

#[test]
fn a_stopped_search_gives_an_error() {
    let mut trial = Trial::new(&Plain::new([3; 5], 2), &[], settings(2), &Options::new());
    assert!(trial.explorer.search(Arc::new(AtomicBool::new(true))).is_err());
    assert_eq!(trial.explorer.complete_strength(), 0);
}
