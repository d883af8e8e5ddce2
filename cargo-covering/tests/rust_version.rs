//! The workspace's tests can run on the oldest Rust that it promises.

use cargo_metadata::{CargoOpt, MetadataCommand};

/// Cargo prefers versions that suit our `rust-version`, but locks a newer one if no other matches.
#[test]
fn no_locked_package_needs_a_newer_rust() {
    let metadata = MetadataCommand::new().features(CargoOpt::AllFeatures).exec().unwrap();
    let ours = metadata.packages.iter().find(|package| package.name == env!("CARGO_PKG_NAME"));
    let promised = ours.unwrap().rust_version.as_ref().unwrap();
    let too_new = metadata.packages.iter().filter_map(|package| {
        let needed = package.rust_version.as_ref().filter(|&needed| needed > promised)?;
        Some(format!("{} {} needs Rust {needed}", package.name, package.version))
    });
    let too_new = Vec::from_iter(too_new);
    assert!(too_new.is_empty(), "we promise Rust {promised}, so lock older versions: {too_new:#?}");
}
