//! `cargo covering explore`. The tests that it runs log their rows, and plain code checks each claim
//! of the report against those logs.

use std::collections::BTreeSet;
use std::fs;
use std::sync::LazyLock;

use serde_json::Value;
use tempfile::TempDir;

use crate::scratch::{Output, Project, combinations, product};

type Row = Vec<usize>;
type Combination = Vec<Option<usize>>;

const SMALL: [usize; 6] = [3, 2, 3, 2, 3, 2];

fn new_project() -> Project {
    Project::new(include_str!("../fixtures/explore.rs"))
}

/// One run of the command, and what the tests logged in it.
struct Exploration {
    output: Output,
    logs: TempDir,
}

impl Exploration {
    /// In a project that no test changes, with one of the fixture's defects turned on.
    fn new(defect: &str, arguments: &str) -> Self {
        static PROJECT: LazyLock<Project> = LazyLock::new(new_project);
        Self::of(&PROJECT, defect, arguments)
    }

    fn of(project: &Project, defect: &str, arguments: &str) -> Self {
        let logs = TempDir::new().unwrap();
        let mut command = project.command(project.cli(), &format!("explore {arguments}"));
        let output = Output::of(command.env("LOGS", logs.path()).env("DEFECT", defect));
        Self { output, logs }
    }

    fn exits(self, code: i32) -> Self {
        Self { output: self.output.exits(code), ..self }
    }

    fn report(&self) -> Value {
        self.output.json()["tests"][0].clone()
    }

    /// Each row that passed, with the id of its process.
    fn log(&self, test: &str) -> Vec<(String, Row)> {
        let text = fs::read_to_string(self.logs.path().join(test)).unwrap();
        let lines = text.lines().map(|line| line.split_once(' ').unwrap());
        lines.map(|(id, row)| (id.to_owned(), serde_json::from_str(row).unwrap())).collect()
    }

    fn rows(&self, test: &str) -> Vec<Row> {
        self.log(test).into_iter().map(|(_, row)| row).collect()
    }

    fn distinct_rows(&self, test: &str) -> BTreeSet<Row> {
        BTreeSet::from_iter(self.rows(test))
    }

    fn processes(&self, test: &str) -> usize {
        BTreeSet::from_iter(self.log(test).into_iter().map(|(id, _)| id)).len()
    }
}

/// The rows of the test `claims` that its attribute and its nested pick allow.
fn legal_rows() -> Vec<Row> {
    let mut rows = product(&[3, 3, 3, 2, 3, 3, 2, 2, 3]);
    rows.retain(|row| row[..2] != [1, 2] && row[2..4] != [2, 1] && (row[7] == 1) == (row[8] < 2));
    rows
}

fn has_planted_defect(row: &Row) -> bool {
    [row[0], row[1], row[5], row[6]] == [2, 1, 2, 1]
}

/// What rows of `claims` count for. One with the invalid value counts only together with that.
fn earned(rows: &[Row], t: u64) -> BTreeSet<Combination> {
    let (invalid, valid): (Vec<Row>, Vec<Row>) = rows.iter().cloned().partition(|row| row[4] == 2);
    let mut earned = combinations(&valid, t as u32);
    earned.extend(combinations(&invalid, t as u32).into_iter().filter(|it| it[4].is_some()));
    earned
}

#[test]
fn each_claim_holds_for_the_rows_that_were_logged() {
    let (run, legal) = (Exploration::new("", "claims -t 4 --format json").exits(0), legal_rows());
    let (report, rows) = (run.report(), run.rows("claims"));
    assert!(rows.iter().all(|row| legal.contains(row)));
    assert_eq!(report["rows_run"], run.distinct_rows("claims").len());
    assert_eq!(report["complete_t"], 4);
    assert_eq!(earned(&rows, 4), earned(&legal, 4));
    let share = earned(&rows, 5).len() as f64 / earned(&legal, 5).len() as f64;
    assert!((report["next_share"].as_f64().unwrap() - share).abs() < 1e-9);

    let percent = (share * 100.0) as u32;
    let claim =
        format!("which pass; tried every combination of 4 picks, and {percent}% of those of 5");
    Exploration::new("", "claims -t 4").output.says(&claim);
}

