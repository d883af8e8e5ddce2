//! The selected packages, with their covering tests and their lockfiles.

use std::path::PathBuf;

use anyhow::{Result, bail};
use ca_spec::{LOCKFILE_NAME, suggestion};

use super::discover::{Discovery, Survey, folder};
use super::paths::real;
use super::selection::{metadata, select};
use super::store::Store;
use crate::args::common::Packages;
use crate::report::place::Findings;
use crate::report::shell;

/// A package that has covering tests or a lockfile, or may have.
pub struct Package {
    pub name: String,
    pub manifest: PathBuf,
    /// The name under which it has `ca-macros`, if it depends on that.
    pub macro_crate: Option<String>,
    pub discovery: Discovery,
    pub store: Store,
}

pub struct Project {
    pub packages: Vec<Package>,
    pub target_folder: PathBuf,
}

impl Project {
    /// Discovers the selected packages' tests, and reports the mistakes in them.
    pub fn load(selection: &Packages) -> Result<Self> {
        Self::read(selection, false)
    }

    /// The same, with the plain tests that may call a helper.
    pub fn load_with_plain_tests(selection: &Packages) -> Result<Self> {
        Self::read(selection, true)
    }

    fn read(selection: &Packages, wants_plain_tests: bool) -> Result<Self> {
        let metadata = metadata(selection.manifest_path.as_deref())?;
        // As in Cargo, a member's own manifest selects that member.
        let manifest = selection.manifest_path.as_deref().map(real);
        let mut paths = metadata.packages.iter().map(|it| &it.manifest_path);
        let given = paths.find(|path| Some(real(path.as_std_path())) == manifest);
        let given = given.filter(|path| path.parent() != Some(&metadata.workspace_root));
        let selected = select(&metadata.packages, selection.workspace, &selection.package, |it| {
            given.is_none_or(|path| *path == it.manifest_path)
        })?;
        let survey = Survey::new(&metadata);
        let plain_tests = wants_plain_tests.then(|| survey.plain_tests());
        let mut packages = Vec::new();
        for package in selected {
            let mut discovery = survey.discover(package);
            if let Some(plain_tests) = &plain_tests {
                discovery.plain_tests = plain_tests.of(package);
            }
            let store = Store::open(real(folder(package)).join(LOCKFILE_NAME))?;
            let dependency = package.dependencies.iter().find(|it| it.name == "ca-macros");
            let macro_crate =
                dependency.map(|it| it.rename.as_ref().unwrap_or(&it.name).replace('-', "_"));
            let has_tests = discovery.has_attributes || !discovery.plain_tests.is_empty();
            if macro_crate.is_some() || store.exists() || has_tests {
                report(&discovery);
                let (name, manifest) = (package.name.to_string(), package.manifest_path.clone());
                packages.push(Package {
                    name,
                    manifest: manifest.into(),
                    macro_crate,
                    discovery,
                    store,
                });
            }
        }
        Ok(Self { packages, target_folder: metadata.target_directory.clone().into() })
    }

    pub fn has_errors(&self) -> bool {
        self.packages.iter().any(|package| !package.discovery.errors.is_empty())
    }

    /// Refuses a filter that matches nothing, which is most likely a typing mistake.
    pub fn check_filter(&self, filter: Option<&str>) -> Result<()> {
        let tests = || self.packages.iter().flat_map(|package| &package.discovery.tests);
        let Some(text) = filter else { return Ok(()) };
        let mut plain_tests = self.packages.iter().flat_map(|it| &it.discovery.plain_tests);
        let is_matched =
            tests().any(|it| it.matches(filter)) || plain_tests.any(|it| it.matches(filter));
        if self.has_errors() || is_matched {
            return Ok(());
        }
        let help = tests().next().map(|_| suggestion(text, tests().map(|it| it.name.as_str())));
        bail!("no covering test matches `{text}`; {}", help.as_deref().unwrap_or("there are none"))
    }

    /// The mistakes in the sources, and the tests that cannot be locked, for scripts.
    pub fn findings(&self) -> Findings {
        let discoveries = || self.packages.iter().map(|package| &package.discovery);
        let unlockable = discoveries().flat_map(|discovery| &discovery.unlockable);
        Findings {
            errors: discoveries().flat_map(|discovery| discovery.errors.clone()).collect(),
            unlockable: unlockable.map(|remark| remark.place.clone()).collect(),
        }
    }
}

fn report(discovery: &Discovery) {
    discovery.errors.iter().for_each(shell::error);
    discovery.unlockable.iter().for_each(shell::warning);
    discovery.warnings.iter().for_each(shell::warning);
}
