//! The few settings of Cargo's that change how a command has to be run.
//!
//! Stable Cargo cannot be asked for its configuration, so this reads it from the places that the
//! Cargo book lists. A file that cannot be read is passed over: Cargo will refuse it.

use std::path::{Path, PathBuf};
use std::{env, fs};

use toml::{Table, Value};

use crate::args::cargo::arguments;

pub const LOCKFILE_VARIABLE: &str = "CARGO_RESOLVER_LOCKFILE_PATH";

/// The variables that are read, each with the table and the key that it stands for.
const VARIABLES: [(&str, &str, &str); 3] = [
    ("CARGO_BUILD_JOBS", "build", "jobs"),
    ("CARGO_BUILD_WARNINGS", "build", "warnings"),
    (LOCKFILE_VARIABLE, "resolver", "lockfile-path"),
];

#[derive(Clone, Default)]
pub struct Config {
    /// The one that takes precedence comes first.
    layers: Vec<Layer>,
}

/// One `--config`, one variable, or one file.
#[derive(Clone)]
struct Layer {
    table: Table,
    /// The folder that its relative paths start from.
    base: PathBuf,
}

/// An entry of `[patch]` that puts a local package in place of a dependency.
#[derive(Clone, Debug, PartialEq)]
pub struct Patch {
    /// A registry's name, or an address.
    pub source: String,
    pub name: String,
    pub path: PathBuf,
}

impl Config {
    /// The configuration of a command with these `words`, in the current folder.
    pub fn read(words: &[String]) -> Self {
        let mut here = env::current_dir().unwrap_or_default();
        // With `-C`, nightly Cargo starts in another folder.
        here.extend(arguments(words).find(|it| it.is("-C")).and_then(|it| it.value()));
        let mut config = Self::of_arguments(words, &here);
        for (variable, table, key) in VARIABLES {
            if let Ok(value) = env::var(variable) {
                let inner = Table::from_iter([(key.to_owned(), value.into())]);
                let table = Table::from_iter([(table.to_owned(), inner.into())]);
                config.layers.push(Layer { table, base: here.clone() });
            }
        }
        let home = env::var_os("CARGO_HOME").map(PathBuf::from);
        let home = home.or_else(|| Some(env::home_dir()?.join(".cargo")));
        for folder in here.ancestors().map(|folder| folder.join(".cargo")).chain(home) {
            let old_name = folder.join("config");
            let file = if old_name.is_file() { old_name } else { folder.join("config.toml") };
            config.add_file(&file, &mut Vec::new());
        }
        config
    }

    /// Just what `--config` gives among the `words`, for a command that runs in `folder`.
    pub fn of_arguments(words: &[String], folder: &Path) -> Self {
        let values = arguments(words).filter(|it| it.is("--config")).filter_map(|it| it.value());
        let mut config = Self::default();
        for value in Vec::from_iter(values).into_iter().rev() {
            let file = folder.join(value);
            if file.is_file() {
                config.add_file(&file, &mut Vec::new());
            } else if let Ok(table) = value.parse() {
                config.layers.push(Layer { table, base: folder.to_owned() });
            }
        }
        config
    }

    /// Adds `file` and those that it includes, unless they have been `seen`.
    fn add_file(&mut self, file: &Path, seen: &mut Vec<PathBuf>) {
        let (Ok(real), Some(folder)) = (file.canonicalize(), file.parent()) else { return };
        if seen.contains(&real) {
            return;
        }
        seen.push(real);
        let Ok(Ok(table)) = fs::read_to_string(file).map(|text| text.parse::<Table>()) else {
            return;
        };
        let includes = match table.get("include") {
            Some(Value::Array(list)) => list.clone(),
            Some(single) => vec![single.clone()],
            None => Vec::new(),
        };
        self.layers.push(Layer { table, base: folder.parent().unwrap_or(folder).to_owned() });
        for include in includes.iter().rev() {
            if let Some(path) = include.get("path").unwrap_or(include).as_str() {
                self.add_file(&folder.join(path), seen);
            }
        }
    }

    /// Each value of `key` in `table` with the folder that it is relative to, by precedence.
    fn values(&self, table: &str, key: &str) -> impl Iterator<Item = (&Value, &Path)> {
        let layers = self.layers.iter();
        layers.filter_map(move |it| Some((it.table.get(table)?.get(key)?, it.base.as_path())))
    }

    /// The definitions of an alias that are lists of words.
    pub fn alias_lists(&self, name: &str) -> impl Iterator<Item = Vec<String>> {
        self.values("alias", name).filter_map(|(value, _)| value.clone().try_into().ok())
    }

    /// Whether `build.jobs` is set.
    pub fn limits_jobs(&self) -> bool {
        self.values("build", "jobs").next().is_some()
    }

    /// Whether `build.warnings` asks for anything but the default.
    pub fn has_policy_for_warnings(&self) -> bool {
        let policy = self.values("build", "warnings").next();
        policy.is_some_and(|(value, _)| value.as_str() != Some("warn"))
    }

    /// `resolver.lockfile-path`. Before 1.97, Cargo ignores it unless given a `-Z` flag.
    pub fn lockfile(&self) -> Option<PathBuf> {
        let (path, base) = self.values("resolver", "lockfile-path").next()?;
        Some(base.join(path.as_str()?))
    }

    pub fn patches(&self) -> Vec<Patch> {
        let mut patches: Vec<Patch> = Vec::new();
        for Layer { table, base } in &self.layers {
            for (source, packages) in entries(table.get("patch")) {
                for (name, patch) in entries(Some(packages)) {
                    let Some(path) = patch.get("path").and_then(Value::as_str) else { continue };
                    if !patches.iter().any(|it| it.source == *source && it.name == *name) {
                        let (source, name) = (source.clone(), name.clone());
                        patches.push(Patch { source, name, path: base.join(path) });
                    }
                }
            }
        }
        patches
    }
}

fn entries(table: Option<&Value>) -> impl Iterator<Item = (&String, &Value)> {
    table.and_then(Value::as_table).into_iter().flatten()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn later_arguments_and_includes_take_precedence_and_paths_start_above_their_file() {
        let folder = tempfile::tempdir().unwrap();
        let here = folder.path();
        fs::create_dir_all(here.join("conf/more")).unwrap();
        for (file, text) in [
            ("conf/main.toml", "include = ['old.toml', { path = 'more/new.toml' }, 'main.toml']"),
            ("conf/old.toml", "resolver.lockfile-path = 'old'\npatch.crates-io.x.path = 'x'"),
            ("conf/more/new.toml", "resolver.lockfile-path = 'new'\nbuild.warnings = 'deny'"),
        ] {
            fs::write(here.join(file), text).unwrap();
        }
        let read = |line: &str| {
            Config::of_arguments(&Vec::from_iter(line.split(' ').map(str::to_owned)), here)
        };

        let config = read("check --config conf/main.toml");
        assert!(config.has_policy_for_warnings());
        assert_eq!(config.lockfile(), Some(here.join("conf/new")));
        let patch = Patch { source: "crates-io".into(), name: "x".into(), path: here.join("x") };
        assert_eq!(config.patches(), [patch]);

        assert!(
            !read("--config conf/main.toml check --config=build.warnings='warn'")
                .has_policy_for_warnings()
        );
        assert_eq!(read("check -- --config conf/main.toml").lockfile(), None);
    }
}
