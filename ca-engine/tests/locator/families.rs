//! Families of causes, which are found with few rows and said in one line.

use ca_engine::internal::diagnosis::{Diagnosis, Minimality, Report, describe};
use ca_engine::{Array, Cell, Level, Model};

use crate::{diagnose, diagnoses, outcome, outcome_with, quick_rows};

const NAMES: &str = "abcdefghijklmnopqrstuvwxyz";

fn lines(report: &Report, text: impl Fn(Cell) -> String) -> Vec<String> {
    assert!(!report.finding.is_cut_short);
    let mut members = Vec::from_iter(report.defects.iter().flat_map(|it| it.causes.clone()));
    members.sort_unstable();
    assert!(members.into_iter().eq(0..report.finding.causes.len()));
    let lines = report.defects.iter().map(|line| {
        assert!(
            line.is_confirmed() && line.smallest.minimality != Minimality::Unfinished,
            "{line:?}"
        );
        assert!(line.is_in(&line.smallest.row));
        describe(&line.terms, |factor| &NAMES[factor..=factor], &text)
    });
    lines.collect()
}

#[test]
fn equal_and_ordered_values_are_one_line() {
    type Bug = fn(&[i32]) -> bool;
    let bugs: [(Bug, &[&str], usize); 9] = [
        (|x| x[0] == x[1], &["a == b"], 40),
        (|x| x[0] < x[1], &["a < b"], 40),
        (|x| x[0] >= x[1], &["a >= b"], 40),
        (|x| x[0] != x[1] && x[3] == 1, &["a != b, d = 1"], 130),
        (|x| x[0] == x[1] && x[2] == 2, &["a == b, c = 2"], 60),
        (|x| x[0] == x[1] && x[2] > 0, &["a == b, c in 1, 2"], 80),
        (|x| x[0] > x[1] && x[3] == 0, &["a > b, d = 0"], 80),
        (|x| x[0] == x[1] || (x[2], x[3]) == (1, 1), &["a == b", "c = 1, d = 1"], 80),
        (|x| x[0] < 1 && x[1] > 6, &["a in -2..=0 and b in 7..=9"], 100),
    ];
    // The first factor's values start at -2, so equal values have different levels.
    let value = |cell: Cell| cell.level() as i32 - if cell.factor() == 0 { 2 } else { 0 };
    let model = Model::builder([11, 10, 3, 2], 2).build().unwrap();
    for (bug, expected, most_rows) in bugs {
        let fails = |row: &[Level]| {
            bug(&Vec::from_iter((0..4).map(|at| value(Cell::new(at, row[at].into())))))
        };
        for diagnosis in diagnoses(&model) {
            let diagnosis = diagnosis.texts(|cell| Some(format!("{}_i8", value(cell))));
            let report =
                diagnose(diagnosis, &model, &quick_rows(&model), |row| outcome(fails(row)));
            assert_eq!(lines(&report, |cell| value(cell).to_string()), expected);
            let rows = report.finding.extra_runs;
            assert!(rows <= most_rows, "{rows} for {expected:?}");
        }
    }
}

#[test]
fn texts_that_are_no_numbers_can_be_equal() {
    let texts =
        [["Raw", "Gzip", "Zstd", "Lz4"], ["Lz4", "Zstd", "Gzip", "Raw"], ["w", "x", "y", "z"]];
    let text = |cell: Cell| texts[cell.factor()][cell.level()].to_owned();
    let model = Model::builder([4; 3], 2).build().unwrap();
    for diagnosis in diagnoses(&model) {
        let diagnosis = diagnosis.texts(|cell| Some(text(cell)));
        let report =
            diagnose(diagnosis, &model, &quick_rows(&model), |x| outcome(x[0] + x[1] == 3));
        assert_eq!(lines(&report, text), ["a == b"]);
    }
}

