//! The one place that knows about threads.

use super::CollectVec;

/// Maps `items` in order, on rayon's pool if the `parallel` feature is on.
#[cfg(feature = "parallel")]
pub(crate) fn map<T: Send, R: Send>(items: Vec<T>, work: impl Fn(T) -> R + Sync + Send) -> Vec<R> {
    use rayon::prelude::*;
    if items.len() < 2 {
        return items.into_iter().map(work).collect_vec();
    }
    // Items differ widely in cost, so each must be free to move to an idle thread.
    items.into_par_iter().with_max_len(1).map(work).collect()
}

/// Maps `items` in order, on rayon's pool if the `parallel` feature is on.
#[cfg(not(feature = "parallel"))]
pub(crate) fn map<T: Send, R: Send>(items: Vec<T>, work: impl Fn(T) -> R + Sync + Send) -> Vec<R> {
    items.into_iter().map(work).collect_vec()
}
