//! Our sets against those of the real cargo-hack, on random workspaces, features and flags.
//!
//! `DIFFERENTIAL_SEEDS=0..2000` tries other workspaces.

mod workspace;

use std::collections::{BTreeMap, BTreeSet};

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::seq::IndexedRandom;

use self::workspace::{Member, Workspace};
use super::package::{Scratch, Set};
use crate::needs::has_cargo_hack;
use crate::scratch::Output;

const SEEDS: &str = "0..60";

/// Where the options name what no package has, or contradict each other, cargo-hack may build what
/// little is left. We stop with one of these errors.
const REFUSALS: [&str; 2] = ["error: unknown feature", "no feature set satisfies"];

/// For each package, what is on in each of its builds.
type Builds = BTreeMap<String, BTreeSet<Set>>;

#[test]
#[ignore = "second tier: compares with cargo-hack"]
fn each_feature_has_just_its_sets_and_the_whole_powerset_has_them_all() {
    if !has_cargo_hack() {
        return;
    }
    let seeds = std::env::var("DIFFERENTIAL_SEEDS").unwrap_or(SEEDS.to_owned());
    let (first, end) = seeds.split_once("..").unwrap();
    let seeds: Vec<u64> = (first.parse().unwrap()..end.parse().unwrap()).collect();
    let mut compared = 0;
    let mut refused = Vec::new();
    let mut differences = Vec::new();
    for &seed in &seeds {
        let rng = &mut Rng::seed_from_u64(seed);
        let workspace = Workspace::random(rng);
        let it = workspace.write();
        for is_each_feature in [true, false] {
            let line = Line::random(&workspace, is_each_feature, rng);
            let Some(theirs) = line.builds_of_cargo_hack(&it) else { continue };
            compared += 1;
            let ours = line.run_ours(&it);
            if ours.code == Some(2) && REFUSALS.iter().any(|text| ours.stderr.contains(text)) {
                refused.push(line.text);
            } else if let Err(difference) = line.compare(ours, &theirs) {
                differences.push(format!("seed {seed}, `{}`: {difference}", line.text));
            }
        }
    }
    let count = differences.len();
    assert!(count == 0, "{count} of {compared} lines differ:\n{}", differences.join("\n"));
    assert!(compared >= seeds.len(), "cargo-hack took only {compared} lines");
    assert!(refused.len() * 20 <= compared, "over one line in 20 is refused: {refused:#?}");
}

/// A command line for cargo-hack.
struct Line<'w> {
    workspace: &'w Workspace,
    /// Where it is run, relative to the workspace's root.
    folder: &'w str,
    text: String,
    is_each_feature: bool,
}

impl<'w> Line<'w> {
    fn random(workspace: &'w Workspace, is_each_feature: bool, rng: &mut Rng) -> Self {
        let kind = if is_each_feature { "--each-feature" } else { "--feature-powerset" };
        let flags = workspace.random_flags(is_each_feature, rng).join(" ");
        let text = format!("check {kind} {flags} --print-command-list");
        Self { workspace, folder: ["", "", "one"].choose(rng).unwrap(), text, is_each_feature }
    }

    /// `None` if cargo-hack refuses the line, has nothing to build, or asks for a missing feature.
    fn builds_of_cargo_hack(&self, it: &Scratch) -> Option<Builds> {
        let mut command = it.0.command("cargo-hack", &format!("hack {}", self.text));
        let output = Output::of(command.current_dir(it.0.path(self.folder)));
        if output.code != Some(0) || output.stdout.is_empty() {
            return None;
        }
        self.builds(&output.stdout)
    }

    fn run_ours(&self, it: &Scratch) -> Output {
        let strength = if self.is_each_feature { "" } else { "-t all" };
        let mut command = it.command(&format!("{} {strength}", self.text));
        Output::of(command.current_dir(it.0.path(self.folder)))
    }

    /// Says how the builds in our `output` differ from `theirs`, if that is in a way that they may not.
    fn compare(&self, output: Output, theirs: &Builds) -> Result<(), String> {
        if output.code != Some(0) {
            return Err(output.stderr);
        }
        let ours = self.builds(&output.stdout).ok_or("we ask for a missing feature")?;
        for (name, sets) in theirs {
            let own = ours.get(name).ok_or(format!("we leave out `{name}`"))?;
            if let Some(set) = sets.difference(own).next() {
                return Err(format!("for `{name}`, we lack {set:?}"));
            }
        }
        if self.is_each_feature && ours != *theirs {
            return Err(format!("we have {ours:?} for its {theirs:?}"));
        }
        Ok(())
    }

    /// What the `commands` build, unless Cargo would refuse one of them.
    fn builds(&self, commands: &str) -> Option<Builds> {
        let mut builds = Builds::new();
        for command in commands.lines() {
            let words: Vec<&str> = command.split(' ').map(|word| word.trim_matches('\'')).collect();
            let value = |flag| words.windows(2).find(|pair| pair[0] == flag).map(|pair| pair[1]);
            let manifest = words.iter().find(|word| word.ends_with("Cargo.toml")).unwrap();
            let member = self.member_of(manifest);
            let mut asked: Vec<&str> = value("--features").unwrap_or("").split(',').collect();
            asked.retain(|name| !name.is_empty());
            if words.contains(&"--all-features") {
                asked.extend(member.all_features());
            } else if !words.contains(&"--no-default-features") && member.has_default() {
                asked.push("default");
            }
            builds.entry(member.name.clone()).or_default().insert(member.resolve(&asked)?);
        }
        Some(builds)
    }

    /// The member whose `manifest` is at this path, which may be relative to the line's folder.
    fn member_of(&self, manifest: &str) -> &'w Member {
        let folder = match manifest.rsplit(['/', '\\']).nth(1) {
            Some(folder) => folder,
            None => self.folder,
        };
        let members = &self.workspace.members;
        members.iter().find(|member| member.folder == folder).unwrap_or(&members[0])
    }
}
