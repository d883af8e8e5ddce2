//! A target's test program: built by Cargo, and started as Cargo would start it.

mod arguments;
mod cargo;
mod given_row;
mod launch;
mod libtest;
mod message;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::Read;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use ca_spec::environment::{PICKS_LOG_VARIABLE, PICKS_VARIABLE};
use ca_spec::rerun::{Rerun, Shell};
use cargo_metadata::Target;
use tempfile::TempDir;

pub use self::arguments::Arguments;
use self::cargo::Build;
pub use self::cargo::{CargoTest, build_failure, selector};
pub use self::given_row::{GivenRow, ReachedPick};
use self::launch::Launch;
pub use self::launch::act_as_runner;
pub use self::libtest::TestStatus;
pub use self::message::Message;
use super::deadline::Deadline;
use super::interrupt::InterruptGuard;
use super::process::{self, Finished};
use crate::report::shell;

/// A "Waiting" line is printed when a run has had no result for this long, and again after each
/// [`REMINDER`].
const SLOW: Duration = Duration::from_secs(5);
const REMINDER: Duration = Duration::from_secs(30);

/// Keeps insta from writing snapshots, be they new or pending.
const READ_ONLY_SNAPSHOTS: [(&str, &str); 2] =
    [("INSTA_UPDATE", "no"), ("INSTA_FORCE_UPDATE", "0")];

/// Set from the first failure on. A backtrace can take a hundred times as long as its test, and no
/// report shows one.
const NO_BACKTRACES: [(&str, &str); 2] = [("RUST_BACKTRACE", "0"), ("RUST_LIB_BACKTRACE", "0")];

/// One process of the test program.
pub struct Run {
    /// The status of each test that the harness reported on.
    pub statuses: BTreeMap<String, TestStatus>,
    pub process: Finished,
    /// What the helpers have logged, if they were given a row.
    pub picks: Vec<ReachedPick>,
}

pub struct Harness<'a> {
    cargo: CargoTest<'a>,
    selector: Vec<String>,
    program: PathBuf,
    /// How to start the program directly. `None` if the user has a target runner, so that each run
    /// must go through Cargo.
    launch: Option<Launch>,
    /// The file of rows that the program was last built with, if not its own.
    probe: Option<PathBuf>,
    /// Whether `--logfile` works here.
    has_log: bool,
    timeout: Option<Duration>,
    /// Set if the end of the time, or Ctrl-C, is no error and only leaves tests out.
    deadline: Option<Deadline>,
    /// The time of the longest run since those limits were set.
    slowest: Mutex<Duration>,
    scratch: TempDir,
    scratch_files: AtomicUsize,
    /// Whether any run has failed.
    has_failed: AtomicBool,
    /// Last, so that Ctrl-C waits until the scratch folder is gone.
    _interrupt_guard: InterruptGuard,
}

impl<'a> Harness<'a> {
    /// Builds the target as `cargo test` does, unless it needs features that are off. Files of our
    /// own go below `folder`.
    pub fn build(
        cargo: CargoTest<'a>,
        target: &Target,
        folder: &Path,
        timeout: Option<Duration>,
    ) -> Result<Option<Self>> {
        let selector = selector(target);
        let program = match cargo.build(&selector, None)? {
            Build::Done(programs) => cargo::program_of(target, &programs),
            Build::Failed(messages) if cargo::lacks_features(target, &messages) => None,
            Build::Failed(messages) => return Err(build_failure(&messages)),
        };
        let Some(program) = program else { return Ok(None) };
        let launch = Launch::ask(cargo.command(&selector, None), &program)?;
        let _interrupt_guard = InterruptGuard::new();
        let scratch = fs::create_dir_all(folder)
            .and_then(|()| TempDir::with_prefix_in("diagnose-", folder))
            .with_context(|| format!("cannot write to {}", folder.display()))?;
        let mut harness = Self {
            cargo,
            selector,
            program,
            launch,
            probe: None,
            has_log: false,
            timeout,
            deadline: None,
            slowest: Mutex::default(),
            scratch,
            scratch_files: AtomicUsize::new(0),
            has_failed: AtomicBool::new(false),
            _interrupt_guard,
        };
        let log = harness.scratch_file();
        process::run(harness.command().arg("--list").arg("--logfile").arg(&log))?;
        harness.has_log = log.exists();
        Ok(Some(harness))
    }

