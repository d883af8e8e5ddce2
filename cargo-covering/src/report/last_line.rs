//! The end of a test's report: the line to paste, or why there is none.

use std::fmt::{self, Display, Formatter};

pub struct LastLine {
    /// Each list that has to change, such as `known_failures = [a && b]`.
    pub lists: Vec<String>,
    /// Why pasting them is not enough to make the test pass.
    pub hindrances: Vec<Hindrance>,
    /// Why it may not be.
    pub doubt: Option<Doubt>,
}

pub enum Doubt {
    NotRun,
    Flaky,
}

#[derive(PartialEq)]
pub enum Hindrance {
    /// Some cases fail by a mistake in the test. It has the condition for those, if one can be written.
    Mistake(Option<String>),
    /// No condition can name a defect's value or pick.
    Unwritable { subject: String, reason: String },
    /// This entry belongs in another list, but is not written in the test's own attribute.
    SharedEntry(String),
    /// The case of this entry crashes or hangs.
    CrashingEntry(String),
    /// After the paste, the case of this known failure would pass, crash or hang.
    CaseMisbehaves(String),
    /// The lists would give this error.
    DoesNotCompile(String),
    /// The rows that avoid all known failures went on showing new ones.
    KeepsFailing,
}

impl Display for LastLine {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let lists = self.lists.join(", ");
        if self.hindrances.is_empty() {
            match self.doubt {
                Some(Doubt::NotRun) => {
                    writeln!(
                        f,
                        "  the line below changes the test's rows, and not all new ones were run\n"
                    )?;
                }
                Some(Doubt::Flaky) => {
                    writeln!(f, "  after the line below, some cases still fail at times\n")?;
                }
                None => {}
            }
            return writeln!(f, "to keep the rest under test: {lists}");
        }
        for (at, hindrance) in self.hindrances.iter().enumerate() {
            if !self.hindrances[..at].contains(hindrance) {
                writeln!(f, "no line can make this test pass yet: {hindrance}")?;
            }
        }
        if lists.is_empty() { Ok(()) } else { writeln!(f, "for the other failures: {lists}") }
    }
}

impl Display for Hindrance {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mistake(None) => f.write_str("it has a mistake; follow the advice above"),
            Self::Mistake(Some(condition)) => write!(
                f,
                "it has a mistake; follow the advice above, or if those cases are not wanted, \
                 add `forbid = [{condition}]`"
            ),
            Self::Unwritable { subject, reason } => {
                write!(f, "for `{subject}`, {reason}; then diagnose again")
            }
            Self::SharedEntry(entry) => write!(
                f,
                "the entry `{entry}` is written in a macro or on a helper; move it to the right list there"
            ),
            Self::CrashingEntry(entry) => write!(
                f,
                "the case of `{entry}` crashes or hangs; move its condition to `forbid`, and diagnose again"
            ),
            Self::CaseMisbehaves(entry) => write!(
                f,
                "the case of `{entry}` would not end in a panic or an error; move its condition to `forbid`"
            ),
            Self::DoesNotCompile(error) => write!(
                f,
                "with its defects avoided, it does not compile: {error}; fix a defect, or `#[ignore]` the test"
            ),
            Self::KeepsFailing => f.write_str(
                "each new set of rows shows more failures, which have no value in common; \
                 fix the smallest failing row above, or raise `--max-runs`",
            ),
        }
    }
}
