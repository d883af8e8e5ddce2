//! Works out the arguments with which Cargo would build the current crate again.
//!
//! Cargo tells a macro the package and the crate, but not the features, the profile or the kind of
//! target. Those are read from the compiler's own command line, and from the manifest.

use std::path::Path;

use toml::de::{DeTable, DeValue};

/// How Cargo has called the compiler.
#[derive(Clone, Debug, Default)]
pub struct Invocation {
    /// The compiler's arguments.
    pub arguments: Vec<String>,
    /// The text of the package's `Cargo.toml`.
    pub manifest: String,
    /// The crate's name, which has `_` where the target's has `-`.
    pub crate_name: String,
    /// The target's name, if it is a program or an example of one.
    pub program: Option<String>,
    /// Whether the target is an integration test or a benchmark.
    pub is_test_or_bench: bool,
}

impl Invocation {
    /// That of this process, which is the compiler.
    pub fn current() -> Self {
        let variable = |name: &str| std::env::var(name).ok();
        let manifest =
            Path::new(&variable("CARGO_MANIFEST_DIR").unwrap_or_default()).join("Cargo.toml");
        let mut arguments = Vec::new();
        for argument in std::env::args_os() {
            let argument = argument.to_string_lossy();
            // Cargo moves a long command line into a file, with one argument on each line.
            match argument.strip_prefix('@').and_then(|file| std::fs::read_to_string(file).ok()) {
                Some(lines) => arguments.extend(lines.lines().map(str::to_owned)),
                None => arguments.push(argument.into_owned()),
            }
        }
        Self {
            arguments,
            manifest: std::fs::read_to_string(manifest).unwrap_or_default(),
            crate_name: variable("CARGO_CRATE_NAME").unwrap_or_default(),
            program: variable("CARGO_BIN_NAME"),
            is_test_or_bench: variable("CARGO_TARGET_TMPDIR").is_some(),
        }
    }

    /// Such as `--test codec --features zstd --release`.
    pub fn cargo_arguments(&self) -> Vec<String> {
        let manifest = DeTable::parse(&self.manifest).map(|it| it.into_inner()).unwrap_or_default();
        let mut words = self.target(&manifest);
        words.extend(self.features(&manifest));
        match self.profile() {
            None | Some("debug") => {}
            Some("release") => words.push("--release".to_owned()),
            Some(other) => words.extend(["--profile".to_owned(), other.to_owned()]),
        }
        if let Some(triple) = self.values("--target").first() {
            words.extend(["--target".to_owned(), (*triple).to_owned()]);
        }
        words
    }

    /// The argument after each `option`.
    fn values(&self, option: &str) -> Vec<&str> {
        let mut values = Vec::new();
        for pair in self.arguments.windows(2) {
            if pair[0] == option {
                values.push(pair[1].as_str());
            }
        }
        values
    }

    fn target(&self, manifest: &DeTable<'_>) -> Vec<String> {
        let (usual, other, other_folder) = match &self.program {
            _ if self.is_test_or_bench => ("test", "bench", "benches"),
            Some(_) => ("bin", "example", "examples"),
            None => return vec!["--lib".to_owned()],
        };
        // A target that the manifest does not list is named after its file, or its `main.rs`'s folder.
        let source = self.arguments.iter().find(|argument| argument.ends_with(".rs"));
        let mut place = Path::new(source.map_or("", |file| file.trim_end_matches(".rs")));
        if place.ends_with("main") && self.crate_name != "main" {
            place = place.parent().unwrap_or(place);
        }
        let found = place.file_name().and_then(|name| name.to_str()).filter(|it| self.is_named(it));
        let found = self.program.as_deref().or(found).unwrap_or(&self.crate_name);
        let is_in_other_folder = place.parent().is_some_and(|it| it.ends_with(other_folder));

        let (kind, name) = match (self.listed(manifest, usual), self.listed(manifest, other)) {
            (Some(name), None) if !is_in_other_folder || name != found => (usual, name),
            (None, Some(name)) => (other, name),
            _ if is_in_other_folder => (other, found),
            _ => (usual, found),
        };
        vec![format!("--{kind}"), name.to_owned()]
    }

