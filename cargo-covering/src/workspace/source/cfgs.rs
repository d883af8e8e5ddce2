//! Finds the conditions under which each piece of a package's code is compiled.
//!
//! A piece's condition is its own `cfg` together with those of all that encloses it: modules,
//! items, blocks, the branches of `cfg_if!`, and whatever the package's own macros put around it.
//! Code that cannot be read is passed over, and left to the compiler.

use std::collections::BTreeSet;

use cargo_metadata::{Package, Target};

use super::crates::Crate;
use super::predicate::Aliases;
pub use super::predicate::{Cfg, Conditions};
use super::sources::Sources;
use super::walk::{Search, walk_all};

/// Looks for no item, only for conditions.
const SEARCH: Search<()> = Search {
    worth_expanding: &["cfg", "cfg_attr", "cfg_select", "include", "macro_rules", "mod"],
    find: |_, _, _, _| Vec::new(),
    reads_conditions: true,
};

/// The distinct conditions in these `targets` of `package` that involve a feature.
pub fn conditions<'p>(
    package: &'p Package,
    targets: impl Iterator<Item = &'p Target>,
) -> BTreeSet<Conditions> {
    let crates = Crate::of_targets(targets.map(|target| (package, target)).collect());
    let (walks, _) = walk_all(&crates, &SEARCH, &mut Sources::default());

    let mut aliases = Aliases::new();
    for (name, predicate) in walks.iter().flat_map(|walk| &walk.aliases) {
        aliases.insert(name.clone(), predicate.without_aliases(&aliases));
    }
    let mut found = BTreeSet::new();
    for (krate, walk) in crates.iter().zip(&walks) {
        let required = krate.target.required_features.iter().cloned().map(Cfg::Feature);
        for written in &walk.conditions {
            let own = written.iter().map(|predicate| predicate.without_aliases(&aliases));
            let conditions: Conditions = own.chain(required.clone()).collect();
            if conditions.iter().any(Cfg::has_feature) {
                found.insert(conditions);
            }
        }
    }
    found
}
