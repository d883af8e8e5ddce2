//! Picks in the lockfile, in `show` and in `diagnose`.

use serde_json::{Value, json};

use super::tests;
use crate::scratch::{Output, Project};

const FILE: &str = "tests/it.rs";

/// The rows that `show` gives, each as a map.
fn shown_rows(project: &Project) -> Vec<Value> {
    let test = project.covering("show --format json").succeeds().json()["tests"][0].take();
    let names = || test["factors"].as_array().unwrap().iter().map(|it| it.as_str().unwrap());
    let row = |row: &Value| names().zip(row.as_array().unwrap().clone()).collect();
    test["rows"].as_array().unwrap().iter().map(row).collect()
}

#[test]
fn only_an_edit_to_the_model_touches_the_lock_entry_and_a_new_pick_keeps_the_rows() {
    let project = tests(
        "#[covering_test] fn f() { let size = pick!(1, 2, 3); let fast = pick!(bool); if fast { let level = pick!(0..3); } }",
    );
    project.regenerate();
    let (lock, before) = (project.lock(), shown_rows(&project));
    assert!(lock.contains("version = 1") && lock.contains("level is reached if fast == true"));
    assert!(before.contains(&json!({ "size": "1", "fast": "false", "level": null })));

    project.edit(FILE, "let size = pick!(1, 2, 3);", "");
    project.edit(FILE, "} }", "} println!(\"{}\", pick!(size:\n1,2,3,)); }");
    project.edit(FILE, "if fast {", "if !fast {} else {");
    project.covering("verify").succeeds();
    project.regenerate();
    assert_eq!(project.lock(), lock);

    project.edit(FILE, "println!", "let added = pick!(bool); println!");
    project.covering("verify").exits(1).says("factor `added` was added");
    project.regenerate().says("added 0, dropped 0");
    let mut after = shown_rows(&project);
    after.iter_mut().for_each(|row| _ = row.as_object_mut().unwrap().remove("added"));
    assert!(before.iter().all(|row| after.contains(row)));

    project.edit(FILE, "if !fast {} else {", "{");
    project.covering("verify").exits(1).says("`level is reached if fast == true` was removed");
    project.regenerate().says("dropped 0");
    project.cargo_with(&[("COVERING_LOCKED", "1")], "test").succeeds();
}

const TWO_FAULTS: &str = r#"
    #[derive(Clone, Copy, PartialEq)] enum Codec { Raw, Gzip, Zstd }
    #[covering_test()] fn f() {
        let codec = pick!(enum Codec { Raw, Gzip, Zstd });
        let checksum = pick!(true, false);
        let size = pick!(small = 1, large = 1 << 20, 7);
        let padding = pick!(None, Some(pick!(byte: 0, 0xff)));
        let other = pick!(0..3);
        assert!(codec != Codec::Zstd || checksum, "bad checksum");
        assert!(padding != Some(0xff) || size < 100);
    }"#;

