//! Random workspaces and command lines, and what a list of features turns on in them.

use std::collections::{BTreeMap, BTreeSet};

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::seq::IndexedRandom;

use crate::features::package::{Scratch, Set};

const FEATURES: [&str; 5] = ["a", "b", "c", "d", "default"];

/// Dependencies that a package may have. They are never resolved, since nothing is built.
const PLAIN: &str = "plain";
const OPTIONAL: &str = "optional";
const HIDDEN: &str = "hidden";
const FOREIGN: &str = "foreign";

/// The manifest's lines for each. `hidden` is only named with `dep:`, and no target has `foreign`.
const DEPENDENCIES: [(&str, &str); 4] = [
    (PLAIN, "[dependencies.plain]\nversion = '1'"),
    (OPTIONAL, "[dependencies.optional]\nversion = '1'\noptional = true"),
    (HIDDEN, "[dependencies.hidden]\nversion = '1'\noptional = true"),
    (FOREIGN, "[target.'cfg(any())'.dependencies.foreign]\nversion = '1'\noptional = true"),
];

pub struct Member {
    pub name: String,
    /// Relative to the workspace's root, and empty for the root itself.
    pub folder: String,
    features: BTreeMap<&'static str, Vec<String>>,
    dependencies: Vec<&'static str>,
    is_private: bool,
    /// A feature that the table of cargo-all-features leaves out.
    denied: Option<&'static str>,
}

pub struct Workspace {
    pub members: Vec<Member>,
    default_member: Option<String>,
}

fn some_of<T: Clone>(items: &[T], chance: f64, rng: &mut Rng) -> Vec<T> {
    items.iter().filter(|_| rng.random_bool(chance)).cloned().collect()
}

impl Member {
    fn random(name: &str, folder: &str, rng: &mut Rng) -> Self {
        let names = some_of(&FEATURES, *[0.15, 0.8, 0.9].choose(rng).unwrap(), rng);
        let mut dependencies = some_of(&[PLAIN, OPTIONAL, HIDDEN, FOREIGN], 0.4, rng);
        let mut entries: Vec<String> = names.iter().map(|name| name.to_string()).collect();
        for &dependency in &dependencies {
            match dependency {
                PLAIN | FOREIGN => entries.push(format!("{dependency}/f")),
                OPTIONAL => entries.extend([OPTIONAL, "optional/f", "optional?/f"].map(Into::into)),
                _ => entries.push(format!("dep:{dependency}")),
            }
        }
        let mut features = BTreeMap::new();
        for &name in &names {
            let mut listed = some_of(&entries, if name == "default" { 0.3 } else { 0.12 }, rng);
            listed.retain(|entry| entry != name);
            features.insert(name, listed);
        }
        if !features.values().flatten().any(|entry| entry == "dep:hidden") {
            dependencies.retain(|&dependency| dependency != HIDDEN);
        }
        Self {
            name: name.to_owned(),
            folder: folder.to_owned(),
            features,
            dependencies,
            is_private: rng.random_bool(0.2),
            denied: if rng.random_bool(0.2) { names.choose(rng).copied() } else { None },
        }
    }

    /// The manifest after the package's name and version.
    fn manifest(&self) -> String {
        let mut lines = vec![format!("publish = {}", !self.is_private), "[features]".to_owned()];
        lines.extend(self.features.iter().map(|(name, listed)| format!("{name} = {listed:?}")));
        for (name, text) in DEPENDENCIES {
            if self.dependencies.contains(&name) {
                lines.push(text.to_owned());
            }
        }
        if let Some(name) = self.denied {
            lines.push(format!("[package.metadata.cargo-all-features]\ndenylist = ['{name}']"));
        }
        lines.join("\n")
    }

