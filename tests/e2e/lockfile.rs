//! The lockfile through edits, merges and accidents.

use std::collections::BTreeSet;

use crate::scratch::{Output, Project, product};

const SOURCE: &str = r#"use ca_macros::covering_test;
#[covering_test(factors = { a: [0, 1, 2], b: [0, 1, 2], c: [0, 1, 2], d: [0, 1, 2] })]
fn grid(a: u8, b: u8, c: u8, d: u8) { println!("got {a} {b} {c} {d}") }
"#;

fn locked() -> Project {
    let project = Project::new(SOURCE);
    project.regenerate();
    project
}

fn other(name: &str, values: &str) -> String {
    format!("#[covering_test(factors = {{ {name}: {values} }})]\nfn {name}(_{name}: u8) {{}}\n")
}

/// The locked rows of `grid`, by value and in the order a, b, c, d.
fn values(project: &Project) -> BTreeSet<Vec<String>> {
    let shown = project.covering("show grid --format json").succeeds().json()["tests"][0].take();
    let factors = shown["factors"].as_array().unwrap();
    let columns = Vec::from_iter(
        ["a", "b", "c", "d"]
            .iter()
            .filter_map(|name| factors.iter().position(|factor| factor == name)),
    );
    shown["rows"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| columns.iter().map(|&at| row[at].as_str().unwrap().to_owned()).collect())
        .collect()
}

#[test]
fn an_edit_keeps_every_old_row_that_is_still_legal() {
    /// The replacements, what is reported, which old rows survive, and the most rows afterwards.
    type Edit =
        (&'static [(&'static str, &'static str)], &'static str, fn(&[String]) -> bool, usize);
    let edits: [Edit; 7] = [
        (&[("a: [0, 1, 2]", "a: [3, 0, 1, 2]")], "value `3` of `a` was added", |_| true, 12),
        (&[("a: [0, 1, 2]", "a: [2, 0, 1]")], "the values of `a` were reordered", |_| true, 9),
        (&[("a: [0, 1, 2]", "a: [0, 2]")], "value `1` of `a` was removed", |row| row[0] != "1", 9),
        (
            &[("{ a: [0, 1, 2], b", "{ b"), (" })]", ", a: 0..3 })]")],
            "the factors were reordered",
            |_| true,
            9,
        ),
        (
            &[("{ a:", "{ e: bool, a:"), ("(a: u8", "(_e: bool, a: u8")],
            "factor `e` was added",
            |_| true,
            11,
        ),
        (
            &[("})]", "}, forbid = [a == 0 && b == 0])]")],
            "forbid `a == 0 && b == 0` was added",
            |row| row[..2] != ["0", "0"],
            11,
        ),
        (
            &[("fn grid", "fn grid2"), ("d: [0, 1, 2]", "d: 0..4")],
            "value `3` of `d` was added",
            |_| true,
            12,
        ),
    ];
    for (replacements, report, survives, most) in edits {
        let project = locked();
        let before = values(&project);
        replacements.iter().for_each(|(old, new)| project.edit("tests/it.rs", old, new));
        project.covering("verify").exits(1).says(report);
        project.covering("regenerate").succeeds().says(report);
        project.covering("verify").succeeds();
        assert!(
            before.iter().filter(|row| survives(row)).all(|row| values(&project).contains(row)),
            "{report}"
        );
        assert!(project.locked_rows().len() <= most, "{report}: {:?}", project.locked_rows());
    }
}

#[test]
fn removing_a_factor_keeps_the_rest_of_each_row() {
    let project = locked();
    let before: BTreeSet<_> = values(&project).into_iter().map(|row| row[..3].to_vec()).collect();
    project.edit("tests/it.rs", ", d: [0, 1, 2]", "");
    project.edit("tests/it.rs", ", d: u8", "");
    project.regenerate().says("kept 9, added 0, dropped 0");
    assert_eq!(values(&project), before);
}

