//! What is reported when sets fail.

use super::package::{Scratch, broken_by, causes, predicate, table};

#[test]
fn causes_are_named_and_their_commands_fail() {
    let other = format!("#[cfg({})]\nconst _: u8 = \"\";\n", predicate("c++ d"));
    let it = Scratch::flat("a b c++ d e", &(broken_by("a b !e") + &other));
    let manifest = it.0.read("Cargo.toml");
    let result = it.result("", 1);
    assert_eq!(causes(&result), ["a b !e", "c++ d"]);
    for cause in result["causes"].as_array().unwrap() {
        it.paste(&cause["rerun"]).fails().says(cause["error"].as_str().unwrap());
    }
    let output = it.run("").exits(1).says(
        "
  on: a, b   off: e
    error: planted
      --> src/lib.rs:2:1
    rerun: cargo check -p it --no-default-features --features a,b
",
    );
    for text in [output.stdout, output.stderr] {
        assert_eq!(["planted", "mismatched types"].map(|it| text.matches(it).count()), [1, 1]);
    }
    assert_eq!(it.0.read("Cargo.toml"), manifest);
}

#[test]
fn one_error_with_two_causes_is_printed_once() {
    let source = format!("#[cfg(any({}, {}))]\nuse gone::*;", predicate("a"), predicate("b"));
    let output = Scratch::flat("a b", &source).run("").exits(1).says("on: a\n").says("on: b\n");
    assert_eq!(output.stdout.matches("unresolved import").count(), 1);
}

#[test]
fn the_implied_features_are_blamed_and_not_their_umbrella() {
    let it = Scratch::new(&(table("a b c d") + "full = ['a', 'b', 'c', 'd']"), &broken_by("a b c"));
    assert_eq!(causes(&it.result("-t 1", 1)), ["a b c"]);
}

#[test]
fn only_the_empty_set_may_fail() {
    let result = Scratch::flat("a b c d", &broken_by("!a !b !c !d")).result("", 1);
    assert_eq!(causes(&result), ["!a !b !c !d"]);
    assert_eq!(result["causes"][0]["rerun"], "cargo check -p it --no-default-features");
}

#[test]
fn a_build_that_always_fails_stops_early() {
    let it = Scratch::flat("f1 f2 f3 f4 f5 f6 f7 f8 f9", "const _: u8 = \"\";");
    let output = it.run("").exits(1).says("fails whatever the features").says("expected `u8`");
    assert!(output.count("Running") * 2 <= it.list("").len(), "{}", output.stderr);
    assert_eq!(output.count("Probing") + output.count("on:"), 0);
}

#[test]
fn a_demand_for_one_feature_is_no_build_that_always_fails() {
    let fine = ["a !b !c", "!a b !c", "!a !b c"].map(predicate).join(",\n");
    let source = format!("#[cfg(not(any({fine})))]\ncompile_error!(\"choose one backend\");");
    let result = Scratch::flat("a b c d e", &source).result("--max-runs 0", 1);
    assert_eq!((&result["status"], &result["not_run"]), (&"failed".into(), &0.into()));

    let source = "#[cfg(feature = \"a\")]\npub fn a() {}\ncompile_error!(\"unfinished\");";
    assert_ne!(Scratch::flat("a b c d e", source).result("", 1)["not_run"], 0);
}

#[test]
fn max_runs_limits_or_turns_off_the_search() {
    let it = Scratch::flat("a b c d e", &broken_by("a b"));
    let result = it.result("--max-runs 0", 1);
    assert!(causes(&result).is_empty() && result["extra_runs"] == 0);
    it.paste(&result["errors"][0]["rerun"]).fails();

    let result = it.result("--max-runs 1", 1);
    assert!(result["extra_runs"] == 1 && result["cut_short"] == true, "{result}");
}

#[test]
fn a_partition_whose_sets_all_fail_still_names_the_cause() {
    let it = Scratch::flat("a b c", &broken_by("a"));
    assert_eq!(causes(&it.result("--partition 2/8", 1)), ["a"]);
    it.run("--partition 1/8").succeeds();
}

#[test]
fn failing_tests_and_lints_are_found_and_passing_output_is_hidden() {
    let test =
        "#[test]\nfn t() { println!(\"chatter\"); assert!(!cfg!(feature = \"a\"), \"too many\"); }";
    let it = Scratch::flat("a", &format!("{test}\n#[cfg(not(feature = \"a\"))]\nfn unused() {{}}"));
    let output = it.run("-- test --lib -- --nocapture").exits(1);
    assert_eq!(
        output.says("on: a\n    panicked: too many\n      --> src/lib.rs:2").count("chatter"),
        0
    );

    let result = it.result("-- clippy -- -D warnings", 1);
    assert_eq!(causes(&result), ["!a"]);
    it.paste(&result["causes"][0]["rerun"]).fails().says("never used");
}

#[test]
fn a_flaky_command_blames_no_feature() {
    let source = r#"#[test] fn t() {
        assert!(!cfg!(feature = "a") || std::fs::File::create_new("ran").is_err());
    }"#;
    let result = Scratch::flat("a", source).writing(&["ran"]).result("-- test --lib", 1);
    assert_eq!(
        (&result["status"], &result["flaky"]),
        (&"flaky".into(), &serde_json::json!([["a"]]))
    );
    assert!(causes(&result).is_empty());
}

