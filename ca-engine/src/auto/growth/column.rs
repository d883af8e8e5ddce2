//! Horizontal growth: a level of the new factor for each row, so that few buckets lack one.
//!
//! A *need* is one level in one bucket, and so stands for one interaction. After a greedy pass, the
//! search picks an unmet need and meets it in the row of its bucket where that costs least. Needs
//! that stay unmet grow heavier, as in row reduction.

use super::buckets::Buckets;
use super::rows::GrowingRows;
use crate::support::{FREE, Interactions, Rng};
use crate::{Cell, Level};

/// Weights are raised only while fewer needs than this are unmet. With more, raising them changes
/// many rows and meets no more needs.
const FEW_NEEDS: usize = 200;

/// The search ends after `PATIENCE * (unmet needs + FEW_NEEDS)` tries without an improvement.
const PATIENCE: usize = 60;

#[derive(Clone, Copy, Default)]
struct Need {
    /// The number of the bucket's rows that have the level.
    count: u16,
    /// 0 if the search is not to meet it.
    weight: u16,
    /// The XOR of those rows' numbers, which names the row if there is just one.
    holders: u32,
}

pub(super) struct NewColumn<'a, 'p> {
    buckets: &'a Buckets,
    rows: &'a mut GrowingRows<'p>,
    factor: usize,
    levels: usize,
    /// For each row, its level.
    chosen: Vec<Level>,
    /// For each bucket and level.
    needs: Vec<Need>,
    /// For each row and level, whether the row allows it, once that has been asked.
    allowed: Vec<Option<bool>>,
    /// Every unmet need that has weight, among some that have been met since, or are listed twice.
    waiting: Vec<u32>,
    /// The number of unmet needs that have weight.
    unmet: usize,
    /// For each row, the weight of the needs that only it meets.
    losses: Vec<i32>,
    /// For each row and level, the weight of the unmet needs that it would meet.
    gains: Vec<i32>,
    steps: u64,
}

impl<'a, 'p> NewColumn<'a, 'p> {
    /// Gives each row the level proposed for it, or else the one that meets the most needs.
    pub fn new(
        buckets: &'a Buckets,
        rows: &'a mut GrowingRows<'p>,
        factor: usize,
        proposed: &[Level],
        rng: &mut Rng,
    ) -> Self {
        let (count, levels) = (rows.len(), rows.problem.levels()[factor]);
        let mut allowed = vec![Some(true); count * levels];
        let problem = rows.problem;
        let in_doubt =
            if problem.rules.component(factor).is_some() { count } else { problem.required.len() };
        allowed[..in_doubt * levels].fill(None);
        let mut column = Self {
            buckets,
            rows,
            factor,
            levels,
            chosen: vec![FREE; count],
            needs: vec![Need { weight: 1, ..Need::default() }; buckets.len() * levels],
            allowed,
            waiting: Vec::new(),
            unmet: 0,
            losses: Vec::new(),
            gains: Vec::new(),
            steps: 0,
        };
        for (row, &level) in proposed.iter().enumerate() {
            if usize::from(level) < levels && column.allows(row, level.into()) {
                column.assign(row, level.into());
            }
        }
        let mut scores = vec![0; levels];
        for row in 0..count {
            if column.chosen[row] == FREE {
                let level = column.best_level(row, &mut scores, rng);
                column.assign(row, level);
            }
        }
        column.list_unmet();
        column
    }

    fn allows(&mut self, row: usize, level: usize) -> bool {
        *self.allowed[row * self.levels + level].get_or_insert_with(|| {
            self.steps += 100;
            self.rows.allows(row, Cell::new(self.factor, level))
        })
    }

    /// Gives a row its first level.
    fn assign(&mut self, row: usize, level: usize) {
        self.chosen[row] = level as Level;
        for &bucket in self.buckets.of_row(row) {
            let need = &mut self.needs[bucket as usize * self.levels + level];
            need.count += 1;
            need.holders ^= row as u32;
        }
    }

    /// The level that meets the most needs, among those that the row allows.
    fn best_level(&mut self, row: usize, scores: &mut [u32], rng: &mut Rng) -> usize {
        scores.fill(1);
        for &bucket in self.buckets.of_row(row) {
            let needs = &self.needs[bucket as usize * self.levels..][..self.levels];
            for (score, need) in scores.iter_mut().zip(needs) {
                *score += u32::from(need.count == 0);
            }
        }
        // The level that is looked at last wins a tie.
        let start = rng.weighted(&self.rows.weights[self.factor]) + 1;
        loop {
            let levels = (start..self.levels).chain(0..start);
            let best = levels.max_by_key(|&level| scores[level]).expect("a factor has levels");
            if self.allows(row, best) {
                return best;
            }
            scores[best] = 0;
        }
    }

    /// Finds the unmet needs, and takes the weight from those that no legal row can meet.
    fn list_unmet(&mut self) {
        let mut cells = Vec::new();
        for need in 0..self.needs.len() {
            if self.needs[need].count == 0 {
                self.write_cells(need, &mut cells);
                if self.rows.solver.is_reachable(&cells) {
                    self.waiting.push(need as u32);
                } else {
                    self.needs[need].weight = 0;
                }
            }
        }
        self.unmet = self.waiting.len();
    }

