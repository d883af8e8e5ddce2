//! The attribute on tests as projects really write them: rstest's forms, values from elsewhere, and
//! other crates' attributes.

use std::collections::BTreeMap;

use crate::scratch::{Output, Project, combinations, product};

const OTHER_CRATES: [&str; 7] =
    ["log", "ntest", "rstest", "serial_test", "test-context", "test-log", "tokio"];

fn project_with(test: &str) -> Project {
    Project::new(&format!("use ca_macros::covering_test;\n{test}\n"))
}

/// The number of passing cases of each function.
fn passes(output: &Output) -> BTreeMap<&str, usize> {
    let mut counts = BTreeMap::new();
    for name in output.cases("ok") {
        *counts.entry(name.rsplit("::").nth(1).unwrap()).or_insert(0) += 1;
    }
    counts
}

/// Locks the project's tests, and runs them on those rows. The tool must read the same models from
/// the source as the macro does from the compiler.
#[track_caller]
fn lock_and_run(project: &Project) -> Output {
    project.regenerate();
    project.covering("verify").succeeds();
    project.covering("show").succeeds();
    let output = project.cargo_with(&[("COVERING_LOCKED", "1")], "test").succeeds();
    assert_eq!(output.count("warning"), 0, "{}", output.stderr);
    project.covering("diagnose").succeeds();
    output
}

#[test]
#[ignore = "second tier: builds other crates"]
fn rstests_forms_and_fixtures_need_only_the_attributes_name_changed() {
    let project = Project::new(include_str!("../fixtures/rstest.rs"));
    let project = project.depending_on(&OTHER_CRATES);
    let output = lock_and_run(&project);
    let expected = [
        // All four pairs of `a` and `b` with the case that passes, and two rows with the one that panics.
        ("attributes_of_one_case", 6),
        ("a_runtime_for_each_case", 4),
        ("fixtures_get_the_very_values", 2),
        ("beside_factors", 4),
        ("borrowed_and_changed_fixtures", 2),
        ("fixtures", 2),
        ("futures", 2),
        ("label", 4),
        ("repeats_patterns_and_earlier_parameters", 4),
        ("strings_are_parsed", 2),
    ];
    assert_eq!((passes(&output), output.cases("ignored").len()), (expected.into(), 2));
}

#[test]
#[ignore = "second tier: builds other crates"]
fn attributes_that_wrap_a_test_go_on_each_case() {
    let project = Project::new(include_str!("../fixtures/wrappers.rs"));
    let project = project.depending_on(&OTHER_CRATES);
    let output = lock_and_run(&project);
    let counts = passes(&output);
    assert_eq!((counts.len(), output.cases("ok").len(), counts["one_at_a_time"]), (10, 22, 4));

    if project.cargo("nextest --version").code == Some(0) {
        project.cargo_with(&[("COVERING_LOCKED", "1")], "nextest run").succeeds().says("22 passed");
    }
    project.edit("tests/it.rs", "if n < 4", "if n < 3");
    let output = project.cargo("test").fails().says("n = 3\nError: 3");
    assert_eq!(output.cases("FAILED").len(), 1);
}

#[test]
fn constants_tuples_and_gates_work_and_are_free_of_lints() {
    let project = Project::new(include_str!("../fixtures/elsewhere.rs"));
    project.cargo("clippy --all-targets -- -D warnings").succeeds();
    let output = lock_and_run(&project);
    let expected = [
        ("constants_and_aliases", 7),
        ("gates", 2),
        ("gates_in_fragments", 3),
        ("hidden_tuples", 4),
        ("lists", 5),
        ("mixed_types", 3),
        ("one_list_twice", 6),
        ("owned", 5),
        ("tuples", 4),
    ];
    assert_eq!(passes(&output), expected.into());
}

#[test]
fn a_list_of_another_length_fails_every_case_with_both_counts() {
    let project = project_with(
        "const SIZES: &[u8] = &[10, 20];
        #[covering_test(factors = { n: 2 of SIZES })] fn plain(n: u8) { assert!(n < 20) }
        #[covering_test(factors = { n: 2 of SIZES })] #[should_panic] fn panics(n: u8) { panic!(\"{n}\") }
        #[covering_test(factors = { n: 1 of 0.. })] fn endless(_n: u32) {}",
    );
    let output =
        project.cargo("test").fails().says("n = SIZES[1]\nSIZES[1] = 20\n").says("is at least");
    assert_eq!(output.cases("FAILED").len(), 2);
    for (list, count) in [("[10, 5, 1]", 3), ("[10]", 1)] {
        let rest = project.read("tests/it.rs").split_once("];").unwrap().1.to_owned();
        project.write(
            "tests/it.rs",
            &format!("use ca_macros::covering_test; const SIZES: &[u8] = &{list};{rest}"),
        );
        let output = project.cargo("test").fails();
        let message = format!("says `2 of SIZES`, but the number of items is {count}");
        assert_eq!((output.cases("ok").len(), output.count(&message)), (0, 4));
    }
}

#[test]
fn one_lock_entry_keeps_the_guarantee_under_each_set_of_features() {
    let project = project_with(
        r#"#[covering_test(factors = { a: [0, 1, #[cfg(feature = "x")] 2], b: [0, 1, #[cfg(feature = "y")] 2], c: 0..3 })]
        fn f(a: u8, b: u8, c: u8) { println!("got {a} {b} {c}") }
        #[covering_test(factors = { only: [#[cfg(feature = "x")] 0] })]
        fn g(_only: u8) {}"#,
    );
    project.append("Cargo.toml", "[features]\nx = []\ny = []\n");
    project.regenerate();
    for (features, levels) in
        [("", [2, 2, 3]), ("-F x", [3, 2, 3]), ("-F y", [2, 3, 3]), ("-F x,y", [3, 3, 3])]
    {
        let line = format!("test {features} -- --show-output");
        let output = project.cargo_with(&[("COVERING_LOCKED", "1")], &line).succeeds();
        assert_eq!(combinations(&output.received(), 2), combinations(&product(&levels), 2));
        assert_eq!(output.count("leaves this test no cases"), usize::from(!features.contains('x')));
    }
}

