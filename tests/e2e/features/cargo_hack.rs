//! Command lines that were written for cargo-hack. The lists of sets are those of its 0.6.46.

use super::package::{Scratch, Set, broken_by, causes, powerset, set, table};

/// `b` lists `a`, and `x` is an optional dependency with a feature `f`.
fn package(source: &str) -> Scratch {
    let rest = "[dependencies]\nx = { path = 'x', optional = true }\n\
                [features]\ndefault = ['a']\na = []\nb = ['a']\nc = []";
    let it = Scratch::new(rest, source);
    it.add("x", "x", &table("f"), "");
    it
}

fn sorted(sets: impl IntoIterator<Item = Set>) -> Vec<Set> {
    let mut sets = Vec::from_iter(sets);
    sets.sort();
    sets
}

#[test]
fn each_feature_has_just_cargo_hacks_sets() {
    let it = package("");
    for (options, expected) in [
        ("", "|default|a|b|c|b c default x"),
        ("--exclude-no-default-features", "default|a|b|c|b c default x"),
        ("--exclude-all-features --optional-deps", "|default|a|b|c|x"),
        ("--skip c,gone", "|default|a|b"),
        ("--features c", "c|c default|a c|b c|b c default x"),
        ("--include-features c,x,x/f", "c|x|x/f"),
        ("--include-features c,gone --ignore-unknown-features", "c"),
    ] {
        let sets = it.list(&format!("--each-feature {options}"));
        assert_eq!(sorted(sets), sorted(expected.split('|').map(set)), "{options}");
    }
}

#[test]
fn each_feature_names_the_causes_behind_all_features() {
    let it = package(&broken_by("c x"));
    assert_eq!(causes(&it.result("check --each-feature", 1)), ["c x"]);
    assert_eq!(causes(&it.result("check --feature-powerset", 1)), ["c x"]);
    it.run("check --each-feature --exclude-all-features").succeeds();
}

#[test]
fn the_powerset_is_our_sets_unless_it_is_asked_for_whole() {
    let it = Scratch::flat("a b c d e f", "");
    assert_eq!(it.list("--feature-powerset"), it.list(""));
    assert_eq!(it.list("--feature-powerset --depth 1"), it.list("-t 2"));
    assert_eq!(it.list("--depth 1"), it.list("-t 2"));
    assert_eq!(it.run("--list --feature-powerset").succeeds().count("`-t all` gives it whole"), 1);
    assert_eq!(sorted(it.list("--feature-powerset -t all")), sorted(powerset("a b c d e f")));
    assert!(!it.list("--exclude-no-default-features").contains(&set("")));
    assert!(!it.list("-t 1 --exclude-all-features").contains(&set("a b c d e f")));
}

#[test]
fn the_command_may_stand_among_the_options() {
    let it = Scratch::flat("a", "");
    for (line, before, after) in [
        ("--each-feature check --locked --keep-going --all", "check", " --locked"),
        ("--target x --each-feature build -r", "build", " -r --target x"),
        (
            "clippy --optional-deps --tests -j 2 -- -D warnings",
            "clippy",
            " --tests -j 2 -- -D warnings",
        ),
        ("--release -- test -- --ignored", "test", " --release -- --ignored"),
        ("--all-targets", "check", " --all-targets"),
        ("nextest run --features=a --no-fail-fast", "nextest run --no-fail-fast", ""),
    ] {
        let list = it.run(&format!("--print-command-list {line}")).succeeds().stdout;
        let flags = "--manifest-path Cargo.toml --no-default-features --features a";
        assert_eq!(list.lines().last().unwrap(), format!("cargo {before} {flags}{after}"));
    }
    assert!(!it.0.path("target").exists());
}

#[test]
fn what_cannot_be_done_is_said() {
    let it = Scratch::flat("client", "");
    it.run("--list --skip clent")
        .succeeds()
        .says("warning: unknown")
        .says("did you mean `client`?");
    for (line, message) in [
        ("check --version-range 1.80..", "keep cargo-hack"),
        ("check --clean-per-run", "keep cargo-hack"),
        ("--log-group=none check", "keep cargo-hack"),
        ("check --each-feature --depth 2", "cannot be used with"),
        ("check --depth 2 -t 2", "except for `-t all`"),
        ("check --each-feature --feature-powerset", "cannot be used with"),
        ("--exclude-feature client", "'--exclude-features'"),
        ("test --no-dev-deps", "needs the dev-dependencies"),
        ("check --all-targets --no-dev-deps", "needs the dev-dependencies"),
        ("check --rust-version", "has no `rust-version`"),
    ] {
        it.run(line).exits(2).says(message);
    }
}

#[cfg(unix)]
#[test]
fn no_dev_deps_shows_what_the_old_resolver_hides_and_edits_nothing() {
    let it = Scratch::empty();
    let rest = "[dependencies]\nx = { path = '../x' }\n[features]\nbig = []\nother = ['y/f']\n\
                [dev-dependencies]\nx = { path = '../x', features = ['f'] }\n\
                [target.'cfg(all())'.dev-dependencies]\ny = { path = 'y' }";
    let source = "#[cfg(feature = \"big\")] pub use x::f;\n\
                  pub const N: &str = include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/../note\"));";
    it.add("it", "it", rest, source);
    it.add("it/y", "y", &table("f"), "");
    it.add("x", "x", &table("f"), "#[cfg(feature = \"f\")] pub fn f() {}");
    it.0.write("note", "");
    it.0.edit("it/Cargo.toml", "2021", "2018");
    it.run("-m it/Cargo.toml").succeeds().says("`--no-dev-deps` builds without it");

    let files = || ["it/Cargo.toml", "it/Cargo.lock"].map(|file| it.0.read(file));
    let before = files();
    let result = it.result("-m it/Cargo.toml check --no-dev-deps --locked", 1);
    assert_eq!(causes(&result), ["big"]);
    assert_eq!(files(), before);
    let rerun = result["causes"][0]["rerun"].as_str().unwrap();
    let again = it.run(rerun.strip_prefix("cargo covering features").unwrap());
    assert_eq!(again.exits(1).says("unresolved import").count("Running"), 1);
}

