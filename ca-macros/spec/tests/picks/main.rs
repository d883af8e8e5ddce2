//! The model that the picks in a body make.

mod bodies;
mod entries;
mod helpers;
mod reach;

use std::collections::BTreeSet;

use ca_engine::{Level, Options};
use ca_spec::environment::Overrides;
use ca_spec::{Signature, Test};
use proc_macro2::Span;

use self::bodies::{Body, Reached, combinations};

fn read(arguments: &str, body: &str) -> syn::Result<Test> {
    read_function(arguments, &format!("fn f() {{ {body} }}"))
}

fn read_function(arguments: &str, function: &str) -> syn::Result<Test> {
    let signature = Signature::parse(function.parse().unwrap(), Span::call_site())?;
    Test::on(&signature, arguments.parse().unwrap(), Span::call_site()).map(|(test, _)| test)
}

#[track_caller]
fn test(arguments: &str, body: &str) -> Test {
    read(arguments, body).unwrap_or_else(|error| panic!("{error} in {body}"))
}

/// The picks' names, in the order written.
fn names(body: &str) -> Vec<String> {
    let test = test("", body);
    test.written.order.iter().map(|&at| test.written.factors[at].name.text.clone()).collect()
}

/// Every legal row, as text.
fn rows(arguments: &str, body: &str) -> BTreeSet<String> {
    let test = test(&format!("t = all, {arguments}"), body);
    let rows = test.model.own_rows(&Options::new()).unwrap();
    rows.rows().map(|row| test.model.named.describe_row(row)).collect()
}

#[test]
fn the_rows_of_random_bodies_are_runs_of_them_and_hold_all_that_they_can_do() {
    let mut with_optional_picks = 0;
    for seed in 0..200 {
        let (body, t) = (Body::random(seed), 1 + seed as u32 % 3);
        let (text, runs) = (body.text(), body.all_runs());
        let mut test = test(&format!("t = {t}"), &text);
        test.apply(Overrides { strength: None, seed: (seed % 4 == 0).then_some(seed) }, "f")
            .unwrap();
        let rows = test.model.own_rows(&Options::new()).unwrap();
        let rows = Vec::from_iter(
            rows.rows().map(|row| body.read_row(test.model.named.describe_row(row).split(", "))),
        );

        assert!(rows.iter().all(|row| runs.contains(row)), "seed {seed}: {text}");
        assert_eq!(combinations(&rows, t), combinations(&runs, t), "seed {seed}: {text}");
        assert!(rows.contains(&runs[0]), "seed {seed} has no row of first values: {text}");
        with_optional_picks += usize::from(!test.model.named.optional.is_empty());
    }
    assert!(with_optional_picks > 120, "{with_optional_picks}");
}

#[test]
fn no_run_of_a_body_is_thought_impossible_where_the_macro_cannot_follow_it() {
    let mut with_extra_picks = 0;
    for seed in 0..200 {
        let body = Body::with_unknowns(seed);
        let (text, runs) = (body.text(), body.all_runs());
        let rows = Vec::from_iter(rows("", &text).iter().map(|row| body.read_row(row.split(", "))));
        for run in BTreeSet::from_iter(&runs) {
            let has_it =
                |row: &Reached| run.iter().all(|(pick, level)| row.get(pick) == Some(level));
            assert!(rows.iter().any(has_it), "seed {seed} has no row for {run:?}: {text}");
        }
        with_extra_picks += usize::from(rows.iter().any(|row| !runs.contains(row)));
    }
    assert!(with_extra_picks > 10, "{with_extra_picks}");
}

#[test]
fn an_enum_may_list_variants_with_data() {
    let body = "let f = pick!(enum Filter { None, Bloom(10.0), big = Bloom(20.0), Ribbon { bits: pick!(8, 16) } });
        if let Filter::Bloom(bits) = f && bits > 15.0 { let x = pick!(bool); }";
    let ribbon = "f = Ribbon { bits: pick!(bits) }";
    let all = [
        &format!("bits = 16, {ribbon}"),
        &format!("bits = 8, {ribbon}"),
        "f = Bloom(10.0)",
        "f = None",
        "f = big, x = false",
        "f = big, x = true",
    ];
    assert_eq!(Vec::from_iter(rows("", body)), all);
    for (condition, expected) in [
        ("f == Bloom(10.0)", &all[2..3]),
        ("f == Filter::Bloom(20.0)", &all[4..]),
        ("matches!(f, Ribbon { .. } | None)", &[all[0], all[1], all[3]]),
        ("matches!(f, Filter::Bloom(_)) && f != big", &all[2..3]),
    ] {
        let arguments = format!("require = [{condition}]");
        assert_eq!(Vec::from_iter(rows(&arguments, body)), expected, "{condition}");
        assert!(test(&arguments, body).doubts.is_empty(), "{condition}");
    }
    for values in ["enum Q", "3 of enum Q", "enum Q(A, B)"] {
        let error = read("", &format!("let q = pick!({values});")).unwrap_err().to_string();
        assert!(error.ends_with("list them, as in `enum Q { A, B, C }`"), "{error}");
    }
}

