//! The attribute's grammar. The wording and place of each error are held by `tests/ui`.

use std::collections::HashSet;

use ca_engine::{Effort, Options};
use ca_spec::{Signature, Test};
use proc_macro2::Span;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn parse(text: &str) -> syn::Result<Test> {
    Test::parse(text.parse()?, Span::call_site())
}

fn names(text: &str) -> Vec<String> {
    let test = parse(text).unwrap();
    test.case_names(
        &ca_engine::generate(&test.model.engine, &Options::new().effort(Effort::Quick))
            .unwrap()
            .array,
    )
}

/// Each condition is given both to the parser and to the compiler, and the two must agree.
#[test]
#[allow(clippy::nonminimal_bool, clippy::manual_range_patterns, clippy::bool_comparison)]
fn conditions_mean_what_they_do_in_rust() {
    #[derive(Clone, Copy, PartialEq)]
    enum Mode {
        Fast,
        Safe,
        Off,
    }
    use Mode::*;
    macro_rules! agree {
        ($a:ident $b:ident $x:ident $on:ident $mode:ident: $({ $($condition:tt)* })*) => {$(
            let text = stringify!($($condition)*);
            let factors = "a: -2..=3, b: [0, 0x1, 4i32], x: [0.5, -1.0], on: bool, mode: [Mode::Fast, Mode::Safe, Mode::Off]";
            let model = parse(&format!("factors = {{ {factors} }}, require = [{text},]")).expect(text).model.engine;
            for code in 0..216 {
                let row = [code % 6, code / 6 % 3, code / 18 % 2, code / 36 % 2, code / 72];
                #[allow(unused_variables)]
                let ($a, $b, $x, $on, $mode) = (row[0] as i32 - 2, [0, 1, 4][row[1]], [0.5, -1.0][row[2]], row[3] == 1, [Fast, Safe, Off][row[4]]);
                assert_eq!(model.is_legal(&row.map(|level| level as u16)), $($condition)*, "{text} at {row:?}");
            }
        )*};
    }
    agree! { a b x on mode:
        { on } { !!!on } { on == false } { a == -2 } { 1 == b } { a == b } { a != b && a >= 1 }
        { mode == Fast || mode != Mode::Safe && on }
        { !(mode == Off || on) }
        { matches!(mode, Fast | Mode::Off) } { !matches!(a, -2 | 0..=1 | 3..) }
        { a - b - 1 < -2 } { a + b * 2 <= 3 } { (a + b) * 2 > 3 } { -a == b } { a % 2 == 0 }
        { b != 0 && a / b == 0 } { b == 0 || a % b == -1 }
        { a == 1 << 1 } { 1 << b > a } { a < 1 << b } { b == 2 * 2 }
        { if a == 1 { on } else if b < 2 { !on } else { true } }
        { x * 2.0 > 0.9 } { x == -1.0 }
        { if on && a > 0 { b == 4 } else { mode == Safe } }
        { if on { a == 0 } else if b > 0 { a == 1 } else { false } }
        { on == (a > b) } { (a == 1) != (b == 1) } { !on == matches!(mode, Fast) }
    }
}

#[test]
fn if_without_else_is_implication() {
    let model =
        parse("factors = { a: bool, b: bool }, require = [if a { b }]").unwrap().model.engine;
    assert_eq!(
        [[0, 0], [0, 1], [1, 0], [1, 1]].map(|row| model.is_legal(&row)),
        [true, true, false, true]
    );
}

#[test]
fn values_are_matched_as_written_or_by_label() {
    let factors =
        r#"factors = { n: [big = 8 * 1024, 1], T: type [Map<K, V>, Vec<u8>], s: ["a", r"b"] }"#;
    for condition in [
        "n == big",
        "n == 8*1024",
        "T == Map<K, V>",
        "T != Vec<u8>",
        "matches!(T, Map<K, V>)",
        r#"s != "b""#,
    ] {
        let model = parse(&format!(
            "{factors}, require = [{condition}], include = [{{ T: Map<K, V>, n: big }}]"
        ))
        .expect(condition)
        .model
        .engine;
        assert!(model.is_legal(&[0, 0, 0]) && !model.is_legal(&[1, 1, 1]), "{condition}");
    }
}

#[test]
fn two_factors_are_equal_where_their_values_are() {
    for factors in [
        "a: [Mode::Fast, Mode::Slow], b: [Fast, Mode::Slow]",
        "a: enum Codec { Raw, Gzip }, b: [Codec::Raw, crate::Codec::Gzip]",
        "a: [A::X, B::X], b: [A::X, B::X]",
        "a: [64, 8 * 1024], b: [64, 8192]",
        "a: [x = 1, y = (1 << 4) - 1], b: [y = 1, x = 15]",
        "a: [file = one(), pipe = two()], b: [file = three(), pipe = four()]",
    ] {
        let model =
            parse(&format!("factors = {{ {factors} }}, require = [a == b]")).unwrap().model.engine;
        let legal = [[0, 0], [0, 1], [1, 0], [1, 1]].map(|row| model.is_legal(&row));
        assert_eq!(legal, [true, false, false, true], "{factors}");
    }
}

