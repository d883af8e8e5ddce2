//! The result of `verify`.

use std::fmt;

use serde::Serialize;

use super::outcome::Outcome;
use super::place::{Findings, Remark};
use super::shell::{self, count};

#[derive(Serialize)]
pub struct Verification {
    ok: bool,
    tests: usize,
    problems: Vec<Problem>,
    #[serde(flatten)]
    findings: Findings,
    /// The tests that `cargo test` skips. These are warnings, and do not make `verify` fail.
    never_run: Vec<Remark>,
}

#[derive(Serialize)]
pub struct Problem {
    pub package: String,
    pub kind: ProblemKind,
    pub test: Option<String>,
    pub message: String,
    pub place: String,
    /// The line at which the lockfile cannot be read. It is only printed: in JSON, `place` has just
    /// the file.
    #[serde(skip)]
    pub line: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ProblemKind {
    Missing,
    Stale,
    Unused,
    Illegal,
    NotCovering,
    Conflict,
    Unreadable,
}

impl Verification {
    pub fn new(
        tests: usize,
        problems: Vec<Problem>,
        findings: Findings,
        never_run: Vec<Remark>,
    ) -> Self {
        let ok = problems.is_empty() && findings.errors.is_empty();
        Self { ok, tests, problems, findings, never_run }
    }

    pub fn outcome(&self) -> Outcome {
        let is_unreadable = |problem: &Problem| problem.kind == ProblemKind::Unreadable;
        if self.ok {
            Outcome::Fine
        } else if self.findings.errors.is_empty() && !self.problems.iter().any(is_unreadable) {
            Outcome::Failed
        } else {
            Outcome::Unreadable
        }
    }

    /// Writes the messages for people, which go to standard error in every format.
    pub fn print_messages(&self) {
        self.never_run.iter().for_each(shell::warning);
        self.problems.iter().for_each(shell::error);
        if self.ok {
            shell::status("Verified", count(self.tests, "covering test"));
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n  --> {}", self.message, self.place)?;
        match self.kind {
            // Their messages say what to do.
            ProblemKind::Conflict | ProblemKind::Unreadable => {
                self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
            }
            _ => f.write_str("\n  help: run `cargo covering regenerate`, and commit Covering.lock"),
        }
    }
}
