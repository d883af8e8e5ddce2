//! Why a test has failed, as far as its output shows.
//!
//! Only text says this. A panic is printed as `thread 'NAME' (ID) panicked at PLACE:` with its message
//! on the following lines, and a returned error as `Error: ` with its `Debug` form. A test may also
//! print panics that it catches, those of other threads, and those of programs that it runs.

use std::fmt::{self, Display, Formatter};

use ca_spec::environment::{MISTAKE, RETURNED_AT};

/// What follows the first panic of a process when backtraces are off.
const BACKTRACE_NOTE: &str = "\nnote: run with `RUST_BACKTRACE";

/// The messages with which a thread only passes on the panic of another: from `join().unwrap()`,
/// `thread::scope`, Tokio's tasks, a poisoned lock and a channel whose other end has gone.
const RELAYS: [&str; 6] = [
    "Any { .. }",
    "a scoped thread panicked",
    "JoinError::Panic",
    "PoisonError",
    "RecvError",
    "SendError",
];

/// A panic, or an error that a test has returned. Both parts are empty if neither was printed.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Message {
    /// Such as `src/lib.rs:3:5`. An error has one only if it was returned by a `?`.
    pub place: String,
    pub text: String,
    pub is_panic: bool,
}

impl Display for Message {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.place.as_str() {
            "" => f.write_str(&self.text),
            place => write!(f, "{place}: {}", self.text),
        }
    }
}

struct Panic<'o> {
    thread: &'o str,
    place: &'o str,
    /// All of the output from its message on.
    rest: &'o str,
}

impl Message {
    /// What has made the `test` with this output fail.
    pub fn find(output: &str, test: &str) -> Option<Self> {
        let panics = panics(output);
        // The test may have caught this one, and then failed for another reason.
        if let Some(mistake) = panics.iter().find(|panic| panic.rest.starts_with(MISTAKE)) {
            return Some(mistake.message());
        }
        let Some(last) = panics.iter().rposition(|panic| panic.thread == test) else {
            return returned_error(output).or_else(|| Self::of_first_panic(output));
        };
        // Before the note, a line with `Error: ` may be part of the panic's own message.
        let after_note = panics[last].rest.split_once(BACKTRACE_NOTE).map(|(_, after)| after);
        if let Some(error) = after_note.and_then(returned_error) {
            return Some(error);
        }
        let own = panics[last].message();
        let is_relay = RELAYS.iter().any(|relay| own.text.contains(relay));
        match panics[..last].iter().find(|panic| panic.thread != test) {
            Some(source) if is_relay => Some(source.message()),
            _ => Some(own),
        }
    }

    /// The first panic in `output`, on any thread.
    pub fn of_first_panic(output: &str) -> Option<Self> {
        Some(panics(output).first()?.message())
    }

    /// Whether it is our own, about a mistake in the test.
    pub fn is_mistake(&self) -> bool {
        self.text.starts_with(MISTAKE)
    }
}

impl Panic<'_> {
    fn message(&self) -> Message {
        Message {
            place: self.place.to_owned(),
            text: first_paragraph(self.rest).to_owned(),
            is_panic: true,
        }
    }
}

fn panics(output: &str) -> Vec<Panic<'_>> {
    let panic = |(at, _): (usize, &str)| {
        let (heading, rest) = output[at..].split_once('\n')?;
        let (thread, place) = heading.strip_prefix("thread '")?.split_once(" panicked at ")?;
        Some(Panic { thread: thread.rsplit_once('\'')?.0, place: place.strip_suffix(':')?, rest })
    };
    output.match_indices("thread '").filter_map(panic).collect()
}

fn returned_error(output: &str) -> Option<Message> {
    let start = output
        .rfind("\nError: ")
        .map(|at| at + 1)
        .or(output.starts_with("Error: ").then_some(0))?;
    let error = &output[start..];
    let (error, after) = error.split_once(&format!("\n{RETURNED_AT}")).unwrap_or((error, ""));
    let place = after.lines().next().unwrap_or_default().to_owned();
    Some(Message { place, text: first_paragraph(error).to_owned(), is_panic: false })
}

fn first_paragraph(text: &str) -> &str {
    let ends = [BACKTRACE_NOTE, "\nstack backtrace:", "\n\n"];
    let end = ends.iter().filter_map(|end| text.find(end)).min();
    text[..end.unwrap_or(text.len())].trim_end_matches('\n')
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The message for the test `t`, which has printed these panics, each with its thread, and then `end`.
    fn message(panics: &[(&str, &str)], end: &str) -> String {
        let mut output = String::from("\n---- t stdout ----\n");
        for (at, (thread, text)) in panics.iter().enumerate() {
            output += &format!("\nthread '{thread}' (7) panicked at a.rs:{at}:1:\n{text}\n");
            if at == 0 {
                output += "note: run with `RUST_BACKTRACE=1` environment variable\n";
            }
        }
        Message::find(&format!("{output}{end}\n\nfailures:\n    t\n"), "t").unwrap().to_string()
    }

    #[test]
    fn a_panic_that_was_caught_is_not_the_failure() {
        assert_eq!(message(&[("t", "expected"), ("t", "real")], ""), "a.rs:1:1: real");
        assert_eq!(message(&[("worker", "expected"), ("t", "real")], ""), "a.rs:1:1: real");
        assert_eq!(message(&[("t", "expected")], "Error: Full"), "Error: Full");
    }

    #[test]
    fn an_error_has_the_place_of_its_question_mark() {
        let end = format!("Error: full\n\nCaused by: quota\n{RETURNED_AT}b.rs:8:23");
        assert_eq!(message(&[], &end), "b.rs:8:23: Error: full");
    }

    #[test]
    fn another_threads_panic_is_the_failure_if_the_test_only_passes_it_on() {
        let joined = "called `Result::unwrap()` on an `Err` value: Any { .. }";
        assert_eq!(message(&[("<unnamed>", "real"), ("t", joined)], ""), "a.rs:0:1: real");
        assert_eq!(message(&[("<unnamed>", "resumed")], ""), "a.rs:0:1: resumed");
        assert_eq!(message(&[("t", "real"), ("worker", "no receiver")], ""), "a.rs:0:1: real");
    }

    #[test]
    fn what_a_message_quotes_is_not_the_failure() {
        let quoted = "child failed\nError: Gone\nthread 'main' panicked at b.rs:1:1:\noops";
        assert_eq!(message(&[("t", quoted)], ""), format!("a.rs:0:1: {quoted}"));
    }

    #[test]
    fn a_mistake_in_the_test_comes_before_all_else() {
        let mistake = format!("{MISTAKE}a pick");
        assert_eq!(message(&[("t", &mistake), ("t", "later")], ""), format!("a.rs:0:1: {mistake}"));
    }
}
