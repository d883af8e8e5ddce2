//! Scratch projects, and running Cargo and the CLI in them.

mod other_crates;
mod targets;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, Once, OnceLock};
use std::{env, fs};

use tempfile::TempDir;

pub use self::other_crates::other_crates;
pub use self::targets::TargetFolder;

pub fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The checkout's files as they are now, relative to it. Those that git ignores are left out.
pub fn checkout_files() -> Vec<PathBuf> {
    let mut git = Command::new("git");
    git.current_dir(checkout()).args(["ls-files", "--cached", "--others", "--exclude-standard"]);
    let listing = Output::of(&mut git).succeeds().stdout;
    listing.lines().map(PathBuf::from).filter(|file| checkout().join(file).is_file()).collect()
}

/// The `debug` folder of a build of the macro alone, as a user's project has it.
static BUILT_MACRO: LazyLock<PathBuf> = LazyLock::new(|| {
    let mut project = Project::empty();
    project.target = TargetFolder::kept("macro").into();
    project.write("Cargo.toml", &project.manifest("first"));
    project.write("src/lib.rs", "");
    project.edit("Cargo.toml", "[dev-dependencies]", "[dependencies]");
    project.cargo("build -p ca-macros").succeeds();
    project.target().join("debug")
});

/// The CLI, unless `E2E_CLI` names another. After `cargo test --workspace` this builds nothing.
static CLI: LazyLock<PathBuf> = LazyLock::new(|| {
    if let Some(path) = env::var_os("E2E_CLI") {
        return path.into();
    }
    let mut build = Command::new(env!("CARGO"));
    build.current_dir(checkout()).args([
        "build",
        "--workspace",
        "--bins",
        "--tests",
        "--message-format=json",
    ]);
    let messages = Output::of(&mut build).succeeds().stdout;
    let artifacts =
        messages.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let mut binaries = artifacts
        .filter(|it| it["target"]["name"] == "cargo-covering" && it["profile"]["test"] == false);
    binaries.next().unwrap()["executable"].as_str().unwrap().into()
});

#[derive(Debug)]
pub struct Output {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn succeeds(self) -> Self {
        self.exits(0)
    }

    /// Cargo's code for a failed build or test.
    #[track_caller]
    pub fn fails(self) -> Self {
        self.exits(101)
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.count(text) > 0, "expected `{text}` in:\n{}\n{}", self.stdout, self.stderr);
        self
    }

    /// On Windows, paths have `\` and commands are quoted for PowerShell. Neither counts as a difference.
    pub fn count(&self, text: &str) -> usize {
        let plain = |text: &str| match cfg!(windows) {
            true => text.replace('\\', "/").replace('\'', ""),
            false => text.to_owned(),
        };
        [&self.stdout, &self.stderr].iter().map(|it| plain(it).matches(&plain(text)).count()).sum()
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }

    /// The names of the cases that had this result.
    pub fn cases(&self, result: &str) -> Vec<&str> {
        let lines =
            self.stdout.lines().filter_map(|line| line.strip_prefix("test ")?.split_once(" ... "));
        lines.filter(|(_, own)| own.starts_with(result)).map(|(name, _)| name).collect()
    }

    /// The numbers that the cases printed after `got`, sorted. Needs `--show-output`.
    pub fn received(&self) -> Vec<Vec<usize>> {
        let lines = self.stdout.lines().filter_map(|line| line.strip_prefix("got "));
        let mut rows: Vec<Vec<usize>> = lines
            .map(|line| line.split(' ').map(|number| number.parse().unwrap()).collect())
            .collect();
        rows.sort();
        rows
    }
}

pub struct Project {
    folder: TempDir,
    /// Unless it is set first, this becomes a folder of its own in which the macro is built.
    pub target: OnceLock<TargetFolder>,
    /// Unique, since a target folder may be shared.
    pub name: String,
    pub cli: Option<PathBuf>,
}

impl Project {
    /// A package with `source` as `tests/it.rs`.
    pub fn new(source: &str) -> Self {
        let project = Self::empty();
        project.write("Cargo.toml", &project.manifest(&project.name));
        project.write("tests/it.rs", source);
        project
    }

    pub fn empty() -> Self {
        static FETCH: Once = Once::new();
        // Scratch projects are built offline, and a build of the workspace does not download their crates.
        FETCH.call_once(|| {
            let mut fetch = Command::new(env!("CARGO"));
            Output::of(fetch.current_dir(checkout()).arg("fetch")).succeeds();
        });
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("scratch{}", NEXT.fetch_add(1, Ordering::Relaxed));
        let folder = TempDir::with_prefix("covering test ").unwrap();
        let project = Self { folder, target: OnceLock::new(), name, cli: None };
        fs::copy(checkout().join("Cargo.lock"), project.path("Cargo.lock")).unwrap();
        project
    }

