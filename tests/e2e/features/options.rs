//! The sets that options and settings give.

use super::package::{Scratch, Set, combinations, powerset, set, table};

const SIX: &str = "a b c d e f";

const SETTINGS: &str = "[package.metadata.covering.features]";

/// Asserts that `sets` are all legal, and hold every triple that a legal set has.
#[track_caller]
fn assert_covers(sets: &[Set], is_legal: impl Fn(&dyn Fn(&str) -> bool) -> bool) {
    let mut legal = powerset(SIX);
    legal.retain(|on| is_legal(&|name| on.contains(name)));
    assert!(sets.iter().all(|on| legal.contains(on)), "{sets:?}");
    assert_eq!(combinations(sets, SIX, 3), combinations(&legal, SIX, 3));
}

#[test]
fn the_sets_are_none_the_default_each_alone_and_every_triple() {
    let it = Scratch::new(&(table(SIX) + "default = ['a', 'b']"), "");
    let mut sets = it.list("");
    assert_eq!(sets[..8], ["", "default", "a", "b", "c", "d", "e", "f"].map(set));
    assert!(sets.len() <= 15, "{sets:?}");
    assert_eq!(it.list("--jobs 1"), sets);
    sets.remove(1);
    assert_covers(&sets, |_| true);
    assert_eq!(it.list("--exclude-features default"), sets);

    assert_eq!(it.list("-t 1").len(), 9);
    assert_eq!(it.list("-t 9").len(), 65);
    it.run("--list").succeeds().says("in place of 64").says("it: (none)\nit: default\nit: a\n");
    assert!(!it.0.path("Cargo.lock").exists() && !it.0.path("target").exists());
}

#[test]
fn each_option_has_a_setting_that_does_the_same() {
    type IsLegal = fn(&dyn Fn(&str) -> bool) -> bool;
    let cases: [(&str, &str, IsLegal); 5] = [
        ("--features a,b", "features = ['a', 'b']", |on| on("a") && on("b")),
        ("--exclude-features a --skip b", "exclude-features = 'a b'", |on| !on("a") && !on("b")),
        (
            "--mutually-exclusive-features a,b,c --mutually-exclusive-features d,e",
            "mutually-exclusive-features = [['a', 'b', 'c'], ['d', 'e']]",
            |on| ["a", "b", "c"].iter().filter(|it| on(it)).count() < 2 && !(on("d") && on("e")),
        ),
        ("--at-least-one-of a,b", "at-least-one-of = ['a', 'b']", |on| on("a") || on("b")),
        ("--group-features a,b --group-features c,d", "group-features = ['a,b', 'c,d']", |on| {
            on("a") == on("b") && on("c") == on("d")
        }),
    ];
    let plain = Scratch::flat(SIX, "");
    for (option, setting, is_legal) in cases {
        let sets = plain.list(option);
        assert_covers(&sets, is_legal);
        assert_eq!(
            Scratch::new(&format!("{}{SETTINGS}\n{setting}", table(SIX)), "").list(""),
            sets
        );
    }
}

#[test]
fn settings_have_conditions_and_add_to_options() {
    let settings = "t = 1\nforbid = ['a && !b']\nrequire = 'c as u8 + d as u8 == 1'";
    let it = Scratch::new(&format!("{}{SETTINGS}\n{settings}", table(SIX)), "");
    assert_eq!(it.result("--list", 0)["t"], 1);
    assert_covers(&it.list("-t 3 -F e"), |on| {
        (on("b") || !on("a")) && on("c") != on("d") && on("e")
    });
}

#[test]
fn rules_are_about_what_is_really_on() {
    let features = "[features]\ndefault = ['x', 'y']\nx = ['c++']\ny = ['v1.2-b']\n'c++' = []\n'v1.2-b' = []\nboth = ['x', 'y']";
    let it = Scratch::new(&format!("{features}\n{SETTINGS}\nforbid = ['c++ && v1.2-b']"), "");
    assert_eq!(it.list(""), ["", "c++", "v1.2-b", "x", "y"].map(set));
    assert_eq!(it.list("--exclude-features c++"), ["", "v1.2-b", "x", "y"].map(set));
    it.run("--list --skip c++").succeeds().says("`c++` is excluded, but other features turn it on");
    it.run("--list").succeeds().says("no set has `both`").says("the default set is left out");
}

#[test]
fn partitions_share_out_the_sets() {
    let it = Scratch::flat(SIX, "");
    let shares = ["1/3", "2/3", "3/3"].map(|share| it.list(&format!("--partition {share}")));
    assert!(shares[0].len() - shares[2].len() <= 1);
    let (mut joined, mut whole) = (shares.concat(), it.list(""));
    joined.sort();
    whole.sort();
    assert_eq!(joined, whole);
    it.run("--partition 99/99").succeeds().says("no feature set is in this partition");
}

#[test]
fn the_github_matrix_has_a_job_for_each_set() {
    let output = Scratch::flat("a b", "").run("--list --format github").succeeds();
    let job = |features| serde_json::json!({ "package": "it", "features": features, "manifest": "Cargo.toml" });
    assert_eq!(output.json(), serde_json::json!({ "include": (["", "a", "b", "a,b"].map(job)) }));
    assert_eq!(output.stdout.lines().count(), 1);
}

