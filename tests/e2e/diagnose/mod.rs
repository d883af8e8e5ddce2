//! `cargo covering diagnose` on real failures.

mod copies;
mod further_rows;
mod launching;
mod pasting;
mod results;

use serde_json::{Value, json};

use crate::scratch::{Output, Project};

/// Ten factors of three values at t = 3, around `body`, which sees them as the array `x`.
fn project(body: &str) -> Project {
    let list = |each: fn(usize) -> String| Vec::from_iter((0..10).map(each)).join(", ");
    let (factors, parameters, names) = (
        list(|at| format!("f{at}: 0..3")),
        list(|at| format!("f{at}: u8")),
        list(|at| format!("f{at}")),
    );
    let row = "println!(\"got {}\", x.map(|n| n.to_string()).join(\" \"));";
    Project::new(&format!(
        "mod inner {{ #[ca_macros::covering_test(t = 3, factors = {{ {factors} }})] fn planted({parameters}) {{ let x = [{names}]; {row} {body} }} }}"
    ))
}

/// A package whose `tests/it.rs` has the macro in scope.
fn tests(source: &str) -> Project {
    Project::new(&format!("#![allow(unused)]\nuse ca_macros::covering_test;\n{source}"))
}

/// The report on the copy whose cases are in `module`.
#[track_caller]
fn report_on(output: &Output, module: &str) -> Value {
    let mut reports = output.json()["tests"].as_array().unwrap().clone().into_iter();
    let report = reports.find(|report| report["module"] == module);
    report.unwrap_or_else(|| panic!("no report on `{module}` in {}", output.stdout))
}

/// The values of each cause.
fn causes(report: &Value) -> Value {
    report["causes"].as_array().unwrap().iter().map(|cause| cause["values"].clone()).collect()
}

fn length(list: &Value) -> usize {
    list.as_array().unwrap().len()
}

#[test]
fn two_planted_faults_are_named_and_nothing_is_left_behind() {
    let project =
        project("assert!(!(x[1] == 2 && x[7] == 0 || x[0] == 1 && x[4] == 1 && x[9] == 2));");
    project.regenerate();
    let files = || {
        ["tests/it.rs", "Covering.lock"].map(|file| {
            (project.read(file), project.path(file).metadata().unwrap().modified().unwrap())
        })
    };
    let before = files();

    let report = project.covering("diagnose --format json").exits(1).json()["tests"][0].take();
    let causes = report["causes"].as_array().unwrap();
    let named =
        Vec::from_iter(causes.iter().map(|cause| json!([cause["values"], cause["confirmed"]])));
    assert_eq!(
        named,
        [
            json!([{ "f1": "2", "f7": "0" }, true]),
            json!([{ "f0": "1", "f4": "1", "f9": "2" }, true])
        ]
    );

    assert_eq!(files(), before);
    assert_eq!(project.cargo("test -- --show-output").fails().received(), project.locked_rows());
    let rerun =
        project.cargo(causes[0]["rerun"].as_str().unwrap().strip_prefix("cargo ").unwrap()).fails();
    assert_eq!(rerun.says("f7 = 0").cases("FAILED").len(), 1);
}

#[test]
fn a_crash_is_a_failure_and_a_capped_search_only_suspects() {
    let project = project("if x[0] == 2 && x[1] == 2 && x[2] == 2 { std::process::exit(3) }");
    project
        .covering("diagnose --max-runs 0")
        .exits(1)
        .says("(suspected")
        .says("ran 0 further rows");
}

#[test]
fn each_other_outcome_is_reported_as_what_it_is() {
    project("").covering("diagnose").succeeds().says("cases pass");
    project("panic!()").covering("diagnose").exits(1).says("every row fails");
    project("let _: u8 = \"\";")
        .covering("diagnose")
        .exits(2)
        .says("the build failed")
        .says("mismatched types");

    project("").covering("diagnose -- -- --ignored").exits(2).says("no covering test was run");
    let happy_path = "#[ca_macros::covering_test(factors = { a: 0..3, b: [0, 1, #[invalid] 9] })]
        fn broken(_a: u8, b: u8) { assert_eq!(b, 9) }";
    Project::new(happy_path).covering("diagnose").exits(1).says("every valid row fails");

    let flaky = project(
        "if x[..3] == [0; 3] && std::fs::create_dir(format!(\"seen {x:?}\")).is_ok() { panic!() }",
    );
    flaky.covering("diagnose").exits(1).says("flaky").says("no case fails every time");
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_the_locked_rows_to_run() {
    use std::os::unix::process::CommandExt;

    // The first further row interrupts the CLI's own process group, as Ctrl-C would.
    let interrupt =
        "std::process::Command::new(\"sh\").args([\"-c\", \"kill -INT 0\"]).status().unwrap();";
    let project = project(&format!(
        "if option_env!(\"COVERING_PROBE\").is_some() {{ {interrupt} }} assert!(x[1] + x[2] < 4);"
    ));
    project.regenerate();
    let lock = project.lock();
    let output =
        Output::of(project.command(project.cli(), "diagnose").process_group(0)).says("Probing");
    assert_ne!(output.code, Some(0));
    assert_eq!(project.lock(), lock);
    assert_eq!(project.cargo("test -- --show-output").fails().received(), project.locked_rows());
}

/// Checks that a process is gone, or at most waits to be reaped.
#[cfg(unix)]
#[track_caller]
fn assert_has_ended(id: &str) {
    let state = Output::of(std::process::Command::new("ps").args(["-o", "stat=", "-p", id.trim()]));
    assert!(matches!(state.stdout.trim().chars().next(), None | Some('Z')), "{state:?}");
}
