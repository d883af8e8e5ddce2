//! Files as ACTS, PICT and converters of feature models write and read them.

use encoding_rs::{GBK, WINDOWS_1252};

use crate::{generate, rows, run, with_suite};

const LAMP: &str = "[Parameter]\nColour (enum) : red, green\nWatts (int) : 5, 40\nDimmer (boolean) : true, false\n\
                    [Constraint]\nWatts < 10 => Dimmer = false\n";

const LAMP_XML: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<System name="Lamp">
  <Parameters>
    <Parameter id="0" name="Colour" type="1"><values><value>red</value><value>green</value></values><basechoices><basechoice /></basechoices><invalidValues /></Parameter>
    <Parameter id="1" name="Watts" type="0"><values><value>5</value><value>40</value></values></Parameter>
    <Parameter id="2" name="Dimmer" type="2"><values><value>true</value><value>false</value></values></Parameter>
  </Parameters>
  <OutputParameters />
  <Relations />
  <Constraints>
    <Constraint text="Watts &lt; 10 =&gt; Dimmer = false"><Parameters><Parameter name="Watts" /></Parameters></Constraint>
  </Constraints>
</System>
"#;

const LAMP_ROWS: [[&str; 3]; 6] = [
    ["red", "5", "false"],
    ["red", "40", "true"],
    ["green", "5", "false"],
    ["green", "40", "true"],
    ["*", "40", "false"],
    ["red", "*", "*"],
];

#[test]
fn the_other_cells_of_a_row_with_a_star_count() {
    let suite = format!(
        "# '*' represents don't care value\nColour,Watts,Dimmer\n{}",
        LAMP_ROWS.map(|it| it.join(",")).join("\n")
    );
    with_suite("check m s", LAMP, &suite).exits(0).says("11 of 11 interactions, in 6 rows");
    let starred = suite.replace("green,40", "*,40");
    with_suite("check m s", LAMP, &starred).exits(1).says("missing: Colour = green, Watts = 40\n");
    with_suite("check m s", LAMP, &format!("{suite}\n*,5,true"))
        .exits(1)
        .says("line 9: Watts = 5, Dimmer = true breaks");
    with_suite("check --levels 2^2 -t 1 s", "", "0,*\n1,0\n*,1").exits(0);
    with_suite("check m s -t 1", "Op: *, +", "Op\n*\n+").exits(0).says("2 of 2");
    with_suite("check m s -t 1", "p cnf 3 1\n1 -3 0", "x1,x2,x3\n0,*,1")
        .exits(1)
        .says("x1 = false, x3 = true breaks");
    // Only the invalid value fits this star, so the row does not count for `B = 1` alone.
    let model = "A: x, ~y\nB: 0, 1\nC: 0, 1\nIF [B] = 1 AND [C] = 1 THEN [A] = \"y\";";
    with_suite("check m s -t 1", model, "A,B,C\nx,0,0\n~y,0,0\nx,0,1\n*,1,1")
        .exits(1)
        .says("missing: B = 1");
}

#[test]
fn the_default_output_of_acts_is_a_suite() {
    let mut suite = "Number of configurations: 6\nParameters:\nColour:[red, green]\n\n------------Test Cases--------------\n".to_owned();
    for (number, row) in (1..).zip(LAMP_ROWS) {
        suite += &format!("\nConfiguration #{number}:\n\n");
        for (at, (name, value)) in (1..).zip(["Colour", "Watts", "Dimmer"].iter().zip(row)) {
            let cell =
                if value == "*" { "(don't care)".to_owned() } else { format!("{name}={value}") };
            suite += &format!("{at} = {cell}\n");
        }
        suite += "\n-------------------------------------\n";
    }
    with_suite("check m s", LAMP, &suite).exits(0).says("in 6 rows");
    with_suite("generate m --extend s", LAMP, &suite)
        .exits(0)
        .says("Dimmer\nred\t5\tfalse\nred\t40\ttrue\n");
    for (old, new, cause) in [
        ("2 = Watts=5\n", "", "line 7: `Watts` is empty"),
        ("Configuration #2:", "", "line 7: the row has 6 cells"),
        ("Watts=5", "Watts=6", "line 7: `Watts` has no value `6`"),
    ] {
        with_suite("check m s", LAMP, &suite.replacen(old, new, 1)).exits(1).says(cause);
    }
    with_suite("check m s", LAMP, "Number of tests: 1\n\n0 1 *").exits(2).says("-Doutput=csv");
}

