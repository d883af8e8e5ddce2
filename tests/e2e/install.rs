//! The macro and the CLI, taken from a git repository and from packaged crates.

use std::fs;
use std::sync::Once;

use crate::scratch::{Output, Project, TargetFolder, checkout, checkout_files};
use crate::workflow::{MIXED, run_lock_and_verify};

/// The target folder of both tests. It starts with what has been compiled for the workspace, so
/// that most of the tool's dependencies are fresh.
fn target_folder() -> TargetFolder {
    static FILL: Once = Once::new();
    let folder = TargetFolder::kept("installs");
    FILL.call_once(|| {
        if !folder.path().exists() {
            folder.fill_from(std::env::current_exe().unwrap().ancestors().nth(2).unwrap());
        }
    });
    folder
}

/// A git repository that holds the checkout's files as they are now.
fn repository() -> Project {
    let mut copy = Project::empty();
    copy.target = TargetFolder::empty().into();
    for file in checkout_files() {
        let target = copy.path("").join(&file);
        fs::create_dir_all(target.parent().unwrap()).unwrap();
        fs::copy(checkout().join(file), target).unwrap();
    }
    for line in [
        "init",
        "add .",
        "-c user.name=test -c user.email=test@example.com -c commit.gpgsign=false commit -m copy",
    ] {
        Output::of(&mut copy.command("git", line)).succeeds();
    }
    copy
}

/// A project that depends on the macro through `dependency`.
fn user(dependency: &str) -> Project {
    let mut project = Project::new(MIXED);
    project.target = target_folder().into();
    let manifest = project.read("Cargo.toml");
    project.write(
        "Cargo.toml",
        &format!("{}ca-macros = {dependency}\n", manifest.split("ca-macros =").next().unwrap()),
    );
    project
}

fn install(project: &mut Project, source: &[&str]) {
    let mut install = project.command(env!("CARGO"), "install --debug --root installed");
    install.args(["--config", "profile.dev.package.ca-engine.opt-level=0"]);
    Output::of(install.args(source).env_remove("CARGO_NET_OFFLINE")).succeeds();
    project.cli = Some(project.path("installed/bin/cargo-covering"));
}

#[test]
#[ignore = "second tier: installs the tool"]
fn from_a_git_url() {
    let repository = repository();
    let path = repository.path("").display().to_string().replace('\\', "/").replace(' ', "%20");
    let url = format!("file:///{}", path.trim_start_matches('/'));
    let mut project = user(&format!("{{ git = '{url}' }}"));
    Output::of(project.command(env!("CARGO"), "fetch").env_remove("CARGO_NET_OFFLINE")).succeeds();
    install(&mut project, &["--locked", "--git", &url, "cargo-covering"]);
    run_lock_and_verify(&project);
}

#[test]
#[ignore = "second tier: installs the tool"]
fn from_packaged_crates() {
    const CRATES: [&str; 4] = ["ca-engine", "ca-spec", "ca-macros", "cargo-covering"];
    let repository = repository();
    let mut package = repository.command(
        env!("CARGO"),
        &format!("package --no-verify --target-dir out -p {}", CRATES.join(" -p ")),
    );
    // Before Cargo 1.90, packaging crates that depend on each other is unstable.
    package.arg("-Zpackage-workspace").env("RUSTC_BOOTSTRAP", "1");
    Output::of(package.env_remove("CARGO_NET_OFFLINE")).succeeds();

    let version = fs::read_to_string(checkout().join("Cargo.toml")).unwrap();
    let version =
        version.lines().find_map(|line| line.strip_prefix("version = ")).unwrap().trim_matches('"');
    let mut project = user(&format!("'{version}'"));
    let mut patches = "[patch.crates-io]\n".to_owned();
    for name in CRATES {
        let archive = repository.path(&format!("out/package/{name}-{version}.crate"));
        Output::of(project.command("tar", "xzf").arg(archive)).succeeds();
        assert!(project.path(&format!("{name}-{version}/LICENSE-MIT")).is_file());
        // A registry shows the README alone, so its links must be whole addresses.
        let readme = project.read(&format!("{name}-{version}/README.md"));
        assert_eq!(readme.matches("](").count(), readme.matches("](https://").count(), "{name}");
        patches += &format!("{name} = {{ path = '{name}-{version}' }}\n");
    }
    project.write(".cargo/config.toml", &patches);
    // The packaged lockfile names our crates as published ones; this one has only the others' versions.
    let folder = format!("cargo-covering-{version}");
    project.write(&format!("{folder}/Cargo.lock"), &project.read("Cargo.lock"));
    Output::of(
        &mut project.command(env!("CARGO"), &format!("build --manifest-path {folder}/Cargo.toml")),
    )
    .succeeds();
    let binary = format!("cargo-covering{}", std::env::consts::EXE_SUFFIX);
    fs::copy(project.target().join("debug").join(&binary), project.path(&binary)).unwrap();
    project.cli = Some(project.path(&binary));
    run_lock_and_verify(&project);
}
