//! What is said on standard error while the sets run.

use std::io::Write;
use std::time::Duration;

use super::Failure;
use super::text::listed;
use crate::report::shell;

/// The features that a line of progress names.
const MAX_NAMED: usize = 8;

pub fn running(set: &[String], number: usize, sets: usize) {
    shell::status("Running", format_args!("[{number}/{sets}] {}", abridged(set)));
}

pub fn repeating(set: &[String]) {
    shell::status("Repeating", abridged(set));
}

pub fn probing(set: &[String]) {
    shell::status("Probing", abridged(set));
}

pub fn waiting(set: &[String], age: Duration) {
    shell::status(
        "Waiting",
        format_args!("for {}, which has run for {}s", abridged(set), age.as_secs()),
    );
}

/// The `failure` is given if its error is new.
pub fn failed(set: &[String], time: Duration, failure: Option<&Failure>) {
    let lines = failure.map(|it| it.lines(true)).unwrap_or_default();
    let lines = String::from_iter(lines.iter().map(|line| format!("\n{:13}{line}", "")));
    shell::failure("Failed", format_args!("{} in {time:.1?}{lines}", abridged(set)));
}

/// All that the command printed for `set`.
pub fn output(set: &[String], text: &str, time: Duration) {
    shell::status("Ran", format_args!("{} in {time:.1?}", abridged(set)));
    print(text);
}

/// Writes `text` as it is, however quiet the user has asked us to be.
pub fn print(text: &str) {
    // With standard error gone there is nobody left to tell.
    _ = anstream::stderr().write_all(text.as_bytes());
}

fn abridged(set: &[String]) -> String {
    match set.split_at_checked(MAX_NAMED) {
        Some((named, rest)) if rest.len() > 1 => {
            format!("{} and {} more", listed(named), rest.len())
        }
        _ => listed(set),
    }
}
