//! The terminal: results on standard output, and messages on standard error in Cargo's style.

use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write};
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anstyle::{AnsiColor, Style};
use anyhow::Context;
use ca_engine::Progress;
use ca_spec::rerun::quote;
use clap::ColorChoice;
use indicatif::{ProgressBar, ProgressStyle};

pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const CAUTION: Style = AnsiColor::Yellow.on_default().bold();
pub const LITERAL: Style = AnsiColor::Cyan.on_default().bold();

/// A phase that ends sooner than this shows no bar.
const BAR_DELAY: Duration = Duration::from_millis(300);

const BAR_STEPS: f64 = 10_000.0;

static QUIET: AtomicBool = AtomicBool::new(false);
static SHOWS_COMMANDS: AtomicBool = AtomicBool::new(false);
static PHASE: Mutex<Option<Phase>> = Mutex::new(None);

struct Phase {
    name: &'static str,
    started: Instant,
    fraction: f64,
    bar: Option<ProgressBar>,
}

impl Phase {
    fn new(name: &'static str) -> Self {
        Self { name, started: Instant::now(), fraction: 0.0, bar: None }
    }
}

impl Drop for Phase {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

fn phase() -> MutexGuard<'static, Option<Phase>> {
    PHASE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn configure(color: ColorChoice, quiet: bool) {
    QUIET.store(quiet, Relaxed);
    match color {
        ColorChoice::Auto => {}
        ColorChoice::Always => anstream::ColorChoice::Always.write_global(),
        ColorChoice::Never => anstream::ColorChoice::Never.write_global(),
    }
}

/// Turns [`command`] on or off.
pub fn show_commands(is_on: bool) {
    SHOWS_COMMANDS.store(is_on, Relaxed);
}

pub fn shows_progress() -> bool {
    !QUIET.load(Relaxed) && std::io::stderr().is_terminal()
}

/// Moves the progress bar. The next message or result removes it.
pub fn progress(report: Progress) {
    let mut slot = phase();
    // Threads report slightly out of order, so only a large step back means that the phase has
    // restarted.
    slot.take_if(|phase| phase.name != report.phase || report.fraction + 0.2 < phase.fraction);
    let phase = slot.get_or_insert_with(|| Phase::new(report.phase));
    phase.fraction = phase.fraction.max(report.fraction);
    if phase.started.elapsed() > BAR_DELAY {
        let bar = phase.bar.get_or_insert_with(|| {
            let template = "{prefix:>12.cyan.bold} [{bar:30}] {percent:>3}%, about {eta} left";
            let bar = bar(report.phase, template);
            // The estimate must not count the progress made before the bar appeared.
            bar.set_position((report.fraction * BAR_STEPS) as u64);
            bar.reset_eta();
            bar
        });
        bar.set_position((phase.fraction * BAR_STEPS) as u64);
    }
}

/// Shows what is being done, and the share of the time that has gone, if that is limited. The next
/// message or result removes it.
pub fn activity(name: &'static str, fraction: Option<f64>, text: impl FnOnce() -> String) {
    if !shows_progress() {
        return;
    }
    let mut slot = phase();
    slot.take_if(|phase| phase.name != name);
    let phase = slot.get_or_insert_with(|| Phase::new(name));
    let bar = phase.bar.get_or_insert_with(|| match fraction {
        Some(_) => bar(name, "{prefix:>12.cyan.bold} [{bar:30}] {wide_msg}"),
        None => bar(name, "{prefix:>12.cyan.bold} {wide_msg}"),
    });
    bar.set_message(text());
    bar.set_position((fraction.unwrap_or(0.0) * BAR_STEPS) as u64);
}

fn bar(name: &'static str, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the template is well formed");
    ProgressBar::new(BAR_STEPS as u64).with_style(style.progress_chars("=> ")).with_prefix(name)
}

fn message(text: impl Display) {
    phase().take();
    // If standard error is closed, there is nowhere to report that.
    let _ = writeln!(anstream::stderr(), "{text}");
}

/// A line such as `   Verified 3 tests`.
pub fn status(verb: &str, text: impl Display) {
    if !QUIET.load(Relaxed) {
        message(format_args!("{GOOD}{verb:>12}{GOOD:#} {text}"));
    }
}

/// A line like that of [`status`], for something that went wrong.
pub fn failure(verb: &str, text: impl Display) {
    if !QUIET.load(Relaxed) {
        message(format_args!("{BAD}{verb:>12}{BAD:#} {text}"));
    }
}

/// Under `-v`, a line for a command that is about to run. Of its variables, only ours are shown.
pub fn command(command: &Command) {
    if !SHOWS_COMMANDS.load(Relaxed) {
        return;
    }
    let mut words = Vec::new();
    for (name, value) in command.get_envs() {
        let name = name.to_string_lossy();
        if let Some(value) = value.filter(|_| name.starts_with("COVERING_")) {
            words.push(format!("{name}={}", quote(&value.to_string_lossy())));
        }
    }
    let line = [command.get_program()].into_iter().chain(command.get_args());
    words.extend(line.map(|word| quote(&word.to_string_lossy())));
    status("Running", format_args!("`{}`", words.join(" ")));
}

pub fn note(text: impl Display) {
    if !QUIET.load(Relaxed) {
        message(format_args!("{LITERAL}note{LITERAL:#}: {text}"));
    }
}

pub fn warning(text: impl Display) {
    message(format_args!("{CAUTION}warning{CAUTION:#}: {text}"));
}

pub fn error(text: impl Display) {
    message(format_args!("{BAD}error{BAD:#}: {text}"));
}

/// Writes a result. A reader that has gone away, like `head`, is no error.
pub fn print(text: impl AsRef<[u8]>) -> anyhow::Result<()> {
    phase().take();
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_ref()).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to standard output"),
    }
}

/// Writes a result as one line of JSON.
pub fn print_json(value: &impl serde::Serialize) -> anyhow::Result<()> {
    print(serde_json::to_string(value)? + "\n")
}

/// Such as `1 row` or `59,049 rows`.
pub fn count(number: impl TryInto<u64>, noun: &str) -> String {
    let number = number.try_into().unwrap_or(u64::MAX);
    format!("{} {noun}{}", indicatif::HumanCount(number), if number == 1 { "" } else { "s" })
}

/// A share as a percentage, rounded down so that only all of it reads 100.
pub fn percent(share: f64) -> String {
    format!("{:.1}%", (share * 1000.0).floor() / 10.0)
}
