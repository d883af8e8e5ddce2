//! One block for each defect, and a last line that makes the test pass.

use std::collections::BTreeMap;

use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::{report_on, tests};
use crate::scratch::{Output, Project};

const FILE: &str = "tests/it.rs";
const LISTS: [&str; 3] = ["known_failures", "forbid", "regressions"];

/// True for about one in three combinations, in no pattern.
const IS_UNLUCKY: &str = "fn is_unlucky(values: &[u64]) -> bool {
    values.iter().fold(1, |hash: u64, value| (hash ^ value).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29)) % 3 == 0
}";

/// The report on each test, by the name of its function.
fn reports(output: &Output) -> BTreeMap<&str, &str> {
    let reports = output.stdout.split("tests/it.rs::").skip(1);
    reports.map(|report| (report.split_once(':').unwrap().0, report)).collect()
}

/// The first line of each block.
fn headings(report: &str) -> Vec<&str> {
    let lines = Vec::from_iter(report.lines());
    let blocks = lines.windows(2).filter(|pair| pair[1].starts_with("    explains "));
    blocks.map(|pair| pair[0].trim()).collect()
}

#[track_caller]
fn last_line(report: &str) -> &str {
    let line = report.trim_end().lines().last().unwrap();
    line.strip_prefix("to keep the rest under test: ").unwrap_or_else(|| panic!("{report}"))
}

/// Each `name = [..]` in `arguments`, by its name. Anything before them is under the name "".
fn lists(arguments: &str) -> BTreeMap<&str, &str> {
    let start = |name: &'static str| Some((arguments.find(&format!("{name} = ["))?, name));
    let mut starts = Vec::from_iter(LISTS.into_iter().filter_map(start));
    starts.sort_unstable();
    starts.insert(0, (0, ""));
    let ends = starts.iter().skip(1).map(|start| start.0).chain([arguments.len()]);
    let list = |(&(start, name), end)| (name, arguments[start..end].trim_end_matches([',', ' ']));
    starts.iter().zip(ends).map(list).filter(|(_, text)| !text.is_empty()).collect()
}

/// Puts the lists of `line` in place of those of `function`, whose attribute starts a line of the file.
#[track_caller]
fn paste(project: &Project, function: &str, line: &str) {
    let source = project.read(FILE);
    let end = source.find(&format!(")] fn {function}(")).unwrap();
    let start = source[..end].rfind("#[covering_test(").unwrap() + "#[covering_test(".len();
    let mut arguments = lists(&source[start..end]);
    arguments.extend(lists(line));
    let arguments = Vec::from_iter(arguments.into_values()).join(", ");
    project.write(FILE, &[&source[..start], &arguments, &source[end..]].concat());
}