    fn write_cells(&self, need: usize, cells: &mut Vec<Cell>) {
        cells.clear();
        cells.extend(self.buckets.cells(need / self.levels, self.rows));
        cells.push(Cell::new(self.factor, need % self.levels));
    }

    /// Searches until all needs are met or about `budget` steps are spent, and returns those spent.
    pub fn search(&mut self, budget: u64, rng: &mut Rng) -> u64 {
        if self.unmet == 0 {
            return 0;
        }
        self.steps = 0;
        self.losses = vec![0; self.chosen.len()];
        self.gains = vec![0; self.allowed.len()];
        for need in 0..self.needs.len() {
            self.credit(need, self.needs[need].weight.into());
        }
        // The moves since the fewest needs were unmet, to be undone at the end.
        let mut trail: Vec<(usize, Level)> = Vec::new();
        let (mut fewest, mut fruitless) = (self.unmet, 0);
        while self.unmet > 0
            && !self.waiting.is_empty()
            && self.steps < budget
            && fruitless < PATIENCE * (fewest + FEW_NEEDS)
        {
            trail.extend(self.step(rng));
            fruitless = if self.unmet < fewest { 0 } else { fruitless + 1 };
            if self.unmet <= fewest {
                fewest = self.unmet;
                trail.clear();
            }
        }
        let spent = self.steps.min(budget);
        for (row, level) in trail.into_iter().rev() {
            self.change(row, level.into());
        }
        spent
    }

    /// Tries to meet one waiting need. Returns the row that changed, and its old level.
    fn step(&mut self, rng: &mut Rng) -> Option<(usize, Level)> {
        let at = rng.below(self.waiting.len());
        let need = self.waiting[at] as usize;
        self.steps += 20;
        let best = if self.needs[need].count == 0 { self.best_row(need, rng) } else { None };
        if best.is_some_and(|(_, score)| score < 0) {
            if self.unmet < FEW_NEEDS && self.needs[need].weight < u16::MAX {
                self.needs[need].weight += 1;
                self.credit(need, 1);
            }
            return None;
        }
        // It is met already, or about to be, or no row of its bucket allows the level.
        self.waiting.swap_remove(at);
        let (row, _) = best?;
        let old = self.chosen[row];
        self.change(row, need % self.levels);
        Some((row, old))
    }

    /// The row of the need's bucket that gains the most by meeting it, and that gain.
    fn best_row(&mut self, need: usize, rng: &mut Rng) -> Option<(usize, i32)> {
        let (rows, level) = (self.buckets.rows_of(need / self.levels), need % self.levels);
        let (before, after) = rows.split_at(rng.below(rows.len()));
        self.steps += 4 * rows.len() as u64;
        let mut best = None;
        for row in after.iter().chain(before).map(|&row| row as usize) {
            let score = self.gains[row * self.levels + level] - self.losses[row];
            if best.is_none_or(|(_, best)| score > best) && self.allows(row, level) {
                best = Some((row, score));
            }
        }
        best
    }

    /// Adds `weight` to the scores that a need counts for, as things stand.
    #[inline]
    fn credit(&mut self, need: usize, weight: i32) {
        match self.needs[need] {
            Need { count: 0, .. } => {
                let (rows, level) = (self.buckets.rows_of(need / self.levels), need % self.levels);
                for &row in rows {
                    self.gains[row as usize * self.levels + level] += weight;
                }
                self.steps += 3 * rows.len() as u64;
            }
            Need { count: 1, holders, .. } => self.losses[holders as usize] += weight,
            _ => {}
        }
    }

    fn change(&mut self, row: usize, level: usize) {
        let old = usize::from(std::mem::replace(&mut self.chosen[row], level as Level));
        for &bucket in self.buckets.of_row(row) {
            let first = bucket as usize * self.levels;
            self.recount(first + old, row, -1);
            self.recount(first + level, row, 1);
            self.steps += 16;
        }
    }

    /// A row starts or ceases to meet a need.
    #[inline]
    fn recount(&mut self, need: usize, row: usize, change: i16) {
        let Need { count, weight, holders } = self.needs[need];
        self.credit(need, -i32::from(weight));
        let new = count.wrapping_add_signed(change);
        self.needs[need] = Need { count: new, weight, holders: holders ^ row as u32 };
        self.credit(need, weight.into());
        self.unmet -= usize::from(count == 0);
        if new == 0 {
            self.unmet += 1;
            self.waiting.push(need as u32);
        }
    }

    /// Adds the column to the rows, and lists the reachable interactions that it misses.
    pub fn commit(self) -> Interactions {
        let (mut missing, mut cells) = (Interactions::default(), Vec::new());
        for (number, need) in self.needs.iter().enumerate() {
            if need.count == 0 && need.weight > 0 {
                self.write_cells(number, &mut cells);
                missing.push(&cells);
            }
        }
        self.rows.add_column(self.factor, &self.chosen);
        missing
    }
}