#[test]
fn xml_says_what_the_text_format_says() {
    let text = generate(LAMP, "").exits(0).stdout;
    let bare = LAMP_XML.split_once('\n').unwrap().1;
    for xml in [LAMP_XML, bare, &format!("\n```xml\n{LAMP_XML}```"), &LAMP_XML.replace('\n', "")] {
        assert_eq!(generate(xml, "").exits(0).stdout, text);
    }
    let latin = LAMP_XML.replace("UTF-8", "ISO-8859-1").replace("green", "grün");
    generate(WINDOWS_1252.encode(&latin).0, "").exits(0).says("grün");
    // Some of these bytes happen to be UTF-8 too.
    let chinese = LAMP_XML.replace("UTF-8", "GBK").replace("green", "每日每时绿");
    generate(GBK.encode(&chinese).0, "").exits(0).says("每日每时绿");

    let invalid = "<invalidValues><invalidValue>none</invalidValue></invalidValues>";
    let relation = |default| {
        let members =
            ["Colour", "Watts", "Dimmer"].map(|it| format!("<Parameter name=\"{it}\" />")).concat();
        format!(
            "<Relations><Relation Strength=\"3\" Default=\"{default}\">{members}</Relation></Relations>"
        )
    };
    let xml =
        LAMP_XML.replace("<invalidValues />", invalid).replace("<Relations />", &relation(false));
    let full = LAMP.replace("green", "green ; none") + "[Relation]\nR: (Colour, Watts, Dimmer, 3)";
    assert_eq!(generate(xml, "").exits(0).stdout, generate(full, "").exits(0).stdout);
    let saved = generate(LAMP_XML.replace("<Relations />", &relation(true)), "");
    assert_eq!(saved.says("m:9: ACTS last used strength 3").stdout, text);
}

#[test]
fn the_tests_in_xml_are_a_suite() {
    let case = |(number, row): (usize, &[&str; 3])| {
        format!(
            "<Testcase><Value>{number}</Value><Value>{}</Value></Testcase>\n",
            row.join("</Value><Value>")
        )
    };
    let cases = String::from_iter(LAMP_ROWS.iter().enumerate().map(case));
    for header in [
        "",
        "<Header><Value /><Value>COLOUR</Value><Value>WATTS</Value><Value>DIMMER</Value></Header>",
    ] {
        let xml =
            LAMP_XML.replace("</System>", &format!("<Testset>{cases}</Testset>{header}</System>"));
        with_suite("check m m", &xml, "").exits(0).says("in 6 rows");
        generate(&xml, "")
            .exits(0)
            .says("m:13: the tests that are saved here")
            .says("`--extend m`");
        generate(&xml, "--extend m").exits(0).says("a suite of 6 rows");
    }
    with_suite("check m m", LAMP_XML, "").exits(2).says("has no saved tests");
}

#[test]
fn mistakes_in_xml_are_named_with_their_line() {
    for (old, new, cause) in [
        ("Dimmer = false", "Dimer = false", "m:11: unknown parameter `Dimer`"),
        ("<value>40", "<value>4.5", "m:5: `Watts` is an `int`"),
        (" text=", " txet=", "m:11: this `<Constraint>` has no `text`"),
        ("<Constraints>", "<Constraints><Rule />", "m:10: expected `<Constraint>`"),
        ("&lt;", "<", "m:11: this XML cannot be read"),
        ("</System>", "", "this XML cannot be read"),
        ("<Relations />", &"<a>".repeat(100_000), "m:9: this XML is nested"),
        ("System", "project", "m:2: this is XML, but not from ACTS"),
    ] {
        generate(LAMP_XML.replace(old, new), "").exits(2).says(cause);
    }
}

