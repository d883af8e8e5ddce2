//! Where the compiler looks for the file of a module or an `include!`.
//!
//! Paths keep their symbolic links, as the compiler's do: a linked file's modules are beside the
//! link, not beside its target.

use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};

use super::attributes::Meta;
use super::tokens::{MAX_NESTING, flatten, is_punct, spelling, split_path, string_value};

/// The folders that declarations at some point in a file are relative to.
#[derive(Clone)]
pub struct Folders {
    /// For `mod name;`.
    by_name: PathBuf,
    /// For `#[path = ".."]`.
    by_path: PathBuf,
}

impl Folders {
    /// At the top of a crate root, a `mod.rs`, or a file that was named by its path.
    pub fn beside(file: &Path) -> Self {
        Self::both(file.parent().unwrap_or(file).to_owned())
    }

    fn both(folder: PathBuf) -> Self {
        Self { by_name: folder.clone(), by_path: folder }
    }

    /// Inside `mod name { .. }`, under each configuration whose folder exists. At least one.
    pub fn inline(&self, name: &str, attributes: &[Meta]) -> Vec<Self> {
        let named = attributes.iter().filter_map(Meta::module_path);
        let mut folders: Vec<PathBuf> = named.map(|path| self.by_path.join(path)).collect();
        if !has_fixed_path(attributes) {
            folders.push(self.by_name.join(name));
        }
        if folders.len() > 1 {
            folders.sort_by_key(|folder| !folder.is_dir());
            folders.truncate(folders.partition_point(|folder| folder.is_dir()).max(1));
        }
        folders.into_iter().map(Self::both).collect()
    }

    /// Each file that `mod name;` could mean under some configuration, whether or not it exists.
    pub fn files(&self, name: &str, attributes: &[Meta]) -> Vec<(PathBuf, Self)> {
        let named = |file: PathBuf| (file.clone(), Self::beside(&file));
        let mut files: Vec<_> = attributes
            .iter()
            .filter_map(Meta::module_path)
            .map(|path| named(self.by_path.join(path)))
            .collect();
        if !has_fixed_path(attributes) {
            let folders = Self { by_name: self.by_name.join(name), by_path: self.by_name.clone() };
            files.extend([
                (self.by_name.join(format!("{name}.rs")), folders),
                named(self.by_name.join(name).join("mod.rs")),
            ]);
        }
        files
    }
}

fn has_fixed_path(attributes: &[Meta]) -> bool {
    attributes
        .iter()
        .any(|attribute| attribute.module_path().is_some() && attribute.predicates.is_empty())
}

/// The path in `include!(..)`. `None` if it is only known during a build, as with `OUT_DIR`.
pub fn included_path(arguments: TokenStream, package: &Path) -> Option<String> {
    concatenate(arguments, package, MAX_NESTING)
}

/// What `concat!` makes of these arguments.
fn concatenate(arguments: TokenStream, package: &Path, depth: usize) -> Option<String> {
    let piece = |trees: &[TokenTree]| {
        let (path, rest) = split_path(trees);
        match (path.last().map(String::as_str), rest) {
            (None, [literal @ TokenTree::Literal(number)]) => string_value(literal)
                .or_else(|| Some(number.to_string().parse::<u64>().ok()?.to_string())),
            (Some(name), [_, TokenTree::Group(input)]) => {
                match (name, &flatten(input.stream())[..]) {
                    ("concat", _) => concatenate(input.stream(), package, depth.checked_sub(1)?),
                    ("stringify", [TokenTree::Ident(word)]) => Some(spelling(word)),
                    ("stringify", [TokenTree::Literal(literal)]) => Some(literal.to_string()),
                    ("env", [variable, ..]) if string_value(variable)? == "CARGO_MANIFEST_DIR" => {
                        Some(package.to_string_lossy().into_owned())
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    };
    let trees = flatten(arguments);
    trees.split(|tree| is_punct(tree, ',')).filter(|trees| !trees.is_empty()).map(piece).collect()
}
