//! The array that is being reduced, with scores that are kept up to date as cells change.

use super::first_losses;
use super::rare::{FindRare, NO_HOLDER, RareBuffers};
use crate::auto::weights::{Open, Weights};
use crate::model::Problem;
use crate::support::simd::Backend;
use crate::support::{BitMatrix, BitSet, Bits, CollectVec, Rng, covers};
use crate::{Array, Cell};

/// The steps charged for updating the scores of one interaction.
const STEPS_PER_UPDATE: u64 = 36;

/// The steps that it takes to compare one row with this many, roughly.
pub(crate) fn steps_per_row(problem: &Problem, rows: usize) -> f64 {
    let prefixes = problem.column_sets() * problem.max_strength() as f64 / problem.factors() as f64;
    let words = rows.div_ceil(64) as f64;
    problem.column_sets() * (words + 2.0) / 4.0 + prefixes * 2.0 * (words + 8.0)
}

/// The steps that it takes to score an array of this many rows, roughly.
pub(crate) fn setup_steps(problem: &Problem, rows: usize) -> f64 {
    let by_rows = rows as f64 * steps_per_row(problem, rows);
    first_losses::steps(problem, rows).map_or(by_rows, |by_sets| by_sets.min(by_rows))
}

pub(super) struct ScoredArray<'p> {
    problem: &'p Problem,
    backend: Backend,
    pub rows: Array,
    pub open: Vec<Open<Cell>>,
    /// The work done, in units of about a nanosecond.
    pub steps: u64,
    /// For each cell, the rows that hold it.
    row_sets: BitMatrix,
    /// For each row and factor, the weight of the interactions there that no other row holds.
    losses: Vec<i64>,
    /// For each required row and factor, whether the level is given.
    pinned: Vec<bool>,
    weights: Weights,
    rare: RareBuffers,
    others: BitSet,
    factors: Vec<usize>,
    cell_numbers: Vec<usize>,
    members: Vec<usize>,
}

/// What happens to the interactions of a row that are being rescored.
#[derive(Clone, Copy, PartialEq)]
enum Event {
    /// They are seen for the first time, with all other rows in place.
    Counted,
    Gained,
    Lost,
}

impl<'p> ScoredArray<'p> {
    pub fn new(rows: Array, problem: &'p Problem, backend: Backend) -> Self {
        let (index, k, count) = (&problem.rules.index, problem.factors(), rows.len());
        let words = count.div_ceil(64);
        let mut pinned = vec![false; problem.required.len() * k];
        for (row, cells) in problem.required.iter().enumerate() {
            debug_assert!(covers(rows.row(row), cells));
            for cell in cells {
                pinned[row * k + cell.factor()] = true;
            }
        }
        let mut scored = Self {
            problem,
            backend,
            rows,
            open: Vec::new(),
            steps: 0,
            row_sets: BitMatrix::new(index.len(), words),
            losses: vec![0; count * k],
            pinned,
            weights: Weights::new(index.len(), &mut Rng::new(0)),
            rare: RareBuffers::default(),
            others: BitSet::new(words),
            factors: Vec::new(),
            cell_numbers: Vec::new(),
            members: Vec::new(),
        };
        for row in 0..count {
            scored.toggle_row(row, row);
        }
        match first_losses::steps(problem, count)
            .filter(|&steps| steps <= setup_steps(problem, count))
        {
            Some(steps) => {
                (scored.losses, scored.steps) =
                    (first_losses::losses(&scored.rows, problem), steps as u64);
            }
            None => {
                for row in 0..count {
                    scored.rescore(row, None, Event::Counted);
                }
            }
        }
        scored
    }

    /// The weight that would be uncovered if this cell changed.
    #[inline]
    pub fn loss(&self, row: usize, factor: usize) -> i64 {
        self.losses[row * self.rows.factors() + factor]
    }

    #[inline]
    pub fn is_pinned(&self, row: usize, factor: usize) -> bool {
        self.pinned.get(row * self.rows.factors() + factor) == Some(&true)
    }

    #[inline]
    pub fn row_set(&self, cell: Cell) -> &[u64] {
        &self.row_sets[self.problem.rules.index.of(cell)]
    }

