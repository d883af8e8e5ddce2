//! The workspace, and which of its members are selected.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use ca_spec::suggestion;
use cargo_metadata::{DependencyKind, Edition, Package, PackageId};

use crate::args::features::PackageSelection;
use crate::report::shell;
use crate::workspace;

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
    pub fn load(selection: &PackageSelection) -> Result<Self> {
        let metadata = workspace::metadata(selection.manifest_path.as_deref())?;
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
    pub fn select(&self, selection: &PackageSelection) -> Result<Vec<&Package>> {
        let unknown = |spec: &String| {
            let names = self.members.iter().map(|package| package.name.as_str());
            let is_known = self.members.iter().any(|package| matches(spec, package));
            (!is_known).then(|| {
                format!("the workspace has no package `{spec}`; {}", suggestion(spec, names))
            })
        };
        if let Some(message) = selection.package.iter().find_map(unknown) {
            bail!(message);
        }
        selection.exclude.iter().filter_map(unknown).for_each(shell::warning);
        let is_selected = |package: &&Package| {
            let is_among = |specs: &[String]| specs.iter().any(|spec| matches(spec, package));
            let is_wanted = if !selection.workspace && !selection.package.is_empty() {
                is_among(&selection.package)
            } else {
                selection.workspace
                    || !selection.exclude.is_empty()
                    || self.default_members.contains(&package.id)
            };
            is_wanted && !is_among(&selection.exclude)
        };
        let mut packages = Vec::from_iter(self.members.iter().filter(is_selected));
        if packages.is_empty() {
            bail!("no package is selected");
        }
        packages.sort_by_key(|package| &package.name);
        Ok(packages)
    }

    pub fn has_dev_dependencies(&self) -> bool {
        let mut dependencies = self.members.iter().flat_map(|package| &package.dependencies);
        dependencies.any(|it| it.kind == DependencyKind::Development)
    }
}

/// Whether `spec` names `package`, as `tokio`, `tokio@1.47` and `tokio-*` do.
fn matches(spec: &str, package: &Package) -> bool {
    let (name, version) = spec.split_once(['@', ':']).unwrap_or((spec, ""));
    let own = format!("{}.", package.version);
    glob::Pattern::new(name).is_ok_and(|pattern| pattern.matches(&package.name))
        && (version.is_empty() || own.starts_with(&format!("{version}.")))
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
