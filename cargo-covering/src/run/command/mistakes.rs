//! Tells a mistake in the command from a fault in the package.

use std::fs;
use std::path::Path;

use anyhow::{Result, bail};

use super::{CargoCommand, NO_DEFAULT_FEATURES, Overrides};
use crate::run::first_error::{ErrorKind, FirstError};

/// Cargo refuses to build any package with this feature.
const NO_SUCH_FEATURE: &str = "covering-checks-that-features-reach-cargo";

/// A package that builds for any target, under any lint, with any Cargo, and under `--locked`.
const EMPTY_PACKAGE: [(&str, &str); 3] = [
    ("Cargo.toml", "[package]\nname = 'empty'\nversion = '0.0.0'\npublish = false\n[workspace]\n"),
    ("Cargo.lock", "[[package]]\nname = \"empty\"\nversion = \"0.0.0\"\n"),
    ("src/lib.rs", "//! Nothing.\n#![no_std]\n"),
];

/// The compiler's code for a crate that it cannot find, as when a target is not installed.
const MISSING_CRATE: &str = "error[E0463]";

impl CargoCommand {
    /// Fails if the command passes whatever features it is given. Cargo's own commands show in
    /// their messages that they got the `flags`. Any other has to refuse a feature that does not exist.
    pub fn check_that_features_matter(&self, flags: &[String], manifest: &Path) -> Result<()> {
        let flags = [flags, &["--features".to_owned(), NO_SUCH_FEATURE.to_owned()]].concat();
        if !self.reports_in_json() && self.run(&flags, manifest, None, || false)?.error.is_none() {
            bail!(
                "`{}` succeeds with a feature that does not exist, so it does not hand `--features` to Cargo, and cannot test feature sets",
                self.line(&[])
            );
        }
        Ok(())
    }

    /// Fails if the command gives the same `error` for an empty package. That finds a toolchain or
    /// a target that is not installed, and whatever flag Cargo, the compiler or a harness refuses.
    pub fn check_for_mistake(&self, error: &FirstError) -> Result<()> {
        let is_missing_crate = |it: &FirstError| it.headline.starts_with(MISSING_CRATE);
        if error.kind == ErrorKind::Timeout || error.place.is_some() && !is_missing_crate(error) {
            return Ok(());
        }
        let folder = tempfile::tempdir()?;
        fs::create_dir(folder.path().join("src"))?;
        for (file, text) in EMPTY_PACKAGE {
            fs::write(folder.path().join(file), text)?;
        }
        if self.name() == "run" {
            fs::write(folder.path().join("src/main.rs"), "fn main() {}\n")?;
        }
        let (manifest, target) = (folder.path().join("Cargo.toml"), folder.path().join("target"));
        let flags = ["--manifest-path", &manifest.to_string_lossy(), NO_DEFAULT_FEATURES];
        let flags = flags.map(str::to_owned);
        let mut command = self.for_any_package();
        let lockfile = Some(folder.path().join("Cargo.lock"));
        command.overrides = Overrides { lockfile, patches: Vec::new() };
        let run = command.run(&flags, &manifest, Some(&target), || false)?;
        // What follows a bracket may list the choices that the package has.
        let start = |it: &FirstError| it.headline.split(" (").next().map(str::to_owned);
        match run.error {
            Some(other)
                if start(&other) == start(error)
                    || [&other, error].into_iter().all(is_missing_crate) =>
            {
                bail!("the command fails for any package\n\n{}", error.text)
            }
            _ => Ok(()),
        }
    }
}
