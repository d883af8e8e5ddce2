//! Forms of conditions, beyond the numbers that are held against rustc.

use ca_spec::{Signature, Test, parse_switches};
use proc_macro2::Span;

fn parse(text: &str) -> syn::Result<Test> {
    Test::parse(text.parse()?, Span::call_site())
}

/// For each row of two factors of two values, whether it is legal.
fn table(factors: &str, condition: &str) -> String {
    let model = parse(&format!("factors = {{ {factors} }}, require = [{condition}]"))
        .expect(condition)
        .model
        .engine;
    [[0, 0], [0, 1], [1, 0], [1, 1]]
        .iter()
        .map(|row| if model.is_legal(row) { '1' } else { '0' })
        .collect()
}

#[test]
fn parentheses_and_patterns_mean_what_they_do_in_rust() {
    for (condition, expected) in [
        ("(b) == true", "0101"),
        ("((a)) == (Raw) && (b)", "0100"),
        ("true != (b)", "1010"),
        ("matches!(a, | Raw)", "1100"),
        ("matches!(a, (Raw | Gzip)) && !b", "1010"),
        ("matches!((a, b), (Raw, _) | (_, true))", "1101"),
        ("(a == Raw) == b || false", "0110"),
        ("b as u8 + 1 == 2", "0101"),
        ("if b { a == Raw } else { false } || a == Gzip && !b", "0110"),
    ] {
        assert_eq!(
            table("a: enum Codec { Raw, Gzip }, b: bool", condition),
            expected,
            "{condition}"
        );
    }
}

#[test]
fn a_value_is_named_whatever_its_syntax() {
    for value in [
        "A | B",
        "&[1]",
        "0..3",
        "|x| x",
        "Point { x: 1 }",
        "f(b)",
        "-LIMIT",
        "Vec::<u8>::new()",
        "!0",
    ] {
        let factors = format!("a: [{value}, other()], b: bool");
        assert_eq!(table(&factors, &format!("a == {value} && b")), "0100", "{value}");
    }
    assert_eq!(table("T: type [Vec<u8>, u8], b: bool", "Vec<u8> == T"), "1100");
}

#[test]
fn a_number_names_every_spelling_of_it_and_a_label_only_its_own_value() {
    assert_eq!(table("a: [0.0, -0.0], b: bool", "a == 0.0 && b"), "0101");
    assert_eq!(table("a: [usual = 6, 6], b: bool", "a == 6 && b"), "0101");
    assert_eq!(table("a: [usual = 6, 6], b: bool", "a == usual && b"), "0100");
}

#[test]
fn only_values_that_are_not_plainly_excluded_get_a_warning() {
    let warnings = |conditions: &str| {
        let test =
            parse(&format!("factors = {{ a: 0..3, b: 0..3, c: bool }}, require = [{conditions}]"))
                .unwrap();
        Vec::from_iter(
            test.warnings().iter().map(|warning| test.model.named.describe(&warning.cells)),
        )
    };
    assert!(warnings("a != 2, !c, if a == 0 { b != 0 }").is_empty());
    assert_eq!(warnings("a != b, a < b, b > 0, c || a == 2"), ["a = 2", "c = false"]);
}

#[test]
fn switches_have_names_that_are_no_identifiers() {
    let names = ["tls-native", "c++17", "if", "v1.2"];
    let holds =
        |text: &str, row: [u16; 4]| parse_switches(text, &names).unwrap().evaluate(&row).unwrap();
    assert!(
        holds("tls-native&&!c++17", [1, 0, 0, 0]) && !holds("tls-native&&!c++17", [1, 1, 0, 0])
    );
    assert!(!holds(r#"if "if" { v1.2 }"#, [0, 0, 1, 0]));
    assert!(!holds("c++17 as u8 + v1.2 as u8 <= 1", [0, 1, 0, 1]));
    for (text, message) in [
        ("tls-natve", "did you mean `tls-native`?"),
        ("(v1.2", "brackets"),
        ("", "expected a condition"),
        ("v1.2 c++17", "expected an operator"),
        ("\"if", "closing quote"),
    ] {
        assert!(parse_switches(text, &names).unwrap_err().contains(message), "{text}");
    }
}

#[test]
fn a_type_that_is_inferred_or_has_no_name_cannot_change_a_result() {
    for (factors, function) in [
        ("(y, x): [(0.1, 0.0), (0.2, 0.0)]", "fn f((y, x): Pair) {}"),
        ("y: [0.1, 0.2], x: [1.0f32]", "fn f<T>(x: T, y: T) {}"),
        ("y: [0.1, 0.2], T: type [A]", "fn f<T: Real>(y: T::Item) {}"),
    ] {
        let signature = Signature::parse(function.parse().unwrap(), Span::call_site()).unwrap();
        let read = |condition: &str| {
            let attribute = format!("factors = {{ {factors} }}, require = [{condition}]");
            Test::on(&signature, attribute.parse().unwrap(), Span::call_site()).map(drop)
        };
        assert!(
            read("y + 0.6 > 0.7").unwrap_err().to_string().contains("other results"),
            "{function}"
        );
        assert!(read("y > 0.1").is_ok());
    }
}
