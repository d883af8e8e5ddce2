//! Chooses the table of a manifest that settings are read from, and writes ours.

use std::slice;

use anyhow::{Context, Result, bail};

use super::{Settings, TABLE, all_features, table};
use crate::features::members::tables_like_ours;
use crate::features::package::Package;
use crate::report::shell;

impl Settings {
    /// The package's own settings. Those of cargo-all-features count where there are none of ours,
    /// as far as they leave room for the options that are `given`.
    pub fn of_manifest(package: &Package, given: &Self) -> Result<Self> {
        let place = |table| format!("in {table} of {}", package.relative_manifest());
        let warn = |message| shell::warning(format_args!("{}: {message}", package.name()));
        let note = |message| shell::note(format_args!("{}: {message}", package.name()));
        let metadata = &package.cargo.metadata;
        for name in tables_like_ours(metadata).filter(|&name| name != "covering") {
            warn(format!("`[package.metadata.{name}]` is not read; settings belong in `{TABLE}`"));
        }
        if let Some(covering) = metadata.get("covering") {
            let settings = table::read(covering).with_context(|| place(TABLE))?;
            match settings.unknown_names(slice::from_ref(package), "").into_iter().next() {
                Some((_, message)) => bail!("{}: {message}", place(TABLE)),
                None if given.hack.chooses_sets() => {
                    note(format!("using {TABLE}, which cargo-hack does not read"));
                    Ok(settings)
                }
                None => Ok(settings),
            }
        } else if let Some(other) = metadata.get("cargo-all-features") {
            if given.hack.chooses_sets() {
                note(format!("as in cargo-hack, {} is not read", all_features::TABLE));
                return Ok(Self::default());
            }
            let (mut settings, warnings) = all_features::read(other, &package.graph)
                .with_context(|| place(all_features::TABLE))?;
            all_features::make_room(&mut settings, given, &package.graph);
            note(format!("using {}", all_features::TABLE));
            for warning in warnings {
                warn(warning);
            }
            Ok(settings)
        } else {
            Ok(Self::default())
        }
    }

    /// The lines of a table in a manifest that has these settings.
    pub fn to_table(&self) -> Vec<String> {
        [vec![TABLE.to_owned()], table::write(self)].concat()
    }
}