#[test]
fn a_pick_is_named_by_its_place() {
    let body = "
        let plain = pick!(1, 2);
        let mut typed: Vec<u8>= vec![0; pick!(1, 2)];
        let _ = Config { #[cfg(unix)] field: Some(pick!(1, 2)), short, r#type: pick!(bool), ..rest };
        config.inner.assigned = 1 << pick!(1, 2);
        again = pick!(1, 2);
        builder.method(0, pick!(1, 2)).generic::<Vec<u8>>(Level::new(pick!(1, 2)));
        builder.outer(pick!(None, Some(Padding { nested: pick!(1, 2) })));
        let branch = if plain > 1 { prepare(); pick!(1, 2) } else { 0 };
        match x { 0 => config.in_arm = pick!(1, 2), _ => f(pick!(own: 1, 2)) }
        let function = |a: u8, b: &'static str| other::pick!(a, b) + pick![1, 2];";
    let expected = "plain typed field type assigned again method generic outer nested branch in_arm own function";
    assert_eq!(names(body), Vec::from_iter(expected.split(' ')));

    for body in [
        "f(pick!(1, 2));",
        "let _ = pick!(1, 2);",
        "let (a, b) = (pick!(1, 2), 0);",
        "let sum = pick!(1, 2) + pick!(own: 1, 2);",
        "x.size(pick!(1, 2), pick!(3, 4));",
        "let x = { f(pick!(1, 2)); 0 };",
        "let x = pick!(None, Some(pick!(1, 2)));",
        "if let x = pick!(1, 2) {}",
    ] {
        assert!(read("", body).unwrap_err().to_string().contains("needs a name"), "{body}");
    }
}

#[test]
fn only_functions_and_constants_refuse_picks() {
    for (body, word) in [
        ("fn g<const N: usize>() -> u8 { || pick!(a: 1, 2) }", "nested `fn`"),
        ("impl T for U { fn g() { if x { let a = pick!(1, 2); } } }", "nested `fn`"),
        ("const A: u8 = pick!(a: 1, 2);", "constant"),
        ("thread_local! { static A: u8 = pick!(a: 1, 2); }", "constant"),
        ("let a = const { pick!(1, 2) };", "constant"),
        ("let a = [0; pick!(1, 2)];", "constant"),
    ] {
        assert!(read("", body).unwrap_err().to_string().contains(word), "{body}");
    }
    let body = "const fn g() {} struct S<const N: usize> {} let a: *const fn(u8) = pick!(p, q);
        const B: u8 = 0; let b: &'static T = [pick!(1, 2); 3];";
    assert_eq!(names(body), ["a", "b"]);
}

#[test]
fn patterns_and_comparisons_say_which_values_reach_a_pick() {
    let values = "Kind::A, Kind::B(1), Kind::B(7), Kind::C { x: 1, y: true }";
    for (subject, head, expected) in [
        (values, "if a == Kind::A", "Kind::A"),
        (values, "if let B(2..) | A = &a", "Kind::A; Kind::B(7)"),
        (values, "if let Kind::B(n) = a && n > limit()", "Kind::B(1); Kind::B(7)"),
        (values, "if matches!(a, C { y: true, .. })", "Kind::C { x: 1, y: true }"),
        ("None, Some(1)", "if a.is_some()", "Some(1)"),
        ("fast(), best()", "if a != best()", "fast()"),
        ("empty = \"\", text = \"abc\"", "if a == \"abc\"", "text"),
        ("(1, 'x'), (2, 'y')", "if let (_, 'y') = a", "(2, 'y')"),
        ("0..4", "if a % 2 == 1 && is_fast()", "1; 3"),
        ("bool", "if !(a && is_fast())", "false; true"),
        ("empty = \"\", text = \"abc\"", "if a == text", "empty; text"),
        ("3 of LIST", "if a == LIST[0]", "LIST[0]; LIST[1]; LIST[2]"),
    ] {
        let rows =
            rows("", &format!("let a = pick!({subject}); {head} {{ let b = pick!(0, 1); }}"));
        let with_b =
            rows.iter().filter_map(|row| row.strip_prefix("a = ")?.strip_suffix(", b = 0"));
        assert_eq!(Vec::from_iter(with_b).join("; "), expected, "{head}");
    }
}

#[test]
fn a_condition_says_nothing_of_a_row_that_lacks_its_pick() {
    let body = "if pick!(a: bool) { let b = pick!(1, 2, 3); }";
    let expected = BTreeSet::from(["a = false".to_owned(), "a = true, b = 2".to_owned()]);
    for condition in [
        "forbid = [b != 2]",
        "require = [b == 2]",
        "forbid = [b < 2 || !(b < 3)]",
        "require = [if b != 2 { !a }]",
        "known_failures = [b % 2 == 1]",
    ] {
        assert_eq!(rows(condition, body), expected, "{condition}");
        // As for any factor, only a condition on several of them is warned of.
        let warnings = test(condition, body).warnings();
        assert_eq!(warnings.len(), usize::from(condition.contains("!a")));
    }
    let never = test("", "let a = pick!(1, 2); if a == 3 { let b = pick!(bool); }").warnings();
    assert!(never[0].message.starts_with("no row reaches the pick `b`"));
}

#[test]
fn only_an_edit_to_the_model_changes_the_key_and_the_names() {
    let described = |body: &str| {
        let test = test("", body);
        let names = test.case_names(&test.model.own_rows(&Options::new()).unwrap());
        (test.key, names)
    };
    let before =
        described("let a = pick!(1, 2); let b = pick!(bool); if a == 2 && b { x.c(pick!(0..3)); }");
    for body in [
        "let b = pick!(false, true,); f(); let n = pick!(a: 1, 2); if b { if n > 1 { let c = pick!(0, 1, 2); } }",
        "match (pick!(a: 1, 2), pick!(b: bool)) { (1, _) | (_, false) => {} _ => g(pick!(c: 0..3)) }",
    ] {
        assert_eq!(described(body), before, "{body}");
    }
    assert_ne!(
        described("let a = pick!(1, 2); let b = pick!(bool); if b { x.c(pick!(0..3)); }").0,
        before.0
    );

    let body = "let a = pick!(bool); let b = pick!(bool);";
    assert_eq!(test("known_failures = [a && b]", body).key, test("forbid = [a && b]", body).key);
}

#[test]
fn a_known_failure_has_first_values_elsewhere_and_avoids_the_others() {
    let body =
        "let a = pick!(0..3); let b = pick!(0..3); if pick!(c: bool) { let d = pick!(5, 6); }";
    let test = test(
        "known_failures = [a > 0 && b == 0, a == 1 && b < 2, d == 6], forbid = [c && b == 0]",
        body,
    );
    let rows =
        Vec::from_iter(test.entry_cases.iter().map(|it| test.model.named.describe_row(&it.row)));
    let expected =
        ["a = 2, b = 0, c = false", "a = 1, b = 1, c = false", "a = 0, b = 1, c = true, d = 6"];
    assert_eq!(rows, expected);
}

#[test]
fn the_row_of_first_values_costs_no_row_where_values_can_change_places() {
    for (count, values, t, size) in [(4, "0..3", 2, 9), (6, "0..5", 2, 25), (11, "bool", 3, 12)] {
        let body = String::from_iter((0..count).map(|at| format!("let p{at} = pick!({values});")));
        let mut test = test(&format!("t = {t}"), &body);
        let mut arrays = BTreeSet::new();
        for seed in [None, Some(1), Some(2), Some(3)] {
            test.apply(Overrides { strength: None, seed }, "f").unwrap();
            let rows = test.model.own_rows(&Options::new()).unwrap();
            assert_eq!(
                (rows.len(), test.model.check_coverage(&rows, &Options::new())),
                (size, Ok(()))
            );
            arrays.insert(BTreeSet::from_iter(rows.rows().map(<[Level]>::to_vec)));
        }
        assert!(arrays.len() > 1, "no seed gives other rows for {values}");
    }
}

#[test]
fn the_name_of_a_wide_case_has_the_values_that_are_not_first() {
    let mut body = String::from_iter((0..30).map(|at| format!("let option{at} = pick!(bool);")));
    body += "let width = pick!(80, 40); let tidy = pick!(true, false);";
    let test = test("", &body);
    let mut row = vec![0; 32];
    assert!(test.further_case_name(&row).starts_with("first_values_"));
    (row[0], row[30], row[31]) = (1, 1, 1);
    assert!(test.further_case_name(&row).starts_with("option0_no_tidy_width_40_"));
}
