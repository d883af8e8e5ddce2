//! Collects items into vectors.

/// Adds [`collect_vec`](Self::collect_vec) to every iterator.
pub trait CollectVec: Iterator + Sized {
    /// As `collect::<Vec<_>>()`, without reserving room first.
    ///
    /// The standard library compiles some twenty functions for each type of iterator that is
    /// collected, and each closure makes a new type. Every user of the macro waits for that: with
    /// `collect`, its cold build in `benches/compile.py` takes 4.6% more CPU time.
    #[expect(clippy::while_let_on_iterator, reason = "a `for` would compile one more function")]
    fn collect_vec(mut self) -> Vec<Self::Item> {
        let mut items = Vec::new();
        while let Some(item) = self.next() {
            items.push(item);
        }
        items
    }

    /// The same for `collect::<Result<Vec<_>, _>>()`.
    ///
    /// # Errors
    ///
    /// With the first error among the items.
    fn try_collect_vec<T, E>(self) -> Result<Vec<T>, E>
    where
        Self: Iterator<Item = Result<T, E>>,
    {
        let mut items = Vec::new();
        for item in self {
            items.push(item?);
        }
        Ok(items)
    }
}

impl<I: Iterator> CollectVec for I {}

/// The distinct items, ascending.
pub(crate) fn sorted_set<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}