    /// A manifest that ends in its dev-dependencies.
    pub fn manifest(&self, name: &str) -> String {
        let package = format!("[package]\nname = '{name}'\nversion = '0.0.0'\nedition = '2021'");
        format!(
            "{package}\n[dev-dependencies]\nca-macros = {{ path = '{}' }}\n",
            checkout().join("ca-macros").display()
        )
    }

    pub fn target(&self) -> &Path {
        let with_macro = || {
            let folder = TargetFolder::empty();
            folder.fill_from(&BUILT_MACRO);
            folder
        };
        self.target.get_or_init(with_macro).path()
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(file)
    }

    pub fn write(&self, file: &str, text: &str) {
        fs::create_dir_all(self.path(file).parent().unwrap()).unwrap();
        fs::write(self.path(file), text).unwrap();
    }

    pub fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap()
    }

    pub fn append(&self, file: &str, text: &str) {
        self.write(file, &(self.read(file) + text));
    }

    #[track_caller]
    pub fn edit(&self, file: &str, old: &str, new: &str) {
        assert!(self.read(file).contains(old), "{file} has no `{old}`");
        self.write(file, &self.read(file).replacen(old, new, 1));
    }

    pub fn lock(&self) -> String {
        self.read("Covering.lock")
    }

    /// The lockfile's rows, sorted.
    pub fn locked_rows(&self) -> Vec<Vec<usize>> {
        let lock = self.lock();
        let rows = lock.lines().filter(|line| line.starts_with("    ["));
        let mut rows: Vec<Vec<usize>> =
            rows.map(|line| serde_json::from_str(line.trim_end_matches(',')).unwrap()).collect();
        rows.sort();
        rows
    }

    /// `program`, with the arguments in `line` split at spaces.
    pub fn command(&self, program: impl AsRef<Path>, line: &str) -> Command {
        let mut command = Command::new(program.as_ref());
        let is_inherited = |name: &str| {
            ["COVERING_", "NEXTEST", "RUST_TEST", "INSTA_"]
                .iter()
                .any(|prefix| name.starts_with(prefix))
        };
        env::vars()
            .filter(|(name, _)| is_inherited(name))
            .for_each(|(name, _)| _ = command.env_remove(name));
        command.args(line.split_whitespace()).current_dir(self.folder.path());
        command
            .env("CARGO_TARGET_DIR", self.target())
            // Both would only make the builds longer.
            .env("CARGO_PROFILE_DEV_DEBUG", "0")
            .env("CARGO_INCREMENTAL", "0")
            .env("CARGO_NET_OFFLINE", "true")
            .env("CARGO_TERM_COLOR", "never");
        command
    }

    /// A command line that the CLI has printed, in the shell that it is quoted for.
    pub fn shell(&self, line: &str) -> Command {
        let mut shell = self.command(if cfg!(windows) { "pwsh" } else { "sh" }, "-c");
        // PowerShell would turn every exit code but 0 into 1.
        shell.arg(if cfg!(windows) {
            format!("{line}; exit $LASTEXITCODE")
        } else {
            line.to_owned()
        });
        shell
    }

    pub fn cargo(&self, line: &str) -> Output {
        self.cargo_with(&[], line)
    }

    pub fn cargo_with(&self, variables: &[(&str, &str)], line: &str) -> Output {
        Output::of(self.command(env!("CARGO"), line).envs(variables.iter().copied()))
    }

    /// The values that each case really received.
    #[track_caller]
    pub fn run_cases(&self) -> Vec<Vec<usize>> {
        self.cargo("test -- --show-output").succeeds().received()
    }

    pub fn cli(&self) -> &Path {
        self.cli.as_deref().unwrap_or_else(|| &CLI)
    }

    pub fn covering(&self, line: &str) -> Output {
        Output::of(&mut self.command(self.cli(), &format!("covering {line}")))
    }

    #[track_caller]
    pub fn regenerate(&self) -> Output {
        self.covering("regenerate --effort quick").succeeds()
    }
}

/// Every row of the full product.
pub fn product(levels: &[usize]) -> Vec<Vec<usize>> {
    let longer = |rows: Vec<Vec<usize>>, &count: &usize| {
        rows.iter()
            .flat_map(|row| (0..count).map(move |level| [&row[..], &[level]].concat()))
            .collect()
    };
    levels.iter().fold(vec![Vec::new()], longer)
}

/// The t-way combinations in `rows`, each as a row with the other cells left out.
pub fn combinations(rows: &[Vec<usize>], t: u32) -> BTreeSet<Vec<Option<usize>>> {
    let masks = (0..1u32 << rows[0].len()).filter(|mask| mask.count_ones() == t);
    let keep = |row: &Vec<usize>, mask: u32| {
        row.iter().enumerate().map(|(at, &level)| (mask >> at & 1 == 1).then_some(level)).collect()
    };
    masks.flat_map(|mask| rows.iter().map(move |row| keep(row, mask))).collect()
}
