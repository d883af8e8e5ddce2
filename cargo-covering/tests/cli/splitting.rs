//! Nothing is lost where a model is split: at nested sub-models, results and invalid values.

use crate::{generate, rows, with_suite};

const INPUTS: &str = "A: ok, ~bad\nB: 0, 1\nC: 0, 1\n";

#[test]
fn a_kept_row_keeps_its_result() {
    let model = "Size: 1, 2, 3\nMode: a, b, c\nOs: x, y, z\n$Result: ok, refused\n\
                 IF [Size] = 3 THEN [$Result] = \"refused\" ELSE [$Result] = \"ok\";";
    let output = with_suite(
        "generate m --effort quick --extend s",
        model,
        "Size,Mode,Os,$Result\n,a,x,refused",
    );
    output.exits(0).says("$Result\n3\ta\tx\trefused\n");

    let open = "A: 1\nB: 1\n$R: x, y\n[$R] <> \"x\" OR [A] = 1;";
    assert_eq!(
        rows(with_suite("generate m --extend s", open, "A,$R\n1,x\n1,y")),
        ["1 1 x", "1 1 y"]
    );
}

#[test]
fn nested_rows_can_be_kept() {
    let model = format!(
        "{INPUTS}{{ B, C }} @ 2\nIF [A] = \"ok\" THEN [B] <= [C];\nIF [A] = \"bad\" THEN [B] > [C];"
    );
    let own = generate(&model, "--nest-sub-models").exits(0).stdout;
    assert_eq!(
        with_suite("generate m --nest-sub-models --extend s", &model, &own).exits(0).stdout,
        own
    );
}

#[test]
fn a_value_that_needs_an_invalid_one_meets_it() {
    let model = format!("{INPUTS}{{ A, B }} @ 2\nIF [C] = 1 THEN [A] = \"bad\";");
    for options in ["--nest-sub-models", "-t 1", "-t 2"] {
        let output = generate(&model, options).says("allow `C = 1` only beside an invalid value");
        assert!(rows(output).iter().any(|row| row.starts_with("~bad") && row.ends_with('1')));
        let suite = "A,B,C\nok,0,0\nok,1,0\n~bad,0,0\n~bad,1,0";
        with_suite(&format!("check m s {options}"), &model, suite).exits(1).says("C = 1\n");
    }
}

#[test]
fn a_combination_that_needs_an_invalid_value_gets_a_warning() {
    let model = format!("{INPUTS}IF [B] = 1 AND [C] = 1 THEN [A] = \"bad\";");
    generate(model, "").exits(0).says("allow `B = 1, C = 1` only beside an invalid value");
    assert_eq!(generate(format!("{INPUTS}IF [A] = \"bad\" THEN [C] = 1;"), "-q").stderr, "");
}

#[test]
fn a_nested_value_is_in_a_valid_row_if_it_can_be() {
    let model =
        "A: 0, 1, ~bad\nB: 0, 1\nC: 0, 1\n{ A, B } @ 1\n{ B, C } @ 1\nIF [A] = \"0\" THEN [C] = 1;";
    let rows = rows(generate(model, "--nest-sub-models"));
    assert!(rows.iter().any(|row| row.starts_with('1') && row.ends_with('0')), "{rows:?}");
    let suite = "A,B,C\n0,1,1\n1,1,1\n~bad,0,0";
    with_suite("check m s --nest-sub-models", model, suite).exits(1).says("missing: C = 0\n");
}