    fn is_named(&self, target: &str) -> bool {
        target.replace('-', "_") == self.crate_name
    }

    /// The name of the target, if the manifest lists it as one of this `kind`.
    fn listed<'m>(&self, manifest: &'m DeTable<'_>, kind: &str) -> Option<&'m str> {
        let targets = manifest.get(kind)?.get_ref().as_array()?;
        let mut names =
            targets.iter().filter_map(|it| it.get_ref().get("name")?.get_ref().as_str());
        names.find(|name| self.is_named(name))
    }

    fn features(&self, manifest: &DeTable<'_>) -> Vec<String> {
        let table = manifest.get("features").map(|features| features.get_ref());
        let mut enabled = Vec::new();
        for cfg in self.values("--cfg") {
            enabled.extend(cfg.strip_prefix("feature=").map(|name| name.trim_matches('"')));
        }
        let mut words = Vec::new();
        if enabled.contains(&"default") {
            let implied = default_features(table);
            enabled.retain(|name| !implied.contains(name));
        } else if table.is_some_and(|table| table.get("default").is_some()) {
            words.push("--no-default-features".to_owned());
        }
        if !enabled.is_empty() {
            words.extend(["--features".to_owned(), enabled.join(",")]);
        }
        words
    }

    /// The profile's folder, as in `target/release/deps`.
    fn profile(&self) -> Option<&str> {
        let folder = Path::new(*self.values("--out-dir").first()?);
        if !folder.ends_with("deps") && !folder.ends_with("examples") {
            return None;
        }
        folder.parent()?.file_name()?.to_str()
    }
}

/// `default`, and what it turns on by the manifest's table of features.
fn default_features<'m>(table: Option<&'m DeValue<'_>>) -> Vec<&'m str> {
    let (mut features, mut next) = (vec!["default"], 0);
    while let Some(&feature) = features.get(next) {
        let list = table.and_then(|table| table.get(feature)?.get_ref().as_array());
        for item in list.into_iter().flatten() {
            // `serde/std` turns on the feature `serde` too.
            let name = item.get_ref().as_str().and_then(|item| item.split('/').next());
            features.extend(name.filter(|name| !features.contains(name)));
        }
        next += 1;
    }
    features
}

#[cfg(test)]
mod tests {
    use super::*;

    const MANIFEST: &str = r#"
        features = { default = ["std"], std = ["serde/std"], zstd = [] }
        test = [{ name = "by-name", path = "checks/all.rs" }]
        bench = [{ name = "timed", path = "timed.rs" }]
    "#;

    #[test]
    fn the_arguments_build_the_same_target_in_the_same_way() {
        let default = r#"--cfg feature="default" --cfg feature="serde" --cfg feature="std""#;
        let cases = [
            ("it", "tests/it.rs DEFAULT --out-dir /t/debug/deps", "--test it"),
            ("a_b", "p/tests/a-b/main.rs DEFAULT", "--test a-b"),
            ("by_name", "checks/all.rs DEFAULT", "--test by-name"),
            ("timed", "timed.rs DEFAULT", "--bench timed"),
            ("it", "benches/it.rs DEFAULT --out-dir /t/release/deps", "--bench it --release"),
            ("p", "src/lib.rs DEFAULT --cfg feature=\"zstd\"", "--lib --features zstd"),
            ("p", "src/lib.rs --cfg feature=\"std\"", "--lib --no-default-features --features std"),
            ("a_b", "src/main.rs DEFAULT --out-dir /t/ci/deps", "--bin a-b --profile ci"),
            ("a_b", "examples/a-b.rs DEFAULT --target x-y", "--example a-b --target x-y"),
        ];
        for (crate_name, line, expected) in cases {
            let is_program = expected.starts_with("--bin") || expected.starts_with("--example");
            let invocation = Invocation {
                arguments: line.replace("DEFAULT", default).split(' ').map(String::from).collect(),
                manifest: MANIFEST.to_owned(),
                crate_name: crate_name.to_owned(),
                program: is_program.then(|| "a-b".to_owned()),
                is_test_or_bench: !is_program && !expected.starts_with("--lib"),
            };
            assert_eq!(invocation.cargo_arguments().join(" "), expected);
        }
    }
}