#[test]
fn the_search_goes_on_around_a_defect_up_to_every_row() {
    let mut legal = legal_rows();
    legal.retain(|row| !has_planted_defect(row));
    let run = Exploration::new("panic", "claims -t 5 --format json").exits(1);
    assert_eq!(run.report()["complete_t"], 5);
    assert_eq!(run.report()["defects"][0]["condition"], "a == 2 && b == 1 && f == 2 && g == 1");
    assert_eq!(earned(&run.rows("claims"), 5), earned(&legal, 5));

    let run = Exploration::new("panic", "claims").exits(1);
    assert_eq!(run.distinct_rows("claims"), BTreeSet::from_iter(legal));
    assert!(run.processes("claims") < run.rows("claims").len() / 4);
    run.output.says("and found 1 defect; tried every other combination of 9 picks");
}

#[test]
fn partitions_complete_the_strength_together_and_claim_only_their_own_rows() {
    for defect in ["", "panic"] {
        let mut legal = legal_rows();
        legal.retain(|row| defect.is_empty() || !has_planted_defect(row));
        let (mut all, mut counts) = (Vec::new(), Vec::new());
        for share in 1..=3 {
            let line = format!("claims -t 4 --partition {share}/3 --format json");
            let run = Exploration::new(defect, &line);
            let (rows, t) = (run.rows("claims"), run.report()["complete_t"].as_u64().unwrap());
            assert!(earned(&legal, t).is_subset(&earned(&rows, t)));
            counts.push(rows.len());
            all.extend(rows);
        }
        assert_eq!(earned(&all, 4), earned(&legal, 4));
        let distinct = BTreeSet::from_iter(all).len();
        assert!(!defect.is_empty() || counts.iter().all(|&count| count < distinct / 2));
    }
}

#[test]
fn a_seed_gives_the_same_rows_in_the_same_order() {
    let rows = |arguments| Exploration::new("panic", arguments).rows("claims");
    let first = rows("claims -j1 -t 4 --seed 1");
    assert!(rows("claims -j1 -t 5 --seed 1").starts_with(&first[..first.len() / 2]));
    assert_eq!(rows("claims -j1 -t 4 --seed 1"), first);
    assert_ne!(rows("claims -j1 -t 4 --seed 2"), first);
    let in_parallel = rows("claims -j3 -t 4 --seed 1");
    assert_eq!(BTreeSet::from_iter(in_parallel), BTreeSet::from_iter(first));
}

/// The rows of `small` outside its defect.
fn sound_rows() -> BTreeSet<Row> {
    product(&SMALL).into_iter().filter(|row| row[..5] != [2, 1, 2, 1, 2]).collect()
}

#[test]
fn it_goes_on_after_a_crash_or_a_hang() {
    for defect in ["abort", "exit"] {
        let run = Exploration::new(defect, "shared").exits(1);
        assert_eq!(run.distinct_rows("shared"), sound_rows());
        run.output.says("forbid = [a == 2 && b == 1 && c == 2 && d == 1 && e == 2]");
    }
    let run = Exploration::new("hang", "shared --timeout 1 --format json").exits(1);
    assert_eq!(run.distinct_rows("shared").len(), product(&SMALL).len() - 1);
    assert_eq!(run.report()["defects"].as_array().unwrap().len(), 1);
}

#[test]
fn a_row_that_fails_only_after_another_is_not_blamed() {
    let run = Exploration::new("spoil", "shared -j1").exits(1);
    assert_eq!(run.distinct_rows("shared").len(), product(&SMALL).len());
    assert_eq!(run.output.count("known_failures"), 0);
    run.output.says("passes alone, but fails").says("after: a = 2, b = 1, c = 2, d = 1, e = 2");
}

