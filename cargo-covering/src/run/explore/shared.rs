//! Runs many rows in each process, through the loop that the macro has put into the test.
//!
//! A process gets a file of rows, and notes in a second file how many have passed. It ends after
//! its last row or its first failure, so no row runs in the wreckage of another, and no process
//! lives long enough to grow. For the files' format, see `runtime_loop.rs` in `ca-macros`.

use std::fs;
use std::ops::{ControlFlow, Range};
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use ca_engine::{Array, Level};
use ca_spec::environment::EXPLORE_VARIABLE;

use crate::run::deadline::Deadline;
use crate::run::harness::Harness;
use crate::run::process;

/// The most levels in all the rows of one process. A case leaks 16 bytes for each.
const MOST_CELLS: usize = 1 << 18;

/// Rows that are quicker than this note their progress only once in this time. Noting it takes about
/// a microsecond.
const NOTE_INTERVAL: Duration = Duration::from_micros(100);

/// The last note of a process in which a row has failed.
const FAILED: u32 = u32::MAX;

/// What became of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowResult {
    NotRun,
    Passed,
    /// It failed, crashed or hung after so many rows in the same process: those just before it.
    Failed {
        earlier: usize,
    },
    /// It had been running for so long when the deadline came.
    Unfinished(Duration),
}

impl RowResult {
    pub fn is_failure(self) -> bool {
        matches!(self, Self::Failed { .. })
    }

    /// Whether the row has passed or failed.
    pub fn is_known(self) -> bool {
        self == Self::Passed || self.is_failure()
    }
}

/// One test of the harness, whose process can run any rows of its covering test.
pub struct SharedRunner {
    test: String,
    /// A process notes its progress after every so many rows.
    stride: u8,
}

/// How one process went.
struct Pass {
    /// So many rows passed for certain.
    passed: usize,
    end: End,
}

enum End {
    AllPassed,
    /// The next row failed.
    Failure,
    /// One of the rows up to the next note crashed or hung.
    Crash,
    /// The deadline came so long after the last note.
    Deadline(Duration),
    /// The test has no loop. Or the process failed as it ended, which any row may have caused.
    NoLoop,
}

impl SharedRunner {
    pub fn new(test: String) -> Self {
        Self { test, stride: 1 }
    }

    /// Runs `rows` in up to `jobs` processes at a time. `None` if the test has no loop for them.
    pub fn run(
        &mut self,
        harness: &Harness<'_>,
        rows: &Array,
        jobs: usize,
        deadline: Deadline,
    ) -> Result<Option<Vec<RowResult>>> {
        let started = Instant::now();
        let most = (MOST_CELLS / rows.factors()).max(1);
        let length = rows.len().div_ceil(rows.len().div_ceil(most * jobs).max(1) * jobs).max(1);
        let starts = Mutex::new((0..rows.len()).step_by(length));
        let results = Mutex::new(vec![RowResult::NotRun; rows.len()]);
        let work = || -> Result<bool> {
            loop {
                let next = starts.lock().unwrap_or_else(PoisonError::into_inner).next();
                let Some(start) = next else { return Ok(true) };
                let range = start..rows.len().min(start + length);
                let Some(own) = self.run_range(harness, rows, range.clone(), deadline)? else {
                    return Ok(false);
                };
                results.lock().unwrap_or_else(PoisonError::into_inner)[range].copy_from_slice(&own);
            }
        };
        let has_loop = std::thread::scope(|scope| {
            let workers = Vec::from_iter((0..jobs.min(rows.len())).map(|_| scope.spawn(work)));
            let ends = workers.into_iter().map(|it| it.join().expect("a worker does not panic"));
            ends.collect::<Result<Vec<bool>>>()
        })?;
        if has_loop.contains(&false) {
            return Ok(None);
        }
        let results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        let passed = results.iter().filter(|&&result| result == RowResult::Passed).count();
        let rows_in_interval = NOTE_INTERVAL.div_duration_f64(started.elapsed()) * passed as f64;
        self.stride = ((rows_in_interval / jobs as f64) as u8).max(1);
        Ok(Some(results))
    }

