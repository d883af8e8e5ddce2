//! `#[covering_picks]` and `uses`, judged by what compiles and runs.

use std::collections::BTreeMap;

use crate::scratch::{Output, Project, checkout};

/// The number of cases with this result, for each test.
fn counts<'o>(output: &'o Output, result: &str) -> BTreeMap<&'o str, usize> {
    let mut counts = BTreeMap::new();
    for name in output.cases(result) {
        *counts.entry(name.rsplit_once("::").map_or(name, |it| it.0)).or_insert(0) += 1;
    }
    counts
}

/// A package whose tests use helpers of its own, and one from the package `support`.
fn two_packages() -> Project {
    let project = Project::new(include_str!("../fixtures/helpers/it.rs"));
    project.write("tests/common/mod.rs", include_str!("../fixtures/helpers/common.rs"));
    project.write("support/src/lib.rs", include_str!("../fixtures/helpers/support.rs"));
    let support = project.manifest("support").replace("dev-dependencies", "dependencies");
    project.write(
        "support/Cargo.toml",
        &(support + "[features]\ndefault = ['zstd']\nzstd = []\nbrotli = []"),
    );
    let project = project.depending_on(&["tokio"]);
    project.append("Cargo.toml", "support.path = 'support'\n[workspace]\n");
    std::fs::copy(checkout().join("rustfmt.toml"), project.path("rustfmt.toml")).unwrap();
    project
}

#[test]
#[ignore = "second tier: builds other crates"]
fn helpers_work_from_every_place_and_with_every_command() {
    let project = two_packages();
    project.cargo("fmt --all --check").succeeds();
    project.cargo("clippy --workspace --tests -- -D warnings -D clippy::pedantic").succeeds();
    project.covering("regenerate --workspace --effort quick").succeeds();
    let verified = project.covering("verify --workspace").succeeds();
    let locked = [("COVERING_LOCKED", "1")];
    let output =
        project.cargo_with(&locked, "test --workspace --tests -- --show-output").succeeds();
    assert_eq!(output.count("warning") + verified.count("warning"), 0, "{output:?} {verified:?}");
    let expected = [
        ("a_plain_test_gets_the_first_values", 1),
        ("by_name_and_through_another_function", 4),
        ("from_another_crate", 4),
        ("reached_twice", 12),
        ("runtime_above", 1),
        ("tests::in_a_unit_test", 6),
        ("through_another_function", 10),
        ("under_a_branch", 4),
    ];
    assert_eq!(counts(&output, "ok"), expected.into());
    let configs = [[1, 0], [4096, 0], [4096, 1], [65536, 0], [65536, 1]];
    let rows = configs.iter().flat_map(|&[size, on]| [0, 1].map(|key| vec![size, on, key]));
    assert_eq!(output.received(), Vec::from_iter(rows));

    let planted = "assert!(tree.block_size < 65536 || key == 0); println!";
    project.edit("tests/it.rs", "println!", planted);
    project.covering("diagnose through_another").exits(1).says("  block_size = 65536, key = 1\n");

    project.edit("tests/common/mod.rs", "4096, 1,", "4096, 1, 2,");
    project.covering("verify").exits(1).says("value `2` of `block_size` was added");
    project.append("Cargo.toml", "exclude = ['support']\n");
    project.covering("verify").says("uses `support::codec_name`, which is outside the workspace");
}

#[test]
#[ignore = "second tier: builds other crates"]
fn a_call_that_cannot_know_its_case_fails_that_case_and_no_other() {
    let project = Project::new(
        r#"use ca_macros::{covering_picks, covering_test};
        use std::sync::{Barrier, OnceLock};
        use std::thread::spawn;

        #[covering_picks] fn size() -> u8 { pick!(size: 1, 2) }
        #[rstest::fixture] fn early() -> u8 { size() }

        #[covering_test(uses = [size])] fn never_calls() {}
        #[covering_test(uses = [size])] fn only_on_a_thread() { spawn(size).join().unwrap(); }
        #[covering_test(uses = [size])] fn also_on_a_thread() { size(); spawn(size).join().unwrap(); }
        #[covering_test(uses = [size])] #[should_panic] fn panics() { spawn(size).join().unwrap(); panic!() }
        #[covering_test(uses = [size])] #[rstest::rstest] fn in_a_fixture(early: u8) { assert!(size() >= early); }

        // In one process, the plain test calls the helper from a thread while both cases run.
        fn meet() {
            static ALL: OnceLock<Barrier> = OnceLock::new();
            if std::env::args().any(|it| it == "beside") { ALL.get_or_init(|| Barrier::new(3)).wait(); }
        }
        #[covering_test(uses = [size], case_name = name)] fn beside(name: &str) {
            meet();
            assert!(name.starts_with(&format!("size_{}_", size())));
            meet();
        }
        #[test] fn plain_beside() { meet(); assert_eq!(spawn(size).join().unwrap(), 1); meet(); }"#,
    );
    let project = project.depending_on(&["rstest"]);
    let output = project.cargo("test -- --skip plain").fails();
    let failed = ["also_on_a_thread", "in_a_fixture", "never_calls", "only_on_a_thread"];
    let output = output
        .says("This case never called the helper `size`")
        .says("the helper `size` was called on another thread than the case's own")
        .says("the helper `size` was called before the case began, as by a fixture");
    let mut counts = counts(&output, "FAILED");
    assert_eq!(counts.remove("panics"), Some(2));
    assert_eq!(counts, failed.map(|name| (name, 2)).into());
    assert_eq!(project.cargo("test beside -- --test-threads=3").succeeds().cases("ok").len(), 3);
}

#[test]
fn the_commands_name_a_circle_and_lock_each_variant_of_a_helper() {
    let project = Project::new(
        "use ca_macros::{covering_picks as options, covering_test};
        #[cfg(unix)] #[options] fn config() -> u8 { pick!(size: 1, 2) }
        #[cfg(not(unix))] #[options] fn config() -> u8 { pick!(size: 1, 2, 3) }
        #[covering_test(uses = [config])] fn one() { config(); }
        #[covering_test(uses = [crate::config])] fn other() { open(); }",
    );
    project.regenerate();
    assert_eq!(project.lock().matches("[[array]]").count(), 2);

    project.append(
        "tests/it.rs",
        "#[options(uses = [second])] fn first() {} #[options(uses = [first])] fn second() {}",
    );
    project.covering("verify").exits(2).says("circle: `first` uses `second` uses `first`");
}
