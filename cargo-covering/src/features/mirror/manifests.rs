//! The edits that make the mirror's manifests.

use std::path::{Path, PathBuf};

use cargo_metadata::{DependencyKind, Package};
use toml::{Table, Value};

use crate::features::members::{Workspace, is_private};
use crate::workspace::relative;

/// Also removes the entries of `[features]` that name a feature of a dev-dependency alone.
pub fn remove_dev_dependencies(manifest: &mut Table, package: &Package) {
    let remove =
        |table: &mut Table| table.retain(|key, _| key.replace('_', "-") != "dev-dependencies");
    remove(manifest);
    for target in entries(manifest, "target").filter_map(Value::as_table_mut) {
        remove(target);
    }

    let kept = package.dependencies.iter().filter(|it| it.kind != DependencyKind::Development);
    let kept = Vec::from_iter(kept.map(|it| it.rename.as_deref().unwrap_or(&it.name)));
    let is_kept = |value: &Value| {
        let dependency = value.as_str().and_then(|value| value.split_once('/'));
        dependency.is_none_or(|(name, _)| kept.contains(&name.trim_end_matches('?')))
    };
    for listed in entries(manifest, "features").filter_map(Value::as_array_mut) {
        listed.retain(is_kept);
    }
}

/// Lists just the public members in the `root` manifest. Cargo adds any that those depend on.
pub fn remove_private_members(root: &mut Table, workspace: &Workspace) {
    let Some(table) = root.get_mut("workspace").and_then(Value::as_table_mut) else { return };
    let public = workspace.members.iter().filter(|member| !is_private(member));
    let folders = public.filter_map(|member| member.manifest_path.parent());
    let paths = folders.map(|folder| relative(folder.as_std_path(), &workspace.root));
    let patterns = paths.filter(|path| !path.is_empty()).map(|path| glob::Pattern::escape(&path));
    table.insert("members".to_owned(), Vec::from_iter(patterns).into());
    table.remove("default-members");
}

/// Replaces each absolute path of a dependency by where it is `mirrored`. Cargo refuses to have a
/// package both in the mirror and outside it.
pub fn move_absolute_paths(manifest: &mut Table, mirrored: &impl Fn(&Path) -> PathBuf) {
    for (key, value) in manifest {
        match value {
            Value::String(path) if key == "path" && Path::new(path).is_absolute() => {
                *path = mirrored(Path::new(path)).to_string_lossy().into_owned();
            }
            Value::Table(table) if key != "package" => move_absolute_paths(table, mirrored),
            _ => {}
        }
    }
}

fn entries<'t>(manifest: &'t mut Table, key: &str) -> impl Iterator<Item = &'t mut Value> {
    let table = manifest.get_mut(key).and_then(Value::as_table_mut);
    table.into_iter().flatten().map(|(_, value)| value)
}
