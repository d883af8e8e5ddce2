//! The options and features of model files, as the commands show them.

use std::collections::BTreeSet;

use crate::{command, finish, generate, rows, run, with_suite};

const ACTS: &str = "[Parameter]\na (int): 1, 2; 0\nb (enum): x, y\nc (boolean): true, false\n\
                    [Relation]\nR1: (a, b, c, 3)\n[Constraint]\na * (2 - a) > 0 => c = (b = \"x\")\n";
const DIMACS: &str = "c 1 Fast\np cnf 3 2\n-1 2 0\n-2 3 0\n";
const RESULT: &str = "User: guest, member\nPay: card, cash\n$Result: ok, denied\n\
                      IF [User] = \"guest\" AND [Pay] = \"cash\" THEN [$Result] = \"denied\";\n\
                      IF [User] = \"member\" THEN [$Result] = \"ok\";";
const RIGS: &str = "Board: a, b, c\nMemory: 2, 8, 32\nDisk: ssd, hdd, nvme\nNet: wired, radio\n\
                    Distro: 1, 2, 3\nShell: 1, 2, 3, 4\n{ Board, Memory, Disk, Net } @ 2";

#[test]
fn picts_options_change_its_syntax() {
    for (model, options, expected) in [
        ("P: C:\\a;C:\\b", "--separator ,", &["C:\\a;C:\\b"][..]),
        ("P: a,b c  d\n{ P }", "--separator space", &["a,b", "c", "d"]),
        ("P: a,b§c", "--separator §", &["a,b", "c"]),
        ("Op: a||b", "--alias-separator none", &["a||b"]),
        ("Op: a|b/c", "--alias-separator /", &["a|b"]),
        ("A: ~/a, !x\nB: ~/b, !y", "--invalid-prefix !", &["!x ~/b", "~/a !y", "~/a ~/b"]),
        (
            "F: -v, -V\nf: 1, 2\n[F] = \"-v\" OR [f] = 2;",
            "--case-sensitive",
            &["-V 2", "-v 1", "-v 2"],
        ),
        ("Name: \"ann\"\nScreen: 15\"", "--format pict", &["\"ann\" 15\""]),
    ] {
        let output = generate(model, options);
        assert!(!output.stderr.contains("--separator"), "{}", output.stderr);
        assert_eq!(rows(output), expected);
    }
    generate("A: x\ty, z", "--format pict").exits(2).says("has a tab");
    generate(DIMACS, "--case-sensitive").exits(2).says("is for PICT models");
    generate(DIMACS, "--model-format acts").exits(2).says("m:1: expected a section");
    generate("A: x", "--separator ab").exits(2).says("one character");
}

#[test]
fn a_result_is_derived_and_not_covered() {
    let expected = ["guest card ?", "guest cash denied", "member card ok", "member cash ok"];
    assert_eq!(rows(generate(RESULT, "")), expected);
    let suite = "User,Pay,$Result\nguest,card,ok\nguest,cash,?\nmember,card,\nmember,cash,ok\n";
    with_suite("check m s", RESULT, suite).exits(0).says("4 of 4");
    with_suite("check m s", RESULT, &suite.replace("$Result", "Note")).exits(0);
    with_suite("check m s", RESULT, &suite.replace('?', "ok")).exits(1).says("constraint at m:4");
    with_suite("generate m --extend s", RESULT, suite).says("card\tok\nguest\tcash\tdenied\n");

    let rare = "A: 1, 2, 3\nB: <A>\nC: <A>\n$R: hit, miss\n\
                IF [A] = 3 AND [B] = 1 AND [C] = 2 THEN [$R] = \"hit\" ELSE [$R] = \"miss\";";
    assert!(rows(generate(rare, "-t 1")).contains(&"3 1 2 hit".to_owned()));
    let invalid = "A: 1, ~2\n$R: ok, ~bad\nIF IsNegative() THEN [$R] = \"bad\" ELSE [$R] = \"ok\";";
    assert_eq!(rows(generate(invalid, "")), ["1 ok", "~2 ~bad"]);
}

#[test]
fn nested_sub_models_share_few_set_ups() {
    generate(RIGS, "--effort quick").exits(0).says("m:7: this sub-model has no effect");
    let nested = generate(RIGS, "--nest-sub-models --format csv").exits(0).stdout;
    let rows: Vec<Vec<&str>> = nested.lines().skip(1).map(|row| row.split(',').collect()).collect();
    let distinct = |columns: &[usize]| {
        BTreeSet::from_iter(
            rows.iter().map(|row| Vec::from_iter(columns.iter().map(|&at| row[at]))),
        )
        .len()
    };
    assert_eq!(
        [&[0, 1, 2, 3][..], &[0, 1], &[1, 2], &[2, 3], &[4, 5]].map(distinct),
        [9, 9, 9, 6, 12]
    );
    assert_eq!([&[0, 1, 2, 3, 4], &[0, 1, 2, 3, 5]].map(|it| distinct(it)), [27, 36]);

    with_suite("check m s --nest-sub-models", RIGS, &nested).exits(0);
    let shorter = nested.trim_end().rsplit_once('\n').unwrap().0;
    with_suite("check m s --nest-sub-models", RIGS, shorter).exits(1).says("missing: Board = ");
    with_suite("bounds m --nest-sub-models", RIGS, "").exits(0).says(" 36\n");
}

