//! The main job: annotate a test, run it, lock it, verify it.

use crate::scratch::{Project, combinations, product};

pub const MIXED: &str = include_str!("../fixtures/mixed.rs");

fn legal_rows() -> Vec<Vec<usize>> {
    let is_forbidden = |row: &Vec<usize>| {
        row[0] == 0 && row[1] > 0 || row[2] == 1 && row[3] == 1 || row[3] == 0 && row[4] == 1
    };
    product(&[3, 4, 2, 2, 2, 2]).into_iter().filter(|row| !is_forbidden(row)).collect()
}

/// The whole job on a project that holds [`MIXED`], wherever its macro and CLI come from.
pub fn run_lock_and_verify(project: &Project) {
    let first = project.run_cases();
    assert!(first.iter().all(|row| legal_rows().contains(row)) && first.len() < legal_rows().len());
    assert_eq!(combinations(&first, 3), combinations(&legal_rows(), 3));
    assert!(first.iter().any(|row| matches!(row[..], [2, 3, 1, _, _, 1])));
    assert!(!project.path("Covering.lock").exists());
    project.covering("verify").exits(1).says("`tests/it.rs::mixed` is missing");

    // Another seed, so that the locked rows cannot be the macro's own.
    project.covering("regenerate --effort quick --seed 7").succeeds();
    let lock = project.lock();
    assert_ne!(project.locked_rows(), first);
    assert_eq!(project.run_cases(), project.locked_rows());
    project.covering("regenerate").succeeds();
    assert_eq!(project.lock(), lock);
    project.covering("verify").succeeds();

    project.edit("Covering.lock", &format!("    {:?},\n", project.locked_rows()[0]), "");
    project.covering("verify").exits(1).says("does not cover").says("`tests/it.rs::mixed`");
    project.cargo("test").fails().says("does not cover");
    project.write("Covering.lock", &lock);

    project.edit("tests/it.rs", "2, 3]", "2, 3, 4]");
    project
        .covering("verify")
        .exits(1)
        .says("stale: value `4` of `level` was added")
        .says("tests/it.rs:6");
    project.write("tests/it.rs", "");
    project.covering("verify").exits(1).says("the entry for `tests/it.rs::mixed` is unused");
}

#[test]
fn from_a_path() {
    run_lock_and_verify(&Project::new(MIXED));
}

#[test]
fn both_variables_take_effect_on_a_warm_build() {
    let project = Project::new(MIXED);
    project.run_cases();
    project
        .cargo_with(&[("COVERING_LOCKED", "1")], "test")
        .fails()
        .says("has no entry for this test");
    project.regenerate();
    let run = |variable, value| project.cargo_with(&[(variable, value)], "test -- --show-output");
    assert_eq!(run("COVERING_LOCKED", "1").succeeds().received(), project.locked_rows());
    assert_eq!(
        combinations(&run("COVERING_STRENGTH", "4").succeeds().received(), 4),
        combinations(&legal_rows(), 4)
    );
    assert_eq!(run("COVERING_STRENGTH", "all").succeeds().received(), legal_rows());
    assert_eq!(run("COVERING_STRENGTH", "2").succeeds().received(), project.locked_rows());
    run("COVERING_STRENGTH", "most").fails().says("COVERING_STRENGTH is `most`");
}

#[test]
fn a_failing_case_prints_its_row() {
    let project =
        Project::new(&MIXED.replace("    println!", "    assert!(level < 3 || !a);\n    println!"));
    let output = project
        .cargo("test")
        .fails()
        .says("codec = Zstd\nlevel = 3\na = true\nb = false\nc = false\ninput = one\n");
    assert!(
        output
            .cases("FAILED")
            .iter()
            .any(|name| name.starts_with("mixed::zstd_3_true_false_false_one_"))
    );
    assert_eq!(output.count("\nlevel = "), output.cases("FAILED").len());
}

