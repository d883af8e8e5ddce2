//! A package to check, and how to tell Cargo about it.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use cargo_metadata::{Dependency, DependencyKind};

use super::graph::Graph;
use super::members::{Workspace, here, nearest_manifest, read_toml};
use crate::run::command::NO_DEFAULT_FEATURES;
use crate::workspace::{real, relative};

/// Features after one `--features`. Linux allows an argument 128 KiB.
const FEATURES_PER_FLAG: usize = 500;

pub struct Package {
    pub cargo: cargo_metadata::Package,
    pub graph: Graph,
    pub workspace: Arc<Workspace>,
    /// Whether Cargo, given this manifest alone, might choose other packages.
    has_default_members: bool,
    /// Whether `-p` is not enough, from the current folder.
    needs_manifest_path: bool,
}

impl Package {
    /// `is_elsewhere` says that the user has given a `--manifest-path`.
    pub fn read(
        cargo: &cargo_metadata::Package,
        workspace: &Arc<Workspace>,
        is_elsewhere: bool,
    ) -> Result<Self> {
        // `cargo metadata` shows an implicit feature just like a written `x = ["dep:x"]`.
        let path = cargo.manifest_path.as_std_path();
        let manifest = read_toml(path)?;
        let declared = manifest.get("features").and_then(toml::Value::as_table);
        let declared = declared.into_iter().flat_map(|table| table.keys().cloned()).collect();

        // Under resolver 1, feature flags go to the current folder's package, whatever `-p` says.
        let root = workspace.root.join("Cargo.toml");
        let has_root_package = workspace.members.iter().any(|other| other.manifest_path == root);
        let is_current = nearest_manifest() == Some(real(path));
        Ok(Self {
            graph: Graph::new(&cargo.features, declared, cargo.dependencies.clone()),
            has_default_members: manifest
                .get("workspace")
                .is_some_and(|workspace| workspace.get("default-members").is_some()),
            needs_manifest_path: is_elsewhere || (has_root_package && !is_current),
            workspace: workspace.clone(),
            cargo: cargo.clone(),
        })
    }

    pub fn name(&self) -> &str {
        &self.cargo.name
    }

    pub fn manifest(&self) -> &Path {
        self.cargo.manifest_path.as_std_path()
    }

    /// Whether Cargo takes `name` after `--features`: `std`, `serde/std`, or the former with the
    /// package's name before it.
    pub fn accepts(&self, name: &str) -> bool {
        let own = name.strip_prefix(&format!("{}/", self.name())).unwrap_or(name);
        self.graph.find(own).is_some() || self.graph.is_dependency_feature(name)
    }

    /// The way to the manifest from the current folder.
    pub fn relative_manifest(&self) -> String {
        relative(&real(self.manifest()), &here())
    }

    /// The `required-features` of each target that has any.
    pub fn required_features(&self) -> Vec<Vec<String>> {
        let lists = self.cargo.targets.iter().map(|target| target.required_features.clone());
        lists.filter(|list| !list.is_empty()).collect()
    }

    /// A dependency that is also a dev-dependency, with more features, which the old resolver turns
    /// on in every build.
    pub fn widened_by_dev_dependency(&self) -> Option<&str> {
        if !self.workspace.has_old_resolver {
            return None;
        }
        let (dev, normal): (Vec<&Dependency>, _) =
            self.cargo.dependencies.iter().partition(|it| it.kind == DependencyKind::Development);
        let widens = |dev: &Dependency, own: &Dependency| {
            dev.uses_default_features && !own.uses_default_features
                || dev.features.iter().any(|feature| !own.features.contains(feature))
        };
        let is_wider =
            |dev: &&&Dependency| normal.iter().any(|own| own.name == dev.name && widens(dev, own));
        dev.iter().find(is_wider).map(|it| it.name.as_str())
    }

    /// The flags that build this package with `features`, in any workspace and with any Cargo.
    /// `manifest` is some path to its manifest.
    pub fn flags(&self, manifest: &Path, features: &[String]) -> Vec<String> {
        let mut flags = vec!["--manifest-path".to_owned(), manifest.display().to_string()];
        if self.has_default_members {
            flags.extend(["-p".to_owned(), self.name_and_version()]);
        }
        flags.extend(feature_flags(features));
        flags
    }

    /// The same as a user would type them here. Reliable once Cargo has run and left a lockfile,
    /// which is `Cargo.lock` or the `other_lockfile` that it is told to use.
    pub fn short_flags(&self, features: &[String], other_lockfile: Option<&Path>) -> Vec<String> {
        let usual_lockfile = self.workspace.root.join("Cargo.lock");
        let mut lockfiles = other_lockfile.into_iter().chain([usual_lockfile.as_path()]);
        let is_ambiguous = lockfiles.any(|lockfile| self.depends_on_own_name(lockfile));
        let mut flags = Vec::new();
        if !is_ambiguous {
            flags.extend(["-p".to_owned(), self.name().to_owned()]);
        } else if self.has_default_members {
            flags.extend(["-p".to_owned(), self.name_and_version()]);
        }
        if is_ambiguous || self.needs_manifest_path {
            flags.extend(["--manifest-path".to_owned(), self.relative_manifest()]);
        }
        flags.extend(feature_flags(features));
        flags
    }

    fn name_and_version(&self) -> String {
        format!("{}@{}", self.name(), self.cargo.version)
    }

    /// Whether the package depends on another release of itself, which makes `-p` ambiguous.
    fn depends_on_own_name(&self, lockfile: &Path) -> bool {
        let lockfile = read_toml(lockfile).unwrap_or_default();
        let locked = lockfile.get("package").and_then(toml::Value::as_array).into_iter().flatten();
        let names = locked.filter_map(|package| package.get("name")?.as_str());
        names.filter(|&name| name == self.name()).count() > 1
    }
}

fn feature_flags(features: &[String]) -> impl Iterator<Item = String> {
    let lists = features.chunks(FEATURES_PER_FLAG).map(|chunk| chunk.join(","));
    let lists = lists.flat_map(|list| ["--features".to_owned(), list]);
    [NO_DEFAULT_FEATURES.to_owned()].into_iter().chain(lists)
}
