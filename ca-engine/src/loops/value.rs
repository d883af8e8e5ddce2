//! What a condition is handed: values that note when they are read.

use std::cell::{Ref, RefCell};
use std::cmp::Ordering;
use std::fmt;
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

use crate::Level;

/// The row that a condition is being asked about, and the factors that it has read.
#[derive(Debug, Default)]
pub struct Probe(RefCell<Question>);

/// A row, and the factors that a condition has read in it, in the order of their first reading.
#[derive(Clone, Debug, Default)]
pub(super) struct Question {
    pub row: Vec<Level>,
    pub reads: Vec<usize>,
}

impl Probe {
    /// Starts on another row.
    pub(super) fn reset(&self, row: &[Level]) {
        let question = &mut *self.0.borrow_mut();
        question.row.resize(row.len(), 0);
        question.row.copy_from_slice(row);
        question.reads.clear();
    }

    pub(super) fn question(&self) -> Ref<'_, Question> {
        self.0.borrow()
    }

    fn read(&self, factor: usize) -> Level {
        let Question { row, reads } = &mut *self.0.borrow_mut();
        if !reads.contains(&factor) {
            reads.push(factor);
        }
        row[factor]
    }
}

/// A factor's value, as a condition sees it. Use it like a reference.
///
/// It notes when it is read, so that a condition is tried only on combinations of the factors that
/// it depends on.
///
/// ```
/// use ca_engine::covering;
///
/// let rows = covering!(0..4, 0..4, ["", "a"], [None, Some(1)])
///     .require(|(low, high, ..)| low <= high && *high - *low != 2)
///     .forbid(|(low, _, text, limit)| low == 0 && text.is_empty() && matches!(*limit, Some(1..)));
/// assert!(rows.into_iter().all(|(low, high, ..)| low <= high));
/// ```
// Neither `Clone` nor `Ord`, so that `clone`, `min` and `max` are those of the item.
pub struct Value<T> {
    pub(super) items: Arc<Vec<T>>,
    pub(super) factor: usize,
    pub(super) probe: Rc<Probe>,
}

impl<T> Deref for Value<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.items[usize::from(self.probe.read(self.factor))]
    }
}

impl<T: PartialEq> PartialEq for Value<T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T: PartialEq> PartialEq<T> for Value<T> {
    fn eq(&self, other: &T) -> bool {
        **self == *other
    }
}

impl<T: PartialOrd> PartialOrd for Value<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        T::partial_cmp(self, other)
    }
}

impl<T: PartialOrd> PartialOrd<T> for Value<T> {
    fn partial_cmp(&self, other: &T) -> Option<Ordering> {
        T::partial_cmp(self, other)
    }
}

impl<T: fmt::Debug> fmt::Debug for Value<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl<T: fmt::Display> fmt::Display for Value<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}