    /// The features that the manifest declares, and those that stand for optional dependencies.
    pub fn all_features(&self) -> Vec<&'static str> {
        let implicit = self.dependencies.iter().filter(|name| [OPTIONAL, FOREIGN].contains(name));
        self.features.keys().chain(implicit).copied().collect()
    }

    pub fn has_default(&self) -> bool {
        self.features.contains_key("default")
    }

    /// All that is on when Cargo is `asked` for these features, or `None` if it refuses them.
    pub fn resolve(&self, asked: &[&str]) -> Option<Set> {
        let mut on = BTreeSet::new();
        let mut waiting = asked.to_vec();
        while let Some(entry) = waiting.pop() {
            let is_known = match entry.split_once('/') {
                Some((name, _)) => self.dependencies.contains(&name.trim_end_matches('?')),
                None => entry.starts_with("dep:") || self.all_features().contains(&entry),
            };
            if !is_known {
                return None;
            }
            if on.insert(entry.to_owned()) {
                waiting.extend(self.features.get(entry).into_iter().flatten().map(String::as_str));
                if entry == "optional/f" {
                    waiting.push(OPTIONAL);
                }
            }
        }
        Some(on)
    }
}

impl Workspace {
    pub fn random(rng: &mut Rng) -> Self {
        let mut members = Vec::new();
        if rng.random_bool(0.5) {
            members.push(Member::random("root", "", rng));
        }
        for name in &["one", "two", "three"][..rng.random_range(1..=3)] {
            members.push(Member::random(name, name, rng));
        }
        let default_member = rng.random_bool(0.4).then(|| "one".to_owned());
        Self { members, default_member }
    }

    pub fn write(&self) -> Scratch {
        let it = Scratch::empty();
        it.0.write("Cargo.toml", "");
        for member in &self.members {
            it.add(&format!("./{}", member.folder), &member.name, &member.manifest(), "");
        }
        let folders = self.members.iter().map(|member| &member.folder);
        let folders: Vec<&String> = folders.filter(|folder| !folder.is_empty()).collect();
        it.0.append("Cargo.toml", &format!("[workspace]\nresolver = '2'\nmembers = {folders:?}\n"));
        if let Some(name) = &self.default_member {
            it.0.append("Cargo.toml", &format!("default-members = ['{name}']\n"));
        }
        it
    }

    /// Flags for a line with `--each-feature`, or else with `--feature-powerset`.
    pub fn random_flags(&self, is_each_feature: bool, rng: &mut Rng) -> Vec<String> {
        let member = self.members.choose(rng).unwrap();
        let mut known = member.all_features();
        if known.len() < 2 || rng.random_bool(0.1) {
            known.extend(["a", "b"]);
            known.sort_unstable();
            known.dedup();
        }
        let mut list = |least: usize| {
            let count = rng.random_range(least..=least + 1);
            known.sample(rng, count).copied().collect::<Vec<_>>().join(",")
        };
        let mut flags = vec![
            (0.2, "--workspace".to_owned()),
            (0.4, format!("-p {}", member.name)),
            (0.1, "--exclude two".to_owned()),
            (0.1, "--ignore-private".to_owned()),
            (0.05, "--no-dev-deps".to_owned()),
            (0.2, "--optional-deps".to_owned()),
            (0.1, format!("--optional-deps={OPTIONAL}")),
            (0.15, "--exclude-no-default-features".to_owned()),
            (0.15, "--exclude-all-features".to_owned()),
            (0.2, format!("--skip {}", list(1))),
            (0.1, format!("--include-features {}", list(1))),
            (0.15, format!("--features {}", list(1))),
            (0.15, format!("--features {} --ignore-unknown-features", list(1))),
            (0.05, format!("--features {PLAIN}/f")),
        ];
        if !is_each_feature {
            flags.extend([
                (0.3, format!("--group-features {}", list(2))),
                (0.2, format!("--group-features {}", list(2))),
                (0.3, format!("--mutually-exclusive-features {}", list(2))),
                (0.2, format!("--at-least-one-of {}", list(2))),
                (0.25, format!("--depth {}", rng.random_range(1..=2))),
            ]);
        }
        flags.retain(|(chance, _)| rng.random_bool(*chance));
        flags.into_iter().map(|(_, flag)| flag).collect()
    }
}
