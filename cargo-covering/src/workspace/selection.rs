//! The workspace's members, and which of them the options select.

use std::path::Path;

use anyhow::{Result, anyhow, bail};
use ca_spec::suggestion;
use cargo_metadata::{Metadata, MetadataCommand, Package};

use crate::report::shell;

/// Asks Cargo for the workspace's members, without resolving their dependencies.
pub fn metadata(manifest_path: Option<&Path>) -> Result<Metadata> {
    let mut command = MetadataCommand::new();
    if let Some(path) = manifest_path {
        command.manifest_path(path);
    }
    shell::command(&command.no_deps().cargo_command());
    command.exec().map_err(|cause| match cause {
        cargo_metadata::Error::CargoMetadata { stderr } => {
            anyhow!("{}", stderr.trim().trim_start_matches("error: "))
        }
        other => anyhow!(other).context("cannot run `cargo metadata`"),
    })
}

/// The members that `--workspace` or the `specs` of `-p` select, or else the default ones, by name.
pub fn select<'m>(
    members: &'m [Package],
    is_workspace: bool,
    specs: &[String],
    is_default: impl Fn(&Package) -> bool,
) -> Result<Vec<&'m Package>> {
    if let Some(message) = specs.iter().find_map(|spec| unknown(spec, members)) {
        bail!(message);
    }
    let is_selected = |package: &&Package| match specs {
        [] => is_workspace || is_default(package),
        _ => is_workspace || specs.iter().any(|spec| names(spec, package)),
    };
    let mut selected = Vec::from_iter(members.iter().filter(is_selected));
    selected.sort_by_key(|package| &package.name);
    Ok(selected)
}

/// A message if `spec` names none of the `members`.
pub fn unknown(spec: &str, members: &[Package]) -> Option<String> {
    let help = || suggestion(spec, members.iter().map(|package| package.name.as_str()));
    let is_known = members.iter().any(|package| names(spec, package));
    (!is_known).then(|| format!("the workspace has no package `{spec}`; {}", help()))
}

/// Whether `spec` names `package`, as `tokio`, `tokio@1.47` and `tokio-*` do.
pub fn names(spec: &str, package: &Package) -> bool {
    let (name, version) = spec.split_once(['@', ':']).unwrap_or((spec, ""));
    let own = format!("{}.", package.version);
    glob::Pattern::new(name).is_ok_and(|pattern| pattern.matches(&package.name))
        && (version.is_empty() || own.starts_with(&format!("{version}.")))
}
