//! Models and suites as people save them, and values that must stay text.

use encoding_rs::{SHIFT_JIS, WINDOWS_1252};
use serde_json::json;

use crate::{Run, run};

const MODEL: &str =
    "Größe: 1000, 2.5\nMode: fast | quick, sûr, ~bad\nIF [Größe] = 2.5 THEN [Mode] <> \"sûr\";\n";
const SUITE: &str = "Größe,Mode\n1000,fast\n1000,sûr\n2.5,quick\n1000,~bad\n2.5,~bad\n";

fn check(model: impl AsRef<[u8]>, suite: impl AsRef<[u8]>, options: &str) -> Run {
    run(format!("check m s {options}").trim(), &[("m", model.as_ref()), ("s", suite.as_ref())])
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn check_names_the_illegal_rows_and_the_missing_interactions() {
    let suite = "Mode\tGröße\nfast\t1000\n\nsûr\t2.5\nfsat\t1000\n\t2.5\nbad\t2.5\n";
    let expected = "40.0% coverage at t = 2: 2 of 5 interactions, in 5 rows\n\
                    illegal: line 4: Größe = 2.5, Mode = sûr breaks the constraint at m:3\n\
                    illegal: line 5: `Mode` has no value `fsat`; did you mean `fast`?\n\
                    illegal: line 6: `Mode` is empty\n\
                    missing: Größe = 1000, Mode = sûr\n\
                    missing: Größe = 1000, Mode = ~bad\n\
                    missing: Größe = 2.5, Mode = fast\n";
    assert_eq!(check(MODEL, suite, "").exits(1).stdout, expected);
    let report = check(MODEL, suite, "--format json --max-listed 1").exits(1).json();
    assert_eq!(
        json!([
            report["missing_count"],
            report["missing"].as_array().unwrap().len(),
            report["illegal_rows"][0]["line"]
        ]),
        json!([3, 1, 4])
    );
}

#[test]
fn a_suite_reads_the_same_however_it_was_saved() {
    let clean = check(MODEL, SUITE, "").exits(0).stdout;
    let german = SUITE.replace(',', ";").replace("2.5", "2,5").replace("1000", "1.000");
    let texts = [
        format!("\u{feff}{SUITE}"),
        SUITE.replace('\n', "\r\n"),
        SUITE.replace('\n', "\r"),
        SUITE.replace(',', " ,\u{a0} "),
        SUITE.replace('\n', ",,\n,,,\n\n"),
        SUITE.replace("1000", "\"1,000.0\""),
        SUITE.to_uppercase(),
        SUITE.replace("Mode", " \"Mode\""),
        SUITE.replace('û', "u\u{302}").replace("1000", "１０００"),
        format!("Test plan, by Mode\n\n{SUITE}"),
        format!("sep=;\n{german}"),
    ];
    let encoded = [
        utf16(&format!("\u{feff}{}", SUITE.replace(',', "\t")), u16::to_le_bytes),
        utf16(SUITE, u16::to_be_bytes),
        WINDOWS_1252.encode(SUITE).0.into_owned(),
    ];
    for suite in texts.map(String::into_bytes).iter().chain(&encoded) {
        assert_eq!(check(MODEL, suite, "").exits(0).stdout, clean);
    }
    check("色: 赤, 青\n表: あり", SHIFT_JIS.encode("表,色\nあり,赤\nあり,青").0, "").exits(0);
}

#[test]
fn what_is_ambiguous_is_named_with_its_line() {
    let legacy = WINDOWS_1252.encode(&format!("# é\n{MODEL}")).0.into_owned();
    check(&legacy, SUITE, "").exits(2).says("m:2: the file is not UTF-8").says("--encoding");
    check(&legacy, SUITE, "--encoding windows-1252").exits(0);
    check("A: on, ON", "A\non\nOn\nON", "")
        .exits(1)
        .says("line 3: `On` could be more than one value");
    check("A: 1, 1000", "A\n\"1,000\"", "")
        .exits(1)
        .says("line 2: `1,000` could be more than one value");
    check(MODEL, "title\nGröße,Mood\n", "").exits(2).says("s:2: the header has no column `Mode`");
    check(MODEL, "Größe,Mode,mode\n", "").exits(2).says("s:1: there are two columns");
    check(MODEL, [SUITE.as_bytes(), b"1000,\xff"].concat(), "")
        .exits(2)
        .says("s:7: this is not text in UTF-8");
    check(MODEL, "", "").exits(2).says("needs a header");
    check(MODEL, "Größe,Mode\n1000,fast,extra", "").exits(1).says("line 2: the row has 3 cells");
}

#[test]
fn awkward_values_survive_every_format() {
    let model = "=Name: \"a,b\", \"c|d\", say \"hi\", \"quoted\", x\ty, =1+1, '=1+1, @cmd, -x, -1, +2.5, -inf\nB: z";
    let generate = |format: &str| {
        run(&format!("generate m --format {format}"), &[("m", model.as_bytes())]).exits(0)
    };
    let values = [
        "a,b",
        "c|d",
        "say \"hi\"",
        "\"quoted\"",
        "x\ty",
        "=1+1",
        "'=1+1",
        "@cmd",
        "-x",
        "-1",
        "+2.5",
        "-inf",
    ];
    assert_eq!(generate("json").json()["rows"], json!(values.map(|value| [value, "z"])));
    for format in ["tsv", "csv"] {
        check(model, generate(format).stdout, "").exits(0);
    }
    generate("csv")
        .says("'=Name,B\n\"a,b\",z\n")
        .says("\n'=1+1,z\n''=1+1,z\n'@cmd,z\n'-x,z\n-1,z\n+2.5,z\n'-inf,z\n");
    generate("markdown").says("| c\\|d | z |\n").says("| x&#9;y | z |\n");
    // PICT itself quotes nothing.
    check("A: \"x, \"y\"\nB: z", "A\tB\n\"x\tz\n\"y\"\tz\n", "").exits(0);
}

#[test]
fn extend_keeps_full_and_partial_rows_in_order() {
    let extend = |suite: &str| {
        run(
            "generate m --extend s --format csv",
            &[("m", MODEL.as_bytes()), ("s", suite.as_bytes())],
        )
    };
    let extended = extend("Mode,Größe\n~bad,2.5\nsûr,\nquick,1000\n").exits(0).stdout;
    assert!(
        extended.starts_with("Größe,Mode\n2.5,~bad\n1000,sûr\n1000,quick\n")
            && extended.lines().count() == 6,
        "{extended}"
    );
    check(MODEL, &extended, "").exits(0);
    assert_eq!(extend(&extended).exits(0).stdout, extended);
    extend("Mode,Größe\nfast,1000\nsûr,2.5\n").exits(2).says("s:3: this row breaks a constraint");
    extend("Mode\nslow\n").exits(2).says("s:2: `Mode` has no value `slow`");
}

#[test]
fn aliases_take_turns_and_a_sub_model_is_a_stronger_group() {
    let model = b"A: a | b\nB: 1, 2\nC: 1, 2\nD: 1, 2\n{ B, C, D } @ 3";
    let output = run("generate m", &[("m", model)]).exits(0).says("PICT nests");
    assert_eq!(
        output.stdout.lines().skip(1).map(|line| &line[..1]).collect::<String>(),
        "abababab"
    );
}

#[test]
fn with_levels_any_header_or_none_will_do() {
    for header in ["p1,p0\n", "x,y\n", "p1,p2\n", "", "Plan\nx,y\n"] {
        run("check --levels 2^2 s", &[("s", format!("{header}0,0\n0,1\n1,0\n1,1\n").as_bytes())])
            .exits(0)
            .says("in 4 rows");
    }
}

#[test]
fn with_levels_no_row_is_taken_for_a_title() {
    let extend = |suite: &str| {
        run("generate --levels 3^3 -t 1 --extend s --format csv", &[("s", suite.as_bytes())])
            .exits(0)
    };
    extend("1,1,\n,2,2\n0,0,0\n").says("a suite of 3 rows");
    extend("p2,p0,id\n1,0,2\n").says("column `id`").says("p0,p1,p2\n0,");
    run("check --levels 2^2 -t 1 s", &[("s", b"0\n0,0\n1,1\n")]).exits(1).says("line 1");
}

#[test]
fn a_stray_quote_swallows_no_row() {
    let model = "A: x, y\nB: 1, 2";
    for notes in [["\"see above", "", "", ""], ["\"", "", "\"", ""], ["\"two\nlines\"", "", "", ""]]
    {
        let rows = ["x\t1", "x\t2", "y\t1", "y\t2"].iter().zip(notes);
        let suite: String = rows.map(|(row, note)| format!("{row}\t{note}\n")).collect();
        check(model, format!("A\tB\tNote\n{suite}"), "").exits(0).says("in 4 rows");
    }
}

#[test]
fn a_cell_is_never_taken_for_another_number() {
    check("T: 100", "T\n0.100", "").exits(1).says("no value `0.100`");
    check("N: 9223372036854775807", "N\n9223372036854775808", "").exits(1);
}

#[test]
fn a_row_of_empty_values_is_read_back() {
    let model = "A: , x\nB: , y";
    check(model, run("generate m", &[("m", model.as_bytes())]).stdout, "").exits(0);
}

#[test]
fn partial_rows_add_no_duplicates() {
    let files: [(&str, &[u8]); 2] =
        [("m", b"A: x, y\nB: 1, 2"), ("s", b"A,B\nx,\nx,\nx,\n,1\n,2\ny,\n")];
    let report = run("generate m --extend s --format json", &files).exits(0).json();
    assert_eq!(report["rows"].as_array().unwrap().len(), 4);
}
