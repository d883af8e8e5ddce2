//! Tests whose attribute another macro puts on them, and what rstest's users write.

use crate::scratch::Project;

fn project(source: &str) -> Project {
    let project = Project::new(&format!("use ca_macros::covering_test;\n{source}"));
    project.depending_on(&["rstest", "rstest_reuse", "test-log"])
}

#[test]
#[ignore = "second tier: builds other crates"]
fn a_test_inside_a_wrapper_or_from_a_template_is_known_to_the_commands() {
    let project = project(
        "use rstest_reuse::{apply, template};
        #[test_log::test(covering_test(factors = { size: [1, 2, 3], step: [4, 5, 6], fast: bool }))]
        fn wrapped(size: u8, step: u8, fast: bool) { assert!(!(size == 2 && fast), \"{step}\"); }
        #[test_log::test(ca_macros::covering_test)]
        fn with_picks() { assert!(pick!(a: 1, 2) + pick!(b: 3, 4) < 6); }

        #[template] #[covering_test]
        fn grid(#[values(1, 2, 3)] a: _, #[values(1, 2, 3)] b: _, #[values(1, 2)] c: _, #[values(1, 2, 3)] d: _) {}
        #[apply(grid)] fn four(a: u8, b: u8, c: u8, d: u8) { assert!(!(a == 2 && d == 3), \"{b} {c}\"); }
        #[apply(grid)] fn three(a: u8, _b: u8, #[values(7, 8)] own: u8) { assert!(a + own > 0); }

        mod theirs {
            use rstest::rstest;
            #[rstest_reuse::template] #[rstest] fn grid(#[values(1, 2)] a: _) {}
            #[rstest_reuse::apply(grid)] fn not_ours(a: u8) { assert!(a > 0); }
        }",
    );
    project.covering("verify").exits(1);
    project.regenerate();
    project.covering("verify").succeeds();
    project.cargo_with(&[("COVERING_LOCKED", "1")], "test --no-run").succeeds();
    let listing = project.covering("show --format json").succeeds().json();
    let names =
        listing["tests"].as_array().unwrap().iter().map(|test| test["test"].as_str().unwrap());
    let expected =
        ["wrapped", "with_picks", "four", "three"].map(|name| format!("tests/it.rs::{name}"));
    assert_eq!(Vec::from_iter(names), expected);

    let output = project.covering("diagnose").exits(1).says("  size = 2, fast = true\n");
    output.says("  a = 2, b = 4\n").says("  a = 2, d = 3\n").says("three: all");
}

#[test]
#[ignore = "second tier: builds other crates"]
fn the_attribute_beside_apply_is_sent_to_the_template() {
    let project = project(
        "use rstest_reuse::{apply, template};
        #[template] #[rstest::rstest] fn grid(#[values(1, 2, 3)] a: u8, #[values(1, 2, 3)] b: u8) {}
        #[covering_test] #[apply(grid)] fn above(a: u8, b: u8) { assert!(a + b > 0); }
        #[apply(grid)] #[covering_test] fn below(a: u8, b: u8) { assert!(a + b > 0); }",
    );
    let output = project.cargo("check --tests").fails();
    let output = output.says("put `#[covering_test]` in the template, in place of `#[rstest]`");
    assert_eq!(
        output.says("`#[rstest]` has taken this function's values").count("missing `factors"),
        0
    );
}

#[test]
#[ignore = "second tier: builds other crates"]
fn a_constant_is_inferred_and_a_lint_is_expected_of_one_case_as_in_rstest() {
    let project = project(
        "#[covering_test]
        fn windows<const N: usize>(#[values([1], [1, 2])] data: [u8; N], #[values(1, 2)] size: usize) {
            assert!(data.windows(size).count() <= N);
        }
        #[deprecated] const OLD: u8 = 1;
        #[covering_test]
        #[case(2)]
        #[expect(deprecated)]
        #[case(OLD)]
        fn limits(#[case] limit: u8, #[values(1, 2)] a: u8) { assert!(limit + a > 0); }",
    );
    let output = project.cargo("test").succeeds();
    assert_eq!((output.cases("ok").len(), output.count("warning")), (8, 0), "{}", output.stderr);
    project.edit("tests/it.rs", "#[case(2)]", "#[case(OLD + 1)]");
    project.cargo("test").succeeds().says("use of deprecated constant `OLD`");
}