#[test]
fn each_defect_is_one_block_and_one_paste_makes_each_test_pass() {
    let project = tests(&format!(
        r#"{IS_UNLUCKY}
        #[covering_test()] fn data() {{
            let (width, height, colors) = (pick!(width: 8, 1, 3, 300), pick!(height: 8, 1, 2), pick!(colors: 4, 1, 2));
            let (interlaced, _delay) = (pick!(interlaced: bool), pick!(delay: 0, 9));
            assert!(!(interlaced && is_unlucky(&[width, height, colors])), "truncated");
        }}
        #[covering_test()] fn kinds() {{
            let (a, b, _c) = (pick!(a: 0..6), pick!(b: bool), pick!(c: 1, 2));
            if a == 4 && b {{ std::process::abort() }}
            assert!(!(a == 5 && b), "corrupt");
            assert!(!(a > 0 && b), "harmless");
        }}
        #[covering_test()] fn errors() -> Result<(), &'static str> {{
            let (a, b, _c) = (pick!(a: 0..3), pick!(b: bool), pick!(c: 1, 2));
            assert!(std::panic::catch_unwind(|| panic!("expected")).is_err());
            if a > 0 && b {{ Err(if a == 1 {{ "disk full" }} else {{ "bad checksum" }}) }} else {{ Ok(()) }}
        }}
        #[covering_test(forbid = [a == 3 && c == 2], known_failures = [old = a == 1 && b])] fn earlier() {{
            let (a, b, c) = (pick!(a: 1, 2, 3), pick!(b: bool), pick!(c: 1, 2));
            if a == 2 && b || a == 3 && c == 2 {{ std::process::abort() }}
            assert!(!(a == 1 && b || a == 3 && b));
        }}
        #[covering_test(include = [{{ a: 2, b: true }}])] fn included() {{
            let (a, b, _c) = (pick!(a: 1, 2, 3), pick!(b: bool), pick!(c: 1, 2));
            assert!(!(a == 2 && b));
        }}
        #[covering_test(factors = {{ width: [8, 3, 7], on: bool }}, known_failures = [on])] fn broad(width: u8, on: bool) {{
            assert!(!(on && width % 2 == 1));
        }}
        #[covering_test(known_failures = [gone = a && b], regressions = [back = a && c])] fn moved() {{
            let (a, b, c) = (pick!(a: bool), pick!(b: bool), pick!(c: bool));
            assert!(!(a && c));
        }}
        #[covering_test()] fn values() {{
            let cap = pick!(4, 8);
            let (len, x) = (pick!(len: 0, cap - 1, cap), pick!(x: 1.0f64, 0.0, minus = -0.0));
            assert!(!(len == cap && x.is_sign_negative()));
        }}
        static LOCK: std::sync::Mutex<()> = std::sync::Mutex::new(());
        #[covering_test()] fn poisons() {{
            let _held = LOCK.lock().unwrap();
            assert!((pick!(a: 0..3), pick!(b: 0..3)) != (0, 1));
        }}"#
    ));
    let output = project.covering("diagnose").exits(1);
    let reports = reports(&output);
    let expected: [(&str, &[&str], &str); 8] = [
        (
            "kinds",
            &["b = true, a in 1..=3", "a = 4, b = true", "a = 5, b = true"],
            "known_failures = [matches!(a, 1..=3) && b, a == 5 && b], forbid = [a == 4 && b]",
        ),
        (
            "errors",
            &["a = 1, b = true", "a = 2, b = true"],
            "known_failures = [a == 1 && b, a == 2 && b]",
        ),
        (
            "earlier",
            &["b = true", "a = 3, b = true"],
            "known_failures = [old = a == 1 && b, a == 3 && b], \
             forbid = [a == 3 && c == 2, b && !(a == 1 && b) && !(a == 3 && b)]",
        ),
        ("included", &["a = 2, b = true"], "known_failures = [a == 2 && b]"),
        ("broad", &["on = true, width in 3, 7"], "known_failures = [width != 8 && on]"),
        (
            "moved",
            &["a = true, c = true"],
            "known_failures = [back = a && c], regressions = [gone = a && b]",
        ),
        (
            "values",
            &["len = cap, x = minus"],
            "known_failures = [matches!(len, cap) && x == minus]",
        ),
        ("poisons", &["a = 0, b = 1"], "forbid = [a == 0 && b == 1]"),
    ];
    for (function, blocks, line) in expected {
        let report = reports[function];
        assert_eq!((&headings(report)[..], last_line(report)), (blocks, line), "{report}");
    }
    assert!(reports["broad"].contains("it still fails in other rows, so replace it"));
    assert!(reports["moved"].contains("if it is fixed, move it to `regressions`"));
    assert!(reports["errors"].contains("fails with: Error: \"disk full\"\n"));
    assert_eq!(headings(reports["data"]), ["interlaced = true, in some rows"]);
    assert!(reports["data"].contains(" such rows failed, depending on width, height, colors\n"));
    assert!(last_line(reports["data"]).starts_with("known_failures = [interlaced as in "));

    let json = project.covering("diagnose kinds --format json").exits(1);
    let kinds = report_on(&json, "kinds");
    let mut defect = kinds["defects"][2].clone();
    let rerun = defect.as_object_mut().unwrap().remove("rerun").unwrap();
    let message = "tests/it.rs:14:13: corrupt";
    let smallest = json!({ "a": "5", "b": "true" });
    assert_eq!(
        defect,
        json!({ "condition": "a == 5 && b", "always": true, "smallest": smallest, "message": message })
    );
    assert!(rerun.as_str().unwrap().ends_with(" -- --exact kinds::rerun"));
    for cause in kinds["causes"].as_array().unwrap() {
        assert_eq!(cause["smallest"], cause["values"]);
    }

    for (function, report) in reports {
        paste(&project, function, last_line(report));
    }
    assert_eq!(project.cargo("test").succeeds().count("warning"), 0);
}

