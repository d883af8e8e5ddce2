//! What a caller asks of an [`Explorer`](super::Explorer).

use std::ops::RangeInclusive;

/// Together with the model, the memory limit and the outcomes, these decide the rows.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The last strength to complete. From the number of factors on, it asks for every legal row.
    pub strength: usize,
    /// Whether the caller will stop at some time. If so, random rows go on where the next strength
    /// is too large to complete.
    pub has_deadline: bool,
    /// The seed of every random choice.
    pub seed: u64,
    /// Which of the rows to hand out.
    pub partition: Partition,
    /// The size of the first batch, and of the largest. Each is a quarter larger than the one before,
    /// until a row fails. So a defect that many rows show is met in a small batch, and no failure
    /// waits long for the end of its batch.
    pub batch: RangeInclusive<usize>,
}

/// One of several explorers with otherwise equal settings. They all choose the same rows, and each
/// runs every so manyth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Partition {
    index: usize,
    count: usize,
}

impl Partition {
    /// All the rows.
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// The one at `index`, from 0, if there are more than that.
    pub fn new(index: usize, count: usize) -> Option<Self> {
        (index < count).then_some(Self { index, count })
    }

    /// Its position, from 0.
    pub fn index(self) -> usize {
        self.index
    }

    /// The number of partitions.
    pub fn count(self) -> usize {
        self.count
    }

    /// Whether it runs the row that has this number.
    pub(super) fn has(self, row: usize) -> bool {
        self.count == 1 || row % self.count == self.index
    }
}
