use super::support::{assert_refused, assert_warned, outline, read};

const PARAMETERS: &str = "[Parameter]\nn (int): -3, 0, 7\nm (int): -2, 2, 7\n\
                          os (enum): Win, mac, 16MC\non (boolean): TRUE, FALSE\n";

#[test]
fn parameters_in_every_form() {
    let text = "-- why\n[System]\nName: S\n\n[parameters]\na(INT):1,+2 , 03,\nb (bool) : True, false\n\
                c (enum) : \"x, y\", 15\", [z] ; bad, \"\"\nd : 1, 2\nD (enum): a b";
    let expected = ["a: 1 2 3", "b: True false", "c: x, y 15\" z !bad !", "d: 1 2", "D: a b"];
    assert_eq!(outline(text), expected);
    assert_warned("[Parameter]\na (enum): x, y -- why", 2, "a comment needs a line");
}

#[test]
fn constraints_mean_what_they_say() {
    type Meaning = fn(i64, i64, &str, bool) -> bool;
    let cases: [(&str, Meaning); 15] = [
        ("n > m", |n, m, _, _| n > m),
        ("n + m * 2 <= 3", |n, m, _, _| n + m * 2 <= 3),
        ("(n + m) * 2 <= 3", |n, m, _, _| (n + m) * 2 <= 3),
        ("n - m - 1 < -n", |n, m, _, _| n - m - 1 < -n),
        ("n / m = -1 || n % m == -1", |n, m, _, _| n / m == -1 || n % m == -1),
        ("n != 0 => m / n > 0", |n, m, _, _| n == 0 || m / n > 0),
        ("-3 = n || 7 <= m", |n, m, _, _| n == -3 || m >= 7),
        ("on || n = 0 && m = 2", |n, m, _, on| on || n == 0 && m == 2),
        ("!on && ! os = \"mac\"", |_, _, os, on| !on && os != "mac"),
        ("on = (n > 0)", |n, _, _, on| on == (n > 0)),
        ("((on)!=(true))||((os)=(\"WIN\"))", |_, _, os, on| !on || os == "Win"),
        ("C1: OS = 16MC || os = mac", |_, _, os, _| os != "Win"),
        ("on => n = 0 => m = 2", |n, m, _, on| on && n != 0 || m == 2),
        ("on = \"false\" ||\n(n\n- m > 0)\n&& m = 2", |n, m, _, on| !on || n > m && m == 2),
        ("n < m\n-n < 3", |n, m, _, _| n < m && n > -3),
    ];
    for (text, meaning) in cases {
        let model = read(format!("{PARAMETERS}[Constraint]\n{text}")).unwrap().0.build(1).unwrap();
        for code in 0..54 {
            let row @ [n, m, os, on] = [code / 18, code / 6 % 3, code / 2 % 3, code % 2];
            let expected =
                meaning([-3, 0, 7][n], [-2, 2, 7][m], ["Win", "mac", "16MC"][os], on == 0);
            assert_eq!(model.is_legal(&row.map(|level| level as u16)), expected, "{text}");
        }
    }
}

#[test]
fn two_enums_are_equal_by_their_text() {
    let text = "[Parameter]\na (enum): x, y\nb (enum): y, z\n[Constraint]\na = b";
    let model = read(text).unwrap().0.build(1).unwrap();
    assert_eq!(
        [[0, 0], [0, 1], [1, 0], [1, 1]].map(|row| model.is_legal(&row)),
        [false, false, true, false]
    );
}

