//! Says where a command line means something other than it does to cargo-hack.

use super::package::Package;
use super::settings::Settings;
use crate::args::features::Features;
use crate::report::shell;
use crate::run::command::{CargoCommand, NO_DEFAULT_FEATURES};

/// On a line with neither `--each-feature` nor `--feature-powerset`, cargo-hack makes one build of
/// each of the `packages`. Says so if the line has a flag that describes that one build.
pub fn warn_of_single_build(args: &Features, command: &CargoCommand, packages: usize) {
    if args.hack.chooses_sets() {
        return;
    }
    let line = single_build(args, command, packages);
    if command.had_no_default_features {
        shell::warning(format_args!(
            "`{NO_DEFAULT_FEATURES}` does not mean one build here: every set has that flag, and turns on features of its own; for one build, run `{line}`"
        ));
    } else if args.hack.all_features {
        shell::note(format_args!(
            "`--all-features` adds a set to the usual ones; for that build alone, run `{line}`"
        ));
    }
}

/// The command line that builds each of the `packages` once.
fn single_build(args: &Features, command: &CargoCommand, packages: usize) -> String {
    let (selection, hack) = (&args.packages, args.hack);
    let of_cargo = given(&[
        (NO_DEFAULT_FEATURES, command.had_no_default_features),
        ("--all-features", hack.all_features),
        ("--workspace", selection.workspace || !selection.exclude.is_empty()),
    ]);
    let of_cargo_hack = given(&[
        ("--ignore-private", selection.ignore_private),
        ("--ignore-unknown-features", hack.ignore_unknown_features),
        ("--no-dev-deps", hack.no_dev_deps),
        ("--no-private", hack.no_private),
        ("--rust-version", hack.rust_version),
    ]);
    // Cargo would unify the features of several packages.
    let needs_cargo_hack = packages > 1 || !of_cargo_hack.is_empty();

    let mut flags = [of_cargo, of_cargo_hack].concat();
    if let Some(path) = &selection.manifest_path {
        flags.extend(["--manifest-path".to_owned(), path.display().to_string()]);
    }
    for (flag, values) in [
        ("--features", &args.selection.features),
        ("-p", &selection.package),
        ("--exclude", &selection.exclude),
    ] {
        for value in values {
            flags.extend([flag.to_owned(), value.clone()]);
        }
    }
    if needs_cargo_hack { command.line_through_cargo_hack(&flags) } else { command.line(&flags) }
}

/// Those of the `flags` that the user has given.
fn given(flags: &[(&str, bool)]) -> Vec<String> {
    flags.iter().filter(|(_, is_given)| *is_given).map(|(flag, _)| (*flag).to_owned()).collect()
}

/// On a line with `--each-feature` or `--feature-powerset`, says what is done for `package` where
/// cargo-hack would fail. `given` are the options.
pub fn warn_of_features(package: &Package, command: &CargoCommand, given: &Settings) {
    if !given.hack.chooses_sets() {
        return;
    }
    let name = package.name();
    let asked = [
        &given.always[..],
        given.included.as_deref().unwrap_or_default(),
        &given.hack_groups.concat(),
    ]
    .concat();
    let lacking = Vec::from_iter(asked.into_iter().filter(|it| !package.accepts(it)));
    if !lacking.is_empty() && !given.hack.ignore_unknown_features {
        shell::warning(format_args!(
            "{name} has no feature `{}`, and is built without; cargo-hack would fail, unless given `--ignore-unknown-features`",
            lacking.join("`, `")
        ));
    }
    let mut required = command.required_features(&package.cargo);
    required.retain(|feature| !given.always.contains(feature));
    if !required.is_empty() {
        shell::warning(format_args!(
            "{name}: every set has `{}`, which the command's target requires; cargo-hack would fail for the sets without",
            required.join(",")
        ));
    }
}
