//! The order in which the solver decides variables: those of recent conflicts first.

use crate::support::CollectVec;

const NONE: u32 = u32::MAX;

/// A move-to-front list of the variables.
pub(super) struct Order {
    before: Vec<u32>,
    after: Vec<u32>,
    /// Rises toward the front.
    stamps: Vec<u64>,
    front: u32,
    /// Every variable in front of this one is assigned.
    cursor: u32,
}

impl Order {
    pub fn new(variables: usize) -> Self {
        let count = variables as u32;
        let front = if count == 0 { NONE } else { 0 };
        Self {
            before: (0..count)
                .map(|variable| variable.checked_sub(1).unwrap_or(NONE))
                .collect_vec(),
            after: (1..=count).map(|next| if next < count { next } else { NONE }).collect_vec(),
            stamps: (0..variables as u64).rev().collect_vec(),
            front,
            cursor: front,
        }
    }

    /// Moves assigned variables to the front, and keeps their order among themselves.
    pub fn promote(&mut self, variables: &mut [usize]) {
        variables.sort_by_key(|&variable| self.stamps[variable]);
        for &variable in variables.iter() {
            let (before, after) = (self.before[variable], self.after[variable]);
            if before == NONE {
                continue;
            }
            self.after[before as usize] = after;
            if after != NONE {
                self.before[after as usize] = before;
            }
            (self.before[variable], self.after[variable]) = (NONE, self.front);
            self.before[self.front as usize] = variable as u32;
            self.stamps[variable] = self.stamps[self.front as usize] + 1;
            self.front = variable as u32;
        }
        self.rewind();
    }

    /// To be called when variables have lost their values.
    pub fn rewind(&mut self) {
        self.cursor = self.front;
    }

    /// The first variable that `is_free`.
    pub fn next(&mut self, is_free: impl Fn(usize) -> bool) -> Option<usize> {
        while self.cursor != NONE && !is_free(self.cursor as usize) {
            self.cursor = self.after[self.cursor as usize];
        }
        (self.cursor != NONE).then_some(self.cursor as usize)
    }
}