    /// Whether the last of `rows` is the first that fails, when one process runs them all.
    pub fn fails_last(
        &self,
        harness: &Harness<'_>,
        rows: &[&[Level]],
        deadline: Deadline,
    ) -> Result<bool> {
        let pass = self.run_process(harness, rows, 1, deadline)?;
        Ok(pass.passed + 1 == rows.len() && matches!(pass.end, End::Failure | End::Crash))
    }

    /// Runs the rows in `range`, with a new process after each failure.
    fn run_range(
        &self,
        harness: &Harness<'_>,
        rows: &Array,
        range: Range<usize>,
        deadline: Deadline,
    ) -> Result<Option<Vec<RowResult>>> {
        let rows = Vec::from_iter(range.map(|at| &rows[at]));
        let (mut results, mut stride) = (Vec::with_capacity(rows.len()), self.stride);
        while results.len() < rows.len() && !deadline.has_passed() {
            let pass = self.run_process(harness, &rows[results.len()..], stride, deadline)?;
            if matches!(pass.end, End::Crash) && stride > 1 {
                // The same rows again, since the crash may need them all.
                stride = 1;
                continue;
            }
            results.resize(results.len() + pass.passed, RowResult::Passed);
            match pass.end {
                End::AllPassed => {}
                End::Failure | End::Crash => {
                    results.push(RowResult::Failed { earlier: pass.passed })
                }
                End::Deadline(time) => results.push(RowResult::Unfinished(time)),
                End::NoLoop => return Ok(None),
            }
        }
        results.resize(rows.len(), RowResult::NotRun);
        Ok(Some(results))
    }

    fn run_process(
        &self,
        harness: &Harness<'_>,
        rows: &[&[Level]],
        stride: u8,
        deadline: Deadline,
    ) -> Result<Pass> {
        let file = harness.scratch_file();
        let notes_file = file.with_extension("passed");
        fs::write(&file, contents(rows, stride))
            .with_context(|| format!("cannot write {}", file.display()))?;
        let mut command = harness.command();
        // The harness would keep all that the rows print.
        command.args(["--exact", &self.test]).args(&harness.arguments().flags);
        if !harness.arguments().flags.iter().any(|it| it == "--nocapture" || it == "--no-capture") {
            command.arg("--nocapture");
        }
        command.env(EXPLORE_VARIABLE, &file);

        let (mut noted, mut last_note, mut waited) = (0, Duration::ZERO, Duration::ZERO);
        let status = process::run_muted(&mut command, |age| {
            let length = notes_file.metadata().map_or(0, |file| file.len());
            if length > noted {
                (noted, last_note) = (length, age);
            }
            waited = age - last_note;
            if deadline.has_passed() || harness.timeout().is_some_and(|timeout| waited >= timeout) {
                return ControlFlow::Break(());
            }
            ControlFlow::Continue(())
        })?;
        let notes = read_notes(&notes_file);
        // The folder is removed in the end, so a file that stays does no harm.
        let _ = (fs::remove_file(&file), fs::remove_file(&notes_file));

        let passed = notes.iter().rfind(|&&note| note != FAILED).map_or(0, |&note| note as usize);
        let end = match notes.last() {
            Some(&FAILED) => End::Failure,
            _ if passed == rows.len() && status.is_some_and(|it| !it.success()) => End::NoLoop,
            _ if passed == rows.len() => End::AllPassed,
            _ if status.is_none() && deadline.has_passed() => End::Deadline(waited),
            Some(_) => End::Crash,
            None => End::NoLoop,
        };
        Ok(Pass { passed, end })
    }
}

fn contents(rows: &[&[Level]], stride: u8) -> Vec<u8> {
    let mut pairs = Vec::new();
    for row in rows {
        pairs.extend(row.iter().map(|level| level.to_le_bytes()));
    }
    [&[stride], pairs.as_flattened()].concat()
}

fn read_notes(file: &Path) -> Vec<u32> {
    let bytes = fs::read(file).unwrap_or_default();
    bytes.as_chunks().0.iter().map(|&note| u32::from_le_bytes(note)).collect()
}