#[test]
fn any_other_constraint_may_guard_a_division() {
    let with =
        |constraints: &str| parse(&format!("factors = {{ a: 0..3, b: 0..3 }}, {constraints}"));
    assert!(with("require = [b != 0], forbid = [a / b > 1]").is_ok());
    assert!(with("forbid = [a / b > 1, b == 0]").is_ok());
    let unguarded = with("require = [a / b < 2, a % b < 2]").unwrap_err();
    assert!(unguarded.to_string().contains("divides by zero"));
}

#[test]
fn many_wide_ranges_are_refused_before_they_are_listed() {
    let factors: String = (0..10_000).map(|at| format!("f{at}: 0..4096,")).collect();
    let refusal = parse(&format!("factors = {{ {factors} }}")).unwrap_err();
    assert!(refusal.to_string().contains("69632 values in all"), "{refusal}");
}

#[test]
fn the_key_has_the_source_behind_a_label_only_if_a_condition_reads_it() {
    let is_shared = |condition: &str| {
        let key = |values: &str| {
            parse(&format!("factors = {{ n: [{values}], b: bool }}, forbid = [{condition} && b]"))
                .unwrap()
                .key
        };
        key("lo = 1, hi = 2") == key("lo = 2, hi = 3")
    };
    assert!(is_shared("n == hi") && is_shared("matches!(n, lo)"));
    assert!(!["n == 2", "0x2 != n", "matches!(n, 2)", "n > 2"].into_iter().any(is_shared));
}

#[test]
fn the_key_ignores_form_and_nothing_else() {
    let key = |text: &str| parse(text).unwrap().key;
    let original = "factors = { a: [s = 1, l = 9], b: [f(1), 2], c: bool }, forbid = [a > 5 && c, b == 2 && !c]";
    let reformatted = "max_rows = 50, forbid=[b==2&&!c,a>5&&c,], t = 2, /* note */ factors={a:[s=1,l=9,],\r\nb:[f(1,),2],c:bool,},";
    assert_eq!(key(original), key(reformatted));
    for (old, new) in [
        ("l = 9", "l = 8"),
        ("a > 5", "a < 5"),
        ("f(1)", "f(2)"),
        ("f(1)", "#[invalid] f(1)"),
        ("forbid", "t = 1, forbid"),
    ] {
        let changes = key(&original.replace(old, new)).changes_since(&key(original));
        assert!(!changes.is_empty(), "{new}");
    }
    assert_eq!(
        key("t = all, factors = { a: 0..2, b: bool }"),
        key("t = 9, factors = { a: [0, 1], b: [false, true] }")
    );
}

#[test]
fn names_are_readable_and_never_change() {
    let text = "factors = { codec: [Codec::Gzip], level: [2], checksum: [true], buffer: [64], input: [empty = vec![]] }";
    assert_eq!(names(text), ["gzip_2_true_64_empty_cea153"]);
    assert_eq!(names("factors = { n: [-2, 2] }"), ["neg_2_822745", "n_2_58960c"]);
}

