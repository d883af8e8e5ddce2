//! What `explore` adds to the report of a diagnosis.

use std::fmt::{self, Display, Formatter};
use std::time::Duration;

use serde::Serialize;

use super::shell::count;

/// How far the search of one test went.
#[derive(Serialize)]
pub struct Exploration {
    pub rows_run: usize,
    /// Every combination of so many values was in a row that passed, apart from those avoided.
    pub complete_t: usize,
    /// The share of those of one more value, unless there are none.
    pub next_share: Option<f64>,
    /// Whether that share comes from a sample.
    #[serde(skip)]
    pub is_estimated: bool,
    /// The number of the test's factors, and what to call one.
    #[serde(skip)]
    pub factors: (usize, &'static str),
    /// Whether the search has kept away from rows that failed.
    #[serde(skip)]
    pub has_avoided: bool,
    #[serde(skip)]
    pub remarks: Vec<Remark>,
}

/// A row for people.
pub struct RowReport {
    pub values: String,
    pub rerun: String,
}

/// Something that the first line and the blocks do not say.
pub enum Remark {
    /// The row passes alone, and fails after the others in one process.
    NeedsEarlierRows { row: String, earlier: Vec<String> },
    /// The row failed once, and passed when it was run again. So did so many `others`.
    Flaky { row: RowReport, others: usize },
    /// The row failed among others, and the search ended before it was run alone.
    Unrepeated(RowReport),
    /// The row had been running for so long when the search ended.
    Unfinished(RowReport, Duration),
    /// The search ended during a diagnosis.
    DiagnosisCutShort,
    /// The test passes only in its own cases.
    DependsOnName,
    /// This is one share of a partition, and it has run its rows up to this strength.
    Share { share: usize, shares: usize, strength: usize },
    /// The next strength needs more memory.
    OutOfMemory,
    /// The next strength has too many combinations to check.
    TooManyCombinations,
    /// The defects leave no row to try.
    NoRowsLeft,
}

impl Exploration {
    /// The first line, after the test's name. `is_fine` if nothing has failed.
    pub fn headline(&self, defects: usize, is_fine: bool) -> String {
        let result = match (defects, self.rows_run) {
            (0, 0) if is_fine => String::new(),
            (0, 1) if is_fine => ", which passes".to_owned(),
            (0, _) if is_fine => ", which pass".to_owned(),
            (0, _) => ", and some fail".to_owned(),
            _ => format!(", and found {}", count(defects, "defect")),
        };
        let claim = self.claim().map(|claim| format!("; tried {claim}")).unwrap_or_default();
        format!("ran {}{result}{claim}", count(self.rows_run, "row"))
    }

    fn claim(&self) -> Option<String> {
        let ((factors, noun), t) = (self.factors, self.complete_t);
        let other = if self.has_avoided { " other" } else { "" };
        let about = if self.is_estimated { "about " } else { "" };
        // Rounded down, so that it never says more than was done.
        let share = self.next_share.map(|share| format!("{about}{}%", (share * 100.0).floor()));
        let every = format!("every{other} combination of {}", count(t, noun));
        Some(match share {
            None if t == 0 => return None,
            None if t == factors => format!("{every}, which is every{other} legal row"),
            None => every,
            Some(share) if t == 0 => format!("{share} of the{other} values"),
            Some(share) if t == 1 => format!("every{other} value, and {share} of the pairs"),
            Some(share) => format!("{every}, and {share} of those of {}", t + 1),
        })
    }
}

/// A paragraph, without its indentation.
impl Display for Remark {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::NeedsEarlierRows { row, earlier } => {
                let rows = count(earlier.len(), "earlier row");
                writeln!(f, "a row passes alone, but fails after {rows} in the same process")?;
                writeln!(f, "  row: {row}")?;
                if earlier.len() <= EARLIER_ROWS_SHOWN {
                    earlier.iter().try_for_each(|values| writeln!(f, "  after: {values}"))?;
                }
                write!(f, "  Look for a `static` or a thread-local that a row leaves changed.")
            }
            Self::Flaky { row, others } => {
                write!(f, "flaky: a row failed, and passed when it was run again")?;
                if *others > 0 {
                    write!(f, ", as did {}", count(*others, "other"))?;
                }
                write!(f, "\n{row}")
            }
            Self::Unrepeated(row) => {
                write!(f, "a row failed just before the end, and was not repeated alone\n{row}")
            }
            Self::Unfinished(row, time) => {
                write!(f, "a row had been running for {time:.1?} at the end, and may hang\n{row}")
            }
            Self::DiagnosisCutShort => {
                f.write_str("the search ended during a diagnosis; a longer `--time` completes it")
            }
            Self::DependsOnName => f.write_str(
                "left out: new rows fail whatever their values, as in a snapshot test, so only its own were run",
            ),
            Self::Share { share, shares, strength } => write!(
                f,
                "share {share}/{shares} has run its part of the rows up to `-t {strength}`; the figures above are for that part alone"
            ),
            Self::OutOfMemory => f.write_str("stopped: the next strength needs more `--memory`"),
            Self::TooManyCombinations => f.write_str(
                "stopped: the next strength has too many combinations to check; with `--time`, random rows go on",
            ),
            Self::NoRowsLeft => f.write_str("stopped: every valid row holds one of these defects"),
        }
    }
}

/// More earlier rows than this are not listed.
const EARLIER_ROWS_SHOWN: usize = 4;

impl Display for RowReport {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "  row: {}\n  rerun: {}", self.values, self.rerun)
    }
}