#[test]
fn a_bloated_array_is_pointed_out_and_fresh_shrinks_it() {
    let project = Project::new(&SOURCE.replace("(factors", "(t = 3, factors"));
    project.regenerate();
    project.edit("tests/it.rs", "t = 3, ", "");
    project.regenerate().says("has 27 rows, and a fresh array has at most 9");
    project.covering("regenerate --fresh").succeeds();
    assert_eq!(project.locked_rows().len(), 9);

    let lock = project.lock();
    project.covering("regenerate --fresh --effort quick").succeeds().says("no smaller");
    assert_eq!(project.lock(), lock);
    project
        .covering("regenerate --fresh --stage2 naive --group cyclic")
        .succeeds()
        .says("TS<Rand, Naive; 2rho, Cyclic>");
    assert!(project.locked_rows().len() > 9);
}

#[test]
fn form_and_place_invalidate_nothing() {
    let project = locked();
    let rows = project.locked_rows();
    let windows = |text: String| format!("\u{feff}{}", text.replace('\n', "\r\n"));
    project.cargo("fmt").succeeds();
    let moved = project
        .read("tests/it.rs")
        .replace("fn grid", "fn renamed")
        .replace("2], ", "2,], // note\n");
    std::fs::remove_file(project.path("tests/it.rs")).unwrap();
    project.write("tests/moved.rs", &windows(moved));
    project.write("Covering.lock", &windows(project.lock()));
    project.covering("verify").succeeds();
    assert_eq!(
        project
            .cargo_with(&[("COVERING_LOCKED", "1")], "test -- --show-output")
            .succeeds()
            .received(),
        rows
    );

    project.write("tests/twin.rs", SOURCE);
    project.regenerate();
    assert_eq!((project.lock().matches("[[array]]").count(), project.locked_rows()), (1, rows));
    assert!(project.lock().contains("\"tests/moved.rs::renamed\",\r\n    \"tests/twin.rs::grid\""));
}

#[test]
fn a_valid_array_written_by_hand_passes_runs_and_stays() {
    let project = Project::new(SOURCE);
    let factors = ["a", "b", "c", "d"]
        .map(|name| format!("{{name='{name}',values=['0','1','2']}}"))
        .join(",");
    let by_hand = format!(
        "version=1\n# Everything.\n[[array]]\nt=2\nfactors=[{factors}]\nrows={:?}",
        product(&[3; 4])
    );
    project.write("Covering.lock", &by_hand);
    project.covering("verify").succeeds();
    project.regenerate();
    assert_eq!((project.lock(), project.run_cases()), (by_hand, product(&[3; 4])));
}

#[test]
fn an_illegal_entry_is_refused_by_both_and_mended() {
    let project = locked();
    project.edit("Covering.lock", "    [0, 0, 0, 0],", "    [0, 0, 0, 3],");
    project
        .covering("verify --format json")
        .exits(1)
        .says("\"kind\":\"illegal\"")
        .says("row 1 is out of range for `d`");
    project.cargo("test").fails().says("row 1 is out of range for `d`");
    project.regenerate().says("kept 8, added 1, dropped 1");
}

#[test]
fn a_merge_conflict_is_named_and_resolved_with_both_sides_rows() {
    let project = locked();
    let git = |line: &str| {
        Output::of(&mut project.command(
            "git",
            &format!("-c user.name=t -c user.email=t@example.com -c commit.gpgsign=false {line}"),
        ))
    };
    let commit = || ["add .", "commit -m change"].map(|line| git(line).succeeds());
    git("init -b main").succeeds();
    commit();
    let mut entries = Vec::new();
    for (branch, values) in [("ours", "0..3"), ("theirs", "0..5")] {
        git(&format!("checkout -b {branch} main")).succeeds();
        project.write(&format!("tests/z_{branch}.rs"), &other(branch, values));
        project.regenerate();
        // A mark that regenerating from nothing would lose.
        project.edit("Covering.lock", "    [0],", &format!("    [0], # {branch}"));
        entries.push(project.lock().rsplit("[[array]]").next().unwrap().to_owned());
        commit();
    }
    git("merge ours").exits(1);
    project.covering("verify").exits(1).says("merge conflict at line");
    project.cargo("test --test it").fails().says("merge conflict at line");
    project.regenerate();
    project.covering("verify").succeeds();
    assert!(entries.iter().all(|entry| project.lock().contains(entry)), "{}", project.lock());
}