    /// Writes `cells`, of distinct factors, into a row. The row must be legal afterwards.
    pub fn change(&mut self, row: usize, cells: &[Cell]) {
        let old = self.rows.row(row).to_vec();
        let new = self.rows.row_mut(row);
        for cell in cells {
            new[cell.factor()] = cell.level;
        }
        self.steps += 8 * self.open.len() as u64;
        self.weights.close(&mut self.open, |cells| covers(new, cells));
        new.copy_from_slice(&old);

        let known = self.open.len();
        for cell in cells {
            let factor = cell.factor();
            self.toggle(row, row, factor);
            self.rescore(row, Some(factor), Event::Lost);
            self.rows.row_mut(row)[factor] = cell.level;
            self.rescore(row, Some(factor), Event::Gained);
            self.toggle(row, row, factor);
        }
        // While only some of the cells were written, the row held interactions that it had neither
        // before nor after. Those may be unreachable, and must not count as uncovered.
        self.open.extract_if(known.., |open| !covers(&old, &open.cells)).for_each(drop);
    }

    /// Removes the row that alone holds the least weight, among those that are not required.
    pub fn remove_weakest_row(&mut self) {
        let (k, last) = (self.rows.factors(), self.rows.len() - 1);
        let total = |&row: &usize| self.losses[row * k..][..k].iter().sum::<i64>();
        let row = (self.problem.required.len()..=last)
            .rev()
            .min_by_key(total)
            .expect("a row is not required");
        self.steps += (last * k) as u64 / 2;
        self.toggle_row(row, row);
        self.rescore(row, None, Event::Lost);
        if row != last {
            self.toggle_row(last, last);
            self.toggle_row(last, row);
        }
        self.losses.copy_within(last * k..(last + 1) * k, row * k);
        self.rows.swap_remove(row);
    }

    /// Flips bit `place` in the row set of one of the row's cells.
    fn toggle(&mut self, row: usize, place: usize, factor: usize) {
        let cell = self.problem.rules.index.at(factor, self.rows.row(row)[factor]);
        let set = &mut self.row_sets[cell];
        set.put(place, !set.has(place));
    }

    fn toggle_row(&mut self, row: usize, place: usize) {
        for factor in 0..self.rows.factors() {
            self.toggle(row, place, factor);
        }
    }

    /// Updates the scores for the row's interactions: all, or those that include one factor.
    fn rescore(&mut self, row: usize, through: Option<usize>, event: Event) {
        let index = &self.problem.rules.index;
        let mut others = std::mem::take(&mut self.others);
        if let Some(factor) = through {
            others.copy_from_slice(self.row_set(Cell::of(self.rows.row(row), factor)));
        } else {
            others.fill_below(self.rows.len());
            others.put(row, false);
        }
        for demand in &self.problem.demands {
            self.factors.clear();
            self.factors.extend(demand.factors.iter().filter(|&&factor| Some(factor) != through));
            if through.is_some() && self.factors.len() == demand.factors.len() {
                continue;
            }
            let cells = self.rows.row(row);
            self.cell_numbers.clear();
            self.cell_numbers
                .extend(self.factors.iter().map(|&factor| index.at(factor, cells[factor])));
            let size = demand.strength - usize::from(through.is_some());
            let (rare, row_sets, columns) = (&mut self.rare, &self.row_sets, &self.cell_numbers);
            self.backend.run(FindRare { rare, row_sets, columns, others: &others, size });
            self.steps += self.rare.steps + 3 * self.factors.len() as u64 + 100;
            self.apply_finds(row, through, size, event);
        }
        self.others = others;
    }

    fn apply_finds(&mut self, row: usize, through: Option<usize>, size: usize, event: Event) {
        let (index, k, cells) =
            (&self.problem.rules.index, self.rows.factors(), self.rows.row(row));
        let sign = if event == Event::Lost { -1 } else { 1 };
        let members = &mut self.members;
        members.clear();
        members.resize(size, 0);
        members.extend(through);
        for find in self.rare.found.chunks_exact(size + 1) {
            let alone = find[0] == NO_HOLDER;
            if event == Event::Counted && !alone {
                continue;
            }
            for (member, &position) in members.iter_mut().zip(&find[1..]) {
                *member = self.factors[position as usize];
            }
            let key = members
                .iter()
                .fold(0u64, |key, &f| key.wrapping_add(self.weights.keys[index.at(f, cells[f])]));
            let weight = self.weights.get(key);
            // If no other row holds the interaction, this row's loss changes. If one does, that
            // row's loss changes the other way.
            let (holder, change) =
                if alone { (row, sign * weight) } else { (find[0] as usize, -sign * weight) };
            for factor in members.iter() {
                self.losses[holder * k + factor] += change;
            }
            if event == Event::Lost && alone {
                let cells = members.iter().map(|&factor| Cell::of(cells, factor)).collect_vec();
                self.open.push(Open { cells, weight, key });
            }
        }
        self.steps += STEPS_PER_UPDATE * (self.rare.found.len() / (size + 1)) as u64;
    }
}
