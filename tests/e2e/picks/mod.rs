//! `pick!` and `known_failures`, judged by what compiles and runs.

#[path = "../../../ca-macros/spec/tests/picks/bodies/mod.rs"]
mod bodies;
mod commands;

use std::collections::BTreeMap;

use self::bodies::{Body, SUPPORT, combinations};
use crate::scratch::{Project, checkout};

fn tests(source: &str) -> Project {
    Project::new(&format!("#![allow(unused)]\nuse ca_macros::covering_test;\n{source}"))
}

#[test]
#[ignore = "second tier: builds other crates"]
fn picks_work_in_every_place_and_leave_the_body_ordinary_rust() {
    let project = Project::new(include_str!("../../fixtures/picks.rs"));
    let project = project.depending_on(&["rstest", "tokio"]);
    std::fs::copy(checkout().join("rustfmt.toml"), project.path("rustfmt.toml")).unwrap();
    project.cargo("fmt --check").succeeds();
    project.cargo("clippy --tests -- -D warnings -D clippy::pedantic").succeeds();

    project.regenerate();
    let verified = project.covering("verify").succeeds();
    let output = project.cargo_with(&[("COVERING_LOCKED", "1")], "test --tests").succeeds();
    assert_eq!(output.count("warning") + verified.count("warning"), 0, "{output:?} {verified:?}");
    let mut counts = BTreeMap::new();
    for name in output.cases("ok") {
        *counts.entry(name.rsplit_once("::").unwrap().0).or_insert(0) += 1;
    }
    assert!(counts.remove("builder").unwrap() < 100);
    let expected = [
        ("beside_factors", 8),
        ("beside_fixtures", 4),
        ("in_a_macro", 6),
        ("invalid_rows_may_stop_early", 6),
        ("only_the_chosen_value_is_evaluated_and_always_the_same", 2),
        ("runtime_above", 3),
        ("runtime_below", 4),
        ("so_may_rows_that_panic", 5),
        ("threads_closures_and_macros", 16),
        ("with_its_own_macro::factors", 2),
        ("with_its_own_macro::values", 2),
    ];
    assert_eq!(counts, expected.into());
    assert_eq!(project.covering("diagnose").succeeds().count("cases pass"), 12);
}

#[test]
fn compiled_random_bodies_reach_just_the_picks_that_their_rows_have() {
    let bodies = Vec::from_iter((1000..1030).map(Body::random));
    let test =
        |(at, body): (usize, &Body)| format!("#[covering_test] fn f{at}() {}\n", body.text());
    let source = String::from_iter(bodies.iter().enumerate().map(test));
    let project =
        tests(&format!("#[allow(warnings)] mod m {{ use super::*; {SUPPORT} {source} }}"));
    project.edit("Cargo.toml", "2021", "2024");
    for (variables, t) in [(&[][..], 2), (&[("COVERING_STRENGTH", "3"), ("COVERING_SEED", "5")], 3)]
    {
        // A case fails if the compiled body reaches other picks than its row has.
        let output = project.cargo_with(variables, "test -- --show-output").succeeds();
        for (at, body) in bodies.iter().enumerate() {
            let heading = format!("---- m::f{at}::");
            let printed = output.stdout.split(&heading).skip(1);
            let rows = Vec::from_iter(printed.map(|text| body.read_row(text.lines().skip(1))));
            assert_eq!(
                combinations(&rows, t),
                combinations(&body.all_runs(), t),
                "{}",
                body.text()
            );
        }
    }
}

