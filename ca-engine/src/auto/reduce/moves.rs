//! Chooses and makes one move.

use super::scored::ScoredArray;
use crate::constraints::{Draft, Solver};
use crate::model::Problem;
use crate::support::{BitSet, Bits, CollectVec, Rng, covers};
use crate::{Cell, Level};

/// A changed cell is left alone for up to this many moves. The weights already prevent cycles, and
/// longer waits gave larger arrays.
const MAX_TENURE: usize = 3;

/// One move in this many changes several cells even if one would do, to reach other regions.
const MOVES_PER_JUMP: usize = 500;

/// Rows tried for a move that changes several of the interaction's cells.
const FAR_ROWS: usize = 16;

/// Further cells that one move may change to keep its row legal, before the solver is asked.
const REPAIRS: usize = 4;

/// Writing `cells` into `row`.
struct CellMove {
    row: usize,
    cells: Vec<Cell>,
    /// The weight covered less the weight uncovered; then the time since the cell last changed.
    score: (i64, u64),
}

pub(super) struct Mover<'p> {
    problem: &'p Problem,
    solver: Solver<'p>,
    clock: u64,
    /// For each row and factor, when the cell last changed.
    changed_at: Vec<u64>,
    near: BitSet,
    sharing: Vec<usize>,
    trial: Vec<Level>,
}

impl<'p> Mover<'p> {
    pub fn new(problem: &'p Problem, rows: usize) -> Self {
        Self {
            problem,
            solver: problem.solver(),
            clock: MAX_TENURE as u64 + 1,
            changed_at: vec![0; rows * problem.factors()],
            near: BitSet::new(rows.div_ceil(64)),
            sharing: Vec::new(),
            trial: Vec::new(),
        }
    }

    /// Covers one open interaction, if any row can take it.
    pub fn step(&mut self, scored: &mut ScoredArray<'_>, rng: &mut Rng) {
        self.clock += 1;
        scored.steps += 400;
        let target = scored.open[rng.below(scored.open.len())].cells.clone();
        let tenure = 1 + rng.below(MAX_TENURE) as u64;
        let mut best = None;
        for at in 0..target.len() {
            self.try_near_rows(scored, &target, at, tenure, &mut best);
        }
        if best.is_none() || rng.below(MOVES_PER_JUMP) == 0 {
            best = self.far_move(scored, &target, rng).or(best);
        }
        let is_stuck = best.as_ref().is_none_or(|chosen| chosen.score.0 <= 0);
        if let Some(CellMove { row, cells, .. }) = best {
            scored.change(row, &cells);
            for cell in cells {
                self.changed_at[row * self.problem.factors() + cell.factor()] = self.clock;
            }
        }
        if is_stuck {
            for open in &mut scored.open {
                open.weight += 1;
            }
        }
    }

    /// Considers the rows that lack only cell `at` of the target.
    fn try_near_rows(
        &mut self,
        scored: &mut ScoredArray<'_>,
        target: &[Cell],
        at: usize,
        tenure: u64,
        best: &mut Option<CellMove>,
    ) {
        let (cell, factor) = (target[at], target[at].factor());
        let mut near = std::mem::take(&mut self.near);
        near.fill_below(scored.rows.len());
        for &other in target.iter().filter(|&&other| other != cell) {
            near.intersect(scored.row_set(other));
        }
        self.sharing.clear();
        self.sharing
            .extend((0..scored.open.len()).filter(|&open| scored.open[open].cells.contains(&cell)));
        let at_most: i64 = self.sharing.iter().map(|&open| scored.open[open].weight).sum();
        scored.steps += (6 * scored.open.len() + 2 * target.len() * near.len() + 50) as u64;

        for row in near.members() {
            scored.steps += 16;
            let age = self.clock - self.changed_at[row * self.problem.factors() + factor];
            let beats = |score: i64| best.as_ref().is_none_or(|best| (score, age) > best.score);
            let loss = scored.loss(row, factor);
            if age <= tenure || !beats(at_most - loss) || scored.is_pinned(row, factor) {
                continue;
            }
            scored.rows.row(row).clone_into(&mut self.trial);
            self.trial[factor] = cell.level;
            let gained = self
                .sharing
                .iter()
                .map(|&open| &scored.open[open])
                .filter(|open| covers(&self.trial, &open.cells));
            let score = gained.map(|open| open.weight).sum::<i64>() - loss;
            scored.steps += 10 * self.sharing.len() as u64 + 40;
            if !beats(score) {
                continue;
            }
            let mut cells = vec![cell];
            if let Some(cost) =
                self.repair(scored, row, target, &mut cells).filter(|cost| beats(score - cost))
            {
                *best = Some(CellMove { row, cells, score: (score - cost, age) });
            }
        }
        self.near = near;
    }

