//! Runs a process and captures what it prints. Ending it, or Ctrl-C, also ends its children.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::ops::ControlFlow;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::interrupt::{self, InterruptGuard};
use crate::report::shell;

/// The pause between two checks on a process is a tenth of its running time, within these bounds.
/// So polling adds little delay to a short run, and little work to a long one.
const SHORTEST_PAUSE: Duration = Duration::from_millis(1);
const LONGEST_PAUSE: Duration = Duration::from_millis(20);

/// A process that is over.
pub struct Finished {
    /// `None` if the process was killed because `watch` asked for that.
    pub status: Option<ExitStatus>,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    pub fn is_success(&self) -> bool {
        self.status.is_some_and(|status| status.success())
    }
}

/// Cargo: the one that started this program, if one did.
pub fn cargo() -> Command {
    Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
}

/// The Cargo of a `toolchain`, or else the one that started us.
pub fn cargo_of(toolchain: Option<&str>) -> Command {
    let Some(toolchain) = toolchain else { return cargo() };
    // `$CARGO` belongs to one toolchain. Only rustup's `cargo`, on the path, can switch.
    let mut command = Command::new("cargo");
    command.arg(format!("+{toolchain}")).env_remove("CARGO");
    command
}

/// Runs `command` to its end, with no input.
pub fn run(command: &mut Command) -> Result<Finished> {
    run_watched(command, |_| ControlFlow::Continue(()))
}

/// Runs `command`, and calls `watch` many times a second with the time since the start. If `watch`
/// returns `Break`, the process and its children are killed.
pub fn run_watched(
    command: &mut Command,
    watch: impl FnMut(Duration) -> ControlFlow<()>,
) -> Result<Finished> {
    let _interrupt_guard = InterruptGuard::new();
    interrupt::check()?;
    // Unlike pipes, files need no thread to read them, and a child that outlives the process cannot
    // block us by keeping them open.
    let capture = || tempfile::tempfile().context("cannot create a temporary file");
    let (stdout, stderr) = (capture()?, capture()?);
    let status = wait(command.stdout(stdout.try_clone()?).stderr(stderr.try_clone()?), watch)?;
    interrupt::check()?;
    Ok(Finished { status, stdout: text_of(stdout)?, stderr: text_of(stderr)? })
}

/// Like [`run_watched`], but discards what the process prints. `None` if it was killed, which
/// Ctrl-C does too.
pub fn run_muted(
    command: &mut Command,
    watch: impl FnMut(Duration) -> ControlFlow<()>,
) -> Result<Option<ExitStatus>> {
    let _interrupt_guard = InterruptGuard::new();
    wait(command.stdout(Stdio::null()).stderr(Stdio::null()), watch)
}

fn wait(
    command: &mut Command,
    mut watch: impl FnMut(Duration) -> ControlFlow<()>,
) -> Result<Option<ExitStatus>> {
    shell::command(command);
    let mut child = process_tree::spawn(command.stdin(Stdio::null()))
        .with_context(|| format!("cannot run `{}`", command.get_program().display()))?;
    let started = Instant::now();
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        if interrupt::is_interrupted() || watch(started.elapsed()).is_break() {
            process_tree::end(&mut child);
            child.wait()?;
            return Ok(None);
        }
        sleep((started.elapsed() / 10).clamp(SHORTEST_PAUSE, LONGEST_PAUSE));
    }
}

fn text_of(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// A process and its descendants, as a process group.
#[cfg(unix)]
mod process_tree {
    use std::os::unix::process::CommandExt;

    use rustix::process::{Pid, Signal, kill_process_group};

    use super::{Child, Command, Duration, Instant, LONGEST_PAUSE, io, sleep};

    /// The time that a process has to clean up after itself, before it is killed.
    const GRACE: Duration = Duration::from_secs(1);

    pub fn spawn(command: &mut Command) -> io::Result<Child> {
        command.process_group(0).spawn()
    }

    pub fn end(child: &mut Child) {
        let (group, asked) = (Pid::from_child(child), Instant::now());
        // These fail only if the group is gone already.
        let _ = kill_process_group(group, Signal::TERM);
        while matches!(child.try_wait(), Ok(None)) && asked.elapsed() < GRACE {
            sleep(LONGEST_PAUSE);
        }
        let _ = kill_process_group(group, Signal::KILL);
        // It may have left its group.
        let _ = child.kill();
    }
}

/// A process and its descendants, as Windows records them.
#[cfg(not(unix))]
mod process_tree {
    use super::{Child, Command, io};

    pub fn spawn(command: &mut Command) -> io::Result<Child> {
        command.spawn()
    }

    pub fn end(child: &mut Child) {
        // These fail only if the process is gone already.
        let _ =
            Command::new("taskkill").args(["/T", "/F", "/PID", &child.id().to_string()]).output();
        let _ = child.kill();
    }
}
