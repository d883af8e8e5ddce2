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
pub(super) struct Cache<K, T>(Mutex<VecDeque<(K, Arc<T>)>>);

impl<K: PartialEq, T> Cache<K, T> {
    pub const fn new() -> Self {
        Self(Mutex::new(VecDeque::new()))
    }

    pub fn get(&self, key: &K) -> Option<Arc<T>> {
        let mut entries = self.entries();
        let at = entries.iter().position(|(own, _)| own == key)?;
        entries.make_contiguous()[..=at].rotate_right(1);
        Some(Arc::clone(&entries[0].1))
    }

    pub fn insert(&self, key: K, value: Arc<T>) {
        let mut entries = self.entries();
        entries.retain(|(own, _)| *own != key);
        entries.truncate(ENTRIES - 1);
        entries.push_front((key, value));
    }

    /// The entry for `key`, or else the result of `make`, which is kept if it `is_small`. Other
    /// threads do not wait for `make`.
    pub fn get_or_make<E>(
        &self,
        key: K,
        make: impl FnOnce() -> Result<T, E>,
        is_small: impl FnOnce(&T) -> bool,
    ) -> Result<Arc<T>, E> {
        if let Some(value) = self.get(&key) {
            return Ok(value);
        }
        let value = Arc::new(make()?);
        if is_small(&value) {
            self.insert(key, Arc::clone(&value));
        }
        Ok(value)
    }

    fn entries(&self) -> MutexGuard<'_, VecDeque<(K, Arc<T>)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