#[test]
fn a_diagnosis_needs_one_build_and_gives_a_row_a_command_and_a_condition() {
    let project = tests(TWO_FAULTS);
    project.append(FILE, r#"const _: () = assert!(option_env!("COVERING_PROBE").is_none());"#);
    let report = project.covering("diagnose --format json").exits(1).json()["tests"][0].take();
    let causes = report["causes"].as_array().unwrap();
    let described = |cause: &Value| {
        json!([cause["values"], cause["smallest"], cause["condition"], cause["confirmed"]])
    };
    assert_eq!(
        Vec::from_iter(causes.iter().map(described)),
        [
            json!([
                { "size": "large", "byte": "0xff" },
                { "size": "large", "padding": "Some(pick!(byte))", "byte": "0xff" },
                "size == large && byte == 0xff",
                true
            ]),
            json!([
                { "codec": "Zstd", "checksum": "false" },
                { "codec": "Zstd", "checksum": "false" },
                "codec == Zstd && !checksum",
                true
            ]),
        ]
    );

    let rerun = causes[1]["rerun"].as_str().unwrap();
    let without_shell = project.cargo(rerun.strip_prefix("cargo ").unwrap());
    for run in [without_shell, Output::of(&mut project.shell(rerun))] {
        let run = run
            .fails()
            .says("codec = Zstd\nchecksum = false\nsize = small\npadding = None\nother = 0\n");
        assert_eq!((run.cases("FAILED").len(), run.cases("ok").len()), (1, 0));
    }

    let text = project.covering("diagnose").exits(1).says(
        "    smallest failing row: codec = Zstd, checksum = false\n    fails with: tests/it.rs:11:9: bad checksum\n    rerun: ",
    );
    let argument = text.stdout.split_once("to keep the rest under test: ").unwrap().1;
    project.edit(FILE, "covering_test()", &format!("covering_test({argument})"));
    let output = project.cargo("test").succeeds();
    assert_eq!((output.count("known_failure_"), output.count("warning")), (2, 0));
    // The row is now a known failure, and its command must not pass by running nothing.
    assert_eq!(Output::of(&mut project.shell(rerun)).fails().cases("FAILED").len(), 1);
}

#[test]
fn invisible_characters_are_escaped_and_unrelated_causes_are_not_summed_up() {
    let project = tests(
        r#"#[covering_test()] fn f() {
            let (text, a, b) = (pick!(text: "a", "\u{feff}a", "\u{202e}a", "a\u{a0}"), pick!(a: bool), pick!(b: bool));
            assert!(text == "a" || !(if text.starts_with('a') { a } else { a == b || text.contains('\u{feff}') }));
        }"#,
    );
    project.cargo("test").fails().says(r#"text = "\u{feff}a""#);
    let output = project.covering("diagnose").exits(1).says(r#"text = "a\u{a0}", a = true"#);
    assert!(output.stdout.is_ascii() && !output.stdout.contains("one defect"), "{}", output.stdout);
    let argument = output.stdout.split_once("to keep the rest under test: ").unwrap().1;
    project.edit(FILE, "covering_test()", &format!("covering_test({argument})"));
    project.cargo("test").succeeds();
}

#[test]
fn a_family_is_one_condition_and_a_crash_is_to_be_forbidden() {
    let project = tests(
        r#"#[covering_test(factors = { len: 0..6, .. })] fn f(len: u8) {
            let (cap, name) = (pick!(cap: 0..6), pick!(name: "a", "b", "c"));
            if name == "c" && len == 5 && cap == 0 { std::process::abort() }
            assert!(len != cap);
        }"#,
    );
    project.edit(FILE, ".. })]", ".. }, t = 3)]");
    let text = project.covering("diagnose").exits(1).says("\n  len == cap\n");
    let arguments = text.stdout.split_once("to keep the rest under test: ").unwrap().1;
    assert_eq!(
        arguments,
        "known_failures = [len == cap], forbid = [len == 5 && cap == 0 && name == \"c\"]\n"
    );
    project.edit(FILE, "t = 3", &format!("t = 3, {arguments}"));
    project.cargo("test").succeeds();
}

#[test]
fn a_further_row_has_a_name_of_its_own_so_snapshots_blame_no_value() {
    let project = tests(
        r#"#[covering_test(case_name = name, include = [{ a: 2, b: true, c: 0 }, { a: 2, b: true, c: 1 }])]
        fn f(name: &str) {
            let (a, b, c, d) = (pick!(a: 0..3), pick!(b: bool), pick!(c: 0..3), pick!(d: 0..3));
            let text = format!("{c}{d}{}", std::env::var("BUG").is_ok() && a == 2 && b);
            if std::env::var("BUG").is_err() { std::fs::write(name, &text).unwrap() }
            assert_eq!(std::fs::read_to_string(name).unwrap(), text);
        }"#,
    );
    project.cargo("test").succeeds();
    let mut command = project.command(project.cli(), "covering diagnose");
    let output = Output::of(command.env("BUG", "1")).exits(1);
    output.says("a = 2, b = true (suspected").says("as with snapshots");
}

#[test]
fn many_causes_at_one_place_are_summed_up_despite_a_mistake_in_another_target() {
    let project = tests(
        "#[covering_test(t = 3)] fn f() {
            let (fast, a, b, c) = (pick!(fast: bool), pick!(a: bool), pick!(b: bool), pick!(c: bool));
            assert_eq!(fast && (a || b || c), false);
        }",
    );
    project.write("tests/other.rs", "#[ca_macros::covering_test] fn g() { drop(pick!(1, 2)); }");
    let output = project.covering("diagnose -- --test it").exits(2).says("needs a name");
    output
        .says("        left: true\n")
        .says("\n  fast = true, in some rows\n")
        .says(" such rows failed, depending on a, b, c\n");
}
