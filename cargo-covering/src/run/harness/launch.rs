//! Learns from Cargo how it starts a test program.
//!
//! The working folder and the environment depend on `[env]` tables, build scripts, the platform and
//! Cargo's version. So Cargo is told to use this very program as the target's runner, which then
//! only prints what it was given.
//!
//! Our runner is set for a `cfg(..)` that always holds. A user's runner for the target's triple
//! takes precedence over it, and one for another `cfg(..)` makes Cargo stop with an error. In both
//! cases we learn nothing, so every run goes through Cargo, and thus through the user's runner.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::report::shell;
use crate::run::process;

/// The first argument when Cargo calls this program as a runner.
const RUNNER_FLAG: &str = "--hand-over-launch";

/// A `cfg` that is always true. It is spelt oddly so that no table in the user's configuration has
/// the same name, since Cargo would merge the two.
const EVERY_TARGET: &str = "cfg(all(all(), all()))";

/// All that Cargo gives a test program, but for its arguments.
#[derive(Serialize, Deserialize)]
pub struct Launch {
    program: OsString,
    folder: OsString,
    environment: Vec<(OsString, OsString)>,
}

/// Prints the launch, and returns true, if Cargo has called this program as a runner.
pub fn act_as_runner() -> bool {
    let mut arguments = env::args_os().skip(1);
    let is_runner = arguments.next().is_some_and(|first| first == RUNNER_FLAG);
    if is_runner && let (Some(program), Ok(folder)) = (arguments.next(), env::current_dir()) {
        let launch =
            Launch { program, folder: folder.into(), environment: env::vars_os().collect() };
        // If printing fails, the tests are run through Cargo instead.
        let _ = shell::print_json(&launch);
    }
    is_runner
}

impl Launch {
    /// How `cargo_test` starts `program`, unless that is through a runner of the user's.
    pub fn ask(mut cargo_test: Command, program: &Path) -> Result<Option<Self>> {
        let own_path = env::current_exe().ok().map(PathBuf::into_os_string);
        let Some(Ok(own_path)) = own_path.map(OsString::into_string) else { return Ok(None) };
        // A JSON array of strings is a TOML array too.
        let runner = serde_json::to_string(&[own_path.as_str(), RUNNER_FLAG])?;
        cargo_test.args(["--config", &format!("target.'{EVERY_TARGET}'.runner={runner}")]);
        // A user's runner would really start the program, so `--list` keeps it from running any
        // test.
        let printed = process::run(cargo_test.args(["--", "--list"]))?.stdout;
        let mut launches = printed.lines().filter_map(|line| serde_json::from_str(line).ok());
        Ok(launches
            .find(|launch: &Self| Path::new(&launch.program).file_name() == program.file_name()))
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command.current_dir(&self.folder).env_clear().envs(self.environment.iter().cloned());
        command
    }

    pub fn variable(&self, name: &str) -> Option<OsString> {
        self.environment.iter().find(|(own, _)| own == name).map(|(_, value)| value.clone())
    }
}
