//! The settings of cargo-all-features, as ours.

use anyhow::{Context, Result};
use serde_json::Value;

use super::table::{groups, names};
use super::{Settings, conjunction};
use crate::features::graph::{DEFAULT, Graph};

pub const TABLE: &str = "[package.metadata.cargo-all-features]";

/// Reads that tool's table, and gives a warning for each part of it that is not heeded.
pub fn read(table: &Value, graph: &Graph) -> Result<(Settings, Vec<String>)> {
    let (mut settings, mut warnings) = (Settings::default(), Vec::new());
    for (key, value) in table.as_object().context("expected a table")? {
        let context = || format!("cannot read `{key}`");
        let mut known = |mut list: Vec<String>| {
            let is_unknown = |name: &mut String| {
                graph.find(name).is_none() && !graph.is_dependency_feature(name)
            };
            for name in list.extract_if(.., is_unknown) {
                warnings.push(format!("unknown feature `{name}` in `{key}` of {TABLE}"));
            }
            list
        };
        match (key.as_str(), value) {
            ("denylist", _) => settings.excluded.extend(known(names(value).with_context(context)?)),
            ("always_include_features", _) => {
                settings.always = known(names(value).with_context(context)?);
            }
            ("allowlist", _) => {
                allow(&mut settings, &known(names(value).with_context(context)?), graph)
            }
            ("skip_feature_sets", _) => {
                for set in groups(value).with_context(context)? {
                    // A set with a feature that does not exist never comes about.
                    if known(set.clone()) == set && graph.find_all(&set).len() == set.len() {
                        settings.forbid.extend(conjunction(&set, &[]));
                    }
                }
            }
            ("skip_optional_dependencies", Value::Bool(skip)) => settings.all_optional_deps = !skip,
            _ => warnings.push(format!("`{key}` in {TABLE} is not heeded")),
        }
    }
    settings.excluded.retain(|name| graph.find(name).is_some() && !settings.always.contains(name));
    Ok((settings, warnings))
}

/// Takes from that tool's `settings` whatever would rule out something that the `options` ask for.
pub fn make_room(settings: &mut Settings, options: &Settings, graph: &Graph) {
    if options.hack.all_features {
        settings.excluded.clear();
        settings.forbid.clear();
    }
    let included = options.included.as_deref().unwrap_or_default();
    let asked =
        [&options.always, &options.optional_deps, &options.groups.concat(), included].concat();
    settings.excluded.retain(|name| {
        let is_dependency = graph.find(name).is_some_and(|feature| graph.is_implicit(feature));
        !(asked.contains(name) || options.all_optional_deps && is_dependency)
    });
}

/// Leaves only the features in `list` to vary, unless it is empty.
fn allow(settings: &mut Settings, list: &[String], graph: &Graph) {
    if list.is_empty() {
        return;
    }
    for feature in graph.features() {
        let name = graph.name(feature).to_owned();
        let is_empty_default = name == DEFAULT && graph.default.is_none();
        if list.contains(&name) {
            if graph.is_implicit(feature) {
                settings.optional_deps.push(name);
            }
        } else if !is_empty_default {
            settings.excluded.push(name);
        }
    }
}
