//! The toolchain of a package's `rust-version`, for `--rust-version`.

use std::env;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::package::Package;
use crate::report::shell;
use crate::run::process;

/// Such as `1.88`, which to rustup is the last release of that version.
pub fn name(package: &Package) -> Result<String> {
    let version = package.cargo.rust_version.as_ref().with_context(|| {
        format!("`{0}` has no `rust-version`; give it one, or use `--exclude {0}`", package.name())
    })?;
    Ok(format!("{}.{}", version.major, version.minor))
}

/// The name of an installed toolchain of this `version`. Like cargo-hack, this has rustup install
/// one if there is none, unless rustup is set never to do so by itself, and add these `targets`.
pub fn installed<'t>(version: &str, targets: impl Iterator<Item = &'t str>) -> Result<String> {
    // A target may also be a file that describes one, or stand for the host.
    let targets = targets.filter(|&it| !it.ends_with(".json") && it != "host-tuple");
    let list = process::run(Command::new("rustup").args(["toolchain", "list"]))?.stdout;
    // A line is such as `1.88.0-x86_64-unknown-linux-gnu (default)`.
    let mut names = list.lines().filter_map(|line| line.split(['-', ' ']).next());
    let is_release = |name: &&str| {
        name.strip_prefix(version).is_some_and(|it| it.is_empty() || it.starts_with('.'))
    };
    if let Some(name) = names.find(is_release) {
        for target in targets {
            add_target(name, target)?;
        }
        return Ok(name.to_owned());
    }
    ensure!(
        env::var_os("RUSTUP_AUTO_INSTALL").is_none_or(|value| value != "0"),
        "Rust {version} is not installed, and `RUSTUP_AUTO_INSTALL` is 0; run `rustup toolchain install {version}`"
    );
    shell::status("Installing", format_args!("Rust {version}"));
    let mut rustup = Command::new("rustup");
    rustup.args(["toolchain", "install", version, "--no-self-update"]);
    let output = process::run(rustup.args(targets.flat_map(|target| ["--target", target])))?;
    ensure!(output.is_success(), "cannot install Rust {version}\n\n{}", output.stderr.trim_end());
    Ok(version.to_owned())
}

/// Has rustup add `target` to an installed `toolchain` that lacks it. Whether the command needs
/// that is for Cargo to say, since it may build the standard library itself.
fn add_target(toolchain: &str, target: &str) -> Result<()> {
    let rustup = |words: [&str; 2]| {
        process::run(
            Command::new("rustup").arg("target").args(words).args(["--toolchain", toolchain]),
        )
    };
    if rustup(["list", "--installed"])?.stdout.lines().any(|line| line == target) {
        return Ok(());
    }
    shell::status("Installing", format_args!("the target {target} for Rust {toolchain}"));
    let output = rustup(["add", target])?;
    if !output.is_success() {
        shell::warning(format_args!(
            "cannot add the target {target}\n\n{}",
            output.stderr.trim_end()
        ));
    }
    Ok(())
}
