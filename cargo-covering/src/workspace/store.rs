//! A package's lockfile on disk.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use ca_engine::{Array, Options};
use ca_spec::{Entry, Fault, LOCKFILE_NAME, LockError, Lockfile, Test};

use super::paths::real;
use crate::report::place::shown;

pub struct Store {
    pub path: PathBuf,
    /// `None` if there is no file.
    pub bytes: Option<Vec<u8>>,
    /// Empty if there is no file.
    pub parsed: Result<Lockfile, LockError>,
}

impl Store {
    pub fn open(path: PathBuf) -> Result<Self> {
        let bytes = match fs::read(&path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => None,
            result => Some(result.with_context(|| format!("cannot read {}", shown(&path)))?),
        };
        let parsed = bytes.as_deref().map_or_else(|| Ok(Lockfile::default()), Lockfile::parse);
        Ok(Self { path, bytes, parsed })
    }

    pub fn exists(&self) -> bool {
        self.bytes.is_some()
    }

    /// The message for an unreadable file, with its path and line.
    pub fn explain(&self, cause: &LockError) -> String {
        let line = cause.line().map(|line| format!(":{line}")).unwrap_or_default();
        format!("{cause}\n  --> {}{line}", shown(&self.path))
    }

    /// The file's entries, or the message for an unreadable file.
    pub fn lockfile(&self) -> Result<&Lockfile> {
        self.parsed.as_ref().map_err(|cause| anyhow!(self.explain(cause)))
    }

    /// Such as `Covering.lock:4`.
    pub fn place_of(&self, entry: &Entry) -> String {
        format!("{}:{}", shown(&self.path), entry.line)
    }

    /// The rows that `cargo test` runs: the locked ones, or else the macro's own.
    pub fn rows(&self, test: &Test, options: &Options) -> Result<Array> {
        match self.lockfile()?.entries.iter().find(|entry| entry.key == test.key) {
            Some(entry) => test
                .model
                .legal_rows(entry, test.written.max_rows)
                .map_err(|fault| self.refuse(entry, &fault)),
            None => Ok(test.model.own_rows(options)?),
        }
    }

    /// The error for an entry whose rows cannot be run.
    pub fn refuse(&self, entry: &Entry, fault: &Fault) -> anyhow::Error {
        anyhow!("the entry at {} {fault}; run `cargo covering regenerate`", self.place_of(entry))
    }

    /// Replaces the file in one step, so that any reader, and any crash, finds the old or the new.
    pub fn write(&self, text: &str) -> Result<()> {
        // Through a link, the file itself is replaced and not the link.
        replace(&real(&self.path), text)
            .with_context(|| format!("cannot write {}, which is unchanged", shown(&self.path)))
    }
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    let prefix = format!(".{LOCKFILE_NAME}.");
    // A temporary file is normally private to its owner. Creating it this way gives it the usual
    // permissions.
    let create = |path: &Path| fs::File::create_new(path);
    let mut file =
        tempfile::Builder::new().prefix(&prefix).make_in(path.with_file_name(""), create)?;
    file.write_all(text.as_bytes())?;
    if let Ok(old) = fs::metadata(path) {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}
