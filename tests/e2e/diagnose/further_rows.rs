//! What further rows show, and when they show nothing.

use std::collections::BTreeSet;

use serde_json::json;

use super::{causes, report_on, tests};

#[test]
fn when_every_row_fails_others_are_tried() {
    let project = tests(
        "#[covering_test(factors = { a: bool, b: bool, c: bool },
            include = [{ a: false, b: false, c: false }, { a: false, b: true, c: true }])]
        fn f(a: bool, b: bool, c: bool) { assert!(!a); assert!(b != c); }",
    );
    let output = project.covering("diagnose").exits(1).says("4 of 4 cases fail");
    output.says("  a = true\n").says("  b = false, c = false\n").says("  b = true, c = true\n");
}

#[test]
fn a_bug_over_a_range_is_one_cause_found_in_few_builds() {
    let project = tests(
        "#[covering_test(factors = { offset: 0..32, len: [0, 1, 64], flag: bool })]
        fn wide(offset: usize, len: usize, flag: bool) { assert!(offset % 8 == 0 || len != 64) }",
    );
    let output = project.covering("diagnose").exits(1);
    let output = output.says("  len = 64, offset in 1..=7, 9..=15, 17..=23, 25..=31\n");
    assert!(output.count("explains") == 1 && output.count("Probing") <= 3, "{output:?}");
}

#[test]
#[ignore = "second tier: builds other crates"]
fn with_snapshots_only_the_tests_own_rows_count_and_no_file_is_left() {
    let project = tests(
        r#"
        fn text(a: u8, b: bool) -> String { format!("{}", std::env::var("BUG").is_ok() && a == 2 && b) }
        /// Stores what is missing if `UPDATE` is set or `is_lenient`, and otherwise a pending file.
        fn compare(name: &str, text: String, is_lenient: bool) {
            let (path, is_updating) = (format!("tests/{name}.txt"), std::env::var("BUG").is_err());
            match std::fs::read_to_string(&path) {
                Ok(stored) => assert_eq!(stored, text),
                Err(_) if is_updating || is_lenient => std::fs::write(path, text).unwrap(),
                Err(_) => { std::fs::write(path + ".new", text).unwrap(); panic!() }
            }
        }
        macro_rules! model { ($test:item) => {
            #[covering_test(factors = { a: [1, 2, 3], b: bool, c: bool, d: 0..3 }, case_name = name,
                include = [{ a: 2, b: true, c: false, d: 0 }, { a: 2, b: true, c: true, d: 1 }])] $test
        }; }
        model! { fn by_insta(name: &str, a: u8, b: bool, c: bool, d: u8) { insta::assert_snapshot!(name, text(a, b)) } }
        model! { fn by_values(name: &str, a: u8, b: bool, c: bool, d: u8) { compare(&format!("{a}{b}{c}{d}"), text(a, b), false) } }
        model! { fn lenient(name: &str, a: u8, b: bool, c: bool, d: u8) { compare(name, text(a, b), true) } }
        "#,
    );
    let project = project.depending_on(&["insta"]);
    project.cargo_with(&[("INSTA_UPDATE", "always")], "test").succeeds();
    let files = || {
        let folders = ["tests", "tests/snapshots"].map(|it| project.path(it).read_dir().unwrap());
        BTreeSet::from_iter(folders.into_iter().flatten().map(|file| file.unwrap().path()))
    };
    let before = files();

    let mut command = project.command(project.cli(), "covering diagnose --format json");
    let output = crate::scratch::Output::of(command.env("BUG", "1")).exits(1);
    for module in ["by_insta", "by_values", "lenient"] {
        let report = report_on(&output, module);
        assert_eq!(causes(&report), json!([{ "a": "2", "b": "true" }]), "{module}");
        assert_eq!(report["obstacle"], "new_rows_differ", "{module}");
    }
    assert_eq!(files(), before);
}

#[test]
fn further_rows_that_do_not_compile_leave_the_causes_suspected() {
    let project = tests(
        r#"const _: () = assert!(option_env!("COVERING_PROBE").is_none());
        #[covering_test(factors = { a: 0..3, b: 0..3, c: 0..3 })] fn f(a: u8, b: u8, c: u8) { assert!(a != 1) }"#,
    );
    project.covering("diagnose").exits(1).says("a = 1 (suspected").says("rows do not compile");
}
