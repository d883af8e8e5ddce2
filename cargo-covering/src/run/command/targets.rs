//! Which of a package's targets a command is about.

use cargo_metadata::{Package, Target};

use super::{CargoCommand, is_for_development};
use crate::args::cargo::{Argument, arguments, without};

/// The flags that name a target, each of which Cargo refuses for a package that lacks it.
const NAMING: &str = "--lib --doc --bin --example --test --bench";

/// The flags that choose all the targets of a kind, however few.
const PLURAL: &str = "--bins --examples --tests --benches --all-targets";

/// Those of either sort that choose targets which may use dev-dependencies.
const FOR_DEVELOPMENT: &str =
    "--doc --example --examples --test --tests --bench --benches --all-targets";

impl CargoCommand {
    /// The command for one of several packages, without the flags that name another's targets.
    /// `None` if that leaves nothing to do.
    pub fn for_package(&self, package: &Package) -> Option<Self> {
        let words = without(&self.words, |it| it.is_among(NAMING) && !has_named(package, it));
        let has_nothing = chooses_targets(&self.words) && !chooses_targets(&words);
        let has_program = package.targets.iter().any(Target::is_bin);
        let cannot_run = self.name() == "run" && !chooses_targets(&words) && !has_program;
        if has_nothing || cannot_run { None } else { Some(Self { words, ..self.clone() }) }
    }

    /// A flag such as `--bin tool` whose target none of the `packages` has.
    pub fn unknown_target(&self, packages: &[&Package]) -> Option<String> {
        let is_unknown = |&flag: &Argument<'_>| {
            flag.is_among(NAMING) && !packages.iter().any(|it| has_named(it, flag))
        };
        arguments(&self.words).find(is_unknown).map(|it| it.0.join(" "))
    }

    /// The `required-features` of the targets that the command names, without which Cargo refuses it.
    pub fn required_features(&self, package: &Package) -> Vec<String> {
        let is_named = |target: &&Target| arguments(&self.words).any(|it| names(it, target));
        let named = package.targets.iter().filter(is_named).filter(|it| !is_library(it));
        named.flat_map(|target| target.required_features.clone()).collect()
    }

    /// The word, if any, for which Cargo needs the dev-dependencies.
    pub fn needs_dev_dependencies(&self) -> Option<&str> {
        let is_it = |it: &Argument<'_>| {
            it.is_among(FOR_DEVELOPMENT) || ["test", "bench", "nextest"].contains(&it.name())
        };
        arguments(&self.words).find(is_it).map(|it| it.name())
    }

    /// Whether tests, benchmarks or examples may be compiled.
    pub fn may_build_tests(&self) -> bool {
        !self.reports_in_json() || self.needs_dev_dependencies().is_some()
    }

    /// The command without the flags that an empty package cannot satisfy, or that would put
    /// its files among the user's.
    pub(super) fn for_any_package(&self) -> Self {
        Self {
            words: without(&self.words, |it| it.is_among(NAMING) || it.is("--artifact-dir")),
            has_rule_for_no_tests: false,
            ..self.clone()
        }
    }
}

fn chooses_targets(words: &[String]) -> bool {
    arguments(words).any(|it| it.is_among(NAMING) || it.is_among(PLURAL))
}

fn has_named(package: &Package, flag: Argument<'_>) -> bool {
    package.targets.iter().any(|target| names(flag, target))
}

fn names(flag: Argument<'_>, target: &Target) -> bool {
    let is_kind = target.kind.iter().any(|kind| flag.is(&format!("--{kind}")));
    match flag.value() {
        _ if flag.is("--doc") => target.is_lib() || target.is_rlib() || target.is_proc_macro(),
        _ if flag.is("--lib") => is_library(target),
        Some(pattern) => {
            is_kind && glob::Pattern::new(pattern).is_ok_and(|it| it.matches(&target.name))
        }
        None => is_kind,
    }
}

fn is_library(target: &Target) -> bool {
    !(target.is_bin() || target.is_custom_build() || is_for_development(target))
}
