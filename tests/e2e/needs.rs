//! Programs that only some machines have. A test that lacks one passes, and says that it was skipped.

use std::io::Write;
use std::process::Command;

/// Whether rustup has a nightly toolchain.
pub fn has_nightly() -> bool {
    has("nightly Rust", Command::new("rustup").args(["run", "nightly", "cargo", "--version"]))
}

pub fn has_cargo_hack() -> bool {
    has("cargo-hack", Command::new("cargo-hack").args(["hack", "--version"]))
}

fn has(name: &str, probe: &mut Command) -> bool {
    let output = probe.env("RUSTUP_AUTO_INSTALL", "0").output();
    let is_there = output.is_ok_and(|output| output.status.success());
    if !is_there {
        let thread = std::thread::current();
        let note = format!("\nSKIPPED {}: it needs {name}\n", thread.name().unwrap_or("a test"));
        // The harness would hide what `eprintln!` prints.
        std::io::stderr().write_all(note.as_bytes()).unwrap();
    }
    is_there
}
