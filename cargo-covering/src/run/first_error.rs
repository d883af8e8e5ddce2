//! Picks, from all that a failed Cargo command printed, the error to show.

use std::path::Path;

use anstream::adapter::strip_str;
use cargo_metadata::diagnostic::Diagnostic;

use super::harness::Message;

/// The lines kept of an error that came as plain text.
const MAX_LINES: usize = 40;

/// The lines kept of a test's message, after its first.
const MAX_DETAILS: usize = 8;

/// The compiler's code for `#![feature]` on a toolchain that is not nightly.
const NEEDS_NIGHTLY: &str = "error[E0554]";

/// How Cargo fails a build that has only warnings.
const WARNINGS_DENIED: &str = "warnings are denied by `build.warnings`";

/// The first thing that went wrong in a run. A warning has the same form.
#[derive(Clone, Debug, PartialEq)]
pub struct FirstError {
    /// One line, such as ``error[E0433]: cannot find `h2` in `proto` ``.
    pub headline: String,
    /// Such as `src/lib.rs:4:9`.
    pub place: Option<String>,
    /// The whole message.
    pub text: String,
    pub kind: ErrorKind,
    /// The name of the test that failed.
    pub test: Option<String>,
    /// The further lines of a panic's message, such as the two sides of an `assert_eq!`.
    pub details: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ErrorKind {
    /// The compiler's, which comes back on every run.
    Compiler,
    /// From a test or a build script.
    Panic,
    Timeout,
    Other,
}

impl FirstError {
    fn new(headline: String, place: Option<String>, text: String, kind: ErrorKind) -> Self {
        Self { headline, place, text, kind, test: None, details: Vec::new() }
    }

    pub fn of_compiler(diagnostic: &Diagnostic) -> Self {
        let text = diagnostic.rendered.as_deref().unwrap_or(&diagnostic.message);
        let text = strip_str(text.trim_end()).to_string();
        let primary = diagnostic.spans.iter().find(|span| span.is_primary);
        // As the compiler does, show the call in the workspace and not another crate's macro.
        let mut calls = std::iter::successors(primary, |span| Some(&span.expansion.as_ref()?.span));
        let span = calls.find(|span| !Path::new(&span.file_name).has_root()).or(primary);
        let place =
            span.map(|it| format!("{}:{}:{}", it.file_name, it.line_start, it.column_start));
        let first_line = text.lines().next().unwrap_or_default();
        let headline = split_short(first_line).map_or(first_line, |(_, headline)| headline);
        Self::new(headline.to_owned(), place, text, ErrorKind::Compiler)
    }

    /// Tests have no structured output on stable Rust, and neither have other people's
    /// subcommands. What is found here only describes a failure: the exit status decides it.
    pub fn in_output(output: &str, fallback: String) -> Self {
        let lines: Vec<&str> = output.lines().collect();
        let failed = failed_tests(&lines);
        let found = Self::of_panic(&lines, &failed)
            .or_else(|| Self::of_test(&lines, failed.first()?))
            .or_else(|| Self::of_denied_warning(&lines))
            .or_else(|| diagnostics(&lines, "error").min_by_key(|error| !error.is_intended()));
        let mut error =
            found.unwrap_or_else(|| Self::at_end_of(output, fallback, ErrorKind::Other));
        error.test = error.test.or(failed.first().map(|&name| name.to_owned()));
        error
    }

    /// An error that only the last lines of `output` can describe.
    pub fn at_end_of(output: &str, headline: String, kind: ErrorKind) -> Self {
        let lines: Vec<&str> = output.lines().collect();
        Self::new(headline, None, text_from(&lines[lines.len().saturating_sub(MAX_LINES)..]), kind)
    }

    /// The compiler's warnings in plain text.
    pub fn warnings_in(output: &str) -> Vec<Self> {
        let lines: Vec<&str> = output.lines().collect();
        diagnostics(&lines, "warning").filter(|it| it.place.is_some()).collect()
    }