#[test]
fn a_comparison_with_an_exception_is_not_claimed() {
    let model = Model::builder([6, 6, 2], 2).build().unwrap();
    for exception in 0..6 {
        let bug = |x: &[Level]| x[0] == x[1] && x[2] == 1 && x[0] != exception;
        for diagnosis in diagnoses(&model) {
            let diagnosis = diagnosis.texts(|cell| Some(cell.level().to_string()));
            let report = diagnose(diagnosis, &model, &quick_rows(&model), |x| outcome(bug(x)));
            assert!(!report.defects.iter().any(|it| it.is_in(&[exception, exception, 1])));
        }
    }
}

/// Runs no switch, each alone, and a covering array, as for Cargo features.
fn among_switches(
    switches: usize,
    error: impl Fn(&[Level]) -> Option<&'static str>,
) -> [Report; 2] {
    let model = Model::builder(vec![2; switches], 2).build().unwrap();
    let mut rows = Vec::from_iter(quick_rows(&model).rows().map(<[Level]>::to_vec));
    rows.extend((0..=switches).map(|on| Vec::from_iter((0..switches).map(|at| (at == on).into()))));
    rows.sort();
    rows.dedup();
    [Diagnosis::exact(&model), Diagnosis::exact(&model).batched()].map(|diagnosis| {
        let diagnosis = diagnosis.texts(|cell| Some((cell.level() == 1).to_string()));
        let rows = Array::from_rows(switches, &rows);
        diagnose(diagnosis, &model, &rows, |row| outcome_with(error(row)))
    })
}

fn on(switches: &[Level]) -> Level {
    switches.iter().sum()
}

fn switch_lines(report: &Report) -> Vec<String> {
    lines(report, |cell| cell.level().to_string())
}

#[test]
fn two_groups_of_exclusive_switches_are_two_lines() {
    for second in ["size", "mode"] {
        let error = |x: &[Level]| {
            (on(&x[..6]) > 1).then_some("size").or((on(&x[6..12]) > 1).then_some(second))
        };
        for (report, most_rows) in among_switches(18, error).into_iter().zip([80, 200]) {
            let expected =
                ["more than one of a, b, c, d, e, f", "more than one of g, h, i, j, k, l"];
            assert_eq!(switch_lines(&report), expected);
            assert!(report.finding.extra_runs <= most_rows, "{}", report.finding.extra_runs);
        }
    }
}

#[test]
fn a_group_of_which_one_must_be_on_is_one_line() {
    for report in among_switches(8, |x| (on(&x[2..6]) != 1).then_some("backend")) {
        assert_eq!(switch_lines(&report), ["none or more than one of c, d, e, f"]);
    }
}

#[test]
fn switches_that_pass_together_are_in_no_group() {
    let error = |x: &[Level]| (on(&x[..5]) > 1 && x[..5] != [0, 1, 0, 1, 0]).then_some("clash");
    for report in among_switches(8, error) {
        switch_lines(&report);
        assert!(!report.defects.iter().any(|it| it.is_in(&[0, 1, 0, 1, 0, 0, 0, 0])));
    }
}

#[test]
fn a_switch_that_fails_by_itself_is_in_no_group() {
    // Each switch alone fails for want of `a`, which hides that `f` never passes.
    let error = |x: &[Level]| {
        let errors = [(x[0] == 0, "base"), (on(&x[1..4]) != 1, "backend"), (x[5] == 1, "own")];
        errors.into_iter().find_map(|(is_in, error)| is_in.then_some(error))
    };
    for report in among_switches(8, error) {
        let mut lines = switch_lines(&report);
        lines.sort();
        assert_eq!(lines, ["a = 0", "f = 1", "none or more than one of b, c, d"]);
    }
}

#[test]
fn a_second_error_of_one_cause_is_no_second_cause() {
    let error =
        |x: &[Level]| (x[0] == 1).then_some(if x[1] == 1 { "in the helper" } else { "here" });
    for report in among_switches(3, error) {
        assert_eq!(switch_lines(&report), ["a = 1"]);
    }
}