#[cfg(unix)]
#[test]
fn no_dev_deps_does_not_even_resolve_them() {
    let it = Scratch::empty();
    it.0.write("Cargo.toml", "[workspace]\nmembers = ['crates/*']\nresolver = '2'");
    it.add("crates/one", "one", &table("a"), "");
    it.add("crates/two", "two", "[dev-dependencies]\nnowhere-to-be-had = '9'", "");
    it.run("-p one --no-dev-deps").succeeds();
    assert!(!it.0.path("Cargo.lock").exists());
    it.run("-p one").exits(1).says("nowhere-to-be-had");
}

#[cfg(unix)]
#[test]
fn rust_version_uses_or_installs_that_toolchain() {
    let it = Scratch::new("rust-version = '1.70.2'", "").writing(&["used", "asked"]);
    let cargo = format!("echo $1 > used; shift; exec '{}' \"$@\"", env!("CARGO"));
    let run = |list: &str| {
        let rustup = format!("echo $@ > asked; echo {list}");
        let scripts = [("cargo", &*cargo), ("rustup", &rustup)];

        it.run_with(&scripts, "check --rust-version").succeeds();
        ["used", "asked"].map(|file| it.0.read(file).trim().to_owned())
    };
    assert_eq!(run("1.70.0-some-host"), ["+1.70.0", "toolchain list"]);
    assert_eq!(run("1.7.0-some-host"), ["+1.70", "toolchain install 1.70 --no-self-update"]);
}

#[cfg(unix)]
#[test]
fn rust_version_adds_the_target_to_that_toolchain() {
    let it = Scratch::new("rust-version = '1.70'", "").writing(&["asked"]);
    let cargo = r#"echo '{"reason":"build-finished","success":true}'"#;
    let last_call = |toolchain: &str, target: &str| {
        let rustup = format!(
            "echo $@ > asked; case $1 in toolchain) echo {toolchain};; target) echo {target};; esac"
        );
        let scripts = [("cargo", cargo), ("rustup", &rustup)];
        it.run_with(&scripts, "build --rust-version --target tiny").succeeds();
        it.0.read("asked").trim().to_owned()
    };
    assert_eq!(last_call("1.70.0-host", "host"), "target add tiny --toolchain 1.70.0");
    assert_eq!(last_call("1.70.0-host", "tiny"), "target list --installed --toolchain 1.70.0");
    assert_eq!(last_call("stable", ""), "toolchain install 1.70 --no-self-update --target tiny");
}

#[test]
fn the_whole_powerset_of_a_depth_needs_no_limit_on_features() {
    let names: Vec<String> = (0..40).map(|at| format!("f{at}")).collect();
    let it = Scratch::flat(&names.join(" "), "");
    let sets = it.list("--feature-powerset --depth 2 -t all --exclude-all-features");
    assert_eq!(sets.len(), 1 + 40 + 40 * 39 / 2);
    assert!(sets.iter().all(|set| set.len() <= 2));
}

#[test]
fn groups_that_overlap_are_each_built_alone() {
    let it = Scratch::flat("io a b", &broken_by("a !b"));
    let groups = "--group-features a,io --group-features b,io";
    assert_eq!(causes(&it.result(&format!("--feature-powerset {groups}"), 1)), ["a io !b"]);
    it.run(&format!("--list {groups}")).says("the groups that have `io` go on and off as one");
}

#[test]
fn another_tool_s_table_narrows_no_flag() {
    let rest = table("a slow") + "[package.metadata.cargo-all-features]\ndenylist = ['slow']";
    let it = Scratch::new(&rest, "");
    let has_slow = |line| it.list(line).iter().any(|set| set.contains("slow"));
    assert!(!has_slow(""));
    for line in ["--all-features", "--each-feature", "--feature-powerset", "-F slow"] {
        assert!(has_slow(line), "{line}");
    }
}

#[test]
fn a_line_for_one_build_is_told_the_command_that_makes_it() {
    let it = Scratch::new(&(table("std alloc") + "default = ['std']"), &broken_by("std"));
    let output = it.run("--list build --no-default-features -F alloc").succeeds();
    let line = "cargo build --no-default-features --features alloc";
    output.says("warning: `--no-default-features` does not mean one build").says(line);
    it.paste(&line.into()).succeeds();

    let output = it.run("--list check --no-default-features --no-dev-deps");
    output.says("`cargo hack check --no-default-features --no-dev-deps`");
    it.run("--list test --lib --all-features").says("`cargo test --all-features --lib`");
    assert_eq!(it.run("--list --each-feature").count("one build"), 0);
}

#[cfg(unix)]
#[test]
fn no_private_builds_as_if_private_members_were_not_there() {
    let it = Scratch::empty();
    it.0.write("Cargo.toml", "[workspace]\nmembers = ['crates/*']\nresolver = '2'");
    it.add("crates/open", "open", &table("a"), "");
    it.add("crates/own", "own", "publish = false\n[dependencies]\nnowhere-to-be-had = '9'", "");
    it.run("--each-feature --no-private").succeeds().says("Skipping own").says("open: all 2");
    it.run("--each-feature --ignore-private").exits(1).says("nowhere-to-be-had");
}
