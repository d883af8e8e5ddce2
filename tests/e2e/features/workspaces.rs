//! Several packages: which are chosen, and that each is built alone.

use super::package::{Scratch, broken_by, causes, table};
use crate::scratch::Output;

/// `app` turns on `std` in `base`, which does not build without.
fn workspace(root: &str) -> Scratch {
    let it = Scratch::empty();
    it.0.write("Cargo.toml", root);
    it.0.write("src/lib.rs", "");
    let dependency = "[dependencies]\nbase = { path = '../base' }";
    it.add("app", "app", &format!("{}{dependency}", table("cli")), "");
    it.add("base", "base", &(table("std") + "default = ['std']"), &broken_by("!std"));
    it
}

const MEMBERS: &str = "[workspace]\nmembers = ['app', 'base']\n";

#[test]
fn packages_are_chosen_as_in_cargo() {
    let it = workspace(&format!("{MEMBERS}resolver = '2'"));
    let chosen = |folder: &str, line: &str| {
        let mut command = it.command(&format!("--list --format json {line}"));
        let json = Output::of(command.current_dir(it.0.path(folder))).succeeds().json();
        let names = json["packages"].as_array().unwrap().iter().map(|it| it["name"].as_str());
        names.flatten().collect::<Vec<_>>().join(" ")
    };
    assert_eq!(chosen(".", ""), "app base");
    assert_eq!(chosen("app", ""), "app");
    assert_eq!(chosen("app", "--workspace"), "app base");
    assert_eq!(chosen("app", "-p base"), "base");
    assert_eq!(chosen(".", "--workspace --exclude app"), "base");
    assert_eq!(chosen(".", "--manifest-path base/Cargo.toml"), "base");
}

#[test]
fn members_outside_the_default_are_checked_for_cargo_hack_and_else_named() {
    let it = workspace(&format!("{MEMBERS}default-members = ['app']\nresolver = '2'"));
    it.run("--list").succeeds().says("warning: left out `base`; `--workspace` checks every");
    for line in ["--each-feature", "--feature-powerset", "--workspace"] {
        let output = it.run(&format!("--list {line}")).succeeds().says("base: std");
        assert_eq!(output.count("left out"), 0, "{line}");
    }
}

#[test]
fn one_member_hides_no_fault_of_another() {
    let it = workspace(&format!("{MEMBERS}resolver = '2'"));
    let json = it.run("--format json").exits(1).json();
    assert_eq!(json["packages"][0]["status"], "passed");
    assert_eq!(causes(&json["packages"][1]), ["!std"]);
    // An option applies to the packages that have the feature.
    it.run("--features std").succeeds();
}

#[test]
fn flags_reach_the_right_package_under_the_old_resolver() {
    let root = "[package]\nname = 'root'\nversion = '0.1.0'\nedition = '2018'";
    let it = workspace(&format!("{MEMBERS}default-members = ['base']\n{root}"));
    it.run("-p root").succeeds();
    let result = it.result("-p base", 1);
    assert_eq!(causes(&result), ["!std"]);
    it.paste(&result["causes"][0]["rerun"]).fails().says("planted");
}

#[test]
fn a_package_may_depend_on_another_release_of_itself() {
    let it = Scratch::empty();
    let dependency = "[dependencies]\nold = { package = 'it', path = '../old' }";
    it.add("new", "it", &format!("{}{dependency}", table("a")), &broken_by("a"));
    it.add("old", "it", "", "");
    it.0.edit("old/Cargo.toml", "0.1.0", "0.0.1");
    let result = it.result("--manifest-path new/Cargo.toml", 1);
    assert_eq!(causes(&result), ["a"]);
    it.paste(&result["causes"][0]["rerun"]).fails().says("planted");
}

#[test]
fn members_are_skipped_by_their_settings_or_for_being_private() {
    let it = workspace(&format!("{MEMBERS}resolver = '2'"));
    it.0.edit("base/Cargo.toml", "[features]", "publish = false\n[features]");
    it.run("--all --ignore-private").succeeds().says("Skipping base").says("app: all 2");
    it.0.append("base/Cargo.toml", "[package.metadata.covering.features]\nskip = true");
    it.run("--list").succeeds().says("Skipping base");
    it.run("--list -p base").succeeds().says("base: std");
    it.run("--list --workspace --exclude gone").succeeds().says("warning: the workspace has no");
    it.run("--list -p a* -p app@0.1").succeeds().says("app: cli");
}

#[test]
fn members_that_the_command_does_not_apply_to_are_no_failures() {
    let it = Scratch::empty();
    it.0.write("Cargo.toml", "[workspace]\nmembers = ['shelf', 'tool']\nresolver = '2'");
    it.add("shelf", "shelf", "", "");
    it.add("tool", "tool", "", "");
    std::fs::remove_file(it.0.path("tool/src/lib.rs")).unwrap();
    it.0.write("tool/src/main.rs", "fn main() {}");
    for (command, skipped) in [
        ("test --doc", "tool"),
        ("check --lib", "tool"),
        ("check --bin t*", "shelf"),
        ("run", "shelf"),
    ] {
        let output = it.run(command).succeeds().says(&format!("Skipping {skipped}"));
        assert_eq!(output.count("1 feature set passes"), 1, "{command}");
    }
    assert_eq!(it.run("check --lib --bin tool").succeeds().count("1 feature set passes"), 2);
    it.run("check --bin gone").exits(2).says("no selected package has a target for `--bin gone`");
    it.run("-p tool test --doc").exits(2);
}