    /// Builds the program again, with the rows in `probe`, which has the lockfile's format. Returns
    /// the compiler's messages if that fails.
    ///
    /// The macro finds the file through a variable that Cargo tracks. So each file gets a new name,
    /// and the user's next build, without the variable, has the locked rows again.
    pub fn rebuild(&mut self, probe: &str) -> Result<Result<(), String>> {
        let file = self.scratch_file();
        fs::write(&file, probe).with_context(|| format!("cannot write {}", file.display()))?;
        let build = self.cargo.build(&self.selector, Some(self.probe.insert(file)))?;
        Ok(match build {
            Build::Done(_) => Ok(()),
            Build::Failed(messages) => Err(messages),
        })
    }

    /// Sets the `timeout` for one test, and the `deadline` for all.
    pub fn set_limits(&mut self, timeout: Option<Duration>, deadline: Deadline) {
        self.timeout = timeout;
        self.deadline = Some(deadline);
        self.slowest = Mutex::default();
    }

    pub fn timeout(&self) -> Option<Duration> {
        self.timeout
    }

    /// Whether it has a deadline, and that has passed.
    pub fn has_stopped(&self) -> bool {
        self.deadline.is_some_and(Deadline::has_passed)
    }

    /// The longest that a run has taken to end by itself, under the present limits.
    pub fn slowest(&self) -> Duration {
        *self.slowest.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn arguments(&self) -> &Arguments {
        self.cargo.arguments
    }

    /// Such as `--test csv`.
    pub fn target(&self) -> String {
        self.selector.join(" ")
    }

    /// A variable as the tests see it, unless it is unset or empty.
    pub fn variable(&self, name: &str) -> Option<String> {
        let value =
            self.launch.as_ref().map_or_else(|| std::env::var_os(name), |it| it.variable(name));
        Some(value?.to_string_lossy().trim().to_owned()).filter(|value| !value.is_empty())
    }

    /// The number of tests at a time that the user has asked the harness for.
    pub fn threads(&self) -> Option<NonZeroUsize> {
        self.arguments().threads.or_else(|| self.variable("RUST_TEST_THREADS")?.parse().ok())
    }

    pub fn has_log(&self) -> bool {
        self.has_log
    }

    pub fn has_runner(&self) -> bool {
        self.launch.is_none()
    }

    /// False if the program lacks a text that every helper with picks has.
    pub fn may_have_helpers(&self) -> bool {
        let Ok(mut file) = fs::File::open(&self.program) else { return true };
        // The program may be large, so it is read in pieces, which overlap.
        let mut piece = Vec::new();
        while (&mut file).take(1 << 20).read_to_end(&mut piece).is_ok_and(|read| read > 0) {
            if memchr::memmem::find(&piece, PICKS_LOG_VARIABLE.as_bytes()).is_some() {
                return true;
            }
            piece.drain(..piece.len().saturating_sub(PICKS_LOG_VARIABLE.len()));
        }
        false
    }

    /// Every test that was compiled.
    pub fn compiled(&self) -> Result<BTreeSet<String>> {
        self.listed(&[])
    }

    /// The tests that a run with `selection`, and the user's flags, would report on.
    pub fn selected(&self, selection: &[String]) -> Result<BTreeSet<String>> {
        self.listed(&[selection, &self.arguments().flags].concat())
    }

    /// The tests that a run would only report as ignored.
    pub fn ignored(&self) -> Result<BTreeSet<String>> {
        let runs_them = |flag: &String| flag == "--ignored" || flag == "--include-ignored";
        if self.arguments().flags.iter().any(runs_them) {
            return Ok(BTreeSet::new());
        }
        self.listed(&["--ignored".to_owned()])
    }

    fn listed(&self, arguments: &[String]) -> Result<BTreeSet<String>> {
        let listing = process::run(self.command().arg("--list").args(arguments))?;
        ensure!(
            listing.is_success(),
            "the test program (`{}`) cannot list its tests\n\n{}",
            self.target(),
            listing.stderr.trim_end()
        );
        Ok(libtest::listed(&listing.stdout))
    }

    /// Runs `tests`, which `selection` selects, in one process. If it is slow, it is named by `title`.
    /// `row` is for a test with picks to take in place of its own.
    pub fn run(
        &self,
        title: &str,
        selection: &[String],
        tests: &BTreeSet<String>,
        row: Option<&GivenRow>,
    ) -> Result<Run> {
        let (mut command, log) = (self.command(), self.scratch_file());
        command.args(selection).args(&self.arguments().flags);
        let picks_log = log.with_extension("picks");
        if let Some(row) = row {
            row.give_to(&mut command, &picks_log);
        }
        if self.has_log {
            command.arg("--logfile").arg(&log);
        }
        // The timeout is for one test, so each new result in the log restarts it. Without a log
        // there is no telling when a test ends, so the run gets the time of all its tests.
        let test_count =
            if self.has_log { 1 } else { u32::try_from(tests.len()).unwrap_or(u32::MAX) };
        let timeout = self.timeout.map(|timeout| timeout.saturating_mul(test_count));
        let (mut logged, mut last_result, mut next_notice) = (0, Duration::ZERO, SLOW);
        let process = process::run_watched(&mut command, |age| {
            let length = log.metadata().map_or(0, |file| file.len());
            if length > logged {
                (logged, last_result, next_notice) = (length, age, SLOW);
            }
            let waited = age - last_result;
            if waited >= next_notice {
                shell::status("Waiting", format_args!("for {title} ({} s so far)", age.as_secs()));
                next_notice += REMINDER;
            }
            match timeout {
                Some(timeout) if waited >= timeout => ControlFlow::Break(()),
                _ if self.has_stopped() => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            }
        })?;
        self.has_failed.fetch_or(!process.is_success(), Relaxed);
        let statuses = if self.has_log {
            libtest::logged(&fs::read_to_string(&log).unwrap_or_default(), tests)
        } else {
            libtest::from_summary(&process.stdout, tests)
        };
        let picks = ReachedPick::all_in(&picks_log);
        // A search makes millions of these. If one stays, it goes with the folder.
        let _ = (fs::remove_file(&log), fs::remove_file(&picks_log));
        Ok(Run { statuses, process, picks })
    }

    /// Like [`run`](Self::run), but `None` if the deadline comes first.
    pub fn run_in_time(
        &self,
        title: &str,
        selection: &[String],
        tests: &BTreeSet<String>,
        row: Option<&GivenRow>,
    ) -> Result<Option<Run>> {
        if self.has_stopped() {
            return Ok(None);
        }
        let started = Instant::now();
        let run = self.run(title, selection, tests, row);
        if run.as_ref().is_ok_and(|run| run.process.status.is_some()) {
            let mut slowest = self.slowest.lock().unwrap_or_else(PoisonError::into_inner);
            *slowest = started.elapsed().max(*slowest);
        } else if self.has_stopped() {
            return Ok(None);
        }
        run.map(Some)
    }

    /// A command for the user that does what [`run`](Self::run) does.
    pub fn rerun(&self, selection: &[String]) -> String {
        self.cargo.text(&self.selector, &[selection, &self.arguments().flags].concat())
    }

    /// A command for the user that runs one `case` of the covering test whose cases are in `module`.
    /// The last two are as in [`Rerun`].
    pub fn rerun_case(&self, module: &str, case: &str, is_exact: bool) -> String {
        let cargo = self.cargo.words(&self.selector);
        Rerun { cargo: &cargo, test: module, case, is_exact, flags: &self.arguments().flags }
            .command()
    }

    /// A command for the user that runs a plain `test`, whose helpers get these `levels`.
    pub fn rerun_plain(&self, test: &str, levels: &str) -> String {
        let command = self.rerun(&["--exact".to_owned(), test.to_owned()]);
        let variable = Shell::NATIVE.cargo_variable(PICKS_VARIABLE, levels);
        command.replacen("cargo test", &format!("cargo test {variable}"), 1)
    }

    /// The program, without arguments.
    pub fn command(&self) -> Command {
        let mut command = self.launch.as_ref().map(Launch::command).unwrap_or_else(|| {
            let mut cargo = self.cargo.command(&self.selector, self.probe.as_deref());
            cargo.arg("--");
            cargo
        });
        command.envs(READ_ONLY_SNAPSHOTS);
        if self.has_failed.load(Relaxed) {
            command.envs(NO_BACKTRACES);
        }
        command
    }

    /// A new name in a folder that is removed in the end.
    pub fn scratch_file(&self) -> PathBuf {
        self.scratch.path().join(self.scratch_files.fetch_add(1, Relaxed).to_string())
    }
}
