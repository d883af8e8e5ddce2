//! The settings in a package's manifest.

use anyhow::{Context, Result, anyhow, bail};
use ca_spec::suggestion;
use serde_json::Value;

use super::{EVERY_COMBINATION, Settings, split};

const KEYS: [&str; 11] = [
    "t",
    "features",
    "exclude-features",
    "mutually-exclusive-features",
    "at-least-one-of",
    "group-features",
    "optional-deps",
    "forbid",
    "require",
    "max-runs",
    "skip",
];

/// Reads the value of `package.metadata.covering`.
pub fn read(covering: &Value) -> Result<Settings> {
    let mut settings = Settings::default();
    for (name, table) in covering.as_object().context("expected a table")? {
        if name != "features" {
            bail!("unknown table `covering.{name}`; {}", suggestion(name, ["features"]));
        }
        for (key, value) in table.as_object().context("expected a table")? {
            set(&mut settings, key, value).with_context(|| format!("cannot read `{key}`"))?;
        }
    }
    Ok(settings)
}

fn set(settings: &mut Settings, key: &str, value: &Value) -> Result<()> {
    match (key, value) {
        ("t", _) if value == "all" => settings.strength = Some(EVERY_COMBINATION),
        ("t", _) => settings.strength = Some(number(value, 1)?),
        ("max-runs", _) => settings.max_runs = Some(number(value, 0)?),
        ("features", _) => settings.always = names(value)?,
        ("exclude-features", _) => settings.excluded = names(value)?,
        ("mutually-exclusive-features", _) => settings.exclusive = groups(value)?,
        ("at-least-one-of", _) => settings.at_least_one = groups(value)?,
        ("group-features", _) => settings.groups = groups(value)?,
        ("optional-deps", Value::Bool(all)) => settings.all_optional_deps = *all,
        ("optional-deps", _) => settings.optional_deps = names(value)?,
        ("forbid", _) => settings.forbid = strings(value)?,
        ("require", _) => settings.require = strings(value)?,
        ("skip", Value::Bool(skip)) => settings.is_skipped = *skip,
        ("skip", _) => bail!("expected true or false; `exclude-features` skips single features"),
        _ => bail!("there is no such key; {}", suggestion(key, KEYS)),
    }
    Ok(())
}

/// The lines of a table that [`read`] would make `settings` of.
pub fn write(settings: &Settings) -> Vec<String> {
    fn list<T: Clone + Into<toml::Value>>(items: &[T]) -> Option<toml::Value> {
        (!items.is_empty()).then(|| items.to_vec().into())
    }
    let number = |number: usize| i64::try_from(number).map_or("all".into(), toml::Value::from);
    let optional_deps =
        if settings.all_optional_deps { Some(true.into()) } else { list(&settings.optional_deps) };
    let entries = [
        ("t", settings.strength.map(number)),
        ("features", list(&settings.always)),
        ("exclude-features", list(&settings.excluded)),
        ("mutually-exclusive-features", list(&settings.exclusive)),
        ("at-least-one-of", list(&settings.at_least_one)),
        ("group-features", list(&settings.groups)),
        ("optional-deps", optional_deps),
        ("forbid", list(&settings.forbid)),
        ("require", list(&settings.require)),
        ("max-runs", settings.max_runs.map(number)),
        ("skip", settings.is_skipped.then_some(true.into())),
    ];
    entries.into_iter().filter_map(|(key, value)| Some(format!("{key} = {}", value?))).collect()
}

fn number(value: &Value, least: usize) -> Result<usize> {
    let number = value.as_u64().and_then(|number| number.try_into().ok());
    number
        .filter(|&number| number >= least)
        .ok_or_else(|| anyhow!("expected a whole number from {least}, found {value}"))
}

/// A list of strings, or a single one.
fn strings(value: &Value) -> Result<Vec<String>> {
    let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    let strings = items.iter().map(|item| item.as_str().map(str::to_owned));
    strings
        .collect::<Option<_>>()
        .ok_or_else(|| anyhow!("expected a list of strings, found {value}"))
}

pub fn names(value: &Value) -> Result<Vec<String>> {
    Ok(strings(value)?.iter().flat_map(|list| split(list)).collect())
}

/// `[["a", "b"], ["c", "d"]]` or `["a,b", "c,d"]`. A plain `["a", "b"]` is one group.
pub fn groups(value: &Value) -> Result<Vec<Vec<String>>> {
    let is_one_name = |item: &Value| item.as_str().is_some_and(|text| split(text).len() == 1);
    match value.as_array() {
        Some(items) if !items.iter().all(is_one_name) => items.iter().map(names).collect(),
        _ => Ok(vec![names(value)?]),
    }
}
