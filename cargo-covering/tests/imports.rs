//! Imports go one way: no two files, and no two folders, of the tool depend on each other.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// A module's path from the crate's root.
type Module = Vec<String>;

/// Each source file's tokens, by its module. Unit tests may use anything, and are left out.
fn read_modules(folder: &Path, module: &[String], modules: &mut BTreeMap<Module, TokenStream>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let is_own = name == "mod" || name == "main";
        let inner =
            if is_own { module.to_vec() } else { [module, std::slice::from_ref(&name)].concat() };
        if name == "tests" {
            continue;
        } else if path.is_dir() {
            read_modules(&path, &inner, modules);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            modules.insert(inner, std::fs::read_to_string(path).unwrap().parse().unwrap());
        }
    }
}

/// Every path of two or more segments in the tokens, with the lists in `use` spread out.
fn collect_paths(tokens: TokenStream, prefix: &[String], paths: &mut Vec<Vec<String>>) {
    let (mut path, mut colons) = (prefix.to_vec(), 2);
    for tree in tokens {
        match &tree {
            TokenTree::Punct(punct) if punct.as_char() == ':' => colons += 1,
            TokenTree::Ident(name) if colons == 2 => {
                path.push(name.to_string());
                colons = 0;
            }
            TokenTree::Group(list) if colons == 2 && list.delimiter() == Delimiter::Brace => {
                collect_paths(list.stream(), &std::mem::take(&mut path), paths);
            }
            TokenTree::Group(_) if path == ["tests"] => {}
            TokenTree::Group(body) if paths.last().is_some_and(|before| before == &["mod"]) => {
                let mut inside = Vec::new();
                collect_paths(body.stream(), &[], &mut inside);
                let from_file = |inner: Vec<String>| match inner[0].as_str() {
                    "super" => [&path[..], &inner].concat(),
                    _ => inner,
                };
                paths.extend(inside.into_iter().map(from_file));
            }
            _ => {
                paths.push(std::mem::replace(&mut path, prefix.to_vec()));
                colons = 2;
                if let TokenTree::Ident(name) = &tree {
                    path.push(name.to_string());
                    colons = 0;
                } else if let TokenTree::Group(group) = &tree {
                    collect_paths(group.stream(), &[], paths);
                }
            }
        }
    }
    paths.push(path);
    paths.retain(|path| path.len() > 1);
}

/// The file's module that a path in `from` leads into.
fn resolve(from: &Module, path: &[String], modules: &BTreeMap<Module, TokenStream>) -> Module {
    let mut module = from.clone();
    for segment in path {
        match segment.as_str() {
            "crate" => module.clear(),
            "super" => _ = module.pop(),
            "self" => {}
            _ => module.push(segment.clone()),
        }
    }
    while !modules.contains_key(&module) {
        module.pop();
    }
    module
}

#[test]
fn no_imports_form_a_circle() {
    let mut modules = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut modules);

    // An import counts in the folder where its two ends part, whose `mod.rs` is one more file there.
    let mut imports = BTreeSet::new();
    for (from, tokens) in &modules {
        let mut paths = Vec::new();
        collect_paths(tokens.clone(), &[], &mut paths);
        for to in paths.iter().map(|path| resolve(from, path, &modules)).filter(|to| to != from) {
            let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
            let end = |module: &Module| match module.get(..=shared) {
                Some(member) => member.join("/"),
                None => module.join("/") + "/mod.rs",
            };
            imports.insert((end(from), end(&to)));
        }
    }
    assert!(imports.contains(&("commands".to_owned(), "report".to_owned())));

    // Peel off each import that starts or ends a chain. Only circles can remain.
    loop {
        let before = imports.clone();
        imports.retain(|(from, to)| {
            before.iter().any(|(_, end)| end == from) && before.iter().any(|(start, _)| start == to)
        });
        if imports == before {
            break;
        }
    }
    assert_eq!(imports, BTreeSet::new());
}
