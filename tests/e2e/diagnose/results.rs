//! What counts as a case's result.

use serde_json::json;

use super::{causes, length, report_on, tests};

#[test]
fn only_the_harness_and_the_exit_code_can_pass_a_case() {
    let project = tests(
        r#"
        use std::io::Write;
        fn fake_a_pass() {
            let name = std::thread::current().name().unwrap().to_owned();
            let summary = "test result: ok. 1 passed; 0 failed; 0 ignored; 0 measured";
            writeln!(std::io::stdout(), "ok\ntest {name} ... ok\n\n{summary}\n").unwrap();
        }
        #[covering_test(factors = { a: [1, 2, 3], b: bool, c: bool })]
        fn exits(a: u8, b: bool, c: bool) { if a == 2 && b { fake_a_pass(); std::process::exit(0) } }

        extern "C" { fn atexit(call: extern "C" fn()) -> i32; }
        extern "C" fn abort() { std::process::abort() }
        #[covering_test(factors = { a: bool, b: bool })]
        fn aborts_late(a: bool, b: bool) { if a { unsafe { atexit(abort) }; } }

        #[covering_test(factors = { a: bool, b: bool })]
        fn noisy(a: bool, b: bool) {
            let name = std::thread::current().name().unwrap().to_owned();
            writeln!(std::io::stdout(), "FAILED\ntest {name} ... FAILED\nfailures:").unwrap();
        }
        #[covering_test(factors = { a: bool, b: bool })] #[should_panic]
        fn panics(a: bool, b: bool) { assert!(b) }
        #[covering_test(factors = { a: bool, b: bool })] #[ignore = "slow"]
        fn ignored(a: bool, b: bool) { panic!() }
        "#,
    );
    let output = project.covering("diagnose --format json -- -q -- -q --nocapture").exits(1);
    let exits = report_on(&output, "exits");
    assert_eq!(causes(&exits), json!([{ "a": "2", "b": "true" }]));
    assert_eq!(exits["unfinished"], exits["failed"]);
    assert_eq!(causes(&report_on(&output, "aborts_late")), json!([{ "a": "true" }]));
    assert_eq!(causes(&report_on(&output, "panics")), json!([{ "b": "true" }]));
    assert_eq!(report_on(&output, "noisy")["status"], "passed");
    assert_eq!(report_on(&output, "ignored")["status"], "ignored");

    project.covering("diagnose exits --max-runs 0").exits(1).says("ended without a result");
    let some = project.covering("diagnose -- noisy::true -- --skip true_true").succeeds();
    some.says("1 of 4 cases pass, and the rest were not run");
}

#[test]
fn a_fate_that_depends_on_other_cases_is_neither_a_cause_nor_flaky() {
    let project = tests(
        "use std::sync::{Mutex, atomic::{AtomicBool, Ordering::SeqCst}};
        static LOCK: Mutex<()> = Mutex::new(());
        #[covering_test(factors = { a: 0..3, b: 0..3, c: 0..3 })]
        fn poisons(a: u8, b: u8, c: u8) { let _held = LOCK.lock().unwrap(); assert!(a != 1 || b != 1) }

        static DIRTY: AtomicBool = AtomicBool::new(false);
        #[covering_test(factors = { a: [1, 2], b: bool })]
        fn dirties(a: u8, b: bool) { if a == 1 { DIRTY.store(true, SeqCst) } else { assert!(!DIRTY.load(SeqCst)) } }

        static READY: AtomicBool = AtomicBool::new(false);
        #[test] fn a_plain_test() { READY.store(true, SeqCst) }
        #[test] fn b_plain_test_that_exits() { std::process::exit(0) }
        #[covering_test(factors = { a: bool, b: bool })]
        fn spoilt(a: bool, b: bool) { assert!(!(a && READY.load(SeqCst))) }
        #[covering_test(factors = { a: bool, b: bool })]
        fn needy(a: bool, b: bool) { assert!(!a || READY.load(SeqCst)) }",
    );
    let output = project.covering("diagnose --format json -- -- --test-threads=1").exits(1);
    let output = output.says("`b_plain_test_that_exits` ends the test program");
    let poisons = report_on(&output, "poisons");
    assert_eq!(causes(&poisons), json!([{ "a": "1", "b": "1" }]));
    assert_eq!((length(&poisons["fail_after_others"]), length(&poisons["flaky"])), (4, 0));
    for module in ["dirties", "spoilt"] {
        let report = report_on(&output, module);
        assert_eq!(report["status"], "order_dependent");
        assert_eq!((length(&report["fail_after_others"]), causes(&report)), (2, json!([])));
    }
    let needy = report_on(&output, "needy");
    assert_eq!((&needy["status"], length(&needy["need_others"])), (&json!("passed"), 2));

    let text = project.covering("diagnose dirties").exits(1).says("only after other cases");
    assert_eq!(text.count("flaky"), 0);
    let rerun = text.stdout.split_once("rerun: cargo ").unwrap().1;
    assert_eq!(project.cargo(rerun).fails().cases("FAILED").len(), 2);
}

#[cfg(unix)]
#[test]
fn a_timeout_fails_a_case_and_ends_its_children() {
    let project = tests(
        r#"#[covering_test(factors = { a: bool, b: bool })]
        fn hangs(a: bool, b: bool) {
            let script = "echo $$ > child; exec sleep 600";
            if a && b { std::process::Command::new("sh").args(["-c", script]).status().unwrap(); }
        }"#,
    );
    let output = project.covering("diagnose --timeout 6").exits(1);
    output
        .says("Waiting for hangs::true_true_")
        .says("1 case timed out")
        .says("a = true, b = true\n");
    super::assert_has_ended(&project.read("child"));
    project.covering("diagnose --timeout 0").exits(2).says("seconds above 0");
}

#[cfg(unix)]
#[test]
fn the_times_in_the_log_are_no_part_of_a_name() {
    let project = tests("#[covering_test(factors = { a: 0..3 })] fn f(a: u8) { assert!(a != 1) }");
    // The option is unstable. Through a runner, only the harness is allowed it, and nothing is built again.
    project.write(".cargo/config.toml", "[target.'cfg(unix)']\nrunner = 'env RUSTC_BOOTSTRAP=1'");
    let output = project.covering("diagnose --format json -- -- -Zunstable-options --report-time");
    assert_eq!(causes(&report_on(&output.exits(1), "f")), json!([{ "a": "1" }]));
}
