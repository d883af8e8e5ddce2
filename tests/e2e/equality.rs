//! `==` in a condition agrees with Rust, or warns.

use crate::scratch::Project;

const VALUES: &str = r#"
    #[derive(PartialEq)] enum Mode { Fast, Slow(u8) }
    #[derive(PartialEq)] struct Point { x: u8, y: u8 }
    const NAME: &str = "x";
    const OTHER: &str = "z";
    const USUAL: Mode = Mode::Fast;
    fn one() -> Option<u32> { Some(1) }
"#;

fn project(tests: &[String]) -> Project {
    let tests = tests.join("\n");
    Project::new(&format!("#![allow(unused)]\nuse ca_macros::covering_test;{VALUES}{tests}"))
}

#[test]
fn values_that_their_tokens_tell_apart_compare_as_in_rust() {
    // A type, two lists, and the number of pairs that differ.
    let lists = [
        ("&str", r#"short = "a", long = "aaaa""#, r#"short = "b", long = "bbbb""#, 4),
        ("&str", r#"x = "a", y = "b""#, r#"x = "b", y = r"a""#, 2),
        ("&str", r#"NAME, OTHER"#, r#"NAME, "y""#, 3),
        ("char", r"'a', 'b'", r"'\x61', 'c'", 3),
        ("Option<u32>", "Some(1024), None", "Some(1_024), Some(1 << 10), Option::None", 3),
        ("Mode", "Mode::Fast, Mode::Slow(1)", "slow = Mode::Slow(0x1), Fast = Mode::Slow(2)", 3),
        (
            "Point",
            "Point { x: 1, y: 2 }, Point { x: 2, y: 1 }",
            "Point { y: 2, x: 1 }, Point { x: 0, y: 0 }",
            3,
        ),
        ("(u8, &str)", r#"(1, "a"), (2, "a")"#, r#"(1u8, "a"), (1, "b")"#, 3),
        ("String", r#""a".to_owned(), "b".into()"#, r#"String::from("a"), "c".to_string()"#, 3),
        ("Vec<u8>", "vec![1, 2], vec![]", "[1, 0x2].to_vec(), vec![1]", 3),
    ];
    let test = |(at, (ty, a, b, _)): (usize, &(&str, &str, &str, usize))| {
        format!(
            "#[covering_test(t = all, factors = {{ a: [{a}], b: [{b}] }}, forbid = [a == b])]
            fn f{at}(a: {ty}, b: {ty}) {{ assert!(a != b) }}"
        )
    };
    let mut tests = Vec::from_iter(lists.iter().enumerate().map(test));
    tests.push(
        "#[covering_test(factors = { a: [Some(1_000), None] }, forbid = [a == Some(1000)])]
        fn value(a: Option<u32>) { assert!(a.is_none()) }"
            .to_owned(),
    );
    let output = project(&tests).cargo("test").succeeds();
    assert_eq!(output.count("warning"), 0, "{}", output.stderr);
    for (at, list) in lists.iter().enumerate() {
        assert_eq!(output.count(&format!("test f{at}::")), list.3, "{list:?}");
    }
}

#[test]
fn any_other_comparison_that_may_be_wrong_is_warned_of_at_the_condition() {
    let tests = [
        r#"factors = { a: [NAME, "x", "y"] }, forbid = [a == "x"])] fn f(a: &str) {}"#,
        r#"factors = { a: [NAME, "y"], b: ["x", "y"] }, forbid = [a == b])] fn f(a: &str, b: &str) {}"#,
        "factors = { a: [USUAL, Mode::Fast] }, forbid = [matches!(a, Fast)])] fn f(a: Mode) {}",
        "factors = { a: [x = one(), y = None], b: [x = Some(2), y = None] }, forbid = [a == b])] fn f(a: Option<u32>, b: Option<u32>) {}",
        "forbid = [start == 0])] fn f(#[values(0, 5)] len: usize, #[values(0, len)] start: usize) {}",
        r#"forbid = [a == "x"])] fn f() { let a = pick!(NAME, "x", "y"); }"#,
        "factors = { a: [Box::new(1), Box::new(2)] }, forbid = [a == Box::new(1)])] fn f(a: Box<u8>) {}",
        "factors = { a: [u8::from_be(1), u8::from_be(2)] }, forbid = [a == u8::from_be(1)])] fn f(a: u8) {}",
        "factors = { a: [Option::from(1), Option::from(2)] }, forbid = [a == Option::from(1)])] fn f(a: Option<u8>) {}",
        "factors = { a: [1.into(), 2.into()] }, forbid = [a == 1.into()])] fn f(a: Option<u8>) {}",
    ];
    let module = |(at, test)| format!("mod m{at} {{ use super::*; #[covering_test({test} }}");
    let mut modules = Vec::from_iter(tests.iter().enumerate().map(module));
    // A label means its own value, and a known failure is checked by its case.
    modules.push("#[covering_test(factors = { a: [x = one(), None] }, forbid = [a == x])] fn labelled(a: Option<u32>) {}".to_owned());
    modules.push("#[covering_test(factors = { a: [one(), None] }, known_failures = [a == one()])] fn known(a: Option<u32>) {}".to_owned());
    modules.push(
        "#[covering_test(forbid = [a == NAME])] fn picked() { let a = pick!(NAME, OTHER); }"
            .to_owned(),
    );

    let project = project(&modules);
    let output = project.cargo("check --tests --message-format short").succeeds();
    let warnings = output.stderr.lines().filter(|line| line.contains("COMPARED_AS_WRITTEN"));
    let mut lines: Vec<usize> =
        Vec::from_iter(warnings.map(|line| line.split(':').nth(1).unwrap().parse().unwrap()));
    lines.sort_unstable();
    assert_eq!(lines, Vec::from_iter(9..9 + tests.len()), "{}", output.stderr);
    project
        .covering("regenerate --effort quick")
        .succeeds()
        .says("takes `0` and `len` to be different");
}
