//! What `diagnose` has found, for scripts and for people.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;
use serde_json::{Map, Value};

use super::explore::{Exploration, Remark};
use super::last_line::LastLine;
use super::shell::count;

pub const NOT_RUN: &str =
    "it is not compiled in this configuration, or the arguments after `--` leave it out";

/// The most lines in one printed list of cases. JSON has all the cases.
const LISTED: usize = 5;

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
    /// Only `explore` has this.
    #[serde(flatten)]
    pub exploration: Option<Exploration>,
    /// Whether the test is compiled more than once, so that its module and target must be printed
    /// too.
    #[serde(skip)]
    pub has_copies: bool,
}

/// From best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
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
#[derive(Default, Serialize)]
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
    /// One for each block.
    pub defects: Vec<Defect>,
    /// The text of each block, and then that for the failures which none explains.
    #[serde(skip)]
    pub blocks: Vec<String>,
    #[serde(skip)]
    pub last_line: Option<LastLine>,
    /// The cases for known failures that no longer fail as expected, each with its conditions.
    #[serde(skip)]
    pub no_longer_failing: Vec<(Vec<String>, CaseReport)>,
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

/// One block of the report.
#[derive(Serialize)]
pub struct Defect {
    /// The values that its failing rows share. `None` if a condition cannot name one of them.
    pub condition: Option<String>,
    /// Whether every row with those values is confirmed to fail.
    pub always: bool,
    /// The values of the smallest failing row, leaving out each factor that has its first value.
    pub smallest: Map<String, Value>,
    /// That row's panic or error, or how its process ended.
    pub message: String,
    /// The command that runs that row.
    pub rerun: String,
}

impl TestReport {
    pub fn not_run(package: &str, test: &str) -> Self {
        let (package, test) = (package.to_owned(), test.to_owned());
        Self {
            package,
            test,
            status: Status::NotRun,
            details: None,
            exploration: None,
            has_copies: false,
        }
    }
}

impl Display for TestReport {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Some(details) = &self.details else { return Ok(()) };
        f.write_str(&self.test)?;
        if self.has_copies {
            write!(f, " (as {} in {})", details.module, details.target)?;
        }
        let headline = match (&self.exploration, self.status) {
            (None, _) | (_, Status::Ignored | Status::NotRun | Status::EveryRowFails) => {
                details.headline(self.status)
            }
            (Some(it), status) => it.headline(details.defects.len(), status == Status::Passed),
        };
        writeln!(f, ": {headline}")?;
        for block in &details.blocks {
            writeln!(f, "\n{block}")?;
        }
        details.write_cases(f)?;
        let remarks = self.exploration.as_ref().map_or(&[][..], |it| &it.remarks);
        for remark in remarks {
            writeln!(f, "\n  {}", remark.to_string().replace('\n', "\n  "))?;
        }
        let is_explained = |it| matches!(it, &Remark::DependsOnName | &Remark::DiagnosisCutShort);
        if let Some(caveat) = details.caveat().filter(|_| !remarks.iter().any(is_explained)) {
            writeln!(f, "\n  {caveat}")?;
        }
        if let Some(last_line) = &details.last_line {
            write!(f, "\n{last_line}")?;
        }
        Ok(())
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
            let mut too_broad = self.last_line.iter().flat_map(|line| &line.too_broad);
            let advice = if too_broad.any(|entry| conditions.contains(entry)) {
                "it still fails in other rows, so replace it as the last line does"
            } else {
                "if it is fixed, move it to `regressions`, which keeps its case"
            };
            let conditions = conditions.join("` and `");
            writeln!(f, "\n  the known failure `{conditions}` does not fail as it should")?;
            writeln!(f, "    its case has {values}")?;
            writeln!(f, "    {advice}")?;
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

fn write_list(f: &mut Formatter<'_>, lines: impl ExactSizeIterator<Item = String>) -> fmt::Result {
    let more = lines.len().saturating_sub(LISTED);
    lines.take(LISTED).try_for_each(|line| writeln!(f, "    {line}"))?;
    if more > 0 { writeln!(f, "    and {more} more") } else { Ok(()) }
}
