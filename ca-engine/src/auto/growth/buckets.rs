//! Buckets: the rows that hold one tuple of t - 1 columns.

use super::rows::GrowingRows;
use super::spend;
use crate::support::{CollectVec, FREE, next_subset};
use crate::{Cell, Options};

/// The steps that one row's membership of one bucket costs for each new column.
pub(super) const STEPS_PER_MEMBER: usize = 6;

/// The bytes for each entry of the lists: eight for the entry, as many for a copy while a list
/// grows, and as many for the rows.
const BYTES_PER_ENTRY: f64 = 24.0;

/// Marks a tuple whose rows are not listed.
const UNLISTED: u32 = u32::MAX;

/// The buckets with so few rows that random levels might leave one level out.
#[derive(Default)]
pub(super) struct Buckets {
    /// The rows of all buckets, end to end.
    members: Vec<u32>,
    /// Where each bucket's rows start and end.
    spans: Vec<(u32, u32)>,
    /// For each row, its buckets.
    memberships: Vec<Vec<u32>>,
    /// The factors of each column set that has buckets, after the number of its first bucket.
    sets: Vec<(usize, Vec<usize>)>,
}

impl Buckets {
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub fn rows_of(&self, bucket: usize) -> &[u32] {
        let (start, end) = self.spans[bucket];
        &self.members[start as usize..end as usize]
    }

    #[inline]
    pub fn of_row(&self, row: usize) -> &[u32] {
        &self.memberships[row]
    }

    /// The tuple that the bucket's rows share.
    pub fn cells(&self, bucket: usize, rows: &GrowingRows<'_>) -> impl Iterator<Item = Cell> {
        let (_, factors) = &self.sets[self.sets.partition_point(|&(first, _)| first <= bucket) - 1];
        let row = self.rows_of(bucket)[0] as usize;
        factors.iter().map(move |&factor| Cell::new(factor, rows.column(factor)[row].into()))
    }

    fn clear(&mut self, rows: usize) {
        self.members.clear();
        self.spans.clear();
        self.sets.clear();
        for list in &mut self.memberships {
            list.clear();
        }
        self.memberships.resize(rows, Vec::new());
    }

    /// Adds the buckets of up to `largest` rows that `counted` has found in a set of `factors`.
    fn add(&mut self, factors: Vec<usize>, counted: &mut TupleCounts, largest: u16) {
        self.sets.push((self.len(), factors));
        // Each count becomes its bucket's number, and each span starts empty and grows.
        let mut end = self.members.len() as u32;
        for count in &mut counted.counts {
            if (1..=largest.into()).contains(count) {
                self.spans.push((end, end));
                (end, *count) = (end + *count, self.spans.len() as u32 - 1);
            } else {
                *count = UNLISTED;
            }
        }
        self.members.resize(end as usize, 0);
        for (row, &code) in counted.codes.iter().enumerate() {
            let bucket = counted.counts[code as usize];
            if bucket != UNLISTED {
                let (_, end) = &mut self.spans[bucket as usize];
                self.members[*end as usize] = row as u32;
                *end += 1;
                self.memberships[row].push(bucket);
            }
        }
    }
}

/// Keeps the buckets up to date as columns are added.
#[derive(Default)]
pub(super) struct BucketCache {
    buckets: Buckets,
    /// The most rows that a listed bucket has.
    largest: u16,
    /// The number of column sets whose buckets are listed. Sets are in colexicographic order, so
    /// those with a new column come last.
    listed: usize,
    /// For each set, its smallest bucket when last counted. Buckets only ever gain rows, so most
    /// sets are counted just once.
    smallest: Vec<u16>,
    counted: TupleCounts,
}

impl BucketCache {
    /// Notes that earlier columns have changed.
    pub fn expire(&mut self) {
        self.listed = 0;
    }

    /// All buckets of up to `largest` rows and perhaps some more, for a factor with this many
    /// `levels`. `None` if they take too many steps or bytes.
    pub fn buckets(
        &mut self,
        rows: &GrowingRows<'_>,
        largest: u16,
        levels: usize,
        steps: &mut u64,
        options: &Options,
    ) -> Option<&Buckets> {
        // Keeping a list that has some buckets too many costs less than making a new one.
        if self.listed == 0
            || !(largest..=largest.saturating_add(largest / 4)).contains(&self.largest)
        {
            self.buckets.clear(rows.len());
            (self.largest, self.listed) = (largest, 0);
        }
        let mut positions = Vec::from_iter(0..rows.problem.demands[0].strength - 1);
        let (mut rank, mut more) = (0, positions.len() <= rows.added.len());
        while more {
            if rank == self.smallest.len() {
                self.smallest.push(0);
            }
            if rank >= self.listed && self.smallest[rank] <= self.largest {
                let factors = positions.iter().map(|&at| rows.added[at]).collect_vec();
                self.smallest[rank] = self.counted.count(rows, &factors);
                spend(steps, 2 * rows.len() + self.counted.counts.len() + 60)?;
                if self.smallest[rank] <= self.largest {
                    self.buckets.add(factors, &mut self.counted, self.largest);
                    // Each level has a counter for each bucket, and a score for each row.
                    let entries =
                        self.buckets.members.len() + levels * (self.buckets.len() + rows.len());
                    let fits = options.fits(entries as f64 * BYTES_PER_ENTRY);
                    (fits && entries < u32::MAX as usize / 2).then_some(())?;
                }
            }
            (rank, more) = (rank + 1, next_subset(&mut positions, rows.added.len()));
        }
        self.listed = rank;
        spend(steps, 2 * rank + STEPS_PER_MEMBER * self.buckets.members.len())?;
        Some(&self.buckets)
    }
}

/// The rows of one column set, sorted by their tuples.
#[derive(Default)]
struct TupleCounts {
    /// For each row, the number of its tuple. A free cell gives one past the last.
    codes: Vec<u32>,
    /// For each of those numbers, its rows.
    counts: Vec<u32>,
}

impl TupleCounts {
    /// Counts the rows of each tuple of `factors`, and returns the least count that is not 0.
    fn count(&mut self, rows: &GrowingRows<'_>, factors: &[usize]) -> u16 {
        let levels = rows.problem.levels();
        let tuples = factors.iter().map(|&factor| levels[factor] as u32).product::<u32>();
        self.codes.clear();
        self.codes.resize(rows.len(), 0);
        let mut place = 1;
        for &factor in factors {
            for (code, &level) in self.codes.iter_mut().zip(rows.column(factor)) {
                let digit = if level == FREE { tuples } else { u32::from(level) * place };
                *code = (*code + digit).min(tuples);
            }
            place *= levels[factor] as u32;
        }
        self.counts.clear();
        self.counts.resize(tuples as usize + 1, 0);
        for &code in &self.codes {
            self.counts[code as usize] += 1;
        }
        self.counts[tuples as usize] = 0;
        // The rows cover the columns so far, so a tuple without rows is unreachable.
        let smallest = self.counts.iter().copied().filter(|&count| count > 0).min();
        smallest.map_or(u16::MAX, |count| count.min(u16::MAX.into()) as u16)
    }
}