#[test]
#[ignore = "second tier: builds other crates"]
fn wrappers_apply_to_every_row() {
    let project = new_project().depending_on(&["serial_test", "tokio"]);
    project.append("tests/it.rs", include_str!("../fixtures/explore_wrapped.rs"));
    let run = Exploration::of(&project, "", "serial -j4").exits(0);
    assert_eq!(run.distinct_rows("serial").len(), 81);
    let run = Exploration::of(&project, "error", "runtime").exits(1);
    assert_eq!(run.distinct_rows("runtime").len(), 80);
    run.output.says("known_failures = [a == 2 && b == 1 && c == 2 && d == 1]");
}

#[test]
fn a_test_that_needs_its_case_name_is_left_out() {
    let run = Exploration::new("panic", "one_by_one").exits(1);
    assert_eq!(run.distinct_rows("one_by_one"), sound_rows());
    let run = Exploration::new("snapshot", "one_by_one").exits(0);
    run.output.says("which pass; tried every combination of 2 picks").says("snapshot");
}

#[test]
fn one_paste_keeps_the_tests_and_a_later_search_green() {
    let project = new_project();
    let run = Exploration::of(&project, "panic", "parameters").exits(1);
    assert_eq!(run.distinct_rows("parameters"), sound_rows());
    let (_, line) =
        run.output.stdout.trim_end().split_once("to keep the rest under test: ").unwrap();
    project.edit("tests/it.rs", "test(factors", &format!("test({line}, factors"));
    project.edit("tests/it.rs", "test]\nfn shared", &format!("test({line})]\nfn shared"));
    project.cargo_with(&[("DEFECT", "panic")], "test -- shared parameters").succeeds();
    let run = Exploration::of(&project, "panic", "shared -v").exits(0);
    run.output.says("Running `COVERING_EXPLORE_ROWS=");
    assert!(!project.path("Covering.lock").exists());
}

#[test]
fn bad_arguments_are_refused() {
    for line in ["--time 0", "-t 0", "--partition 3/2", "no_such_test"] {
        Exploration::new("", line).exits(2);
    }
}

#[test]
fn plain_tests_are_explored_through_their_helpers() {
    let project = Project::new(include_str!("../fixtures/explore_plain.rs"));
    let run = Exploration::of(&project, "", "--format json").exits(1);
    let reports = run.output.json()["tests"].as_array().unwrap().clone();
    let status =
        |report: &Value| format!("{} {}", report["test"], report["status"]).replace('"', "");
    let expected = ["inner::passes passed", "on_a_thread failed", "shows_it failed"];
    let expected = expected.map(|it| format!("tests/it.rs::{it}"));
    assert_eq!(BTreeSet::from_iter(reports.iter().map(status)), BTreeSet::from(expected));
    let mut legal = product(&[3, 3, 2, 3]);
    legal.retain(|row| (row[2] == 1) == (row[3] < 2) && row[..2] != [1, 1]);
    assert_eq!(run.distinct_rows("passes"), BTreeSet::from_iter(legal));

    let output = Exploration::of(&project, "", "on_a_thread").output;
    output.says("no line can make this test pass yet: it calls a helper on another thread");

    let text = Exploration::of(&project, "", "shows_it").exits(1).output.stdout;
    let after = |start| text.split_once(start).unwrap().1.lines().next().unwrap();
    Output::of(&mut project.shell(after("rerun: "))).fails().says("planted");
    let attribute = after("to keep the rest under test: ");
    let expected = "uses = [common::config], known_failures = [size == 2 && cached]";
    assert_eq!(attribute, format!("#[ca_macros::covering_test({expected})]"));
    project.edit("tests/it.rs", "#[test]\nfn shows_it", &format!("{attribute}\nfn shows_it"));
    project.cargo("test").succeeds();
    Exploration::of(&project, "", "shows_it").exits(0);
}
