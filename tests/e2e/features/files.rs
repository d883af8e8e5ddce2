//! Cargo's configuration can lead to the user's files from wherever a build takes place. As in every
//! test of `features`, each run here is [checked](super::guard) for what it has changed.

use std::panic::catch_unwind;

use super::package::{Scratch, table};
use crate::needs::has_nightly;

/// A package whose lockfile, `locks/Cargo.lock`, has a dependency and a dev-dependency.
fn with_lockfile_elsewhere() -> Scratch {
    let dependencies = "[dependencies]\nx.path = 'x'\n[dev-dependencies]\ny.path = 'y'";
    let it = Scratch::new(&(table("a") + dependencies), "");
    it.add("x", "x", "", "");
    it.add("y", "y", "", "");
    it.0.cargo("generate-lockfile").succeeds();
    it.0.write("locks/Cargo.lock", &it.0.read("Cargo.lock"));
    std::fs::remove_file(it.0.path("Cargo.lock")).unwrap();
    it
}

#[test]
fn a_lockfile_that_is_kept_elsewhere_is_left_alone() {
    if !has_nightly() {
        return;
    }
    let it = with_lockfile_elsewhere();
    // After a failure with no place in the source, the command is tried on an empty package.
    it.0.write("build.rs", "fn main() { std::process::exit(!cfg!(feature = \"a\") as i32) }");
    let run = |variables: &[(&str, &str)], flags: &str| {
        let variables = [variables, &[("CARGO_UNSTABLE_LOCKFILE_PATH", "true")]].concat();
        let line = format!("--max-runs 0 check --each-feature {flags}");
        it.run_on_nightly(&variables, &line).exits(1).says("1 of 2 feature sets fails");
    };
    let in_mirror = if cfg!(unix) { "--no-dev-deps" } else { "" };
    run(&[("CARGO_RESOLVER_LOCKFILE_PATH", "locks/Cargo.lock")], in_mirror);
    run(&[], &format!("--config resolver.lockfile-path='locks/Cargo.lock' {in_mirror}"));
    it.0.write(".cargo/config.toml", "resolver.lockfile-path = 'locks/Cargo.lock'");
    run(&[], "");
    run(&[], &format!("--locked {in_mirror}"));
}

#[cfg(unix)]
#[test]
fn no_dev_deps_follows_a_member_that_is_patched_in_or_named_by_its_whole_path() {
    let it = Scratch::empty();
    let rest = format!(
        "[workspace]\nmembers = ['x', 'y']\n[dependencies]\nx = '0.1'\ny.path = '{}'\n\
         [dev-dependencies]\nz.path = 'z'",
        it.0.path("y").display()
    );
    it.add(".", "it", &rest, "");
    for name in ["x", "y", "z"] {
        it.add(name, name, "", "");
    }
    it.0.write(".cargo/config.toml", "patch.crates-io.x.path = 'x'");
    it.run("check --each-feature --no-dev-deps").succeeds();
}

#[test]
fn the_check_on_files_notices_a_change() {
    let it = Scratch::new("", "");
    for file in ["src/lib.rs", "new", "Cargo.lock"] {
        let outcome = catch_unwind(|| {
            let _guarded = it.command("");
            it.0.write(file, "# changed");
        });
        assert!(outcome.is_err(), "{file}");
    }
}
