//! Decides from names alone whether a macro call could produce something of interest, such as a
//! test.
//!
//! Most macros have nothing to do with tests, and some take seconds to expand. So a call is
//! expanded only if its input or its macro's body has a *lead*: one of some given words, or the
//! name of another macro that has a lead.

use std::collections::{HashMap, HashSet};

use super::names::{ATTRIBUTE, HELPER_ATTRIBUTE};

/// The words that can make a test, or bring in a file or a macro that can. Even if the attribute is
/// renamed, it needs `factors`, `values`, `case`, `uses` or `pick`. A test from an rstest_reuse template
/// needs `apply`.
pub const WORTH_EXPANDING: [&str; 13] = [
    ATTRIBUTE,
    HELPER_ATTRIBUTE,
    "uses",
    "factors",
    "values",
    "case",
    "pick",
    "apply",
    "mod",
    "include",
    "macro_rules",
    "use",
    "extern",
];

/// For each macro's name, the identifiers in its definitions. For each name from `use a as b`, the
/// original names.
pub type Mentions = HashMap<String, HashSet<String>>;

/// The `seeds`, and each name that mentions one of them, directly or through other names.
pub fn leading_to<'a>(
    seeds: &[&str],
    mentions: impl Iterator<Item = &'a Mentions> + Clone,
) -> HashSet<String> {
    let mut leads: HashSet<String> = seeds.iter().map(|&seed| seed.to_owned()).collect();
    loop {
        let known = leads.len();
        for (name, words) in mentions.clone().flatten() {
            if !words.is_disjoint(&leads) {
                leads.insert(name.clone());
            }
        }
        if leads.len() == known {
            return leads;
        }
    }
}
