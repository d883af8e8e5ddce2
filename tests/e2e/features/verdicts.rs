//! A set passes only if the user's own command would, and no flag of that command is dropped.

use super::package::{Scratch, causes};
use crate::needs::has_nightly;

/// A package that has a warning when `a` is on.
fn with_warning() -> Scratch {
    Scratch::flat("a", "#[cfg(feature = \"a\")] fn idle() {}")
}

#[test]
fn warnings_that_cargo_denies_fail_a_set_wherever_that_is_configured() {
    if !has_nightly() {
        return;
    }
    let it = with_warning();
    let assert_denied = |variables: &[(&str, &str)], flags: &str| {
        // Nightlies from before the setting became stable need it turned on.
        let variables = [variables, &[("CARGO_UNSTABLE_WARNINGS", "true")]].concat();
        let output = it.run_on_nightly(&variables, &format!("--format json check {flags}"));
        let result = &output.exits(1).json()["packages"][0];
        assert_eq!(causes(result), ["a"], "{flags}");
        assert!(result["causes"][0]["error"].as_str().unwrap().contains("never used"), "{result}");
    };
    it.run_on_nightly(&[], "check").succeeds();
    assert_denied(&[("CARGO_BUILD_WARNINGS", "deny")], "");
    assert_denied(&[], "--config build.warnings='deny' --message-format short");
    it.0.write(".cargo/config.toml", "build.warnings = 'deny'");
    assert_denied(&[], "");
    it.run_on_nightly(&[("CARGO_BUILD_WARNINGS", "warn")], "check").succeeds();
}

#[test]
fn the_messages_that_the_user_asks_for_are_passed_on() {
    let it = with_warning();
    it.run("check --message-format short").succeeds().says("src/lib.rs:1:26: warning: function");

    let output = it.run("check --each-feature --message-format=json").succeeds();
    let parse = |line| serde_json::from_str::<serde_json::Value>(line).unwrap();
    let messages: Vec<_> = output.stdout.lines().map(parse).collect();
    let count = |reason: &str| messages.iter().filter(|it| it["reason"] == reason).count();
    assert_eq!((count("build-finished"), count("compiler-message")), (2, 1));
    assert!(output.stderr.contains("all 2 feature sets pass"));

    it.run("check --message-format bogus").exits(2).says("bogus");
    it.run("--format json check --message-format json").exits(2).says("cannot be used with");
}

#[cfg(unix)]
#[test]
fn under_nextest_a_set_may_lack_tests_but_not_every_set() {
    let it = Scratch::flat("a", "");
    let run = |pattern: &str, line: &str| {
        // Like nextest, this refuses unknown features, and ends with 4 if it finds no test.
        let script = format!(
            "case \"$*\" in *--features\\ covering*) exit 101;; {pattern}) exit 0;; esac\n\
             echo 'error: no tests to run' >&2; exit 4"
        );
        it.run_with(&[("cargo-nextest", &script)], line)
    };
    let with_a = "*--features\\ a*|*--no-tests=pass*";
    let output = run(with_a, "nextest run").succeeds().says("all 2 feature sets pass");
    output.says("1 set had no test to run");
    run(with_a, "nextest run --no-tests=fail").exits(1).says("off: a");

    let output = run("*--no-tests=pass*", "nextest run").exits(1).says("no set had a test to run");
    output.says("give nextest `--no-tests=pass`");
    run("*--no-tests=pass*", "nextest run --no-tests=pass").succeeds();

    let path = format!("{}:{}", it.0.path("bin").display(), std::env::var("PATH").unwrap());
    let mut command = it.command("nextest run");
    command.env("PATH", path).env("NEXTEST_NO_TESTS", "fail");
    crate::scratch::Output::of(&mut command).exits(1).says("fails whatever the features");
}
