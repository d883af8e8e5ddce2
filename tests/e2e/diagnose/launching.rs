//! A case gets what Cargo would give it.

use super::tests;
use crate::scratch::{Output, Project};

#[test]
fn the_folder_and_the_environment_are_cargos() {
    let project = Project::empty();
    project.write("Cargo.toml", "[workspace]\nmembers = ['member']\nresolver = '2'");
    project.write("member/Cargo.toml", &project.manifest(&project.name));
    project
        .write("member/build.rs", r#"fn main() { println!("cargo:rustc-env=FROM_SCRIPT=a b") }"#);
    project.write("member/src/main.rs", "fn main() {}");
    project.write(
        ".cargo/config.toml",
        "[env]\nFROM_CONFIG = { value = 'data', relative = true }\nCOVERING_STRENGTH = '3'",
    );
    project.write(
        "member/tests/it.rs",
        r#"#[ca_macros::covering_test(factors = { a: bool, b: bool, c: bool })]
        fn dump(a: bool, b: bool, c: bool) {
            let mut all = Vec::from_iter(std::env::vars().filter(|(name, _)| !name.starts_with("INSTA_")));
            all.sort();
            let seen = format!("{:?} {all:#?}", std::env::current_dir());
            if a && b && c { std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/seen"), seen).unwrap() }
        }"#,
    );
    project.cargo("test").succeeds();
    let under_cargo = project.read("member/seen");
    project.write("member/seen", "");
    let output = project.covering("diagnose").succeeds().says("all 8 cases pass");
    assert_eq!(output.count("warning"), 0);
    assert_eq!(project.read("member/seen"), under_cargo);
    assert!(
        ["FROM_SCRIPT", "FROM_CONFIG", "OUT_DIR"].iter().all(|name| under_cargo.contains(name))
    );
}

#[cfg(unix)]
#[test]
fn a_target_runner_is_used_however_it_is_set() {
    use serde_json::json;

    use super::{causes, report_on};

    let project = tests(
        r#"#[covering_test(factors = { a: 0..3, b: bool })]
        fn wrapped(a: u8, b: bool) { assert!(std::env::var("WRAPPED").is_ok() && !(a == 1 && b)) }"#,
    );
    let expect = |output: Output| {
        assert_eq!(
            causes(&report_on(&output.exits(1), "wrapped")),
            json!([{ "a": "1", "b": "true" }])
        );
    };
    project.write(".cargo/config.toml", "[target.'cfg(unix)']\nrunner = 'env WRAPPED=1'");
    expect(project.covering("diagnose --format json"));

    // Like an emulator, this one cannot write the harness's log.
    project.write("run.sh", "case \"$*\" in *--logfile*) exit 9;; esac\nWRAPPED=1 exec \"$@\"");
    let version = project.cargo("-vV").stdout;
    let host = version.lines().find_map(|line| line.strip_prefix("host: ")).unwrap();
    project.write(".cargo/config.toml", &format!("[target.{host}]\nrunner = ['sh', 'run.sh']"));
    expect(project.covering("diagnose --format json"));
}

#[test]
#[ignore = "second tier: builds other crates"]
fn cases_run_side_by_side_unless_they_must_not() {
    let project = tests(
        r#"use std::{fs, thread::sleep, time::Duration};
        /// Notes it if another case is here at the same time.
        fn visit() -> bool {
            let is_alone = fs::create_dir("busy").is_ok();
            if is_alone { sleep(Duration::from_millis(100)); fs::remove_dir("busy").unwrap() }
            else { fs::write("met", "").unwrap() }
            is_alone
        }
        #[covering_test(factors = { a: 0..4 })] fn free(a: u8) { visit(); }
        #[covering_test(factors = { a: 0..4 })] #[serial_test::serial] fn in_turn(a: u8) { visit(); }
        #[covering_test(factors = { a: 0..4 }, each = [serial_test::serial])] fn each(a: u8) { visit(); }

        static LOCK: std::sync::Mutex<()> = std::sync::Mutex::new(());
        #[covering_test(factors = { a: 0..4 })] fn locked(a: u8) { let _held = LOCK.lock(); assert!(visit()) }"#,
    );
    let project = project.depending_on(&["serial_test"]);
    let cases_met = |variables: &[(&str, &str)], line: &str| {
        let mut command = project.command(project.cli(), &format!("covering diagnose -j 2 {line}"));
        Output::of(command.envs(variables.iter().copied())).succeeds();
        std::fs::remove_file(project.path("met")).is_ok()
    };
    assert!(cases_met(&[], "free"));
    assert!(!cases_met(&[], "free -- -- --test-threads 1"));
    assert!(!cases_met(&[("RUST_TEST_THREADS", "1")], "free"));
    assert!(!cases_met(&[], "in_turn") && !cases_met(&[], "each"));
    project.covering("diagnose -j 2 locked").succeeds().says("so they take turns");
}

#[cfg(unix)]
#[test]
fn an_interrupt_ends_the_cases_and_leaves_no_files() {
    let project = tests(
        r#"#[covering_test(factors = { a: 0..3, b: 0..3, c: 0..3 }, case_name = name)]
        fn stops(name: &str, a: u8, b: u8, c: u8) {
            if let Some(probe) = option_env!("COVERING_PROBE") {
                std::fs::write(name, "").unwrap();
                std::fs::write("probe", probe).unwrap();
                let tool = std::os::unix::process::parent_id();
                let script = format!("echo $$ > child; kill -INT {tool}; exec sleep 600");
                std::process::Command::new("sh").args(["-c", &script]).status().unwrap();
            }
            assert!(a != 1);
        }"#,
    );
    project.covering("diagnose -j 1").exits(130);
    super::assert_has_ended(&project.read("child"));
    assert!(!std::path::Path::new(&project.read("probe")).parent().unwrap().exists());
    let mut files = std::fs::read_dir(project.path("")).unwrap();
    assert!(files.all(|file| !file.unwrap().file_name().to_string_lossy().starts_with("a_")));
}
