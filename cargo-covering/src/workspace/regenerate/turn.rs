//! Lets one process at a time rewrite a lockfile.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use ca_spec::LOCKFILE_NAME;

/// A turn lasts only as long as it takes to read and write the file. A marker that stays longer than
/// this was left by a process that was killed.
const LONGEST_TURN: Duration = Duration::from_secs(10);

const PAUSE: Duration = Duration::from_millis(10);

/// The right to rewrite a lockfile, shown by a marker file beside it. The lockfile itself cannot be
/// locked, since it may not exist, and is replaced on each write.
pub struct Turn {
    marker: PathBuf,
}

impl Turn {
    /// Waits until no other process has the turn for `lockfile`.
    pub fn take(lockfile: &Path) -> io::Result<Self> {
        let marker = lockfile.with_file_name(format!(".{LOCKFILE_NAME}.busy"));
        let mut start = Instant::now();
        loop {
            match File::create_new(&marker) {
                Ok(_) => return Ok(Self { marker }),
                Err(cause) if cause.kind() != ErrorKind::AlreadyExists => return Err(cause),
                Err(_) if is_abandoned(&marker) || start.elapsed() > LONGEST_TURN => {
                    remove(&marker)?;
                    start = Instant::now();
                }
                Err(_) => thread::sleep(PAUSE),
            }
        }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        // If this fails, the next process takes the marker to be abandoned.
        _ = remove(&self.marker);
    }
}

fn is_abandoned(marker: &Path) -> bool {
    let made = fs::metadata(marker).and_then(|metadata| metadata.modified());
    made.is_ok_and(|made| made.elapsed().is_ok_and(|age| age > LONGEST_TURN))
}

fn remove(marker: &Path) -> io::Result<()> {
    match fs::remove_file(marker) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(()),
        result => result,
    }
}
