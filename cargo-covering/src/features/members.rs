//! The workspace, and which of its members are selected.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cargo_metadata::{DependencyKind, Edition, Package, PackageId};

use crate::args::features::PackageSelection;
use crate::report::shell;
use crate::workspace::selection;

pub struct Workspace {
    pub root: PathBuf,
    pub members: Vec<Package>,
    default_members: Vec<PackageId>,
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
            members: metadata.packages,
            target_folder: metadata.target_directory.into(),
            build_folder: build_folder.map(PathBuf::from),
            has_old_resolver,
        })
    }

    /// The selected members, by name. The default is Cargo's.
    pub fn select(&self, options: &PackageSelection) -> Result<Vec<&Package>> {
        let PackageSelection { package, workspace, exclude, .. } = options;
        let is_default =
            |it: &Package| !exclude.is_empty() || self.default_members.contains(&it.id);
        let mut packages = selection::select(&self.members, *workspace, package, is_default)?;
        for spec in exclude {
            selection::unknown(spec, &self.members).into_iter().for_each(shell::warning);
            packages.retain(|package| !selection::names(spec, package));
        }
        ensure!(!packages.is_empty(), "no package is selected");
        Ok(packages)
    }

    pub fn has_dev_dependencies(&self) -> bool {
        let mut dependencies = self.members.iter().flat_map(|package| &package.dependencies);
        dependencies.any(|it| it.kind == DependencyKind::Development)
    }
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
