//! Failures that the package means, and the settings that leave them out.

use super::package::{Scratch, broken_by, causes, predicate, table};

/// Pastes the settings at the end of `report` into the manifest.
fn paste_settings(it: &Scratch, report: &str) {
    let table = &report[report.find("[package.metadata.covering.features]").unwrap()..];
    let manifest = it.0.read("Cargo.toml");
    let rest = manifest.split("[package.metadata.covering").next().unwrap();
    it.0.write("Cargo.toml", &format!("{rest}{table}"));
}

#[test]
fn pasting_the_settings_leaves_only_the_true_breakage() {
    let settings = "[package.metadata.covering.features]\nexclude-features = ['old']";
    let features =
        table("a b c d e old std x-y") + "unstable = ['x-y']\ndefault = ['std', 'a', 'b']\n";
    let refusals = ["!std", "a b", "!a !b !c", "d !c", "x-y", "old"].map(broken_by).concat();
    let source = format!("{refusals}#[cfg({})]\nuse gone::*;", predicate("e c"));
    let it = Scratch::new(&(features + settings), &source);
    let report = it.run("").exits(1).stdout;
    let (broken, meant) = report.split_once("look intended").unwrap();
    assert!(broken.contains("on: c, e\n") && !broken.contains("planted"), "{report}");
    assert!(meant.contains("in place of the table") && !meant.contains("gone"), "{report}");

    paste_settings(&it, &report);
    assert_eq!(causes(&it.result("", 1)), ["c e"]);
    let again = it.run("--skip e").succeeds();
    assert_eq!(again.count("the default set is left out"), 0);
}

#[test]
fn a_feature_for_nightly_is_confirmed_and_then_left_out() {
    let source = "#![cfg_attr(feature = \"nightly\", feature(never_type))]";
    let it = Scratch::flat("a b c d e f g nightly", source);
    let output =
        crate::scratch::Output::of(it.command("--format json").env("RUSTC_BOOTSTRAP", "-1"));
    let result = &output.exits(1).json()["packages"][0];
    assert_eq!(causes(result), ["nightly"]);
    assert_eq!(result["failed"], serde_json::json!([["nightly"]]));
    let sets: Vec<_> = serde_json::from_value(result["sets"].clone()).unwrap();
    assert!(sets.contains(&super::package::set("a b c d e f g")));
}

#[test]
fn groups_of_which_one_may_be_on_are_said_once() {
    let group = |name: &str| {
        let terms = (1..=4).map(|at| format!("cfg!(feature = \"{name}{at}\") as u8"));
        format!("const _: () = assert!({} <= 1);\n", Vec::from_iter(terms).join(" + "))
    };
    let it = Scratch::flat("m1 m2 m3 m4 s1 s2 s3 s4 x y", &(group("m") + &group("s")));
    let output = it.run("-q -t 2").exits(1);
    assert_eq!(output.count("on: ") + output.count("suspected") + output.count("another"), 0);
    let output = output.says("more than one of: m1, m2, m3, m4\n").says("of: s1, s2, s3, s4\n");
    let output = output.says("--mutually-exclusive-features m1,m2,m3,m4\n");
    paste_settings(&it, &output.says("--mutually-exclusive-features s1,s2,s3,s4\n").stdout);
    it.run("-t 2").succeeds();
}