#[test]
fn names_are_distinct_short_and_snake_case() {
    let long: String = (0..12).map(|at| format!("f{at}: [AVeryLongNameThatOnlyDiffersAtTheEnd1, AVeryLongNameThatOnlyDiffersAtTheEnd2],")).collect();
    for factors in [r#"s: ["a b", "a_b", "A B", "", "é", "__", "fn"], é: 0..2"#, "é: 0..2", &long]
    {
        let names = names(&format!("t = all, factors = {{ {factors} }}"));
        assert_eq!(names.iter().collect::<HashSet<_>>().len(), names.len());
        for name in names {
            assert!(
                name.len() <= 64
                    && !name.contains("__")
                    && name.starts_with(|c: char| c.is_ascii_lowercase()),
                "{name}"
            );
            assert!(name.chars().all(|c| matches!(c, 'a'..='z' | '0'..='9' | '_')), "{name}");
        }
    }
}

#[test]
fn no_length_or_depth_overflows_the_stack() {
    let forbid = |condition: String| {
        parse(&format!("factors = {{ a: bool, n: 0..2 }}, forbid = [{condition}]"))
    };
    let nested = |depth| format!("{}a{}", "(".repeat(depth), ")".repeat(depth));
    assert!(forbid(nested(128)).is_ok());
    for deep in [nested(129), nested(100_000), "if a { a } else ".repeat(500) + "{ a }"] {
        assert!(forbid(deep).unwrap_err().to_string().contains("nested more than 128"));
    }
    for long in [
        "!".repeat(50_000) + "a",
        "- ".repeat(50_000) + "n > 0",
        "n + ".repeat(20_000) + "n > 0",
        "a && ".repeat(20_000) + "a",
    ] {
        assert!(forbid(long).is_ok());
    }
    let doubling = "if (".repeat(50) + "a" + &") { a } else { n == 0 }".repeat(50);
    assert!(forbid(doubling).unwrap_err().to_string().contains("too complex"));
}

/// Half of what Rust gives a new thread, such as a test's or the one on which an editor runs the macro.
const HALF_A_STACK: usize = 1 << 20;

/// Fails if the attribute and the function are refused as too deep. Any other error will do.
fn assert_fits_half_a_stack(form: &str, arguments: String, function: String) {
    let read = move || {
        let signature = Signature::parse(function.parse()?, Span::call_site())?;
        Test::on(&signature, arguments.parse()?, Span::call_site()).map(drop)
    };
    let thread = std::thread::Builder::new().stack_size(HALF_A_STACK).name(form.to_owned());
    let result = thread.spawn(move || read().map_err(|error| error.to_string())).unwrap().join();
    assert!(!result.unwrap().is_err_and(|error| error.contains("nested more")), "{form}");
}

#[test]
fn the_deepest_condition_of_each_form_fits_half_a_stack() {
    let forms = [
        ("(", "a", ")", ""),
        ("!(a || a && ", "a", ")", ""),
        ("a == (", "a", ")", ""),
        ("if ", "a", " { a }", ""),
        ("if a { ", "a", " }", ""),
        ("if a { a } else ", "{ a }", "", ""),
        ("-(", "n", ")", " > 0"),
        ("n | n ^ n & n >> n + n * (", "n", ")", " > 0"),
    ];
    for (before, innermost, after, end) in forms {
        let condition = before.repeat(127) + innermost + &after.repeat(127) + end;
        let arguments = format!("factors = {{ a: bool, n: 0..2 }}, forbid = [{condition}]");
        assert_fits_half_a_stack(before, arguments, "fn t(a: bool, n: u8) {}".to_owned());
    }
}

#[test]
fn the_deepest_pattern_value_and_body_fit_half_a_stack() {
    let nested = |before: &str, innermost: &str, after: &str| {
        before.repeat(125) + innermost + &after.repeat(125)
    };
    let (pattern, value) = (nested("(", "0 | 1", ")"), nested("Some(", "1", ")"));
    let conditions = format!("matches!(n, {pattern}) && x == {value} && x == y");
    let arguments = format!(
        "factors = {{ n: 0..3, x: [None, {value}], y: [{value}, None] }}, forbid = [{conditions}]"
    );
    assert_fits_half_a_stack("values", arguments, "fn t(n: u8, x: X, y: X) {}".to_owned());

    let bodies = [
        nested("{", "pick!(b: bool)", "}"),
        nested("if a {", "pick!(b: bool);", "}"),
        nested("match a { false => 0, true => ", "pick!(b: 0, 1)", "}"),
        nested("f(|| a && ", "pick!(b: bool)", ")"),
        format!("if {} {{ pick!(b: bool); }}", nested("!(a || a && ", "a", ")")),
    ];
    for body in bodies {
        let function = format!("fn t() {{ let a = pick!(bool); {body} }}");
        assert_fits_half_a_stack(&body[..12], String::new(), function);
    }
}

/// Balanced tokens from the grammar's own vocabulary, in any order.
fn soup() -> impl Strategy<Value = String> {
    let words = "a b n T _ 0 1 -1 2.5 \"s\" 'x 1x 99999999999999999999999999999999999999999 u8::MAX true bool enum type all t \
                 factors if else matches fn async const self invalid , , , : : = == != < > <= && || ! | + - * / % .. ..= :: # ->";
    let word = prop::sample::select(Vec::from_iter(words.split(' '))).prop_map(str::to_owned);
    let tree = word.prop_recursive(3, 24, 6, |tree| {
        (
            prop::collection::vec(tree, 0..6),
            prop::sample::select(vec![("(", ")"), ("[", "]"), ("{", "}")]),
        )
            .prop_map(|(inner, (open, close))| format!("{open} {} {close}", inner.join(" ")))
    });
    prop::collection::vec(tree, 0..6).prop_map(|trees| trees.join(" "))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_tokens_give_a_test_or_an_error(soup in soup()) {
        let known = "factors = { a: bool, b: [x = 1, 0], n: -1..2, T: type [u8] }";
        let mut texts = vec![soup.clone(), format!("factors = {{ {soup} }}"), format!("factors = {{ a: {soup} }}"), format!("factors = {{ a: [{soup}] }}")];
        texts.extend(["forbid", "include", "stronger"].map(|name| format!("{known}, {name} = [{soup}]")));
        texts.extend([format!("n == {soup}"), format!("matches!({soup})"), format!("n < {soup}")].map(|text| format!("{known}, require = [{text}]")));
        for text in texts {
            match parse(&text) {
                Ok(test) => prop_assert!(test.model.engine.solver().complete(&[], &[]).is_some()),
                Err(error) => prop_assert!(!error.to_string().is_empty()),
            }
        }
        let test = parse(known).unwrap();
        for text in [soup.clone(), format!("fn f({soup}) {{}}"), format!("fn f<{soup}>() {soup} {{}}")] {
            let bound = Signature::parse(text.parse().unwrap(), Span::call_site()).and_then(|signature| signature.bind(&test.written));
            prop_assert!(bound.is_err());
        }
    }
}
