//! What `diagnose` has found, for scripts and for people.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;
use serde_json::{Map, Value};

use super::shell::count;

pub const NOT_RUN: &str =
    "it is not compiled in this configuration, or the arguments after `--` leave it out";

/// The most lines in one printed list of cases or alternative causes. JSON has all the cases.
const LISTED: usize = 5;

/// How much of a failure's message is shown: enough for `assert_eq!`. The command beside it gives the rest.
const MESSAGE_LINES: usize = 3;
const MESSAGE_WIDTH: usize = 160;

#[derive(Serialize)]
pub struct Diagnosis {
    pub ok: bool,
    tests: Vec<TestReport>,
}

impl Diagnosis {
    /// `None` if no test was run.
    pub fn of(tests: Vec<TestReport>) -> Option<Self> {
        let is_fine = |status| matches!(status, Status::Passed | Status::Ignored | Status::NotRun);
        let ok = tests.iter().all(|test| is_fine(test.status));
        tests.iter().any(|test| test.status != Status::NotRun).then_some(Self { ok, tests })
    }
}

/// One compiled copy of a covering test, or a test that has none.
#[derive(Serialize)]
pub struct TestReport {
    pub package: String,
    pub test: String,
    pub status: Status,
    /// `None` if it was not run.
    #[serde(flatten)]
    pub details: Option<Details>,
    /// Whether the test is compiled more than once, so that its module and target must be printed
    /// too.
    #[serde(skip)]
    pub has_copies: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Passed,
    Ignored,
    NotRun,
    /// No case fails alone, but some do after others.
    OrderDependent,
    Flaky,
    /// Some rows fail, and some valid ones pass.
    Failed,
    /// Every row without an invalid value fails, including the further rows that `diagnose` ran.
    EveryRowFails,
}

/// The results of one test that was run.
#[derive(Serialize)]
pub struct Details {
    pub cases: usize,
    /// The cases that fail alone, every time.
    pub failed: Vec<CaseReport>,
    pub flaky: Vec<CaseReport>,
    pub extra_runs: usize,
    pub cut_short: bool,
    pub causes: Vec<Cause>,
    /// The path of the cases' module in the test program.
    pub module: String,
    /// Such as `--test csv`.
    pub target: String,
    /// Ignored, or left out by the user's arguments.
    pub skipped: Vec<CaseReport>,
    /// The failed cases whose process ended without a result.
    pub unfinished: Vec<CaseReport>,
    /// The failed cases that `--timeout` ended.
    pub timed_out: Vec<CaseReport>,
    pub fail_after_others: Vec<CaseReport>,
    pub need_others: Vec<CaseReport>,
    pub obstacle: Option<Obstacle>,
    #[serde(skip)]
    pub lines: Vec<CauseLine>,
    /// For each place in the code at which many causes fail: their number, and the values that
    /// their smallest failing rows share.
    #[serde(skip)]
    pub shared: Vec<(usize, String)>,
    /// The conditions that the test has in `known_failures`.
    #[serde(skip)]
    pub known_failures: Vec<String>,
    /// The cases for known failures that no longer fail as expected, each with its conditions.
    #[serde(skip)]
    pub no_longer_failing: Vec<(Vec<String>, CaseReport)>,
    /// Whether any row was flaky, further ones included.
    #[serde(skip)]
    pub has_flaky_rows: bool,
    /// The command that runs the cases in one process.
    #[serde(skip)]
    pub rerun_together: String,
}

/// In JSON, a case is its name.
#[derive(Serialize)]
#[serde(transparent)]
pub struct CaseReport {
    pub name: String,
    #[serde(skip)]
    pub values: String,
    #[serde(skip)]
    pub rerun: String,
    /// How its process ended, if it is unfinished.
    #[serde(skip)]
    pub ending: String,
}

/// Why further rows could not settle the causes.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Obstacle {
    /// A row gave the opposite result when it was run again under a new case name, as with snapshot
    /// tests.
    NewRowsDiffer,
    DoNotCompile,
    /// A row that had passed now fails every time, perhaps because a failing case left something
    /// behind.
    Spoiled,
}

