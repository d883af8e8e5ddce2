//! Groups: the rows that hold one tuple of t - 1 columns.

use super::rows::Rows;
use super::spend;
use crate::support::{FREE, next_subset};
use crate::{Cell, Options};

/// The steps that one row's membership of one group costs for each new column.
pub(super) const STEPS_PER_MEMBER: usize = 6;

/// Eight for an entry itself, and room for a second copy while a list grows, and for the rows.
const BYTES_PER_ENTRY: f64 = 24.0;

/// Marks a tuple whose rows are not listed.
const UNLISTED: u32 = u32::MAX;

/// The groups that are small enough to need care.
#[derive(Default)]
pub(super) struct Groups {
    /// The rows of all groups, end to end.
    members: Vec<u32>,
    /// Where each group's rows start and end.
    spans: Vec<(u32, u32)>,
    /// For each row, its groups.
    memberships: Vec<Vec<u32>>,
    /// The factors of each column set that has groups, after the number of its first group.
    sets: Vec<(usize, Vec<usize>)>,
}

impl Groups {
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub fn rows_of(&self, group: usize) -> &[u32] {
        let (start, end) = self.spans[group];
        &self.members[start as usize..end as usize]
    }

    #[inline]
    pub fn of_row(&self, row: usize) -> &[u32] {
        &self.memberships[row]
    }

    /// The tuple that the group's rows share.
    pub fn cells(&self, group: usize, rows: &Rows<'_>) -> impl Iterator<Item = Cell> {
        let (_, factors) = &self.sets[self.sets.partition_point(|&(first, _)| first <= group) - 1];
        let row = self.rows_of(group)[0] as usize;
        factors.iter().map(move |&factor| Cell::new(factor, rows.column(factor)[row].into()))
    }

    fn clear(&mut self, rows: usize) {
        self.members.clear();
        self.spans.clear();
        self.sets.clear();
        self.memberships.iter_mut().for_each(Vec::clear);
        self.memberships.resize(rows, Vec::new());
    }

    /// Adds the groups of up to `largest` rows that `tally` has found in a set of `factors`.
    fn add(&mut self, factors: Vec<usize>, tally: &mut Tally, largest: u16) {
        self.sets.push((self.len(), factors));
        // Each count becomes its group's number, and each span starts empty and grows.
        let mut end = self.members.len() as u32;
        for count in &mut tally.counts {
            if (1..=largest.into()).contains(count) {
                self.spans.push((end, end));
                (end, *count) = (end + *count, self.spans.len() as u32 - 1);
            } else {
                *count = UNLISTED;
            }
        }
        self.members.resize(end as usize, 0);
        for (row, &code) in tally.codes.iter().enumerate() {
            let group = tally.counts[code as usize];
            if group != UNLISTED {
                let (_, end) = &mut self.spans[group as usize];
                self.members[*end as usize] = row as u32;
                *end += 1;
                self.memberships[row].push(group);
            }
        }
    }
}

/// Keeps the groups up to date as columns are added.
#[derive(Default)]
pub(super) struct Roster {
    groups: Groups,
    /// The most rows that a listed group has.
    largest: u16,
    /// The number of column sets whose groups are listed. Sets are in colexicographic order, so
    /// those with a new column come last.
    listed: usize,
    /// For each set, its smallest group when last counted. Groups only ever gain rows, so most sets
    /// are counted just once.
    smallest: Vec<u16>,
    tally: Tally,
}

impl Roster {
    /// Notes that earlier columns have changed.
    pub fn expire(&mut self) {
        self.listed = 0;
    }

    /// All groups of up to `largest` rows and perhaps some more, for a factor with this many `levels`.
    /// `None` if they take too many steps or bytes.
    pub fn groups(
        &mut self,
        rows: &Rows<'_>,
        largest: u16,
        levels: usize,
        steps: &mut u64,
        options: &Options,
    ) -> Option<&Groups> {
        // A list that goes a little too far costs less than a new one.
        if self.listed == 0
            || !(largest..=largest.saturating_add(largest / 4)).contains(&self.largest)
        {
            self.groups.clear(rows.len());
            (self.largest, self.listed) = (largest, 0);
        }
        let mut positions = Vec::from_iter(0..rows.problem.demands[0].strength - 1);
        let (mut rank, mut more) = (0, positions.len() <= rows.added.len());
        while more {
            if rank == self.smallest.len() {
                self.smallest.push(0);
            }
            if rank >= self.listed && self.smallest[rank] <= self.largest {
                let factors: Vec<usize> = positions.iter().map(|&at| rows.added[at]).collect();
                self.smallest[rank] = self.tally.count(rows, &factors);
                spend(steps, 2 * rows.len() + self.tally.counts.len() + 60)?;
                if self.smallest[rank] <= self.largest {
                    self.groups.add(factors, &mut self.tally, self.largest);
                    // Each level has a counter for each group, and a score for each row.
                    let entries =
                        self.groups.members.len() + levels * (self.groups.len() + rows.len());
                    let fits = options.fits(entries as f64 * BYTES_PER_ENTRY);
                    (fits && entries < u32::MAX as usize / 2).then_some(())?;
                }
            }
            (rank, more) = (rank + 1, next_subset(&mut positions, rows.added.len()));
        }
        self.listed = rank;
        spend(steps, 2 * rank + STEPS_PER_MEMBER * self.groups.members.len())?;
        Some(&self.groups)
    }
}

/// The rows of one column set, sorted by their tuples.
#[derive(Default)]
struct Tally {
    /// For each row, the number of its tuple. A free cell gives one past the last.
    codes: Vec<u32>,
    /// For each of those numbers, its rows.
    counts: Vec<u32>,
}

impl Tally {
    /// Counts the rows of each tuple of `factors`, and returns the least count that is not 0.
    fn count(&mut self, rows: &Rows<'_>, factors: &[usize]) -> u16 {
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
        self.codes.iter().for_each(|&code| self.counts[code as usize] += 1);
        self.counts[tuples as usize] = 0;
        // The rows cover the columns so far, so a tuple without rows is unreachable.
        let smallest = self.counts.iter().copied().filter(|&count| count > 0).min();
        smallest.map_or(u16::MAX, |count| count.min(u16::MAX.into()) as u16)
    }
}
