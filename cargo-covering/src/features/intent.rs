//! Tells a broken build from a package that refuses certain features on purpose.
//!
//! "Choose exactly one backend" fails nearly every set with one error, as a typing mistake does.
//! Only the source shows the difference. A wrong guess here costs runs, or cuts them short.

use std::path::Path;

use crate::run::first_error::{ErrorKind, FirstError};

/// The compiler's code for a panic in a constant.
const FAILED_CONSTANT: &str = "error[E0080]";

/// Whether the package gives `error` on purpose, to refuse some features: by `compile_error!`, for
/// want of nightly Rust, or by a panic in a constant or a build script that looks at features.
pub fn is_intended(error: &FirstError, root: &Path) -> bool {
    let is_in_constant = error.headline.starts_with(FAILED_CONSTANT);
    let is_in_script = error.place.as_ref().is_some_and(|place| place.contains("build.rs:"));
    let is_refusal = is_in_constant || error.kind == ErrorKind::Panic && is_in_script;
    error.is_intended() || is_refusal && may_be_intended(error, root)
}

/// Whether `error` may come from code that looks at features. Its place is relative to
/// `root`.
pub fn may_be_intended(error: &FirstError, root: &Path) -> bool {
    // The compiler has seen what is missing, behind a `cfg`.
    if error.kind == ErrorKind::Compiler && error.text.contains("configured out") {
        return true;
    }
    let Some((source, line)) = source_of(error, root) else { return false };
    if error.headline.starts_with(FAILED_CONSTANT) {
        return source.contains("cfg!(feature");
    }
    if error.kind == ErrorKind::Panic {
        return source.to_lowercase().contains("feature");
    }
    let lines: Vec<&str> = source.lines().take(line).collect();
    let Some((own, earlier)) = lines.split_last() else { return false };
    let Some((before, _)) = own.split_once("compile_error!") else { return false };
    // What stands between it and the item before: its attributes, or a branch of `cfg_if!`.
    let leading = earlier.iter().rev().take_while(|line| !line.trim_end().ends_with([';', '}']));
    leading.chain([&before]).any(|line| line.contains("cfg") || line.contains("else"))
}

/// The text of the error's file, and the number of its line.
fn source_of(error: &FirstError, root: &Path) -> Option<(String, usize)> {
    let (file_and_line, _column) = error.place.as_deref()?.rsplit_once(':')?;
    let (file, line) = file_and_line.rsplit_once(':')?;
    Some((std::fs::read_to_string(root.join(file)).ok()?, line.parse().ok()?))
}