    /// The warning for which Cargo has failed a build that had no error of the compiler's.
    fn of_denied_warning(lines: &[&str]) -> Option<Self> {
        let is_denied = lines.iter().any(|line| line.contains(WARNINGS_DENIED));
        if !is_denied || diagnostics(lines, "error").any(|error| error.place.is_some()) {
            return None;
        }
        // Targets are compiled side by side, so their warnings come in any order.
        let warnings = diagnostics(lines, "warning").filter(|it| it.place.is_some());
        Some(Self {
            details: vec![WARNINGS_DENIED.to_owned()],
            ..warnings.min_by_key(Self::label)?
        })
    }

    /// Tests end in any order, so the place picks among their panics. One that was expected is of
    /// a test that is not listed as `failed`.
    fn of_panic(lines: &[&str], failed: &[&str]) -> Option<Self> {
        let panics = lines.iter().enumerate().filter_map(|(at, line)| {
            let thread = line.trim().strip_prefix("thread '")?.split('\'').next()?;
            let test = failed.iter().find(|&&name| name == thread).copied();
            let test = test.or_else(|| lines[..at].iter().rev().find_map(|line| section_of(line)));
            let test = test.filter(|name| failed.contains(name));
            let place = line.split_once(" panicked at ")?.1.trim_end_matches(':');
            Some((test.is_none(), place, test, at))
        });
        let (_, place, test, at) = panics.min()?;
        // Cargo and nextest indent what they pass on.
        let indent = &lines[at][..lines[at].len() - lines[at].trim_start().len()];
        let own = lines[at..].iter().take(2 + MAX_DETAILS);
        let own =
            Vec::from_iter(own.map(|line| line.strip_prefix(indent).unwrap_or(line))).join("\n");
        let Message { text, .. } = Message::of_first_panic(&own).unwrap_or_default();
        let mut message = text.lines().map(str::to_owned);
        let headline = format!("panicked: {}", message.next().unwrap_or_default().trim());
        let error =
            Self::new(headline, Some(place.to_owned()), text_from(&lines[at..]), ErrorKind::Panic);
        Some(Self { test: test.map(str::to_owned), details: message.collect(), ..error })
    }

    /// A test that failed with no panic, such as one that returned an error.
    fn of_test(lines: &[&str], name: &str) -> Option<Self> {
        let start = lines.iter().position(|line| section_of(line) == Some(name));
        let start = start.or_else(|| lines.iter().position(|line| line.trim() == "stderr ───"))?;
        let own = &lines[start + 1..];
        let own = &own[..own.iter().position(|line| is_section_end(line)).unwrap_or(own.len())];
        diagnostics(own, "error").next().or_else(|| {
            let last = own.iter().rfind(|line| line.trim_start().starts_with("Error: "));
            let last = last.or_else(|| own.iter().rfind(|line| !line.trim().is_empty()))?;
            let text = text_from(&lines[start..]);
            Some(Self::new(last.trim().to_owned(), None, text, ErrorKind::Other))
        })
    }

    /// Whether the package itself refuses to build: by `compile_error!`, or for want of nightly Rust.
    pub fn is_intended(&self) -> bool {
        let quotes_refusal = |line: &str| {
            line.split_once(" | ").is_some_and(|(_, code)| code.contains("compile_error!"))
        };
        self.headline.starts_with(NEEDS_NIGHTLY)
            || self.headline.starts_with("error: ") && self.text.lines().any(quotes_refusal)
    }

    /// What two runs share if they went wrong in the same way. A test's message may hold values
    /// that change from run to run, so only its place counts, or else its name.
    pub fn label(&self) -> String {
        let what = match (self.kind, &self.place, &self.test) {
            (ErrorKind::Panic, ..) => "",
            (_, None, Some(test)) => test,
            _ => &self.headline,
        };
        format!("{}: {what}", self.place.as_deref().unwrap_or_default())
    }

    /// Replaces each of its texts by what `edit` makes of it.
    pub fn edit(&mut self, edit: impl Fn(&str) -> String) {
        let texts = [&mut self.headline, &mut self.text].into_iter().chain(&mut self.place);
        for text in texts.chain(&mut self.details) {
            *text = edit(text);
        }
    }