#[derive(Serialize)]
pub struct Cause {
    pub values: Map<String, Value>,
    pub confirmed: bool,
    /// How many of the failed cases have these values.
    pub explains: usize,
    /// The command that runs a failing row with these values.
    pub rerun: String,
    /// If it is not confirmed, other combinations that explain the same failures.
    pub rivals: Vec<Map<String, Value>>,
    /// The values of the smallest failing row, leaving out each factor that has its first value.
    pub smallest: Map<String, Value>,
    /// The cause as a condition for `known_failures`. `None` if a condition cannot name one of its
    /// values.
    pub condition: Option<String>,
}

/// A cause as it is printed. One may stand for several related causes, as `len == cap` does.
pub struct CauseLine {
    pub values: String,
    pub is_confirmed: bool,
    pub explains: usize,
    pub rivals: Vec<String>,
    pub smallest: String,
    /// False if the search ended before it had tried to make that row smaller.
    pub is_smallest: bool,
    /// That row's panic or error, or how its process ended. It may be empty.
    pub failure: String,
    pub rerun: String,
    pub condition: Option<String>,
    /// Whether that row crashes or hangs. Such a row must go in `forbid`, as `known_failures` would
    /// run it.
    pub ends_process: bool,
}

impl TestReport {
    pub fn not_run(package: &str, test: &str) -> Self {
        let (package, test) = (package.to_owned(), test.to_owned());
        Self { package, test, status: Status::NotRun, details: None, has_copies: false }
    }
}

impl Display for TestReport {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Some(details) = &self.details else { return Ok(()) };
        f.write_str(&self.test)?;
        if self.has_copies {
            write!(f, " (as {} in {})", details.module, details.target)?;
        }
        writeln!(f, ": {}", details.headline(self.status))?;
        details.lines.iter().try_for_each(|cause| details.write_cause(f, cause))?;
        for (number, values) in &details.shared {
            writeln!(
                f,
                "\n  {number} of these fail at one place, and may be one defect; they all have {values}"
            )?;
        }
        details.write_cases(f)?;
        details.caveat().map_or(Ok(()), |caveat| writeln!(f, "\n  {caveat}"))?;
        details.write_conditions(f)
    }
}

impl Details {
    fn headline(&self, status: Status) -> String {
        let (total, failed, skipped) = (self.cases, self.failed.len(), self.skipped.len());
        let further = count(self.extra_runs, "further row");
        match status {
            Status::Passed if skipped == 0 => format!("all {total} cases pass"),
            Status::Passed => {
                format!("{} of {total} cases pass, and the rest were not run", total - skipped)
            }
            Status::Ignored | Status::NotRun => {
                "ignored; add `-- -- --ignored` to run it".to_owned()
            }
            Status::OrderDependent => "every case passes alone, but not all do together".to_owned(),
            Status::Flaky => "no case fails every time".to_owned(),
            Status::Failed => format!("{failed} of {total} cases fail; ran {further}"),
            Status::EveryRowFails => format!(
                "every {} fails, so no values are to blame\n    ran {further}, and none passed\n    rerun: {}",
                if failed + skipped == total { "row" } else { "valid row" },
                self.failed[0].rerun
            ),
        }
    }

    fn write_cause(&self, f: &mut Formatter<'_>, line: &CauseLine) -> fmt::Result {
        let CauseLine { values, explains, rivals, smallest, failure, rerun, .. } = line;
        let caveat = match self.obstacle {
            _ if line.is_confirmed => "",
            Some(_) => " (suspected: further rows cannot confirm it)",
            None if self.has_flaky_rows => " (suspected: the test is flaky)",
            None if self.cut_short => " (suspected: raise `--max-runs` to confirm it)",
            None => " (suspected: too few rows can show it apart from other causes)",
        };
        writeln!(f, "\n  {values}{caveat}")?;
        let failures = count(self.failed.len() - self.no_longer_failing.len(), "failure");
        let remark = if *explains == 0 { "; only further rows have it" } else { "" };
        writeln!(f, "    explains {explains} of {failures}{remark}")?;
        write_list(f, rivals.iter().map(|rival| format!("as does {rival}")))?;
        let smallest =
            if smallest.is_empty() { "the first value of every factor" } else { smallest };
        let extent = if line.is_smallest { "" } else { " so far" };
        writeln!(f, "    smallest failing row{extent}: {smallest}")?;
        for (number, text) in failure.lines().take(MESSAGE_LINES).enumerate() {
            let start = String::from_iter(text.chars().take(MESSAGE_WIDTH));
            let dots = if start.len() < text.len() { ".." } else { "" };
            writeln!(f, "    {}{start}{dots}", if number == 0 { "fails with: " } else { "  " })?;
        }
        writeln!(f, "    rerun: {rerun}")
    }

