//! The model of implications, held against what Cargo turns on.

use super::package::{Scratch, Set, broken_by, causes, combinations, set, unions};

/// Adds a line with the features that are on to `seen`.
const BUILD_SCRIPT: &str = r#"fn main() {
    use std::io::Write;
    println!("cargo::rerun-if-changed=build.rs");
    let mut seen = std::fs::File::options().create(true).append(true).open("seen").unwrap();
    let line = std::env::var("CARGO_CFG_FEATURE").unwrap().replace(',', " ") + "\n";
    seen.write_all(line.as_bytes()).unwrap();
}"#;

/// A package that may depend on `x`, `y` and `z`, each of which has a feature `f`.
fn with_dependencies(rest: &str, source: &str) -> Scratch {
    let it = Scratch::new(rest, source).writing(&["seen"]);
    for name in ["x", "y", "z"] {
        it.add(name, name, "[features]\nf = []", "");
    }
    it
}

/// Asserts that the build script sees every pair of `features` that Cargo can be made to show it.
#[track_caller]
fn assert_covers_what_cargo_turns_on(it: &Scratch, options: &str, features: &str) {
    it.0.write("build.rs", BUILD_SCRIPT);
    let result = it.result(&format!("-t 2 {options}"), 0);
    assert_eq!(result["forced_on"], serde_json::json!([]));
    let seen: Vec<Set> = it.0.read("seen").lines().map(set).collect();

    let alone = features.split(' ').map(|feature| {
        let line = format!("tree --no-default-features --features {feature} --depth 0 -f {{f}}");
        set(&it.0.cargo(&line).succeeds().stdout.replace(',', " "))
    });
    let alone: Vec<Set> = alone.collect();
    assert!(alone.iter().all(|on| seen.contains(on)), "{alone:?} {seen:?}");
    assert_eq!(combinations(&seen, features, 2), combinations(&unions(alone), features, 2));
}

#[test]
fn features_turn_on_features_through_cycles_and_default() {
    let features =
        "default = ['a']\na = ['b']\nb = ['c']\nc = ['b']\nfull = ['default', 'd']\nd = []";
    let it = Scratch::new(&format!("[features]\n{features}"), "").writing(&["seen"]);
    assert_eq!(it.list("")[..6], ["", "default", "a", "b", "d", "full"].map(set));
    assert_covers_what_cargo_turns_on(&it, "", "a b c d full");
}

#[test]
fn a_dependency_s_feature_turns_on_a_namesake_only_if_strong_and_optional() {
    let manifest = "
        [dependencies]
        renamed = { package = 'x', path = 'x', optional = true }
        y = { path = 'y', optional = true }
        z = { path = 'z' }
        [features]
        strong = ['renamed/f', 'y/f', 'z/f']
        weak = ['renamed?/f', 'y?/f', 'dep:y']
        y = ['dep:y']
        z = []";
    let it = with_dependencies(manifest, "");
    assert!(it.list("").iter().all(|on| !on.contains("renamed")));
    assert!(it.list("").contains(&set("y")));
    assert_eq!(it.list("--optional-deps renamed"), it.list("--optional-deps"));
    assert_covers_what_cargo_turns_on(&it, "--optional-deps", "renamed strong weak y z");
}

#[test]
fn a_dependency_of_some_targets_is_covered_for_those_and_the_others() {
    let manifest = "
        [target.'cfg(all())'.dependencies]
        x = { path = 'x', optional = true }
        [target.'cfg(any())'.dependencies]
        y = { path = 'y', optional = true }
        [features]
        a = ['x/f', 'y/f']
        b = []";
    let it = with_dependencies(manifest, "");
    assert_covers_what_cargo_turns_on(&it, "--optional-deps", "a b x y");
}

#[test]
fn what_only_the_default_turns_on_is_named() {
    let manifest = "[dependencies]\nx = { path = 'x', optional = true }\n[features]\ndefault = ['a', 'x']\na = []\nb = []";
    let it = with_dependencies(manifest, &broken_by("x"));
    assert_eq!(causes(&it.result("", 1)), ["x"]);
    assert_eq!(causes(&it.result("--optional-deps", 1)), ["x"]);
    it.run("--at-least-one-of x").exits(2).says("only `--optional-deps` varies");
    it.0.write("src/lib.rs", &broken_by("!x"));
    assert_eq!(causes(&it.result("", 1)), ["!x"]);
    for (condition, cause) in [
        ("a !x", "a !x"),
        ("default", "default"),
        ("!default", "!default"),
        ("a !default", "a !default"),
    ] {
        it.0.write("src/lib.rs", &broken_by(condition));
        assert_eq!(causes(&it.result("", 1)), [cause]);
    }
}

#[test]
fn a_default_that_turns_on_something_of_its_own_is_varied() {
    let manifest = "[dependencies]\nx = { path = 'x' }\n[features]\ndefault = ['x/f']\na = []";
    let it = with_dependencies(manifest, "#[cfg(feature = \"a\")] pub use x::narrow;");
    it.0.write("x/src/lib.rs", "#[cfg(not(feature = \"f\"))] pub fn narrow() {}");
    for line in ["", "--feature-powerset -t all"] {
        assert_eq!(causes(&it.result(line, 1)), ["a default"], "{line}");
    }
}

#[test]
fn a_dependency_s_feature_can_be_always_on() {
    let it = with_dependencies("[dependencies]\nx = { path = 'x', optional = true }", "");
    assert_eq!(it.list("--optional-deps --features x/f"), [set("x x/f")]);
    it.run("--features x/f").succeeds().says("1 feature set passes");
}

#[test]
fn features_that_a_dev_dependency_forces_on_are_reported() {
    let manifest = "[dev-dependencies]\nhelper = { path = 'helper' }\n[features]\na = []";
    let it = Scratch::new(manifest, "");
    it.add("helper", "helper", "[dependencies]\nit = { path = '..', features = ['a'] }", "");
    assert_eq!(it.run("").succeeds().count("warning"), 0);
    it.run("-- check --tests").succeeds().says("warning: it: Cargo turned on `a`");

    it.0.write(".cargo/config.toml", "[alias]\nlint = 'check --tests'");
    it.run("-- lint").succeeds().says("Cargo turned on `a`");
}

#[test]
fn targets_get_the_features_that_they_require() {
    let features = super::package::table("a b c d e f");
    let target = "[[bin]]\nname = 'tool'\nrequired-features = ['a', 'b', 'c', 'd', 'e']";
    let it = Scratch::new(&format!("{features}{target}"), "");
    it.0.write("src/bin/tool.rs", "fn main() {}");
    assert!(it.list("-t 1").iter().any(|on| on.is_superset(&set("a b c d e"))));
    it.run("-- check --bin tool").succeeds().says("all 2 feature sets pass");
}
