use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::support::{assert_refused, assert_warned, outline, read};

fn values(text: &str) -> Vec<Vec<String>> {
    let file = read(text).unwrap().0;
    let names = |factor: &ca_spec::model::Factor| {
        factor.values.iter().map(|value| file.spell(value, 0).into_owned()).collect()
    };
    file.model.factors.iter().map(names).collect()
}

#[test]
fn parameters_in_every_form() {
    for text in [
        "A: x, y\nB: 1, 2",
        "A,x,y\nB,1,2",
        "A;x;y;;\n;;;;\nB;1;2;;",
        "A\tx\ty\nB\t1\t2",
        " A :x ,y,\r\n\r\n# c\r\nB:1,2",
        "\"A\",\"x\",\"y\"\nB,1,2",
        "\"# a, b\",\n\"A: x, y\",\n\"B: 1, 2\",",
        "A (w, h): x, y\nB: 1, 2",
    ] {
        assert_eq!(values(text), [["x", "y"], ["1", "2"]], "{text}");
    }
    assert_eq!(values("If on: C#, ~-1 (3)\nB: <if ON>, f(x)")[1], ["C#", "~-1", "f(x)"]);
    assert_eq!(values("A: 1,5; 2,5\nB: x; y"), [["1,5", "2,5"], ["x", "y"]]);
    assert!(read("A: x; y\nB: 1, 2").unwrap().1[0].contains("just one value"));
    assert_eq!(values("Time,10:00,11:00"), [["10:00", "11:00"]]);
    assert_eq!(values(r#"A: "a,b", "c|d", "e", 5", a;b"#), [["a,b", "c|d", "\"e\"", "5\"", "a;b"]]);
    let value = &read("A: x | y|z (10), w").unwrap().0.model.factors[0].values[0];
    assert_eq!(
        (format!("{}/{}", value.text, value.aliases.join("/")), value.weight),
        ("x/y/z".to_owned(), 10)
    );
}

#[test]
fn constraints_mean_what_they_say() {
    const NUMBERS: [f64; 3] = [-1.0, 2.5, 10.0];
    const TEXTS: [&str; 3] = ["fat", "fat32", "ntfs"];
    type Meaning = fn(f64, &str, f64) -> bool;
    let cases: [(&str, Meaning); 9] =
        [
            ("[n] > 2.5;", |n, _, _| n > 2.5),
            ("[N] <= [M] ;", |n, _, m| n <= m),
            ("[N] <> [M];", |n, _, m| n != m),
            ("[T] like \"F?t*\";", |_, t, _| t.starts_with("fat")),
            ("[T] not LIKE \"*2\";", |_, t, _| t != "fat32"),
            ("[T] > \"FAT\";", |_, t, _| t != "fat"),
            ("[N] = 10 or [M] = 10 and not [T] = \"fat\";", |n, t, m| {
                n == 10.0 || m == 10.0 && t != "fat"
            }),
            ("NOT ([N] IN {-1, 10} OR\n[T] NOT IN {\"ntfs\"}); # why", |n, t, _| {
                n == 2.5 && t == "ntfs"
            }),
            ("if[N]<0 then [M]=10\nelse [T]<>\"FAT\"\n;", |n, t, m| {
                if n < 0.0 { m == 10.0 } else { t != "fat" }
            }),
        ];
    for (text, meaning) in cases {
        let model = read(format!("N: -1, 2.5, 10\nT: FAT, Fat32, NTFS\nM: <N>\n{text}"))
            .unwrap()
            .0
            .build(2)
            .unwrap();
        for code in 0..27 {
            let [n, t, m] = [code / 9, code / 3 % 3, code % 3];
            let legal = model.is_legal(&[n, t, m].map(|level| level as u16));
            assert_eq!(legal, meaning(NUMBERS[n], TEXTS[t], NUMBERS[m]), "{text}");
        }
    }
}

#[test]
fn a_term_holds_for_its_own_values_alone() {
    for text in [
        "A: #fff, #000\n[A] NOT IN {\n\"#fff\"\n};",
        "A: 9223372036854775806, 9223372036854775807\n[A] = 9223372036854775807;",
        "A: m², m2\n[A] = \"M2\";",
        "A: Strasse, Straße\n[A] LIKE \"stra?e\";",
    ] {
        let model = read(text).unwrap().0.build(1).unwrap();
        assert!(!model.is_legal(&[0]) && model.is_legal(&[1]), "{text}");
    }
}

#[test]
fn mistakes_are_named_with_their_line() {
    let deep = format!("{}[N] = 1{};", "(".repeat(100_000), ")".repeat(100_000));
    for (line, message) in [
        ("[Sise] = 1;", "unknown parameter `Sise`; did you mean `Size`?"),
        ("[Size] = \"bug\";", "`Size` has no value `bug`; did you mean `big`?"),
        ("[Size] = \"large\";", "`large` is an alias"),
        ("[Size] = 1;", "put it in quotes"),
        ("[N] = \"1\";", "leave the quotes out"),
        ("[N] = [Size];", "cannot be compared"),
        ("[N] = 1", "expected `;`, found the end of the file"),
        ("[N] = 1; X: a, b", "parameters must come before"),
        ("IF [N] = 1 [N] = 2;", "expected `THEN`"),
        ("[Size] = \"big;", "a closing `\"` is missing"),
        ("WHEN [N] IN {1, 2} THEN [N] = 1;", "neither a parameter nor a constraint"),
        ("IF N = 1 THEN [N] IN {1, 2};", "neither a parameter nor a constraint"),
        ("if N = 1 then N in {1, 2};", "neither a parameter nor a constraint"),
        ("\"IF [N] = 1 THEN [N] IN {1, 2};\",,", "neither a parameter nor a constraint"),
        ("A @ 3: 1, 2", "use a sub-model"),
        ("A: x | y, y", "`y` names two values"),
        ("{ N, Sizes } @ 2", "unknown parameter `Sizes`"),
        ("{ N, Size } @ 3", "from 1 to 2"),
        ("size: a", "defined twice"),
        ("Empty:", "has no values"),
        ("A title", "start a title or a comment with `#`"),
        (&deep, "nested more than 128"),
    ] {
        let error =
            read(format!("N: 1, 2\nSize: small, big | large\n{line}")).unwrap_err().to_string();
        assert!(error.starts_with("m:3: ") && error.contains(message), "{error}");
    }
    let contradiction =
        read("N: 1, 2\n[N] > 0;\n[N] > 2;\n[N] > 1;").unwrap().0.build(2).unwrap_err();
    assert_eq!(contradiction.to_string(), "m:3: no row satisfies the constraints up to this one");
}

#[test]
fn escapes_functions_and_close_set_keywords_are_read() {
    for text in [
        "A: a]b, c\n[A] <> \"A\\]B\";",
        "A\"]: x\", \\\n[A\\\"\\]] = \"\\\\\";",
        ",a,b\n[] = \"b\";",
        "A: 1, 2\nIF[A]=1THENNOT[A]NOTIN{2};",
        "A: x,\n[A] IN {\"\"};",
        "A: ~1, 2\nIsPositive(a);",
        "A: ~1, 2\nIF ((isnegative ( [A] ))) THEN [A] = 2;",
        "A: ~1, 2\nNOT IsNegative();",
        "A: ~1, 2\nIsPositive(\nA);",
        "A: ~1, 2\nIsPositive\n(\n# why\n[A]\n\n) AND [A] > 0;",
        "A b: x, y z\n[A\nb] = \"y\nz\";",
    ] {
        let model = read(text).unwrap().0.build(1).unwrap();
        assert!(!model.is_legal(&[0]) && model.is_legal(&[1]), "{text}");
    }
    assert_eq!(outline("IsNegative (x): a\nIf [x]: b"), ["IsNegative (x): a", "If [x]: b"]);
    assert_refused("A: x\n[A] = \"x;\n[A] = \"x\";", 2, "a closing `\"` is missing");
    assert_refused("A: 1\nIsNegative(\nA) AND\n[B] = 1;", 4, "unknown parameter `B`");
    assert_refused("A: 1\nIsNegative(B);", 2, "unknown parameter `B`");
}

#[test]
fn an_empty_last_value_is_kept_where_a_constraint_names_it() {
    assert_eq!(
        values("A: x,\nB: <A>\nC: y,\n[B] <> \"\" OR [C] = \"y\";"),
        [&["x"][..], &["x", ""], &["y"]]
    );
    assert_eq!(values("A: x,\nB: <A>\n[A] <> \"\" OR [B] = \"x\";"), [["x", ""], ["x", ""]]);
}

#[test]
fn what_could_be_misread_gets_a_warning() {
    for (text, line, cause) in [
        ("P: C:\\a;C:\\b\nM: x", 1, "';' is guessed"),
        ("P: a\tb\nM: x", 1, "'\\t' is guessed"),
        ("P: a, b; c, d", 1, "',' is guessed"),
        ("Op: &, |", 1, "--alias-separator"),
        ("Dir: ~/a, /b", 1, "--invalid-prefix"),
        ("F: -v, -V\n\n[F] LIKE \"-v\";", 3, "--case-sensitive"),
        ("V: 3.1, 3.10\n[V] = 3.1;", 2, "the same number"),
        ("A: x\nB: y, z,", 2, "the empty value at the end of `B` is dropped"),
        ("A: x\n$price: 1, 2", 2, "remove the `$`"),
        ("$a: x\n$b: y", 1, "none is read as a result"),
    ] {
        assert_warned(text, line, cause);
    }
    for text in ["A;x;y\nB;1;2", "A,x,y,z\nB,1,2,", "F: -v, -V", "A: a | b, ~c"] {
        assert_eq!(read(text).unwrap().1, [""; 0], "{text}");
    }
    let repeats: String = (0..500).map(|at| format!("p{at}: a, a\n")).collect();
    let warnings = read(repeats).unwrap().1;
    assert!(warnings.len() == 11 && warnings[10].ends_with("(and 489 more of this kind)"));
}

#[test]
fn copies_cannot_make_a_small_file_a_huge_model() {
    let values: Vec<String> = (0..4096).map(|value| value.to_string()).collect();
    let copies: String = (0..9000).map(|at| format!("p{at}: <A>\n")).collect();
    assert_refused(&format!("A: {}\n{copies}", values.join(",")), 245, "more than 1000000 values");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn any_text_is_a_model_or_an_error(
        text in r#"(A: 1, 2\n|B,x,y\n|\[A\]|\[B\]|IF | THEN | IN |"x"|[\n:,;|~(){}<>@="12é\\ \t]){0,16}"#,
    ) {
        match read(&text).and_then(|(model, _)| model.build(2)) {
            Ok(model) => prop_assert!(model.solver().complete(&[], &[]).is_some()),
            Err(error) => prop_assert!(error.to_string().starts_with('m'), "{}", error),
        }
    }
}