    /// Writes the attribute arguments that would keep the causes out of the test's rows.
    fn write_conditions(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let new = |ends_process: bool| {
            let lines = self.lines.iter().filter(move |line| line.ends_process == ends_process);
            Vec::from_iter(lines.filter_map(|line| line.condition.as_ref()))
        };
        let is_fixed =
            |known: &String| self.no_longer_failing.iter().any(|(own, _)| own.contains(known));
        let still_known = self.known_failures.iter().filter(|known| !is_fixed(known));
        let mut arguments = Vec::new();
        if !new(false).is_empty() {
            arguments.push(argument("known_failures", still_known.chain(new(false))));
        }
        if !new(true).is_empty() {
            arguments.push(argument("forbid", new(true).into_iter()));
        }
        if arguments.is_empty() {
            return Ok(());
        }
        writeln!(f, "\nto keep the rest under test: {}", arguments.join(", "))
    }

    fn write_cases(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let together = Some(&self.rerun_together);
        let groups = [
            (&self.unfinished, "ended without a result", None),
            (&self.timed_out, "timed out", None),
            (&self.fail_after_others, "passed alone, and failed only after other cases", together),
            (&self.need_others, "failed alone, and passed only after other cases", together),
        ];
        for (cases, what, rerun) in groups.into_iter().filter(|(cases, ..)| !cases.is_empty()) {
            writeln!(f, "\n  {} {what}:", count(cases.len(), "case"))?;
            write_list(
                f,
                cases.iter().map(|case| match case.ending.as_str() {
                    "" => case.name.clone(),
                    ending => format!("{} ({ending})", case.name),
                }),
            )?;
            rerun.map_or(Ok(()), |command| writeln!(f, "    rerun: {command}"))?;
        }
        for (conditions, CaseReport { values, rerun, .. }) in &self.no_longer_failing {
            let conditions = conditions.join("` and `");
            writeln!(f, "\n  the known failure `{conditions}` does not fail as it should")?;
            writeln!(f, "    remove it, or add the values that it needs; its case has {values}")?;
            writeln!(f, "    rerun: {rerun}")?;
        }
        self.flaky.iter().try_for_each(|CaseReport { values, rerun, .. }| {
            writeln!(f, "\n  flaky, failing only at times: {values}\n    rerun: {rerun}")
        })
    }

    /// A note on why there may be causes that were not found.
    fn caveat(&self) -> Option<&'static str> {
        match self.obstacle {
            Some(Obstacle::NewRowsDiffer) => Some(
                "a control row shows that new rows fail or pass whatever they hold, as with snapshots, \
                 so only the test's own rows count",
            ),
            Some(Obstacle::DoNotCompile) => Some(
                "further rows do not compile, so there may be other causes; `forbid` such rows",
            ),
            Some(Obstacle::Spoiled) => Some(
                "a row that had passed now fails every time, so no values can be blamed; \
                 a failing case may leave a file or a process behind",
            ),
            None if self.cut_short && !self.skipped.is_empty() => Some(
                "the search stopped at `--max-runs` or at skipped cases, so there may be other causes",
            ),
            None if self.cut_short => {
                Some("the search stopped at `--max-runs`, so there may be other causes")
            }
            None => None,
        }
    }
}

/// `name = [conditions]`, on one line, so that it can be copied whole.
fn argument<'c>(name: &str, conditions: impl Iterator<Item = &'c String>) -> String {
    format!("{name} = [{}]", Vec::from_iter(conditions.map(String::as_str)).join(", "))
}

fn write_list(f: &mut Formatter<'_>, lines: impl ExactSizeIterator<Item = String>) -> fmt::Result {
    let more = lines.len().saturating_sub(LISTED);
    lines.take(LISTED).try_for_each(|line| writeln!(f, "    {line}"))?;
    if more > 0 { writeln!(f, "    and {more} more") } else { Ok(()) }
}
