//! The workspace, and which of its members are selected.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cargo_metadata::{DependencyKind, Edition, Package, PackageId};

use crate::args::features::{CargoHack, PackageSelection};
use crate::report::shell;
use crate::workspace::{real, selection};

pub struct Workspace {
    pub root: PathBuf,
    pub members: Vec<Package>,
    default_members: Vec<PackageId>,
    /// Whether the root manifest lists those.
    has_default_members: bool,
    /// The manifest that was given, or else the nearest to the current folder.
    current_manifest: Option<PathBuf>,
    pub target_folder: PathBuf,
    /// Where Cargo keeps what it compiles, if it is set to use another folder for that.
    pub build_folder: Option<PathBuf>,
    /// Whether it has resolver 1, under which dev-dependencies turn features on in every build.
    pub has_old_resolver: bool,
}

impl Workspace {
    pub fn load(options: &PackageSelection) -> Result<Self> {
        let metadata = selection::metadata(options.manifest_path.as_deref())?;
        for name in tables_like_ours(&metadata.workspace_metadata) {
            shell::warning(format_args!(
                "`[workspace.metadata.{name}]` is not read; settings belong in each package's `[package.metadata.covering.features]`",
            ));
        }
        let root_manifest = metadata.workspace_root.join("Cargo.toml");
        let manifest = read_toml(root_manifest.as_std_path())?;
        let mut tables = ["workspace", "package"].iter().filter_map(|&key| manifest.get(key));
        let root_package = metadata.packages.iter().find(|it| it.manifest_path == root_manifest);
        let has_old_resolver = match tables.find_map(|table| table.get("resolver")?.as_str()) {
            Some(resolver) => resolver == "1",
            None => root_package.is_none_or(|package| package.edition < Edition::E2021),
        };
        let build_folder = metadata.build_directory.filter(|it| *it != metadata.target_directory);
        Ok(Self {
            root: metadata.workspace_root.into(),
            default_members: metadata.workspace_default_members.to_vec(),
            has_default_members: manifest
                .get("workspace")
                .is_some_and(|it| it.get("default-members").is_some()),
            current_manifest: options.manifest_path.as_deref().map(real).or_else(nearest_manifest),
            members: metadata.packages,
            target_folder: metadata.target_directory.into(),
            build_folder: build_folder.map(PathBuf::from),
            has_old_resolver,
        })
    }

    /// The selected members, by name. The default is Cargo's, unless the line asks for cargo-hack's
    /// sets. That takes the current package, or in a virtual workspace all.
    pub fn select(&self, options: &PackageSelection, hack: CargoHack) -> Result<Vec<&Package>> {
        let PackageSelection { package, workspace, exclude, .. } = options;
        let current = self.members.iter().find(|it| self.is_current(it.manifest_path.as_ref()));
        let is_default = |it: &Package| {
            if hack.chooses_sets() {
                current.is_none_or(|current| current.id == it.id)
            } else {
                !exclude.is_empty() || self.default_members.contains(&it.id)
            }
        };
        let mut packages = selection::select(&self.members, *workspace, package, is_default)?;
        if package.is_empty() && self.is_current(&self.root.join("Cargo.toml")) {
            self.say_what_is_left_out(&packages, exclude);
        }
        for spec in exclude {
            if let Some(message) = selection::unknown(spec, &self.members) {
                shell::warning(message);
            }
            packages.retain(|package| !selection::names(spec, package));
        }
        ensure!(!packages.is_empty(), "no package is selected");
        Ok(packages)
    }

    fn is_current(&self, manifest: &Path) -> bool {
        self.current_manifest == Some(real(manifest))
    }

    /// At the root of a workspace, a user may well think that every member is checked.
    fn say_what_is_left_out(&self, selected: &[&Package], excluded: &[String]) {
        let is_left_out = |member: &&Package| {
            !selected.contains(member) && !excluded.iter().any(|it| selection::names(it, member))
        };
        let mut names =
            Vec::from_iter(self.members.iter().filter(is_left_out).map(|it| it.name.as_str()));
        if names.is_empty() {
            return;
        }
        names.sort_unstable();
        let text = format!("left out `{}`; `--workspace` checks every member", names.join("`, `"));
        if self.has_default_members { shell::warning(text) } else { shell::note(text) }
    }

    pub fn has_dev_dependencies(&self) -> bool {
        let mut dependencies = self.members.iter().flat_map(|package| &package.dependencies);
        dependencies.any(|it| it.kind == DependencyKind::Development)
    }
}

/// Whether `package` has `publish = false`.
pub fn is_private(package: &Package) -> bool {
    package.publish.as_ref().is_some_and(Vec::is_empty)
}

pub fn here() -> PathBuf {
    real(&std::env::current_dir().unwrap_or_default())
}

/// The manifest that Cargo takes when it is given none.
pub fn nearest_manifest() -> Option<PathBuf> {
    here()
        .ancestors()
        .map(|folder| folder.join("Cargo.toml"))
        .find(|it| it.is_file())
        .as_deref()
        .map(real)
}

/// The names in a `metadata` table that are ours, or may have been meant to be.
pub fn tables_like_ours(metadata: &serde_json::Value) -> impl Iterator<Item = &str> {
    let names = metadata.as_object().into_iter().flat_map(|table| table.keys());
    names.map(String::as_str).filter(|name| name.to_lowercase().contains("covering"))
}

pub fn read_toml(path: &Path) -> Result<toml::Table> {
    let read = || anyhow::Ok(std::fs::read_to_string(path)?.parse()?);
    read().with_context(|| format!("cannot read {}", path.display()))
}
