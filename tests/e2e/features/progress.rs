//! Sets side by side, time limits, and interruptions.

use super::package::{Scratch, broken_by, causes, table};
use crate::scratch::Output;

/// Waits until another run of itself has started, unless it is for the first set.
const MEETING: &str = r#"fn main() {
    let own = std::env::var("CARGO_CFG_FEATURE").unwrap();
    std::fs::write(format!("started-{own}"), "").unwrap();
    let have_met = || ["started-a", "started-b"].iter().all(|it| std::fs::exists(it).unwrap());
    while !own.is_empty() && !have_met() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
}"#;

#[test]
fn sets_run_side_by_side_and_share_their_dependencies() {
    let it = Scratch::new(&(table("a b") + "[dependencies]\nx = { path = 'x' }"), "pub use x::N;");
    let it = it.writing(&["started-", "started-a", "started-b", "started-a,b", "built-once"]);
    it.0.write("build.rs", MEETING);
    it.add("x", "x", "", "include!(concat!(env!(\"OUT_DIR\"), \"/made.rs\"));");
    let script = r#"fn main() {
        println!("cargo::rerun-if-changed=build.rs");
        std::fs::File::create_new("built-once").unwrap();
        std::fs::write(std::env::var("OUT_DIR").unwrap() + "/made.rs", "pub const N: u8 = 1;").unwrap();
    }"#;
    it.0.write("x/build.rs", script);
    it.run("-j 2 --timeout 120").succeeds().says("all 4 feature sets pass");
}

#[test]
fn tests_take_turns_unless_jobs_are_given() {
    let it = Scratch::flat("a b", "");
    it.run("test --lib").succeeds();
    assert!(!it.0.path("target/covering").exists());
    it.run("-j 2 test --lib").succeeds();
    assert!(it.0.path("target/covering/job-2").exists());
}

#[test]
fn the_report_is_the_same_for_any_number_of_jobs() {
    let source = broken_by("a b !c") + &broken_by("d") + "#[cfg(feature = \"e\")] fn idle() {}";
    let it = Scratch::flat("a b c d e", &source);
    let result = it.result("-j 1", 1);
    assert_eq!(causes(&result), ["a b !c", "d"]);
    assert_eq!(it.result("-j 3", 1), result);
}

#[test]
fn jobs_after_the_command_are_cargo_s() {
    let it = Scratch::flat("a", "");
    it.0.write("build.rs", r#"fn main() { assert_eq!(std::env::var("NUM_JOBS").unwrap(), "7") }"#);
    it.run("check -j 7").succeeds();
    assert!(!it.0.path("target/covering").exists());
    for flag in ["-j -1", "--jobs default", "-j3", "--jobs=3"] {
        it.run(&format!("--print-command-list test {flag}")).succeeds().says(flag);
    }
    it.0.write(".cargo/config.toml", "build.jobs = 7");
    Output::of(it.command("-j 2 build").env_remove("CARGO_BUILD_JOBS")).succeeds();
}

#[test]
fn sets_take_turns_once_a_build_script_has_written_a_source() {
    let source = "include!(\"made.rs\"); const _: () = assert!(A == cfg!(feature = \"a\"));";
    let it = Scratch::flat("a b", source).writing(&["made.rs"]);
    let script = r#"fn main() {
        let text = format!("const A: bool = {};", cfg!(feature = "a"));
        std::fs::write("src/made.rs", text).unwrap();
    }"#;
    it.0.write("build.rs", script);
    let output = it.run("-j 2").succeeds().says("all 4 feature sets pass");
    output.says("`src/made.rs` was written during a build, so the sets start again");
}

#[test]
fn a_set_that_fails_only_beside_another_is_no_cause() {
    // The first time, `a` and `b` wait for each other, and `b` then fails.
    let source = r#"#[test] fn t() {
        let (a, b) = (cfg!(feature = "a"), cfg!(feature = "b"));
        let is_first = a != b && std::fs::File::create_new(if a { "a" } else { "b" }).is_ok();
        while is_first && !["a", "b"].iter().all(|it| std::fs::exists(it).unwrap()) {
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        assert!(!(is_first && b));
    }"#;
    let it = Scratch::flat("a b", source).writing(&["a", "b"]);
    let output = it.run("-j 2 --timeout 120 test --lib").succeeds();
    output.says("`b` failed beside other sets, and passed alone").says("all 4 feature sets pass");
}

const HANGS: &str = r#"#[test] fn t() {
    if cfg!(feature = "slow") {
        std::fs::write("hanging", "").unwrap();
        std::thread::sleep(std::time::Duration::from_secs(600));
    }
}"#;

#[test]
fn a_set_that_takes_too_long_fails() {
    let it = Scratch::flat("slow", HANGS).writing(&["hanging"]);
    it.run("test --lib --no-run -j 1").succeeds();
    let output = it.run("test --lib --timeout 6").exits(1);
    output.says("for slow, which has run for 5s").says("on: slow\n    timed out after 6 s");
}

#[cfg(unix)]
#[test]
fn after_a_signal_the_report_has_what_is_known() {
    use std::process::{Command, Stdio};

    let it = Scratch::flat("broken slow", &(broken_by("broken") + HANGS)).writing(&["hanging"]);
    for (signal, format) in [("INT", "human"), ("TERM", "json")] {
        let mut command = it.command(&format!("--format {format} test --lib"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        while std::fs::remove_file(it.0.path("hanging")).is_err() {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        Command::new("sh")
            .args(["-c", &format!("kill -{signal} {}", child.id())])
            .status()
            .unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(130));
        let [report, progress] =
            [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        for text in [&report, &progress] {
            assert!(
                text.contains("error: planted") && text.contains("--features broken"),
                "{text}"
            );
        }
        assert!(report.contains("interrupted"), "{report}");
    }
}