#[test]
fn a_case_that_would_lose_coverage_fails_and_says_what_to_do() {
    let project = tests(
        r#"#[covering_test] fn returns() { if pick!(early: bool) { return; }
            let late = pick!(1, 2); }
        #[covering_test] fn at_run_time() -> Result<(), ()> { if "".len() > 0 { let inner = pick!(1, 2); } Ok(()) }
        #[covering_test] fn shadowed() { let on = pick!(bool); let on = on.eq(&false); if on { let inner = pick!(1, 2); } }
        #[covering_test] fn caught() { const ONE: u8 = 1; let n = pick!(1, ONE);
            if n == 1 { std::panic::catch_unwind(|| pick!(inner: 1, 2)); } }
        #[covering_test] #[should_panic] fn panics() { const ONE: u8 = 1; let n = pick!(1, ONE);
            if n == 1 { let inner = pick!(1, 2); } panic!() }
        #[covering_test] #[should_panic] fn miscounted() { let item = pick!(2 of [1, 2, 3]); panic!() }
        #[covering_test] #[should_panic] fn does_not_panic() { if "".len() > 0 { let inner = pick!(1, 2); } }"#,
    );
    let output = project.cargo("test").fails();
    let failed =
        |module: &str| output.cases("FAILED").iter().filter(|it| it.starts_with(module)).count();
    let modules =
        ["returns", "at_run_time", "shadowed", "caught", "panics", "miscounted", "does_not_panic"];
    assert_eq!(modules.map(failed), [2, 2, 2, 1, 1, 2, 2]);
    output
        .says("never reached these picks, so their values went untested:\n  `late` at tests/it.rs:4\nMove each pick up")
        .says("this case reached the pick `inner` at tests/it.rs:8, but its row has no value for it")
        .says("the number of items is 3");
}

#[test]
fn a_wide_row_is_printed_with_the_values_that_are_not_first_in_front() {
    let picks = String::from_iter((0..10).map(|at| format!("let p{at} = pick!(bool);")));
    let others = String::from_iter([0, 1, 2, 4, 5, 6, 8, 9].map(|at| format!("p{at}: false, ")));
    let project = tests(&format!(
        "#[covering_test(include = [{{ {others} p3: true, p7: true }}])] fn f() {{ {picks} }}"
    ));
    let output = project.cargo("test f::p3_p7_ -- --show-output").succeeds();
    output.says("\np3 = true\np7 = true\nfirst values: p0 = false, p1 = false, p2 = false, p4 =");
}

#[test]
fn a_known_failure_is_avoided_and_must_still_fail() {
    let project = tests(
        r#"#[covering_test(factors = { a: 0..3, b: 0..3, c: 0..3 }, known_failures = [a == 2 && b > 0])]
        fn f(a: u8, b: u8, c: u8) { println!("got {a} {b} {c}"); assert!(a != 2 || b == 0) }"#,
    );
    project.regenerate();
    let mut expected = project.locked_rows();
    assert!(expected.iter().all(|row| row[0] != 2 || row[1] == 0));
    expected.push(vec![2, 1, 0]);
    expected.sort();
    assert_eq!(project.run_cases(), expected);
    project.covering("show").succeeds().says("known failure: a == 2 && b > 0");

    project.edit("tests/it.rs", "a != 2 || b == 0", "true");
    let output = project.cargo("test").fails().says("`a == 2 && b > 0` passes in this row");
    assert!(matches!(output.cases("FAILED")[..], [only] if only.starts_with("f::known_failure_")));
    project.covering("diagnose").exits(1).says("`a == 2 && b > 0` does not fail as it should");
}

#[test]
fn the_editors_expansion_keeps_the_names_and_the_values() {
    let project = tests(
        "#[covering_test(forbid = [size == 2 && fast])] fn f() { let size = pick!(1, 2); if pick!(fast: bool) {} }
        #[covering_test] fn being_typed() { let one = pick!(name: label = compile_error!(\"kept\")); one.method(); }",
    );
    let in_editor = [("RUST_ANALYZER_INTERNALS_DO_NOT_USE", "this is unstable")];
    let output = project.cargo_with(&in_editor, "check --tests").fails();
    assert_eq!(output.says("two or more values").says("error: kept").count("\nerror"), 3);
}