    /// The cheapest of some random rows to write the whole target into.
    fn far_move(
        &mut self,
        scored: &mut ScoredArray<'_>,
        target: &[Cell],
        rng: &mut Rng,
    ) -> Option<CellMove> {
        let mut best: Option<CellMove> = None;
        for _ in 0..FAR_ROWS {
            let row = rng.below(scored.rows.len());
            let mut cells = target
                .iter()
                .copied()
                .filter(|cell| !cell.is_in(scored.rows.row(row)))
                .collect_vec();
            let loss: i64 = cells.iter().map(|cell| scored.loss(row, cell.factor())).sum();
            let beats = |loss: i64| best.as_ref().is_none_or(|best| -loss > best.score.0);
            scored.steps += 80;
            if !beats(loss) || cells.iter().any(|cell| scored.is_pinned(row, cell.factor())) {
                continue;
            }
            scored.rows.row(row).clone_into(&mut self.trial);
            for cell in &cells {
                self.trial[cell.factor()] = cell.level;
            }
            if let Some(cost) =
                self.repair(scored, row, target, &mut cells).filter(|cost| beats(loss + cost))
            {
                best = Some(CellMove { row, cells, score: (-loss - cost, 0) });
            }
        }
        best.or_else(|| self.solved_move(scored, target, rng))
    }

    /// Makes the trial row legal by changing further cells, cheapest first, and adds those to
    /// `cells`. Returns their loss.
    fn repair(
        &mut self,
        scored: &mut ScoredArray<'_>,
        row: usize,
        target: &[Cell],
        cells: &mut Vec<Cell>,
    ) -> Option<i64> {
        let rules = &self.problem.rules;
        let mut cost = 0;
        for _ in 0..=REPAIRS {
            scored.steps += cells.iter().map(|&cell| rules.steps_to_check(cell)).sum::<u64>();
            let Some(rule) =
                cells.iter().find_map(|cell| rules.broken_at(&self.trial, cell.factor()))
            else {
                return Some(cost);
            };
            let is_free = |&factor: &usize| {
                !scored.is_pinned(row, factor)
                    && target.iter().chain(&*cells).all(|cell| cell.factor() != factor)
            };
            let mut fix: Option<((bool, i64), Cell)> = None;
            let mut steps = 0;
            for factor in rule.factors.iter().copied().filter(is_free) {
                let (old, levels, loss) =
                    (self.trial[factor], rules.levels[factor], scored.loss(row, factor));
                // The move count chooses the first level to try, which is as good as a random one.
                for offset in 0..levels {
                    if fix.is_some_and(|(best, _)| best <= (false, loss)) {
                        break;
                    }
                    let cell = Cell::new(factor, (offset + self.clock as usize) % levels);
                    self.trial[factor] = cell.level;
                    steps += 30;
                    if rule.formula.admits(&self.trial) {
                        steps += rules.steps_to_check(cell);
                        let rank = (rules.broken_at(&self.trial, factor).is_some(), loss);
                        fix = fix.filter(|&(best, _)| best <= rank).or(Some((rank, cell)));
                    }
                }
                self.trial[factor] = old;
            }
            scored.steps += steps;
            let ((_, loss), cell) = fix?;
            self.trial[cell.factor()] = cell.level;
            cells.push(cell);
            cost += loss;
        }
        None
    }

    /// Writes the target into a random row, keeping as much of the row as the solver allows.
    fn solved_move(
        &mut self,
        scored: &mut ScoredArray<'_>,
        target: &[Cell],
        rng: &mut Rng,
    ) -> Option<CellMove> {
        let row = rng.below(scored.rows.len());
        let given = self.problem.required.get(row).into_iter().flatten();
        scored.steps += 1000 * self.problem.factors() as u64;
        let mut draft = Draft::of(&given.chain(target).copied().collect_vec(), &mut self.solver)?;
        let old = scored.rows.row(row);
        let mut factors: Vec<usize> = (0..old.len()).collect();
        factors.sort_by_key(|&factor| std::cmp::Reverse(scored.loss(row, factor)));
        for &factor in &factors {
            draft.try_set(&[Cell::of(old, factor)], &mut self.solver);
        }
        let new = draft.fill(&mut self.solver, rng);
        let cells = factors
            .into_iter()
            .filter(|&f| new[f] != old[f])
            .map(|f| Cell::of(&new, f))
            .collect_vec();
        Some(CellMove { row, cells, score: (0, 0) })
    }
}
