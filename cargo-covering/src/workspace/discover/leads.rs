//! The words through which a macro call can lead to something, judged by names alone.
//!
//! Most macros have nothing to do with tests, and some take seconds to expand. A call that
//! mentions no lead, in its input or its macro's body, is passed over.

use std::collections::{HashMap, HashSet};

use super::names::ATTRIBUTE;

/// What can make a test, or bring in a file or a macro that can. Under another name the attribute
/// still needs `factors`, `values`, `case` or `pick`, and a template's test needs `apply`.
pub const WORTH_EXPANDING: [&str; 11] = [
    ATTRIBUTE,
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

/// For each name of a macro or an import, the identifiers in all that has this name.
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
