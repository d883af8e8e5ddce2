//! The README and the manual: their Rust examples run, and their links lead somewhere.

use std::fs;
use std::path::{Path, PathBuf};

use crate::scratch::{Project, checkout, checkout_files, other_crates};

/// A Markdown file of the checkout.
struct Page {
    path: PathBuf,
    text: String,
}

impl Page {
    fn all() -> Vec<Self> {
        let is_page = |file: &PathBuf| file.extension().is_some_and(|it| it == "md");
        let files = checkout_files().into_iter().filter(is_page);
        files.map(|file| Self::read(&checkout().join(file))).collect()
    }

    fn read(path: &Path) -> Self {
        Self { path: path.to_owned(), text: fs::read_to_string(path).unwrap().replace('\r', "") }
    }

    /// Each fenced block's language, and its code.
    fn blocks(&self) -> impl Iterator<Item = (&str, &str)> {
        self.text.split("\n```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
    }

    /// The lines outside fenced blocks.
    fn prose(&self) -> impl Iterator<Item = &str> {
        self.text.split("\n```").step_by(2).flat_map(str::lines)
    }

    fn links(&self) -> impl Iterator<Item = &str> {
        let after_texts = self.prose().flat_map(|line| line.split("](").skip(1));
        after_texts.filter_map(|rest| Some(rest.split_once(')')?.0))
    }

    fn has_anchor(&self, anchor: &str) -> bool {
        let headings = self.prose().filter_map(|line| line.strip_prefix('#')?.split_once(' '));
        headings.map(|(_, title)| title.to_lowercase().replace(' ', "-")).any(|title| {
            title.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "") == anchor
        })
    }
}

/// A block marked `rust` is a test file that passes, and one marked `rust,should_panic` has a test that fails.
struct Example {
    /// The page's name and a number.
    module: String,
    code: String,
    should_fail: bool,
}

impl Example {
    fn all() -> Vec<Self> {
        let mut examples = Vec::new();
        for page in Page::all() {
            let stem = page.path.file_stem().unwrap().to_str().unwrap().to_lowercase();
            for (language, code) in page.blocks().filter(|(it, _)| it.starts_with("rust")) {
                examples.push(Self {
                    module: format!("{}_{}", stem.replace('-', "_"), examples.len()),
                    code: code.to_owned(),
                    should_fail: language == "rust,should_panic",
                });
            }
        }
        assert!(examples.len() > 20);
        examples
    }

    fn uses_other_crates(&self) -> bool {
        let library = |name: &str| name.trim_start_matches("rust-").replace('-', "_");
        other_crates().iter().any(|(name, _)| self.code.contains(&format!("{}::", library(name))))
    }
}

#[test]
fn every_rust_example_does_what_it_is_marked_to() {
    let mut examples = Example::all();
    examples.retain(|example| !example.uses_other_crates());
    check_examples(&project_for_examples(), &examples);
}

#[test]
#[ignore = "second tier: builds other crates, and shows their defects"]
fn so_does_every_example_that_uses_another_crate() {
    let mut examples = Example::all();
    examples.retain(Example::uses_other_crates);
    let crates = other_crates();
    let names: Vec<&str> = crates.iter().map(|(name, _)| name.as_str()).collect();
    check_examples(&project_for_examples().depending_on(&names), &examples);
}

fn project_for_examples() -> Project {
    let project = Project::empty();
    let manifest = project.manifest(&project.name).replace("'2021'", "'2024'");
    let engine = format!("ca-engine = {{ path = '{}' }}\n", checkout().join("ca-engine").display());
    project.write("Cargo.toml", &(manifest + &engine));
    project
}

fn check_examples(project: &Project, examples: &[Example]) {
    let mut root = "#![deny(warnings)]\n".to_owned();
    for Example { module, code, .. } in examples {
        project.write(&format!("tests/it/{module}.rs"), code);
        root += &format!("mod {module};\n");
    }
    project.write("tests/it/main.rs", &root);

    project.cargo("test --no-run").succeeds();
    let output = project.cargo("test");
    for Example { module, code, should_fail } in examples {
        if !cfg!(unix) && code.contains("#[cfg(unix)]\nfn") {
            continue;
        }
        let has =
            |result| output.cases(result).iter().any(|it| it.starts_with(&format!("{module}::")));
        assert!(has("ok") || has("FAILED"), "{module} has no test");
        assert_eq!(has("FAILED"), *should_fail, "{module}:\n{}", output.stdout);
    }
}

#[test]
fn every_relative_link_leads_to_a_file_and_a_heading() {
    for page in Page::all() {
        for link in page.links().filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target =
                if file.is_empty() { page.path.clone() } else { page.path.with_file_name(file) };
            let is_there =
                target.exists() && (anchor.is_empty() || Page::read(&target).has_anchor(anchor));
            assert!(is_there, "{} links to {link}", page.path.display());
        }
    }
}