#[test]
fn the_cli_reports_mistakes_and_unreachable_values_with_their_place() {
    let project = Project::new(&MIXED.replace("level > 0,", "level > 0, level == 2,"));
    project.regenerate().says("in `tests/it.rs::mixed`, `level = 2` is unreachable");
    for filter in [r"tests\it.rs::mixed", r".\tests\it.rs", "./tests/it.rs"] {
        project.covering(&format!("show {filter}")).succeeds().says("tests/it.rs::mixed");
    }
    let lock = project.lock();
    project.edit("tests/it.rs", "codec == Raw", "codec == Rw");
    for command in ["verify", "regenerate", "show"] {
        project
            .covering(command)
            .exits(2)
            .says("factor `codec` has no value `Rw`")
            .says("tests/it.rs:16:24");
    }
    assert_eq!(project.lock(), lock);
}

/// The messages that `tests/ui` holds for the compiler, from the CLI.
#[test]
fn the_cli_and_the_macro_agree_on_every_mistake() {
    for file in ["arguments", "conditions", "factors", "limits", "signature"] {
        let read = |extension| {
            std::fs::read_to_string(format!("{}/ui/{file}.{extension}", env!("CARGO_MANIFEST_DIR")))
                .unwrap()
        };
        let errors = |text: &str| {
            let lines: Vec<&str> = text.lines().collect();
            let place = |line: &str| line.split_once(".rs:").map(|(_, place)| place.to_owned());
            let errors = lines.windows(2).filter(|pair| pair[0].starts_with("error: "));
            std::collections::BTreeSet::from_iter(
                errors.map(|pair| (pair[0].to_owned(), place(pair[1]))),
            )
        };
        assert_eq!(
            errors(&Project::new(&read("rs")).covering("verify").exits(2).stderr),
            errors(&read("stderr"))
        );
    }
}

#[test]
fn show_prints_rows_sizes_and_coverage() {
    let project = Project::new(MIXED);
    project.covering("show").succeeds().says("not locked").says("full product 192");
    project.regenerate();
    let shown = project.covering("show --format json").succeeds().json()["tests"][0].take();
    let mut cases = project
        .cargo("test")
        .succeeds()
        .cases("ok")
        .iter()
        .map(|name| name.replace("mixed::", ""))
        .collect::<Vec<_>>();
    cases.retain(|name| !shown["cases"].as_array().unwrap().contains(&name.as_str().into()));
    assert_eq!(cases, [""; 0]);
    let share = combinations(&project.locked_rows(), 4).len() as f64
        / combinations(&legal_rows(), 4).len() as f64;
    assert!((shown["coverage"][1]["share"].as_f64().unwrap() - share).abs() < 1e-9);

    let narrow =
        crate::scratch::Output::of(project.command(project.cli(), "show").env("COLUMNS", "30"))
            .succeeds();
    assert!(narrow.stdout.lines().all(|line| line.chars().count() <= 30), "{}", narrow.stdout);

    let factors: String = (0..60).map(|at| format!("f{at}: 0..3, ")).collect();
    let parameters: String = (0..60).map(|at| format!("f{at}: u8, ")).collect();
    project.write(
        "tests/it.rs",
        &format!("#[covering_test(factors = {{ {factors} }})] fn wide({parameters}) {{}}"),
    );
    assert_eq!(project.covering("show").succeeds().count("(sampled)"), 1);
}

#[test]
fn nextest_runs_each_row_once_across_shards() {
    let project = Project::new(MIXED);
    if project.cargo("nextest --version").code != Some(0) {
        return eprintln!("skipped: cargo-nextest is not installed");
    }
    project.regenerate();
    let shard = |number| {
        project
            .cargo(&format!("nextest run --no-capture --partition hash:{number}/2"))
            .succeeds()
            .received()
    };
    let mut rows = [shard(1), shard(2)].concat();
    rows.sort();
    assert_eq!(rows, project.locked_rows());
}
