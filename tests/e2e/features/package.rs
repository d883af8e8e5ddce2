//! Scratch packages that have features, and nothing to do with covering tests.

use std::collections::BTreeSet;

use serde_json::Value;

use super::guard::Guarded;
use crate::scratch::{Output, Project, TargetFolder};

pub type Set = BTreeSet<String>;

/// A project, and the names of the files that its own code writes when it is built or tested.
pub struct Scratch(pub Project, &'static [&'static str]);

impl Scratch {
    /// The package `it`, whose manifest ends in `rest`.
    pub fn new(rest: &str, source: &str) -> Self {
        let scratch = Self::empty();
        scratch.add(".", "it", rest, source);
        scratch
    }

    /// The package `it`, with these features, none of which lists another.
    pub fn flat(features: &str, source: &str) -> Self {
        Self::new(&table(features), source)
    }

    pub fn empty() -> Self {
        let mut project = Project::empty();
        project.target = TargetFolder::Kept(project.path("target")).into();
        std::fs::remove_file(project.path("Cargo.lock")).unwrap();
        Self(project, &[])
    }

    /// Lets a run change the files with these `names`, which the package's own code writes.
    pub fn writing(self, names: &'static [&'static str]) -> Self {
        Self(self.0, names)
    }

    pub fn add(&self, folder: &str, name: &str, rest: &str, source: &str) {
        let head = format!("[package]\nname = '{name}'\nversion = '0.1.0'\nedition = '2021'");
        self.0.write(&format!("{folder}/Cargo.toml"), &format!("{head}\n{rest}\n"));
        self.0.write(&format!("{folder}/src/lib.rs"), source);
    }

    pub fn command(&self, line: &str) -> Guarded<'_> {
        let command = self.0.command(self.0.cli(), &format!("covering features {line}"));
        Guarded::new(command, &self.0, self.1)
    }

    /// Runs `line` as `cargo +nightly covering features` does.
    pub fn run_on_nightly(&self, variables: &[(&str, &str)], line: &str) -> Output {
        let mut command = self.command(line);
        command.env("CARGO", "cargo").env("RUSTUP_TOOLCHAIN", "nightly");
        Output::of(command.envs(variables.iter().copied()))
    }

    pub fn run(&self, line: &str) -> Output {
        Output::of(&mut self.command(line))
    }

    /// The result for the first package, of a run that ends with `code`.
    #[track_caller]
    pub fn result(&self, line: &str, code: i32) -> Value {
        let json = self.run(&format!("--format json {line}")).exits(code).json();
        assert_eq!(json["ok"], code == 0);
        json["packages"][0].clone()
    }

    #[track_caller]
    pub fn list(&self, line: &str) -> Vec<Set> {
        serde_json::from_value(self.result(&format!("--list {line}"), 0)["sets"].take()).unwrap()
    }

    /// Runs `line` with these shell `scripts` first on the path.
    #[cfg(unix)]
    pub fn run_with(&self, scripts: &[(&str, &str)], line: &str) -> Output {
        use std::os::unix::fs::PermissionsExt;

        for (name, script) in scripts {
            let file = format!("bin/{name}");
            self.0.write(&file, &format!("#!/bin/sh\n{script}\n"));
            std::fs::set_permissions(self.0.path(&file), PermissionsExt::from_mode(0o755)).unwrap();
        }
        let path = format!("{}:{}", self.0.path("bin").display(), std::env::var("PATH").unwrap());
        Output::of(
            self.command(line)
                .env("PATH", path)
                .env("CARGO", env!("CARGO"))
                .env_remove("RUSTUP_AUTO_INSTALL"),
        )
    }

    /// Runs a printed command, as a shell would.
    pub fn paste(&self, line: &Value) -> Output {
        Output::of(&mut self.0.shell(line.as_str().unwrap()))
    }
}

pub fn table(features: &str) -> String {
    let lines = features.split_whitespace().map(|name| format!("'{name}' = []\n"));
    format!("[features]\n{}", lines.collect::<String>())
}

pub fn set(names: &str) -> Set {
    names.split_whitespace().map(str::to_owned).collect()
}

/// Source that does not compile under a `condition` such as `a !b`.
pub fn broken_by(condition: &str) -> String {
    format!("#[cfg({})]\ncompile_error!(\"planted\");\n", predicate(condition))
}

pub fn predicate(condition: &str) -> String {
    let terms = condition.split_whitespace().map(|word| match word.strip_prefix('!') {
        Some(name) => format!("not(feature = \"{name}\")"),
        None => format!("feature = \"{word}\""),
    });
    format!("all({})", terms.collect::<Vec<_>>().join(", "))
}

/// Each cause of a result in the form `a !b`, sorted. All must be confirmed.
#[track_caller]
pub fn causes(result: &Value) -> Vec<String> {
    let describe = |cause: &Value| {
        assert_eq!(cause["confirmed"], true, "{result}");
        let words = [("on", ""), ("off", "!")].into_iter().flat_map(|(key, sign)| {
            let names = cause[key].as_array().unwrap();
            names.iter().map(move |name| format!("{sign}{}", name.as_str().unwrap()))
        });
        words.collect::<Vec<_>>().join(" ")
    };
    let mut causes: Vec<String> =
        result["causes"].as_array().unwrap().iter().map(describe).collect();
    causes.sort();
    causes
}

/// Each choice of up to `t` of the `features`, with those of them that some set has on.
pub fn combinations(sets: &[Set], features: &str, t: u32) -> BTreeSet<(Set, Set)> {
    let features = set(features);
    let choices = (0..1u32 << features.len()).filter(|bits| bits.count_ones() <= t).map(|bits| {
        let chosen = features.iter().enumerate().filter(|(at, _)| bits >> at & 1 == 1);
        chosen.map(|(_, name)| name.clone()).collect::<Set>()
    });
    choices.flat_map(|chosen| sets.iter().map(move |on| (chosen.clone(), on & &chosen))).collect()
}

/// Every union of some of the `parts`.
pub fn unions(parts: impl IntoIterator<Item = Set>) -> Vec<Set> {
    let all = parts.into_iter().fold(BTreeSet::from([Set::new()]), |all, part| {
        all.iter().flat_map(|one| [one.clone(), one | &part]).collect()
    });
    all.into_iter().collect()
}

pub fn powerset(features: &str) -> Vec<Set> {
    unions(features.split_whitespace().map(set))
}