#[test]
fn a_package_with_no_features_is_run_once_and_locked_reaches_cargo() {
    let it = Scratch::new("", "");
    it.run("-- check --locked").exits(1).says("fails whatever the features").says("--locked");
    assert!(!it.0.path("Cargo.lock").exists());
    it.run("").succeeds().says("it: 1 feature set passes");
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_the_command_and_its_children() {
    use std::process::{Command, Stdio};
    use std::time::Duration;

    let it = Scratch::flat("a", "").writing(&["alive"]);
    let script = r#"fn main() {
        for _ in 0..3000 {
            std::fs::write("alive", "").unwrap();
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
    }"#;
    it.0.write("build.rs", script);
    let mut command = it.command("");
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while !it.0.path("alive").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(20));
    }
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    std::fs::remove_file(it.0.path("alive")).unwrap();
    std::thread::sleep(Duration::from_millis(200));
    assert!(!it.0.path("alive").exists());
}

#[test]
fn an_item_that_most_sets_configure_out_is_no_broken_build() {
    let source = format!("#[cfg({})]\nfn g() {{}}\npub fn h() {{ g() }}", predicate("a !b !c"));
    assert_eq!(causes(&Scratch::flat("a b c d", &source).result("", 1)), ["!a", "b", "c"]);
}

#[test]
fn a_command_that_cannot_test_the_sets_is_a_mistake() {
    let it = Scratch::flat("a", "");
    it.0.write(".cargo/config.toml", "[alias]\nlint = 'check --all-features'");
    it.run("-- lint").exits(2).says("`--all-features` in the alias `lint`");
    it.run("-- chekc").exits(2).says("no such command");
    it.run("-- check --bogus").exits(2).says("unexpected argument");
}

#[test]
fn what_no_set_reaches_gets_a_warning() {
    let rest = "[dependencies]\nx = { path = 'x', optional = true }\n\
                [[bin]]\nname = 'tool'\npath = 'tool.rs'\nrequired-features = ['x']\n\
                [workspace.metadata.covering.features]\nt = 2";
    let it = Scratch::new(rest, "");
    it.add("x", "x", "", "");
    it.0.write("tool.rs", "fn main() {}");
    it.run("--list").exits(0).says("no set asks for all of `x`").says("is not read");
    assert_eq!(it.run("--list --optional-deps").exits(0).count("no set asks"), 0);
}

#[test]
fn the_panic_that_is_shown_is_a_failing_tests() {
    let source = "#[test] #[should_panic] fn a() { panic!(\"meant\") }\n#[test] fn b() { assert!(cfg!(feature = \"a\"), \"real\") }";
    let result = Scratch::flat("a", source).result("-- test --lib -- --show-output", 1);
    assert_eq!(result["causes"][0]["error"], "panicked: real");
}

#[test]
fn a_failing_test_is_named_with_its_message() {
    let source = r#"
        fn check(n: u8) { assert_eq!(n, 2) }
        #[test] fn first() { check(2) }
        #[test] fn second() { check(if cfg!(feature = "a") { 3 } else { 2 }) }
        #[test] fn third() -> Result<(), u8> { if cfg!(feature = "b") { Err(7) } else { Ok(()) } }
    "#;
    let it = Scratch::flat("a b", source);
    let report = it.run("-q test --lib").exits(1);
    let report = report.says("in the test `second`\n        left: 3\n       right: 2\n");
    report.says("on: b\n    Error: 7\n      in the test `third`");
}

#[test]
fn a_flaky_default_set_blames_no_feature() {
    let source = r#"#[test] fn t() {
        assert!(!cfg!(feature = "default") || std::fs::File::create_new("ran").is_err());
    }"#;
    let it = Scratch::new(&(table("a") + "default = ['a']"), source).writing(&["ran"]);
    let result = it.result("test --lib", 1);
    assert_eq!(result["flaky"], serde_json::json!([["default"]]));
    assert!(causes(&result).is_empty());
}

#[test]
fn each_warning_is_listed_once_with_its_smallest_set() {
    let source = format!("#[cfg({})]\nfn idle() {{}}", predicate("a !b"));
    let it = Scratch::flat("a b c", &source);
    let output = it.run("").succeeds().says("never used\n      --> src/lib.rs:2:4   with: a\n");
    assert_eq!(output.count("never used"), 1);
    assert_eq!(it.result("", 0)["warnings"][0]["set"], serde_json::json!(["a"]));
    it.run("--verbose").succeeds().says("fn idle() {}").says("Finished");
}

#[test]
fn an_error_that_a_cause_explains_is_listed_under_it() {
    let rest = "[dependencies]\nx = { path = 'x', optional = true }\n\
                [features]\nbad = ['x?/bad']\nextra = ['dep:x']\nother = []";
    let it = Scratch::new(rest, "#[cfg(feature = \"bad\")] const _: u8 = \"\";");
    it.add("x", "x", &table("bad"), "#[cfg(feature = \"bad\")] use gone::*;");
    let output = it.run("-q").exits(1).says("on: bad\n").says("also error[E0432]");
    assert_eq!(output.count("another error") + output.count("suspected"), 0);
}
