//! Known failures, regressions, and the commands that a failing case prints.

use crate::scratch::{Output, Project};

const FILE: &str = "tests/it.rs";

/// The first command in the output that has this label.
fn command<'o>(output: &'o Output, label: &str) -> &'o str {
    let mut lines = output.stdout.lines();
    lines.find_map(|line| line.strip_prefix(label)?.strip_prefix(": ")).expect(&output.stdout)
}

#[test]
fn an_entry_has_a_case_in_this_build_and_keeps_it_as_a_regression() {
    let project = Project::new(
        r#"#![allow(unexpected_cfgs)]
        fn is_broken() -> bool { std::env::var("FIXED").is_err() }
        macro_rules! sweep {
            ($($more:tt)*) => {
                #[ca_macros::covering_test(known_failures = [bad = width == 0], $($more)*)]
                fn decode() {
                    let width = pick!(#[cfg(other)] 9, 8, 3, 7, #[invalid] 0);
                    let (interlaced, _x) = (pick!(interlaced: bool), pick!(x: 0..3));
                    assert!(width > 0 && !(is_broken() && interlaced && width % 2 == 1));
                }
            };
        }
        sweep!(known_failures = [truncated = interlaced as in width != 8]);"#,
    );
    let output = project.cargo("test").succeeds();
    assert_eq!(output.count("warning"), 0);
    output.says("decode::known_failure_bad ... ok").says("decode::known_failure_truncated ... ok");
    project.covering("diagnose").succeeds();

    let fixed = [("FIXED", "1")];
    let output = project.cargo_with(&fixed, "test").fails().says("to `regressions`");
    assert_eq!(output.cases("FAILED"), ["decode::known_failure_truncated"]);
    let mut rerun = project.shell(command(&output, "rerun"));
    Output::of(rerun.envs(fixed)).fails().says("passes in this row");

    project.edit(FILE, "sweep!(known_failures", "sweep!(regressions");
    project.cargo_with(&fixed, "test").succeeds().says("decode::regression_truncated ... ok");
    project.cargo("test regression_").fails().says("width = 3\ninterlaced = true\nx = 0\n");
    project.covering("show").succeeds().says("regression: truncated = interlaced as in width != 8");
}

#[test]
fn a_failing_case_prints_commands_that_need_no_variable_and_never_pass_when_stale() {
    let project = Project::new("");
    project.append("Cargo.toml", "[features]\ndefault = ['on']\non = []\nextra = []\n");
    project.write(
        "tests/night-run.rs",
        r#"#[cfg(all(feature = "extra", not(feature = "on")))]
        mod r#mod {
            #[ca_macros::covering_test(factors = { a: 0..3, .. })]
            #[ignore]
            fn nightly(a: u8) {
                let (b, c, d) = (pick!(b: 0..3), pick!(c: 0..3), pick!(d: 0..2));
                assert!(!(a == 1 && b == 2 && c == 1), "{d}");
            }
        }"#,
    );
    let variables = [("COVERING_STRENGTH", "3"), ("COVERING_SEED", "7")];
    let line = "test --test night-run --no-default-features --features extra -- --ignored";
    let output = project.cargo_with(&variables, line).fails();

    let diagnose = |output: &Output| {
        let arguments = command(output, "diagnose").strip_prefix("cargo ").unwrap();
        let call = if cfg!(windows) { "& " } else { "" };
        let line = format!("{call}'{}' {arguments}", project.cli().display());
        Output::of(&mut project.shell(&line)).exits(1).says("a = 1, b = 2, c = 1")
    };
    diagnose(&output);

    let rerun = || Output::of(&mut project.shell(command(&output, "rerun")));
    let again = rerun().fails().says("a = 1\nb = 2\nc = 1\n");
    assert_eq!(again.cases("FAILED").len(), 1);
    assert_eq!(diagnose(&again).count("env.COVERING_ROW"), 1);
    project.edit("tests/night-run.rs", "d: 0..2", "d: 0..3");
    rerun().fails().says("this `rerun` line is stale");
}

#[test]
fn a_known_failure_is_ignored_where_a_panic_would_end_all_tests() {
    let project = Project::new(
        "#[ca_macros::covering_test(known_failures = [it = a])]
        fn f() { assert!(!pick!(a: bool) || pick!(b: bool)); }",
    );
    // Cargo builds tests with unwinding whatever the profile says, so only the `cfg` is set.
    let flags = r#"--cfg panic="abort" -A explicit_builtin_cfgs_in_flags"#;
    let built =
        project.cargo(&format!("rustc --test it --message-format json -- {flags}")).succeeds();
    let programs = built.stdout.lines().rev().filter_map(|line| {
        let message: serde_json::Value = serde_json::from_str(line).ok()?;
        message["executable"].as_str().map(str::to_owned)
    });
    let output = Output::of(&mut project.command(&Vec::from_iter(programs)[0], "known_failure"));
    assert_eq!(output.succeeds().cases("ignored"), ["f::known_failure_it"]);
}
