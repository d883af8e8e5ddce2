//! Says how one key differs from another.

use ca_engine::internal::CollectVec;

use super::key::{GroupKey, Key};
use crate::sorted::SortedSet;

impl Key {
    /// What changed since `old`, as phrases for people.
    pub fn changes_since(&self, old: &Self) -> Vec<String> {
        self.changes_with_known_failures(old, &[])
    }

    /// The same, where these of the forbidden conditions are written as known failures.
    pub(crate) fn changes_with_known_failures(&self, old: &Self, known: &[String]) -> Vec<String> {
        let mut changes = Vec::new();
        if self.t != old.t {
            changes.push(format!("`t` went from {} to {}", old.t, self.t));
        }
        let names = |key: &Self| key.factors.iter().map(|factor| factor.name.clone()).collect_vec();
        compare(&names(old), &names(self), "factor", "", &mut changes);
        for factor in &self.factors {
            let Some(before) = old.factors.iter().find(|before| before.name == factor.name) else {
                continue;
            };
            let owner = format!(" of `{}`", factor.name);
            compare(&before.values, &factor.values, "value", &owner, &mut changes);
            if before.values == factor.values && before.invalid != factor.invalid {
                changes.push(format!("other values{owner} are invalid"));
            }
            if before.values == factor.values && before.gates != factor.gates {
                changes.push(format!("the `#[cfg]`s on values{owner} changed"));
            }
            if before.values == factor.values && before.meanings != factor.meanings {
                changes.push(format!("conditions read other values{owner}"));
            }
        }
        for added in self.forbid.iter().filter(|text| !old.forbid.contains(*text)) {
            let list = if known.contains(added) { "known_failures" } else { "forbid" };
            changes.push(format!("{list} `{added}` was added"));
        }
        for removed in old.forbid.iter().filter(|text| !self.forbid.contains(*text)) {
            // An entry does not say which of the two lists had it.
            changes.push(format!("known_failures or forbid `{removed}` was removed"));
        }
        let lists = |key: &Self| {
            let group = |group: &GroupKey| {
                format!(
                    "t = {} among {}",
                    group.t,
                    Vec::from_iter(group.factors.clone()).join(", ")
                )
            };
            let [require, include] =
                [&key.require, &key.include].map(|set| Vec::from_iter(set.clone()));
            [require, include, key.stronger.iter().map(group).collect_vec()]
        };
        for ((old, new), kind) in
            lists(old).iter().zip(&lists(self)).zip(["require", "include", "stronger"])
        {
            compare(old, new, kind, "", &mut changes);
        }
        changes
    }
}

fn compare(old: &[String], new: &[String], kind: &str, owner: &str, changes: &mut Vec<String>) {
    let before = changes.len();
    for (from, other, verb) in [(new, old, "added"), (old, new, "removed")] {
        let other: SortedSet<&String> = other.iter().collect();
        let only_here = from.iter().filter(|item| !other.contains(item));
        changes.extend(only_here.map(|item| format!("{kind} `{item}`{owner} was {verb}")));
    }
    if changes.len() == before && old != new {
        changes.push(format!("the {kind}s{owner} were reordered"));
    }
}