    pub fn is_like(&self, other: &Self) -> bool {
        self.label() == other.label()
    }
}

/// Each message of this `level` in the form of Cargo and the compiler.
fn diagnostics(lines: &[&str], level: &str) -> impl Iterator<Item = FirstError> {
    (0..lines.len()).filter_map(move |at| {
        if let Some((place, headline)) = split_short(lines[at]) {
            let (place, text) = (Some(place.to_owned()), lines[at].to_owned());
            let error = FirstError::new(headline.to_owned(), place, text, ErrorKind::Compiler);
            return has_level(headline, level).then_some(error);
        }
        if !has_level(lines[at], level) {
            return None;
        }
        // A message may take several lines before its place.
        let mut own = lines[at + 1..].iter().take_while(|it| !it.is_empty() && !is_headline(it));
        let place = own.find_map(|line| line.trim().strip_prefix("--> "));
        let end = place.and(lines[at..].iter().position(|line| line.is_empty()));
        let text = text_from(&lines[at..end.map_or(lines.len(), |end| at + end)]);
        let kind = if place.is_some() { ErrorKind::Compiler } else { ErrorKind::Other };
        Some(FirstError::new(lines[at].to_owned(), place.map(str::to_owned), text, kind))
    })
}

fn has_level(line: &str, level: &str) -> bool {
    line.strip_prefix(level).is_some_and(|rest| rest.starts_with([':', '[']))
}

fn is_headline(line: &str) -> bool {
    has_level(line, "error") || has_level(line, "warning")
}

/// The place and the headline of a message in the `short` format: `src/lib.rs:4:9: error: ..`.
fn split_short(line: &str) -> Option<(&str, &str)> {
    let (place, headline) = line.split_once(": ")?;
    let is_place = place.contains(".rs:") && place.ends_with(|last: char| last.is_ascii_digit());
    (is_place && is_headline(headline)).then_some((place, headline))
}

/// The tests that libtest lists as failed in its summary, or else those that nextest does.
fn failed_tests<'o>(lines: &[&'o str]) -> Vec<&'o str> {
    let by_nextest = |line: &&'o str| {
        let (status, rest) = line.trim_start().split_once(" [")?;
        let is_failure =
            status.ends_with("FAIL") || status.starts_with("SIG") || status == "TIMEOUT";
        rest.split_once("s] ").filter(|_| is_failure)?.1.rsplit(' ').next()
    };
    let mut failed: Vec<&str> = match lines.iter().rposition(|line| *line == "failures:") {
        Some(at) => lines[at + 1..].iter().map_while(|line| line.strip_prefix("    ")).collect(),
        None => lines.iter().filter_map(by_nextest).collect(),
    };
    failed.sort_unstable();
    failed
}

/// The test whose captured output starts with `line`.
fn section_of(line: &str) -> Option<&str> {
    line.strip_prefix("---- ")?.strip_suffix(" stdout ----")
}

fn is_section_end(line: &str) -> bool {
    let is_nextest_status = line.trim_start().starts_with("Cancelling") || line.starts_with("───");
    section_of(line).is_some() || line == "failures:" || is_nextest_status
}

fn text_from(lines: &[&str]) -> String {
    lines[..lines.len().min(MAX_LINES)].join("\n").trim_end().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_compiler_s_messages_are_found_in_text() {
        let denied = "error: `it` (lib) generated 1 warning\n\
                      error: warnings are denied by `build.warnings` configuration";
        for (output, headline) in [
            (format!("warning: idle\n --> src/lib.rs:1:2\n  |\n\n{denied}"), "warning: idle"),
            (format!("src/lib.rs:1:2: warning: idle\n{denied}"), "warning: idle"),
            (
                format!("src/a.rs:9:9: warning: idle\nsrc/lib.rs:1:2: error: no\n{denied}"),
                "error: no",
            ),
            (
                "warning: of Cargo's\nerror: two\n       lines\n --> src/lib.rs:1:2".into(),
                "error: two",
            ),
        ] {
            let error = FirstError::in_output(&output, String::new());
            assert_eq!(error.headline, headline);
            assert_eq!(error.place.as_deref(), Some("src/lib.rs:1:2"));
            assert_eq!(error.kind, ErrorKind::Compiler);
        }
    }
}
