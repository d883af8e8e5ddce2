//! Failures of different kinds never share a block.

use ca_engine::internal::diagnosis::{Kind, Outcome, Report};
use ca_engine::{Level, Model};

use crate::{diagnose, diagnoses, headings, outcome_with, quick_rows};

fn model() -> Model {
    Model::builder([6, 2, 2, 3, 3], 2).build().unwrap()
}

fn reports(error: impl Fn(&[Level]) -> Option<&'static str>) -> [Report; 2] {
    let reports = diagnoses(&model())
        .map(|it| diagnose(it, &model(), &quick_rows(&model()), |row| outcome_with(error(row))));
    for report in &reports {
        let explained: usize = report.defects.iter().map(|defect| defect.explains).sum();
        assert!(explained == report.own_failures && report.unexplained.is_none(), "{report:?}");
    }
    reports
}

#[test]
fn the_members_of_a_range_that_fail_in_other_ways_get_their_own_blocks() {
    let error = |x: &[Level]| match (x[0], x[1]) {
        (4, 1) => Some("abort"),
        (5, 1) => Some("corrupt"),
        (1.., 1) => Some("harmless"),
        _ => None,
    };
    for report in reports(error) {
        assert_eq!(headings(&report), ["a = 4, b = 1", "a = 5, b = 1", "b = 1, a in 1..=3"]);
    }
}

#[test]
fn a_rarer_failure_among_the_rows_of_a_cause_gets_its_own_block() {
    let error = |x: &[Level]| match (x[0], x[1]) {
        (0, 1) => Some("abort"),
        (_, 1) => Some("harmless"),
        _ => None,
    };
    for report in reports(error) {
        assert_eq!(headings(&report), ["a = 0, b = 1", "b = 1"]);
        let errors = Vec::from_iter(report.defects.iter().map(|it| error(&it.smallest.row)));
        assert_eq!(errors, [Some("harmless"), Some("abort")]);
    }
}

#[test]
fn a_row_with_two_defects_counts_for_the_one_that_it_fails_by() {
    let error = |x: &[Level]| (x[1] == 1).then_some("early").or((x[3] == 2).then_some("late"));
    for report in reports(error) {
        assert_eq!(headings(&report), ["b = 1", "d = 2"]);
    }
}

#[test]
fn errors_whose_text_changes_from_run_to_run_are_one_kind() {
    for diagnosis in diagnoses(&model()) {
        let mut file = String::new();
        let report = diagnose(diagnosis, &model(), &quick_rows(&model()), |row| {
            file.push('x');
            let kind = Kind::of_error("", &format!("cannot read /tmp/{file}"));
            if row[1] == 1 { Outcome::Failed(kind) } else { Outcome::Passed }
        });
        assert_eq!(headings(&report), ["b = 1"]);
        assert!(report.unexplained.is_none());
    }
}
