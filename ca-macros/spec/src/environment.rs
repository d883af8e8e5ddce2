//! The environment variables that change which rows run.

/// Names a file in the lockfile's format whose rows replace those of the tests that it lists.
/// `cargo covering diagnose` sets it to run rows of its own without touching the project.
pub const PROBE_VARIABLE: &str = "COVERING_PROBE";

/// Raises every test's strength, bypassing the lockfile.
pub const STRENGTH_VARIABLE: &str = "COVERING_STRENGTH";

/// Makes a missing lock entry a compile error.
pub const LOCKED_VARIABLE: &str = "COVERING_LOCKED";

/// The variable's value, unless it is unset or empty.
pub fn variable(name: &str) -> Option<String> {
    std::env::var_os(name)
        .map(|value| value.to_string_lossy().trim().to_owned())
        .filter(|value| !value.is_empty())
}

/// The strength that [`STRENGTH_VARIABLE`] asks for, if it is set.
///
/// # Errors
///
/// If it is neither a number from 1 nor `all`.
pub fn raised_strength() -> Result<Option<usize>, String> {
    let parse = |value: String| {
        parse_strength(&value)
            .map_err(|expected| format!("{STRENGTH_VARIABLE} is `{value}`; {expected}"))
    };
    variable(STRENGTH_VARIABLE).map(parse).transpose()
}

/// Reads a number from 1, or `all`, which is the largest.
///
/// # Errors
///
/// With what was expected.
pub fn parse_strength(text: &str) -> Result<usize, &'static str> {
    match text.parse() {
        Ok(t @ 1..) => Ok(t),
        _ if text == "all" => Ok(usize::MAX),
        _ => Err("expected a strength: a number from 1, or `all`"),
    }
}