#[test]
fn stale_rows_are_dropped_only_on_request() {
    let model = "OS: linux, mac\nDB: pg, lite\nIF [OS] = \"mac\" THEN [DB] = \"lite\";";
    for (stale, warning) in [("bsd,lite", "s:3: this cell is blanked"), ("mac,pg", "is dropped")] {
        let suite = format!("OS,DB\nlinux,pg\n{stale}\n");
        with_suite("generate m --extend s", model, &suite).exits(2).says("--drop-stale");
        let output = with_suite("generate m --extend s --drop-stale", model, &suite).says(warning);
        assert_eq!(rows(output.says("DB\nlinux\tpg\n")), ["linux lite", "linux pg", "mac lite"]);
    }
    generate(model, "--drop-stale").exits(2).says("--extend");
}

#[test]
fn acts_has_relations_invalid_values_and_a_test_set() {
    let valid = ["1 x true", "1 y false", "2 x false", "2 x true", "2 y false", "2 y true"];
    let (invalid, rest): (Vec<_>, Vec<_>) =
        rows(generate(ACTS, "")).into_iter().partition(|row| row.starts_with('0'));
    assert!(rest == valid && invalid.len() == 4, "{rest:?} {invalid:?}");
    for table in ["c,a,b\nTRUE,2,y\n-- why\n*,1,y", "2,y,true\n1,y,*"] {
        let model = format!("{ACTS}[Test Set]\n{table}");
        let output = generate(&model, "").exits(0).says("c\n2\ty\ttrue\n1\ty\tfalse\n").stdout;
        assert_eq!(with_suite("generate m --extend s", &model, &output).stdout, output);
    }
    generate(format!("{ACTS}[Test Set]\n\n1,y,true"), "").exits(2).says("m:11: this row breaks");
}

#[test]
fn hidden_variables_bind_rows_without_being_in_them() {
    let model = format!("{DIMACS}c p show 1 3 0");
    assert_eq!(rows(generate(&model, "")), ["false false", "false true", "true true"]);
    with_suite("check m s", &model, "Fast,x3\ntrue,false").exits(1).says("taken together");
    let broken = "line 2: Fast = true, x2 = false breaks the constraint at m:3";
    with_suite("check m s", DIMACS, "Fast,x2,x3\n1,0,0").exits(1).says(broken);
    generate(&model, "--format rust").exits(2).says("1 of its variables are hidden");
}

#[test]
fn every_format_can_be_written_as_rust() {
    generate(ACTS, "--format rust").exits(0).says("if a * (2 - a) > 0 {").says("c: bool");
    generate(DIMACS, "--format rust").exits(0).says("fast == false || x2 == true");
    generate(RESULT, "--format rust").exits(0).says("fn m(\n    user: &str,\n    pay: &str,\n)");
    generate(RIGS, "--format rust --nest-sub-models").exits(2).says("cannot nest");
}

#[test]
fn a_model_reads_the_same_however_it_was_saved() {
    for model in [RESULT, ACTS, DIMACS] {
        let clean = generate(model, "").exits(0).stdout;
        let utf16 = format!("\u{feff}{model}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let texts = ["\r\n", "\r", " \n\n\t"].map(|end| model.replace('\n', end).into_bytes());
        for saved in texts.into_iter().chain([utf16, format!("```text\n{model}\n```").into()]) {
            assert_eq!(generate(saved, "").exits(0).stdout, clean);
        }
        assert_eq!(generate(model.to_uppercase(), "").stdout.to_uppercase(), clean.to_uppercase());
    }
}

#[test]
fn values_that_never_occur_are_summed_up() {
    let units: String = (1..=400).map(|variable| format!("{variable} 0\n")).collect();
    let output = with_suite("bounds m -q", &format!("p cnf 400 400\n{units}"), "").exits(0);
    assert_eq!(
        output.says("400 values never occur").says("and 390 more").stderr.lines().count(),
        1
    );
}

#[test]
fn a_file_past_the_limit_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(33 << 20).unwrap();
    finish(command("bounds").arg(file.path())).exits(2).says("the limit for a model is 32 MiB");
}

#[test]
fn factors_of_one_value_cost_nothing() {
    run("generate --levels 1^5000_3^4 -t 3", &[]).exits(0).says("27 rows");
}
