//! The workspace's targets, each of which is compiled as a crate.

use std::collections::HashMap;
use std::path::Path;

use cargo_metadata::{Metadata, Package, Target, TargetKind};
use toml::de::{DeTable, DeValue};

/// A position in the list of crates.
pub type CrateId = usize;

pub struct Crate<'m> {
    pub package: &'m Package,
    pub target: &'m Target,
    /// The workspace's libraries that it can use, by the names that it knows them by.
    pub dependencies: HashMap<String, CrateId>,
}

impl<'m> Crate<'m> {
    pub fn all(metadata: &'m Metadata) -> Vec<Self> {
        let with_targets =
            |package: &'m Package| package.targets.iter().map(move |target| (package, target));
        Self::of_targets(metadata.packages.iter().flat_map(with_targets).collect())
    }

    /// Just these `targets`, as if the workspace had no others.
    pub fn of_targets(targets: Vec<(&'m Package, &'m Target)>) -> Vec<Self> {
        let libraries: HashMap<&Path, CrateId> = (targets.iter().enumerate())
            .filter(|(_, (_, target))| section(target) == "lib")
            .map(|(id, (package, _))| (folder(package), id))
            .collect();
        let library = |folder: &Path, rename: Option<&String>| {
            let id = *libraries.get(folder)?;
            Some((rename.unwrap_or(&targets[id].1.name).replace('-', "_"), id))
        };
        let new = |&(package, target): &(&'m Package, &'m Target)| {
            let others = package.dependencies.iter().filter_map(|dependency| {
                library(dependency.path.as_ref()?.as_std_path(), dependency.rename.as_ref())
            });
            let dependencies = others.chain(library(folder(package), None)).collect();
            Self { package, target, dependencies }
        };
        targets.iter().map(new).collect()
    }

    /// Whether the target is built with the test harness. Only the manifest tells: `cargo metadata`
    /// leaves `harness = false` out.
    pub fn has_harness(&self) -> bool {
        let text = std::fs::read_to_string(&self.package.manifest_path).unwrap_or_default();
        let Ok(manifest) = DeTable::parse(&text) else { return true };
        let is_this = |table: &&DeValue<'_>| {
            table.get("name").and_then(|name| name.get_ref().as_str()) == Some(&self.target.name)
        };
        let settings = match manifest.get_ref().get(section(self.target)).map(|it| it.get_ref()) {
            Some(DeValue::Array(tables)) => tables.iter().map(|it| it.get_ref()).find(is_this),
            library => library,
        };
        settings.and_then(|table| table.get("harness")?.get_ref().as_bool()).unwrap_or(true)
    }
}

/// The package's folder, which is the value of `CARGO_MANIFEST_DIR`.
pub fn folder(package: &Package) -> &Path {
    package.manifest_path.as_std_path().parent().unwrap_or(Path::new(""))
}

/// The manifest's name for the target's kind, such as `lib` or `example`.
pub fn section(target: &Target) -> &'static str {
    match target.kind.first() {
        Some(TargetKind::Bin) => "bin",
        Some(TargetKind::Test) => "test",
        Some(TargetKind::Bench) => "bench",
        Some(TargetKind::Example) => "example",
        Some(TargetKind::CustomBuild) => "build",
        _ => "lib",
    }
}