#[test]
fn a_damaged_or_newer_file_is_never_overwritten_by_accident() {
    let project = locked();
    let good = project.lock();
    for (old, new, message, commands) in [
        ("t = 2", "t = ", "Covering.lock:6", &["verify", "regenerate", "show"][..]),
        (
            "version = 1",
            "version = 2",
            "format version 2",
            &["verify", "regenerate", "regenerate --fresh"],
        ),
    ] {
        project.write("Covering.lock", &good.replace(old, new));
        for command in commands {
            project.covering(command).exits(2).says(message);
            assert_eq!(project.lock(), good.replace(old, new));
        }
        project.cargo("test").fails().says("Covering.lock");
    }
    project.write("Covering.lock", "garbage");
    project.covering("regenerate --fresh").succeeds();
    assert_eq!(project.lock(), good);
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_or_is_killed_leaves_the_old_file() {
    let project = locked();
    let lock = project.lock();
    project.append("tests/it.rs", &other("long", "0..900"));
    // Past the limit on a file's size, the write fails as on a full disk, or the process is killed.
    for (trap, code) in [("trap '' XFSZ;", Some(2)), ("", None)] {
        let script = format!("{trap} ulimit -c 0; ulimit -f 4; exec \"$0\" regenerate");
        let output = Output::of(project.command("sh", "-c").arg(script).arg(project.cli()));
        assert_eq!((output.code, project.lock()), (code, lock.clone()), "{}", output.stderr);
    }
}

#[test]
fn runs_at_once_leave_one_whole_file() {
    let project = locked();
    project.append("tests/it.rs", &other("long", "0..900"));
    std::thread::scope(|scope| {
        for seed in 0..4 {
            let project = &project;
            scope.spawn(move || {
                project
                    .covering(&format!("regenerate --fresh --effort quick --seed {seed}"))
                    .succeeds()
            });
        }
    });
    project.covering("verify").succeeds();
    let names = std::fs::read_dir(project.path(""))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    assert_eq!(Vec::from_iter(names.filter(|name| name.contains("Covering"))), ["Covering.lock"]);
}

#[test]
fn labelling_values_keeps_the_rows() {
    let project = locked();
    project.edit("tests/it.rs", "a: [0, 1, 2], b: [0,", "a: [lo = 0, mid = 1, hi = 2], b: [0u8,");
    project.regenerate().says("kept 9, added 0, dropped 0");
}

#[test]
fn each_platforms_attribute_keeps_its_own_rows() {
    let attribute = |platform, values| {
        format!("#[cfg_attr({platform}, covering_test(factors = {{ a: {values}, b: 0..3 }}))]\n")
    };
    let source =
        attribute("unix", "1..4") + &attribute("windows", "4..7") + "fn f(_a: u8, _b: u8) {}";
    let project = Project::new(&source);
    project.regenerate();
    project.write("tests/it.rs", &source.replace("0..3", "0..4"));
    assert_eq!(project.regenerate().count("kept 9, added 3, dropped 0"), 2);
}

#[test]
fn a_shared_entry_stays_until_each_of_its_tests_has_a_new_one() {
    let second = SOURCE.replace("grid", "second").replace("use ca_macros::covering_test;", "");
    let project = Project::new(&(SOURCE.to_owned() + &second));
    project.regenerate();
    let second =
        second.replace("b: [0, 1, 2]", "b: [0, 1, 3, 4]").replace("})]", "}, max_rows = 12)]");
    project.write("tests/it.rs", &(SOURCE.replace("a: [0, 1, 2]", "a: 0..4") + &second));
    project.covering("regenerate --method random").exits(2).says("max_rows");
    project.edit("tests/it.rs", ", max_rows = 12", "");
    project.regenerate().says("kept 6");
}

#[test]
fn an_entry_that_names_no_test_is_left_alone() {
    let project = locked();
    project.append("tests/it.rs", &other("zebra", "0..2"));
    project.regenerate();
    project.edit("Covering.lock", "tests = [\"tests/it.rs::zebra\"]\n", "");
    let lock = project.lock();
    project.regenerate().says("nothing to change");
    assert_eq!(project.lock(), lock);
}