#[test]
fn mistakes_in_options_are_named() {
    let it = Scratch::flat("client server", "");
    for (line, message) in [
        ("--features clent", "unknown feature `clent` in `--features`; did you mean `client`?"),
        ("--include-features clent", "did you mean `client`?"),
        ("--mutually-exclusive-features server,clent", "did you mean `client`?"),
        ("--at-least-one-of clent", "did you mean `client`?"),
        ("--group-features server,clent", "did you mean `client`?"),
        ("--optional-deps clent", "did you mean `client`?"),
        ("-F client --skip client", "`client` is both excluded and always on"),
        (
            "-F client,server --mutually-exclusive-features client,server",
            "no feature set satisfies",
        ),
        ("--at-least-one-of client --skip client", "satisfies `at-least-one-of client`"),
        ("-p other", "the workspace has no package `other`"),
        ("--exclude it", "no package is selected"),
        ("--partition 0/2", "M from 1 to N"),
        ("-t 0", "invalid value"),
        ("--format github", "--list"),
        ("-- test --all-features", "would override each feature set"),
    ] {
        it.run(line).exits(2).says(message);
    }
}

#[test]
fn mistakes_in_settings_are_named() {
    for (setting, message) in [
        ("exclude-features = ['clent']", "in `exclude-features`; did you mean `client`?"),
        ("exclude_features = ['client']", "did you mean `exclude-features`?"),
        ("forbid = ['clent && server']", "did you mean `client`?"),
        ("forbid = ['client &&']", "in `forbid = \"client &&\"`"),
        ("forbid = [1]", "expected a list of strings"),
        ("skip = ['client']", "`exclude-features` skips single features"),
        ("t = 0", "cannot read `t`"),
        ("require = ['client', '!client']", "no feature set satisfies `require = \"!client\"`"),
    ] {
        let it = Scratch::new(&format!("{}{SETTINGS}\n{setting}", table("client server")), "");
        it.run("--list").exits(2).says(message);
    }
}

#[test]
fn a_table_with_nearly_our_name_gets_a_warning() {
    for name in ["cargo-covering.features", "covering-features", "Covering.features"] {
        for owner in ["package", "workspace"] {
            let it = Scratch::new(&format!("[{owner}.metadata.{name}]\nt = 2"), "");
            it.run("--list").succeeds().says("is not read").says(SETTINGS);
        }
    }
}

#[test]
fn the_table_of_cargo_all_features_is_heeded_where_we_have_none() {
    let other = |keys| format!("{}[package.metadata.cargo-all-features]\n{keys}\n", table(SIX));
    let keys = "denylist = ['a', 'gone']\nskip_feature_sets = [['b', 'c'], ['d', 'gone']]\n\
                always_include_features = ['f']\nmax_combination_size = 2";
    let it = Scratch::new(&other(keys), "");
    assert_covers(&it.list(""), |on| !on("a") && on("f") && !["b", "c"].into_iter().all(on));
    it.run("--list").says("`max_combination_size`").says("unknown feature `gone` in `denylist`");

    let allowed = Scratch::new(&other("allowlist = ['a', 'b']"), "");
    assert_eq!(allowed.list(""), ["", "a", "b", "a b"].map(set));
    assert_covers(&Scratch::new(&(other(keys) + SETTINGS), "").list(""), |_| true);
}

/// The sizes without a source, for two packages with the implications of tokio 1.47.1 and nix 0.30.1.
#[test]
fn the_sets_are_few() {
    let small = table("a b c d e f g rt sync time")
        + "threads = ['rt']\ntesting = ['rt', 'sync', 'time']\n"
        + "full = ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'threads', 'sync', 'time']";
    assert!(Scratch::new(&small, "").list("").len() <= 25);

    let plain = "acct aio env fanotify feature fs hostname inotify ioctl kmod mman personality poll \
        process pthread quota reboot resource socket syslog term time uio";
    let large = table(plain)
        + "dir = ['fs']\nevent = ['poll']\nmount = ['uio']\nmqueue = ['fs']\nnet = ['socket']\n"
        + "ptrace = ['process']\nsched = ['process']\nsignal = ['process']\nucontext = ['signal']\n"
        + "user = ['feature']\nzerocopy = ['fs', 'uio']";
    assert!(Scratch::new(&large, "").list("").len() <= 53);
}

#[test]
fn too_many_features_are_refused_with_a_way_out() {
    let names: Vec<String> = (0..1500).map(|at| format!("f{at}")).collect();
    let it = Scratch::flat(&names.join(" "), "");
    it.run("--list").exits(2).says("1,500 features are too many").says("use `-t 2`");
}

#[test]
fn a_list_longer_than_one_argument_reaches_cargo() {
    let names: Vec<String> = (0..1100).map(|at| format!("f{at}{}", "x".repeat(120))).collect();
    let group = format!("{}{SETTINGS}\nfeatures = {names:?}", table(&names.join(" ")));
    let it = Scratch::new(&group, "");
    // `tree` builds nothing: the variables that Cargo gives the compiler have their own limit.
    it.run("-q -- tree").succeeds();
}
