//! `contents_first` changes the order in which `walkdir` gives the entries, and must change nothing else.
#![cfg(unix)]

use std::collections::BTreeSet;
use std::os::unix::fs::symlink;
use std::path::PathBuf;
use std::{fs, io};

use ca_macros::covering_test;
use walkdir::WalkDir;

#[covering_test(
    t = 3,
    known_failures = [
        // Leaving out a folder also leaves out the entries that follow it.
        left_out == empty_folder && min_depth < 2,
        // Below a linked root, folders are taken to be one level higher than they are.
        root == "link" && min_depth > 0 && follow_root_links && !follow_links,
    ],
)]
fn contents_first_gives_the_same_entries() -> io::Result<()> {
    let folder = tempfile::tempdir()?;
    let at = |path: &str| folder.path().join(path);
    for path in ["tree/a/deep", "tree/b", "tree/empty"] {
        fs::create_dir_all(at(path))?;
    }
    for path in ["tree/file", "tree/a/file", "tree/a/deep/file", "tree/b/file"] {
        fs::write(at(path), "")?;
    }
    symlink(at("tree"), at("link"))?;
    symlink(at("tree/b"), at("tree/a/link"))?;

    let entries = |contents_first: bool| -> walkdir::Result<BTreeSet<PathBuf>> {
        let root = pick!("tree", "link", "tree/file");
        let mut walk = WalkDir::new(at(root))
            .contents_first(contents_first)
            .min_depth(pick!(0, 1, 2))
            .max_depth(pick!(usize::MAX, 2))
            .follow_links(pick!(bool))
            .follow_root_links(pick!(true, false))
            .same_file_system(pick!(bool))
            .max_open(pick!(10, 1));
        if pick!(sorted: true, false) {
            walk = walk.sort_by_file_name();
        }
        // An empty folder has no contents, so leaving it out leaves out nothing else.
        let left_out = pick!(nothing = "", empty_folder = "empty", files = "file");
        let kept = walk.into_iter().filter_entry(|entry| entry.file_name() != left_out);
        kept.map(|entry| Ok(entry?.into_path())).collect()
    };

    assert_eq!(entries(true)?, entries(false)?);
    Ok(())
}
