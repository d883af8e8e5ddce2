//! Keeps what was worked out for the latest models, since a loop inside another meets the same
//! model on every pass.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::tree::Tree;

/// Enough for the loops of the tests that run side by side, and few enough to compare one by one.
const ENTRIES: usize = 64;

/// All that a loop's rows depend on. The values themselves are not part of it.
#[derive(PartialEq)]
pub(super) struct Key {
    pub levels: Vec<usize>,
    pub strength: usize,
    pub seed: Option<u64>,
    pub conditions: Vec<Arc<Tree>>,
}

/// The entry that was used last comes first.
pub(super) struct Cache<T>(Mutex<VecDeque<(Key, Arc<T>)>>);

impl<T> Cache<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(VecDeque::new()))
    }

    /// The entry for `key`, or else the result of `make`, which is kept if it `is_small`. Other
    /// threads do not wait for `make`.
    pub fn get_or_make<E>(
        &self,
        key: Key,
        make: impl FnOnce() -> Result<T, E>,
        is_small: impl FnOnce(&T) -> bool,
    ) -> Result<Arc<T>, E> {
        let mut entries = self.entries();
        if let Some(at) = entries.iter().position(|(own, _)| *own == key) {
            entries.make_contiguous()[..=at].rotate_right(1);
            return Ok(Arc::clone(&entries[0].1));
        }
        drop(entries);
        let value = Arc::new(make()?);
        if is_small(&value) {
            let mut entries = self.entries();
            entries.truncate(ENTRIES - 1);
            entries.push_front((key, Arc::clone(&value)));
        }
        Ok(value)
    }

    fn entries(&self) -> MutexGuard<'_, VecDeque<(Key, Arc<T>)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