#[test]
fn other_feature_models_are_named() {
    for (model, format) in [
        (
            "<?xml version=\"1.0\"?>\n<featureModel>\n<struct/></featureModel>",
            "m:2: this is a feature model in XML",
        ),
        ("<feature_model name=\"a\">\n:r a & b", "m:1: this is a feature model in XML"),
        (
            "features\n    Lamp\n        optional\n            Dimmer",
            "m:1: this is a feature model in UVL",
        ),
        (
            "// why\nnamespace Lamp\n\nfeatures // all\n\tLamp {abstract}",
            "m:4: this is a feature model in UVL",
        ),
    ] {
        generate(model, "").exits(2).says(format).says("DIMACS");
    }
}

#[test]
fn pict_orders_text_in_upper_case() {
    let model =
        "Scheme: HTTP_1, HTTPS\nCache: on, off\nIF [Scheme] > \"HTTPS\" THEN [Cache] = \"off\";";
    assert_eq!(rows(generate(model, "")), ["HTTPS off", "HTTPS on", "HTTP_1 off"]);
    assert_eq!(rows(generate("A: a_, a^\nB: ab, a~\n[A] > [B];", "")), ["a^ ab", "a_ ab"]);
    assert_eq!(rows(generate("A: a_, aB, ab\n[A] > \"a_\";", "--case-sensitive")), ["ab"]);
}

#[test]
fn generated_variables_are_hidden() {
    let model = "c 1 Log\nc 2 Net\nc 3$ _g1\nc 4$\np cnf 4 3\n-3 1 0\n-3 2 0\n3 -1 -2 0\n";
    generate(model, "").exits(0).says("Log\tNet\n").says("m:3: variables that are marked with `$`");
    generate(format!("{model}c p show 1 3 0"), "").exits(0).says("Log\t_g1\n");
    let many = String::from_iter((2..=10_500).map(|at| format!("c {at}$ _X{at}\n")));
    assert_eq!(rows(generate(format!("{many}p cnf 10500 2\n-1 2 0\n-2 0"), "")), ["false"]);
}

#[test]
fn a_narrowed_model_is_read_on_request() {
    let (pict, acts) =
        ("Store: pg\nPool: 1, 2\n", "[Parameter]\nStore: pg\nPool: 1, 2\n[Constraint]\n");
    for (start, rule, expected) in [
        (pict, "IF [Store] = \"lite\" THEN [Pool] = 1;", &["pg 1", "pg 2"][..]),
        (pict, "IF [Store] <> \"lite\" THEN [Pool] = 1;", &["pg 1"]),
        (pict, "IF [Pool] = 1 THEN [Store] IN {\"lite\", \"my\"};", &["pg 2"]),
        (pict, "[Pool] <> \"auto\";", &["pg 1", "pg 2"]),
        (pict, "IF [Tls] = \"on\" OR IsNegative(Tls) THEN [Pool] = 1;\n[Pool] = 2;", &["pg 2"]),
        (pict, "{ Store, Pool, Tls } @ 3", &["pg 1", "pg 2"]),
        (acts, "Store = \"lite\" || Pool = 2", &["pg 2"]),
    ] {
        let model = format!("{start}{rule}");
        generate(&model, "").exits(2).says("`--drop-stale`");
        let output = generate(&model, "--drop-stale").says("warning: m:");
        with_suite("check m s --drop-stale", &model, &output.stdout).exits(0);
        assert_eq!(rows(output), expected, "{rule}");
    }
    run("bounds m --drop-stale", &[("m", b"A: x\n[A] <> \"y\";")]).exits(0);
}
