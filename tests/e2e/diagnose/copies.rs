//! What is diagnosed is what was compiled.

use serde_json::json;

use super::{causes, length, report_on, tests};
use crate::scratch::Output;

#[test]
fn each_compiled_copy_is_a_test_of_its_own() {
    let project = tests(
        r#"
        #[cfg_attr(any(), covering_test(factors = { a: [0, 2], b: bool }))]
        #[cfg_attr(all(), covering_test(factors = { a: [0, 1], b: bool }))]
        fn variants(a: u8, b: bool) { assert!(a != 1) }

        #[cfg_attr(any(), covering_test(t = 1, factors = { a: 0..3, b: 0..3 }, forbid = [a > 9]))]
        #[cfg_attr(all(), covering_test(t = 1, factors = { a: 0..3, b: 0..3 }))]
        fn twins(a: u8, b: u8) { assert!(b != 1) }

        #[cfg(any())] #[covering_test(factors = { a: bool })] fn absent(a: bool) {}

        macro_rules! sweep { ($test:item) => { #[covering_test(factors = { a: [1, 2, 3], b: bool, c: bool })] $test }; }
        sweep! { fn one(a: u8, b: bool, c: bool) { assert!(!(a == 2 && b)) } }
        sweep! { fn r#type(a: u8, b: bool, c: bool) {} }

        mod small { const LIMIT: u8 = 1; include!("shared/body.rs"); }
        mod large { const LIMIT: u8 = 9; include!("shared/body.rs"); }
        "#,
    );
    let body = "#[ca_macros::covering_test(factors = { n: 0..3, b: bool })] fn fits(n: u8, b: bool) { assert!(n <= LIMIT) }";
    project.write("tests/shared/body.rs", body);
    let output = project.covering("diagnose --format json").exits(1);
    assert_eq!((length(&output.json()["tests"]), output.count("not_run")), (7, 1));
    assert_eq!(causes(&report_on(&output, "variants")), json!([{ "a": "1" }]));
    let twins = report_on(&output, "twins");
    assert_eq!((causes(&twins), &twins["cut_short"]), (json!([{ "b": "1" }]), &json!(false)));
    assert_eq!(causes(&report_on(&output, "one")), json!([{ "a": "2", "b": "true" }]));
    assert_eq!(report_on(&output, "one")["test"], "tests/it.rs::one");
    assert_eq!(report_on(&output, "r#type")["status"], "passed");
    assert_eq!(causes(&report_on(&output, "small::fits")), json!([{ "n": "2" }]));
    assert_eq!(report_on(&output, "large::fits")["status"], "passed");
    project
        .covering("diagnose fits")
        .exits(1)
        .says("(as large::fits in --test it): all 6 cases pass");
}

#[test]
fn cargos_arguments_choose_the_targets() {
    let project =
        tests("#[covering_test(factors = { a: bool })] fn broken(a: bool) { assert!(a) }");
    project.write(
        "src/lib.rs",
        "#[cfg(test)] #[ca_macros::covering_test(factors = { a: bool })] fn fine(_a: bool) {}",
    );
    project.write("tests/gated.rs", &project.read("tests/it.rs"));
    project.append(
        "Cargo.toml",
        "[features]\nx = []\n[[test]]\nname = 'gated'\nrequired-features = ['x']\n",
    );
    project.covering("diagnose -- --lib").succeeds().says("fine: all 2 cases pass");
    project.covering("diagnose gated").exits(2).says("no covering test was run");
    project
        .covering("diagnose -- --features x --test gated")
        .exits(1)
        .says("--test gated --features x --");
}

#[test]
#[ignore = "second tier: builds other crates"]
fn every_form_of_the_attribute_is_diagnosed() {
    let project = tests(
        r#"
        const SIZES: [u8; 3] = [10, 20, 30];
        #[covering_test(factors = { size: 3 of SIZES, (w, h): [(1, 1), wide = (9, 1), (2, 2)], flag: bool }, case_id = id)]
        fn forms(id: &str, size: u8, w: u8, h: u8, flag: bool) { assert!(size != 20 || w != 9) }

        #[rstest::fixture] fn limit() -> u8 { 3 }
        #[covering_test] #[rstest::rstest] #[case::low(1)] #[case::high(5)] #[ignore] #[case::later(9)]
        fn cases(limit: u8, #[case] n: u8, #[values(0, 1, 2)] x: u8, #[values(0, 1, 2)] y: u8) { assert!(n < limit || y != 2) }

        enum Db { Memory, File, #[cfg(feature = "x")] Remote }
        #[covering_test(factors = { db: [Db::Memory, #[cfg(feature = "x")] Db::Remote, Db::File], n: 0..3, m: 0..3 })]
        fn gated(db: Db, n: u8, m: u8) { assert!(matches!(db, Db::Memory) || n != 1) }
        "#,
    );
    let project = project.depending_on(&["rstest"]);
    project.append("Cargo.toml", "[features]\nx = []\n");
    let output = project.covering("diagnose").exits(1);
    assert_eq!(output.count("suspected") + output.count("stopped"), 0, "{output:?}");
    output.says("= wide\n").says("= high, y = 2\n").says("db = Db::File, n = 1\n");
    project
        .covering("diagnose gated -- --features x")
        .exits(1)
        .says("n = 1, db in Db::Remote, Db::File\n");

    let mut seeded = project.command(project.cli(), "covering diagnose forms --format json");
    let seeded = Output::of(seeded.env("COVERING_SEED", "7")).exits(1);
    let under_cargo = project.cargo_with(&[("COVERING_SEED", "7")], "test forms").fails();
    let failed = under_cargo.cases("FAILED").into_iter().map(|name| name.replace("forms::", ""));
    assert_eq!(report_on(&seeded, "forms")["failed"], json!(Vec::from_iter(failed)));
    assert_eq!(seeded.count("warning"), 0);
}
