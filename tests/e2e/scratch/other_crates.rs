//! Published crates for scratch projects, as this package's manifest lists them.

use std::fs;

use super::{Project, TargetFolder, checkout};

/// No platform matches it, so Cargo locks the crates in it and does not build them.
const TABLE: &str = "[target.'cfg(any())'.dev-dependencies]";

/// Each crate's name, and its line in the manifest.
pub fn other_crates() -> Vec<(String, String)> {
    let manifest = fs::read_to_string(checkout().join("tests/Cargo.toml")).unwrap();
    let lines = manifest.split_once(TABLE).unwrap().1.lines();
    let entry = |line: &str| Some((line.split_once(" = ")?.0.to_owned(), format!("{line}\n")));
    lines.filter(|line| !line.starts_with('#')).filter_map(entry).collect()
}

impl Project {
    /// Adds the crates with these `names` to the dev-dependencies at the end of the manifest. A test
    /// that calls this belongs in the second tier.
    ///
    /// All such projects share a target folder. Each lists every crate for no platform, and has
    /// resolver 1, which gives a crate the features that any platform asks for. So each crate, and
    /// the macro, is compiled once for all of them.
    pub fn depending_on(mut self, names: &[&str]) -> Self {
        let crates = other_crates();
        let all: String = crates.iter().map(|(_, line)| line.as_str()).collect();
        self.edit("Cargo.toml", "[package]", &format!("{TABLE}\n{all}[package]\nresolver = '1'"));
        for name in names {
            let (_, line) =
                crates.iter().find(|(own, _)| own == name).expect("not in the manifest");
            self.append("Cargo.toml", line);
        }
        self.target = TargetFolder::kept("other-crates").into();
        self
    }
}