#[test]
fn where_no_line_can_help_the_report_says_why_and_gives_none() {
    let project = tests(
        r#"#[covering_test()] fn mistake() {
            let data = pick!("abc", "");
            for _ in data.chars() { let _flush = pick!(bool); }
        }
        #[covering_test()] fn unwritable() {
            let (x, b) = (pick!(x: 1.0f64, 0.0, -0.0), pick!(b: bool));
            assert!(!(x.is_sign_negative() && b));
            assert!(!(x == 1.0 && b));
        }
        // The tests above have failed by now.
        #[covering_test()] fn backtraces() {
            let _a = pick!(bool);
            assert_eq!(std::env::var("RUST_BACKTRACE").unwrap(), "0");
        }"#,
    );
    let mut command = project.command(project.cli(), "covering diagnose");
    let output = Output::of(command.env("RUST_BACKTRACE", "1")).exits(1);
    assert_eq!(output.count("to keep the rest under test"), 0, "{}", output.stdout);
    let reports = reports(&output);
    assert!(reports["backtraces"].contains("cases pass"));
    assert!(!reports["mistake"].contains("known_failures"));
    output
        .says("returns early on purpose")
        .says("add `forbid = [data == \"\"]`\n")
        .says("for `x = -0.0`, a condition cannot tell this value from another; give it a label")
        .says("for the other failures: known_failures = [x == 1.0f64 && b]\n");
}

/// A test of six picks with an old defect that its attribute lists, and one to three new ones.
fn random_test(name: &str, rng: &mut Rng) -> String {
    // Each pick gives 0, 1 or 2, which a condition names in the three ways that follow it.
    let forms = [
        ("pick!(NAME: 0, 1, 2)", ["0", "1", "2"]),
        ("pick!(NAME: zero = 0, one = 1, two = 1 + 1)", ["zero", "one", "two"]),
        ("pick!(NAME: #[cfg(any())] 7, 0, 1, #[cfg(all())] 2)", ["0", "1", "2"]),
        ("pick!(NAME: 0, 1, #[invalid] 2)", ["0", "1", "2"]),
        (r#"pick!(NAME: "", ",", "\"]").len() as u64"#, [r#""""#, r#"",""#, r#""\"]""#]),
    ];
    let picks = ["a", "b", "c", "d", "e", "f"].map(|name| (name, *forms.choose(rng).unwrap()));
    let mut body = String::new();
    for (name, (pick, _)) in picks {
        body += &format!("let {name}: u64 = {};\n", pick.replace("NAME", name));
    }
    let mut shuffled = || {
        let mut picks = picks;
        picks.shuffle(rng);
        picks.map(|(name, (_, texts))| (name, texts, rng.random_range(0..3)))
    };
    // The old defect has only valid values, so that some legal row has both.
    let [(x, x_texts, _), (y, y_texts, _), ..] = shuffled();
    let entry = format!("{x} == {} && {y} == {}", x_texts[1], y_texts[1]);
    body += &format!("assert!(!({x} == 1 && {y} == 1));\n");

    let defects = [shuffled(), shuffled(), shuffled()];
    for [(x, _, i), (y, _, j), (u, ..), (v, ..), ..] in &defects[..rng.random_range(1..=3)] {
        body += &match rng.random_range(0..4) {
            0 => format!("assert!(!({x} == {i} && {y} == {j}));\n"),
            1 => format!("if {x} == {i} && {y} == {j} {{ std::process::abort() }}\n"),
            2 => format!("if {x} == {i} && {y} > 0 {{ Err(\"{x} and {y}\")? }}\n"),
            _ => format!("assert!(!({x} == {i} && is_unlucky(&[{y}, {u}, {v}])));\n"),
        };
    }
    let list =
        ["forbid = [", "known_failures = [", "known_failures = [old = "].choose(rng).unwrap();
    format!(
        "#[covering_test({list}{entry}])] fn {name}() -> Result<(), &'static str> {{\n{body}Ok(()) }}\n"
    )
}

#[test]
#[ignore = "second tier: runs thousands of rows"]
fn random_tests_pass_after_one_paste() {
    let mut rng = Rng::seed_from_u64(1);
    let source = String::from_iter((0..12).map(|at| random_test(&format!("t{at}"), &mut rng)));
    let project = tests(&format!("{IS_UNLUCKY}\n{source}"));
    let output = project.covering("diagnose").exits(1);
    let mut failing = reports(&output);
    failing.retain(|_, report| report.contains(" cases fail"));
    assert!(failing.len() > 8, "{}", output.stdout);
    for (function, report) in failing {
        paste(&project, function, last_line(report));
    }
    project.cargo("test").succeeds();
}
