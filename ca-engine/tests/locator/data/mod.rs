//! Defects that need some values, and then depend on the data.

mod simulation;

use ca_engine::internal::diagnosis::{Diagnosis, Extent, Report};
use ca_engine::{Cell, Condition, Level, Model};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use crate::{diagnose, diagnoses, headings, outcome, quick_rows};

/// True for about one in three combinations, in no pattern.
fn is_unlucky(levels: &[Level], salt: u64) -> bool {
    let mix = |hash: u64, &level: &Level| {
        (hash ^ u64::from(level)).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29)
    };
    levels.iter().fold(salt, mix).is_multiple_of(3)
}

fn model() -> Model {
    Model::builder([4, 5, 4, 2, 2, 3, 3, 2, 2, 3], 2).build().unwrap()
}

fn reports(model: &Model, fails: impl Fn(&[Level]) -> bool) -> [Report; 2] {
    diagnoses(model).map(|it| diagnose(it, model, &quick_rows(model), |row| outcome(fails(row))))
}

#[test]
fn planted_defects_get_one_block_and_one_paste() {
    for score in simulation::simulate(20, &mut Xoshiro256PlusPlus::seed_from_u64(1)) {
        println!("{score}");
        assert!(score.with_few_blocks * 10 >= score.tests * 9, "{score}");
        assert!(score.green_under_other_seeds * 10 >= score.tests * 9, "{score}");
        assert_eq!((score.green, score.well_covered), (score.tests, score.tests), "{score}");
        assert_eq!(score.innocent_factors, 0, "{score}");
    }
}

#[test]
fn the_block_has_the_needed_value_and_the_factors_that_matter() {
    let fails = |row: &[Level]| row[3] == 1 && is_unlucky(&row[..3], 1);
    for report in reports(&model(), fails) {
        assert_eq!(headings(&report), ["d = 1, in some rows"]);
        let defect = &report.defects[0];
        let Extent::Sometimes { failed, ran, depends_on } = &defect.extent else { panic!() };
        assert!(0 < *failed && failed < ran && *depends_on == [0, 1, 2], "{defect:?}");
        assert!(fails(&defect.smallest.row) && defect.explains == report.own_failures);
        assert!(report.unexplained.is_none() && !report.finding.is_cut_short);
        // The exact causes still explain every failure.
        for row in quick_rows(&model()).rows().filter(|row| fails(row)) {
            assert!(report.finding.causes.iter().any(|cause| cause.is_in(row)));
        }
    }
}

#[test]
fn two_defects_at_one_assertion_that_need_different_values_are_two_blocks() {
    let fails = |row: &[Level]| {
        (row[3] == 1 && is_unlucky(&row[..3], 1)) || (row[5] == 2 && is_unlucky(&row[..3], 2))
    };
    for report in reports(&model(), fails) {
        assert_eq!(headings(&report), ["d = 1, in some rows", "f = 2, in some rows"]);
    }
}

#[test]
fn a_defect_may_need_one_of_several_values() {
    for report in reports(&model(), |row| row[5] > 0 && is_unlucky(&row[..3], 3)) {
        assert_eq!(headings(&report), ["f in 1, 2, in some rows"]);
    }
}

#[test]
fn two_defects_that_share_only_what_most_rows_have_are_not_blamed_on_that() {
    let model = model().to_builder().strength(3).build().unwrap();
    let fails = |row: &[Level]| {
        let is_first = row[1] < 2 && is_unlucky(&row[2..], 7);
        let is_second = row[6] == 2 && is_unlucky(&row[2..], 8);
        row[5] > 0 && (is_first || is_second)
    };
    for report in reports(&model, fails) {
        let expected = ["b in 0, 1 and f in 1, 2, in some rows", "g = 2, f in 1, 2, in some rows"];
        assert_eq!(headings(&report), expected);
    }
}

#[test]
fn a_defect_may_depend_on_every_other_factor() {
    let fails = |row: &[Level], salt| row[0] < 2 && row[3] == 1 && is_unlucky(row, salt);
    let salt = (0..).find(|&it| quick_rows(&model()).rows().any(|row| fails(row, it))).unwrap();
    for report in reports(&model(), |row| fails(row, salt)) {
        assert_eq!(headings(&report), ["d = 1, a in 0, 1, in some rows"]);
    }
}

#[test]
fn a_defect_may_need_a_comparison() {
    let run = |row: &[Level]| {
        outcome(row[0] == row[2] && (row[3], row[4], row[7], row[8]) != (0, 0, 0, 0))
    };
    for diagnosis in diagnoses(&model()) {
        let diagnosis = diagnosis.texts(|cell| Some(cell.level().to_string()));
        let report = diagnose(diagnosis, &model(), &quick_rows(&model()), run);
        assert_eq!(headings(&report), ["a == c, in some rows"]);
    }
}

#[test]
fn two_large_causes_that_share_two_values_are_one_block() {
    let rows = quick_rows(&model());
    let met = rows.rows().find(|row| row[3..5] == [1, 1]).unwrap();
    let data = [[met[5], met[6]], [(met[5] + 1) % 3, (met[6] + 1) % 3], [(met[5] + 1) % 3, met[6]]];
    let fails = |row: &[Level]| row[3..5] == [1, 1] && data.contains(&[row[5], row[6]]);
    for report in reports(&model(), fails) {
        let [heading] = &headings(&report)[..] else { panic!("{report:?}") };
        assert!(
            heading.starts_with("d = 1, e = 1, ") && heading.ends_with("in some rows"),
            "{heading}"
        );
    }
}

#[test]
fn failures_that_need_no_value_are_not_blamed_on_one() {
    let fails = |row: &[Level]| is_unlucky(&row[..3], 4);
    for report in reports(&model(), fails) {
        assert!(report.defects.len() <= 2, "{:?}", headings(&report));
        assert!(report.defects.iter().all(|defect| defect.extent == Extent::Always));
        assert!(fails(&report.unexplained.as_ref().unwrap().smallest.row));
        for row in quick_rows(&model()).rows().filter(|row| fails(row)) {
            assert!(report.to_avoid().any(|defect| defect.is_in(row)));
        }
    }
}

#[test]
fn the_value_around_a_nested_factor_can_be_the_needed_one() {
    // `a` and `b` exist only where `d` is 1.
    let absent = [Cell::new(0, 3), Cell::new(1, 4)];
    let mut builder = model().to_builder();
    for cell in absent {
        let (is_absent, exists) = (Condition::is(cell.factor(), cell.level()), Condition::is(3, 1));
        builder = builder.forbid(is_absent.clone() & exists.clone()).require(is_absent | exists);
    }
    let model = builder.build().unwrap();
    for diagnosis in diagnoses(&model) {
        let run = |row: &[Level]| outcome(row[3] == 1 && is_unlucky(&row[..3], 5));
        let report = diagnose(diagnosis.absent(absent), &model, &quick_rows(&model), run);
        assert_eq!(headings(&report), ["d = 1, in some rows"]);
    }
}

#[test]
fn a_limit_on_the_rows_is_kept_and_guesses_get_no_blocks() {
    let run = |row: &[Level]| outcome(row[3] == 1 && is_unlucky(&row[..3], 1));
    for limit in [0, 20, 60, 100] {
        let diagnosis = Diagnosis::new(&model()).max_runs(limit);
        let report = diagnose(diagnosis, &model(), &quick_rows(&model()), run);
        assert!(report.finding.extra_runs <= limit);
        assert!(report.defects.len() <= 5, "{:?}", headings(&report));
    }
}
