//! Imports between the folders of the engine and of `ca-spec` go one way.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

/// The engine's modules. Each may import only from those before it.
const ENGINE: [&str; 13] = [
    "support",
    "environment",
    "constraints",
    "model",
    "coverage",
    "bounds",
    "paper",
    "auto",
    "generate",
    "explore",
    "locator",
    "loops",
    "internal",
];

/// The same for `ca-spec`.
const SPEC: [&str; 13] = [
    "sorted",
    "environment",
    "rerun",
    "model",
    "tokens",
    "syntax",
    "condition",
    "picks",
    "lockfile",
    "rows",
    "test",
    "helper",
    "pasting",
];

fn source_files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| source_files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// A file without its comments and unit tests.
fn code(path: &Path) -> String {
    let text = fs::read_to_string(path).unwrap();
    let lines = text.lines().take_while(|&line| line != "mod tests {");
    Vec::from_iter(lines.filter(|line| !line.trim_start().starts_with("//"))).join("\n")
}

/// The first word of `path`, or those of its items if it is a list in braces.
fn first_words(path: &str) -> Vec<&str> {
    let Some(list) = path.strip_prefix('{') else {
        return Vec::from_iter(path.split(|it: char| !it.is_alphanumeric() && it != '_').next());
    };
    let items = list.split_once(';').unwrap().0.split(',');
    items.flat_map(|item| first_words(item.trim())).filter(|word| !word.is_empty()).collect()
}

#[test]
fn a_folder_of_the_engine_imports_only_from_those_before_it() {
    check_layers("ca-engine", &ENGINE);
}

#[test]
fn a_folder_of_ca_spec_imports_only_from_those_before_it() {
    check_layers("ca-macros/spec", &SPEC);
}

fn check_layers(package: &str, order: &[&str]) {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(package).join("src");
    let root = code(&src.join("lib.rs"));
    // A name in the crate's root is a layer, or is re-exported from one.
    let mut layers = BTreeMap::from_iter(order.iter().copied().zip(0..));
    for export in root.split("\npub use ").skip(1) {
        let (layer, names) = export.split_once("::").unwrap();
        let layer = layers[layer];
        layers.extend(first_words(names).into_iter().map(|name| (name, layer)));
    }

    let mut checked = 0;
    for file in source_files(&src) {
        let path = file.strip_prefix(&src).unwrap().with_extension("");
        if path.ends_with("lib") || path.ends_with("tests") {
            continue;
        }
        let own = layers[path.iter().next().unwrap().to_str().unwrap()];
        let depth = path.iter().count() - usize::from(path.ends_with("mod"));
        // `$crate` paths are compiled in the user's crate.
        let code = code(&file).replace("$crate", "").replace(&"super::".repeat(depth), "crate::");
        for name in code.split("crate::").skip(1).flat_map(first_words) {
            let imported = layers[name];
            assert!(imported <= own, "{} imports from `{}`", file.display(), order[imported]);
            checked += 1;
        }
    }
    assert!(checked > 100, "only {checked} imports were found");
}
