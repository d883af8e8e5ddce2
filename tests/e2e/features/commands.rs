//! Aliases, other people's subcommands, and mistakes in the command.

use super::package::{Scratch, broken_by, causes};
use crate::scratch::Output;

/// A program that does not build with `a` on and `b` off.
fn program() -> Scratch {
    let it = Scratch::flat("a b", &broken_by("a !b"));
    it.0.write("src/main.rs", "fn main() {}");
    it
}

#[test]
fn aliases_are_expanded_as_cargo_does() {
    let it = program();
    let aliases = r#"[alias]
        go = "run --"
        strict = "clippy -- -D warnings"
        chain = "strict"
        quiet = "--quiet c"
        spaced = ["check", "--config", "build.jobs = 1"]
        check = "version"
        b = "check --tests""#;
    it.0.write(".cargo/config.toml", aliases);
    for alias in ["go", "chain", "quiet", "spaced", "check", "b"] {
        let result = it.result(alias, 1);
        assert_eq!(causes(&result), ["a !b"], "{alias}");
        it.paste(&result["causes"][0]["rerun"]).fails().says("planted");
    }
}

#[test]
fn an_alias_that_overrides_the_sets_is_refused_wherever_it_comes_from() {
    let it = program();
    let aliases = "[alias]\nall = 'check --all-features'\nlint = 'all --tests'\nc = 'check -qFb'\n\
                   ping = 'pong'\npong = 'ping'\nxtask = 'run -p xtask --'";
    it.0.write(".cargo/config.toml", aliases);
    it.run("lint").exits(2).says("`--all-features` in the alias `all`");
    it.run("c").exits(2).says("`-qFb` in the alias `c`");
    it.run("xtask").exits(2).says("`-p` in the alias `xtask`");
    it.run("ping").exits(2).says("ping -> pong -> ping");
    Output::of(it.command("my-own").env("CARGO_ALIAS_MY_OWN", "lint"))
        .exits(2)
        .says("in the alias `all`");
}

#[cfg(unix)]
#[test]
fn no_set_passes_unless_its_flags_reach_cargo() {
    let it = program();
    let scripts = [("cargo-deaf", "cargo check"), ("cargo-heed", "shift; cargo check \"$@\"")];
    it.run_with(&scripts, "deaf").exits(2).says("does not hand `--features` to Cargo");
    it.run_with(&scripts, "heed").exits(1).says("on: a   off: b");
    it.run("-- check --help").exits(2).says("builds nothing");
    assert_eq!(causes(&it.result("check --message-format short", 1)), ["a !b"]);
}

#[test]
fn a_mistake_in_the_command_exits_with_2_at_once() {
    let it = Scratch::flat("a b c", "");
    for (command, message) in [
        ("check -Z no-such-flag", "-Z"),
        ("check --profile nope", "profile `nope` is not defined"),
        ("check --lib --target no-such-target", "no-such-target"),
        ("rustc -- --bogus", "bogus"),
        ("test --lib -- --bogus", "bogus"),
    ] {
        let output = it.run(&format!("-- {command}")).exits(2).says(message);
        assert_eq!(output.count("Running ["), 1, "{command}");
    }
    it.0.append("Cargo.toml", "[profile.own]\ninherits = 'dev'");
    it.0.write("build.rs", "fn main() { std::process::exit(1) }");
    it.run("--max-runs 0 check --profile own").exits(1).says("failed to run custom build");
}