#[test]
fn mistakes_are_named_with_their_line() {
    let deep = format!("[Constraint]\n{}on", "(!".repeat(100_000));
    let chained = format!("[Constraint]\n{}on", "on => ".repeat(100_000));
    for (text, cause) in [
        ("\nx (int): 1, 2.5", "`2.5` is no integer"),
        ("\nx (boolean): yes, no", "neither `true` nor `false`"),
        ("\nx (real): 1", "unknown type `real`"),
        ("\n\u{1b}[1mx (int): 1", "control character"),
        ("\nn (int): 1", "defined twice"),
        ("\nx (enum): a; b; c", "commas separate values"),
        ("\nx (enum): a, , b", "an empty value"),
        ("\nx (enum): a; a", "both a valid and an invalid"),
        ("\nx (enum):", "has no values"),
        ("\n[Auxiliar]", "unknown section"),
        ("[Relation]\nR: (n, m)", "with the strength last"),
        ("[Relation]\nR: (n, m, 3)", "from 1 to 2"),
        ("[Relation]\nR: (n, k, 2)", "unknown parameter `k`"),
        ("[Constraint]\nos = \"Linux\"", "`os` has no value `Linux`"),
        ("[Constraint]\nsize > 1", "unknown parameter `size`"),
        ("[Constraint]\nos > 1", "`os`, which is an `enum`"),
        ("[Constraint]\nn + 1", "expected a condition"),
        ("[Constraint]\non = 1", "expected a condition"),
        ("[Constraint]\n0 < n < 7", "cannot be chained"),
        ("[Constraint]\n(on\non", "a closing `)`"),
        ("[Constraint]\non & on", "unexpected `&`"),
        ("[Constraint]\non on", "expected an operator"),
        ("[Constraint]\nm / n > 0", "divides by zero"),
        ("[Constraint]\nn > 7", "no row satisfies"),
        (&deep, "nested more than"),
        (&chained, "nested more than"),
    ] {
        assert_refused(&format!("{PARAMETERS}{text}"), 7, cause);
    }
    assert_refused("A title\n[Parameter]\na (int): 1", 1, "start a title or a comment with `--`");
    assert_refused("<?xml version=\"1.0\"?>\n<System/>", 1, "this is XML");
    assert_warned(&format!("{PARAMETERS}[Constraint]\nn != 5"), 7, "`n` is never `5`");
}

#[test]
fn a_pict_parameter_named_like_a_section_is_no_acts_model() {
    assert_eq!(
        outline("Parameter: a, b\nIF\n[Parameter]\n= \"a\" THEN [Parameter] <> \"b\";").len(),
        1
    );
}

#[test]
fn a_semicolon_without_spaces_gets_a_warning() {
    for list in ["text/csv;header=present, text/plain", "a, b; c", "a, b ;c"] {
        assert_warned(&format!("[Parameter]\nm (enum) : {list}"), 2, "write ` ; ` with spaces");
    }
    let (file, warnings) = read("[Parameter]\nm (enum) : \"a;b\", c ; d").unwrap();
    assert!(warnings.is_empty() && file.model.factors[0].values[0].text == "a;b");
}

#[test]
fn the_name_of_the_system_may_have_any_form() {
    for name in ["Lamp", "Name: Lamp (v2)", "System name : Lamp", "Name=Lamp"] {
        assert_eq!(read(format!("[System]\n{name}\n{PARAMETERS}")).unwrap().1, [""; 0]);
    }
    assert_warned(&format!("[System]\nLamp\nn > m\n{PARAMETERS}"), 3, "is passed over");
    assert_refused(&format!("[System]\nname (enum): a\n{PARAMETERS}"), 2, "expected `[Parameter]`");
}

#[test]
fn a_declared_name_is_one_token() {
    let parameters = "[Parameter]\nlog-level (enum): info, read-only\nlog-level-2 (int): 1, 2\n\
                      Disk size (int): 1, 2\na (int): 2\nb (int): 1\na-b (int): 0\n[Constraint]\n";
    for (rule, legal) in [
        ("log-level = \"info\" && Log-Level-2-1 = 0", [0, 0, 0]),
        ("log-level = read-only && Disk size > log-level-2", [1, 0, 1]),
        ("log-level-2 = a - b + a-b + 1", [0, 1, 0]),
    ] {
        let model = read(format!("{parameters}{rule}")).unwrap().0.build(1).unwrap();
        assert_eq!(model.solver().complete(&[], &[]).unwrap()[..3], legal, "{rule}");
    }
    assert_warned(&format!("{parameters}a-b = 0"), 9, "`a-b` is read as one name");
}
