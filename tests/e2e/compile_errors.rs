//! Each mistake's message and underline: what the compiler says of `ui/x.rs` is in `ui/x.stderr`.
//!
//! `SNAPSHOTS=overwrite` updates those files.

use std::collections::BTreeMap;
use std::{env, fs};

use serde_json::Value;

use crate::scratch::{Project, checkout};

/// The published crates that some of the files use.
const OTHER_CRATES: [&str; 2] = ["ntest", "serial_test"];

#[test]
fn each_mistake_has_its_message() {
    let mut files = files();
    files.retain(|_, source| !uses_other_crates(source));
    check(project(), &files);
}

#[test]
#[ignore = "second tier: builds other crates"]
fn so_has_each_mistake_beside_another_crates_attribute() {
    let mut files = files();
    files.retain(|_, source| uses_other_crates(source));
    check(project().depending_on(&OTHER_CRATES), &files);
}

/// The source of each file, by its name without `.rs`.
fn files() -> BTreeMap<String, String> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(checkout().join("tests/ui")).unwrap() {
        let path = entry.unwrap().path();
        if let Some(name) = path.file_name().unwrap().to_str().unwrap().strip_suffix(".rs") {
            files.insert(name.to_owned(), fs::read_to_string(&path).unwrap());
        }
    }
    files
}

fn uses_other_crates(source: &str) -> bool {
    OTHER_CRATES.iter().any(|name| source.contains(&format!("{name}::")))
}

fn project() -> Project {
    let project = Project::empty();
    project.write("Cargo.toml", &project.manifest(&project.name).replace("'2021'", "'2024'"));
    project
}

fn check(project: Project, files: &BTreeMap<String, String>) {
    assert!(!files.is_empty());
    project.append("Cargo.toml", "[lints.rust]\ndead_code = 'allow'\n");
    for (name, source) in files {
        project.write(&format!("ui/{name}.rs"), source);
        project.append(
            "Cargo.toml",
            &format!("[[example]]\nname = '{name}'\npath = 'ui/{name}.rs'\n"),
        );
    }
    project.write("src/lib.rs", "");
    let output = project.cargo("check --examples --keep-going --message-format json").fails();
    let messages: Vec<Value> = output.stdout.lines().map(|line| line.parse().unwrap()).collect();

    let mut differences = String::new();
    for name in files.keys() {
        let actual = text_for(name, &messages);
        assert!(actual.contains("error"), "ui/{name}.rs has no error\n{}", output.stderr);
        let path = checkout().join(format!("tests/ui/{name}.stderr"));
        if env::var("SNAPSHOTS").is_ok_and(|value| value == "overwrite") {
            fs::write(path, actual).unwrap();
        } else if fs::read_to_string(path).unwrap_or_default().replace('\r', "") != actual {
            differences +=
                &format!("ui/{name}.stderr does not have what the compiler says:\n\n{actual}\n");
        }
    }
    assert!(differences.is_empty(), "{differences}`SNAPSHOTS=overwrite` updates the files");
}

/// What the compiler has said of one file, without its closing notes.
fn text_for(name: &str, messages: &[Value]) -> String {
    let mut text = String::new();
    for message in messages.iter().filter(|message| message["target"]["name"] == name) {
        let diagnostic = &message["message"];
        let Some(rendered) = diagnostic["rendered"].as_str() else { continue };
        if diagnostic["level"] != "failure-note" {
            for line in rendered.replace("ui\\", "ui/").lines() {
                text.extend([line.trim_end(), "\n"]);
            }
        }
    }
    format!("{}\n", text.trim_end())
}
