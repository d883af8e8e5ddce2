//! The end of a test's report: the line to paste, or why there is none.

use std::fmt::{self, Display, Formatter};

pub struct LastLine {
    /// Each list that has to change, such as `known_failures = [a && b]`.
    pub lists: Vec<String>,
    /// Why pasting them is not enough to make the test pass.
    pub hindrances: Vec<Hindrance>,
    /// Why it may not be.
    pub doubt: Option<Doubt>,
    /// The known failures whose cases pass, and that fail in other rows.
    pub too_broad: Vec<String>,
    /// For a plain test, the attribute that the lists go into.
    pub attribute: Option<NewAttribute>,
}

/// The attribute that makes a covering test of a plain one.
#[derive(Clone)]
pub struct NewAttribute {
    pub macro_crate: String,
    /// The paths of the helpers.
    pub uses: Vec<String>,
    /// The path of the attribute that now makes it a test.
    pub runner: String,
    /// What has to change before it can be pasted.
    pub hindrances: Vec<Hindrance>,
}

pub enum Doubt {
    NotRun,
    Flaky,
}

#[derive(Clone, PartialEq)]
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
    /// A plain test cannot name this helper.
    PrivateHelper(String),
    /// A plain test calls a helper where it could not know its case.
    HelperOnOtherThread,
    /// A plain test's package does not have the attribute.
    NoDependency,
}

impl Display for LastLine {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut lists = self.lists.join(", ");
        let mut hindrances = self.hindrances.clone();
        if let Some(attribute) = self.attribute.as_ref().filter(|_| !lists.is_empty()) {
            let NewAttribute { macro_crate, uses, runner, .. } = attribute;
            let place = if runner == "test" { "in place of" } else { "above" };
            writeln!(
                f,
                "  this is a plain test, so the attribute below goes {place} its `#[{runner}]`\n"
            )?;
            lists =
                format!("#[{macro_crate}::covering_test(uses = [{}], {lists})]", uses.join(", "));
            hindrances.extend_from_slice(&attribute.hindrances);
        }
        if hindrances.is_empty() {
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
        for (at, hindrance) in hindrances.iter().enumerate() {
            if !hindrances[..at].contains(hindrance) {
                writeln!(f, "no line can make this test pass yet: {hindrance}")?;
            }
        }
        match &self.hindrances[..] {
            _ if lists.is_empty() => Ok(()),
            [] => writeln!(f, "after that: {lists}"),
            _ => writeln!(f, "for the other failures: {lists}"),
        }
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
            Self::PrivateHelper(path) => {
                write!(f, "it cannot name the helper `{path}`; make that `pub(crate)`, or `pub`")
            }
            Self::HelperOnOtherThread => f.write_str(
                "it calls a helper on another thread; call that first, and move its result there",
            ),
            Self::NoDependency => f.write_str("its package needs `ca-macros` as a dev-dependency"),
            Self::KeepsFailing => f.write_str(
                "each new set of rows shows more failures, which have no value in common; \
                 fix the smallest failing row above, or raise `--max-runs`",
            ),
        }
    }
}