#[test]
fn a_seed_gives_each_test_other_covering_rows() {
    let test = |name: &str| {
        format!(
            "#[covering_test(factors = {{ a: 0..3, b: 0..3, c: 0..3, d: 0..3 }})]
            fn {name}(a: u8, b: u8, c: u8, d: u8) {{ println!(\"got {{a}} {{b}} {{c}} {{d}}\") }}"
        )
    };
    let project = project_with(&(test("one") + &test("two")));
    project.regenerate();
    let rows = |seed, name| {
        let line = format!("test {name} -- --show-output");
        project.cargo_with(&[("COVERING_SEED", seed)], &line).succeeds().received()
    };
    let all = [rows("", "one"), rows("1", "one"), rows("1", "two"), rows("2", "one")];
    for (at, own) in all.iter().enumerate() {
        assert_eq!(combinations(own, 2), combinations(&product(&[3; 4]), 2));
        assert!(!all[..at].contains(own));
    }
    project
        .cargo_with(&[("COVERING_SEED", "soon")], "test")
        .fails()
        .says("COVERING_SEED is `soon`");
}

#[test]
#[ignore = "second tier: builds other crates"]
fn two_tests_with_one_model_keep_their_snapshots_apart() {
    let test = |name: &str| {
        format!(
            "#[covering_test(factors = {{ a: [1, 2], b: bool }}, case_id = id)]
            fn {name}(id: &'static str, a: u8, b: bool) {{ insta::assert_snapshot!(id, format!(\"{name} {{a}} {{b}}\")) }}"
        )
    };
    let project = project_with(&(test("encode") + &test("decode")));
    let project = project.depending_on(&["insta"]);
    project.cargo_with(&[("INSTA_UPDATE", "always")], "test").succeeds();
    let output = project.cargo_with(&[("INSTA_UPDATE", "no")], "test").succeeds();
    let files = project.path("tests/snapshots").read_dir().unwrap().count();
    assert_eq!((output.cases("ok").len(), files), (8, 8));
}

#[test]
fn values_that_never_occur_get_a_warning_at_the_condition() {
    let project = project_with(
        "#[covering_test(factors = { codec: [\"raw\", \"gzip\"], level: 0..4 }, forbid = [level == 3,\n\
         if codec == \"raw\" { level > 0 }])]
        fn f(_codec: &str, _level: u8) {}",
    );
    let output = project.cargo("test").succeeds().says("tests/it.rs:3:1");
    output
        .says("`codec = \"gzip\"` and `level = 1, 2` never occur")
        .says("write `codec == \"raw\" && level > 0`");
}

#[test]
fn what_only_the_compiler_knows_of_a_number_is_checked_by_it() {
    let project = project_with(
        "type Byte = u8; type Real = f32; const SIX: u32 = 6;\n\
         #[covering_test(factors = { a: [0, 200] }, forbid = [a + a > 1])] fn alias(_a: Byte) {}\n\
         #[covering_test(factors = { a: [0.1, 0.0] }, forbid = [a + 0.2 > 0.3])] fn real(_a: Real) {}\n\
         #[covering_test(factors = { a: [SIX, 0, 6] }, forbid = [a == 6])] fn twin(_a: u32) {}\n\
         #[covering_test(factors = { a: [lo = SIX, 0], b: [lo = 7] }, forbid = [a == b])] fn label(_a: u32, _b: u32) {}\n\
         #[covering_test(factors = { a: [<u8>::MAX, 255] }, forbid = [a == 255])] fn qualified(_a: u8) {}\n\
         #[covering_test(factors = { a: [0.0, f64::NAN] }, forbid = [a == f64::NAN])] fn nan(_a: f64) {}\n\
         #[covering_test(factors = { T: type [u64, u8], a: [0, 200] }, forbid = [a * 2 > 1])] fn generic<T>(_a: T) {}",
    );
    let output = project
        .cargo("test")
        .fails()
        .says("overflows its parameters' types")
        .says("as in `0.1f32`");
    let output = output.says("`6` and `SIX` are the same number").says("is not equal to itself");
    assert_eq!(output.count("error[E0080]"), 7, "{}", output.stderr);
}

/// An editor finds what a name means by the code that has its span, as the compiler's lints do.
#[test]
fn in_an_editor_names_in_the_attribute_resolve_to_parameters_and_variants() {
    let project = project_with(
        "enum Codec { #[deprecated] Raw, Gzip }\n\
         #[covering_test(factors = { codec: enum Codec { Raw, Gzip }, level: 0..2, T: type [u8] }, forbid = [codec ==\n\
         Raw && level > 0])]
        fn f<T>(codec: Codec, level: u8) {}",
    );
    let output = project.cargo("test").succeeds();
    assert_eq!((output.count("unused variable"), output.count("tests/it.rs:4:1")), (2, 0));
    project.append("tests/it.rs", "\n");
    let output =
        project.cargo_with(&[("RUST_ANALYZER_INTERNALS_DO_NOT_USE", "1")], "test").succeeds();
    assert_eq!(
        (output.count("unused variable"), output.count("tests/it.rs:4:1")),
        (0, 1),
        "{}",
        output.stderr
    );
}
