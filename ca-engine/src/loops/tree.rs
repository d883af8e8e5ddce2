//! Turns a closure into a [`Condition`], by growing its decision tree.
//!
//! The closure is asked about a row, and the factors that it reads are noted. Its answer holds for
//! every row that agrees on those, which makes one path of the tree. Each other level of each
//! factor on the path is then tried in the same way. The cost is one question for each leaf,
//! however many factors are never read.
//!
//! Only rows that the earlier conditions allow are asked about, so a condition can rely on those
//! as code can on an earlier `continue`.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::{Cell, Condition, Level, Model, RowSolver};

/// The most leaves of one tree. An unoptimised build reaches it in a second or two.
pub(super) const MAX_LEAVES: usize = 262_144;

/// Which rows a condition allows, among those that the earlier conditions allow.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Tree {
    Leaf {
        allows: bool,
    },
    /// Each subtree, with the levels of `factor` that lead to it.
    Fork {
        factor: usize,
        branches: Vec<(Tree, Vec<usize>)>,
    },
}

/// What a condition says of one row.
pub(super) struct Answer {
    pub allows: bool,
    /// The factors that it read, in order.
    pub reads: Vec<usize>,
}

/// Why a closure has no tree.
pub(super) enum Refusal {
    /// It has over [`MAX_LEAVES`] leaves. The last path was through these factors.
    TooLarge(Vec<usize>),
    /// It gave two answers for these cells.
    Impure(Vec<Cell>),
}

impl Tree {
    /// Grows the tree of `ask` over the legal rows of `earlier`.
    pub fn grow(earlier: &Model, ask: &mut dyn FnMut(&[Level]) -> Answer) -> Result<Self, Refusal> {
        let mut solver = earlier.solver();
        let row = solver.complete(&[], &[]).expect("a model has a legal row");
        Grower { earlier, solver, ask, path: Vec::new(), leaves: 1 }.grow(&row)
    }

    /// Whether it allows `row`, which the earlier conditions must allow.
    pub fn allows(&self, row: &[Level]) -> bool {
        match self {
            Self::Leaf { allows } => *allows,
            Self::Fork { factor, branches } => {
                let level = usize::from(row[*factor]);
                let is_taken = |levels: &[usize]| {
                    levels[0] <= level
                        && levels[levels.len() - 1] >= level
                        && levels.binary_search(&level).is_ok()
                };
                branches
                    .iter()
                    .find(|(_, levels)| is_taken(levels))
                    .is_none_or(|(tree, _)| tree.allows(row))
            }
        }
    }

    /// For each of so many `factors`, whether one of the `trees` reads it.
    pub fn read_factors(trees: &[Arc<Self>], factors: usize) -> Vec<bool> {
        let mut is_read = vec![false; factors];
        let mut waiting = Vec::from_iter(trees.iter().map(|tree| &**tree));
        while let Some(tree) = waiting.pop() {
            if let Self::Fork { factor, branches } = tree {
                is_read[*factor] = true;
                waiting.extend(branches.iter().map(|(subtree, _)| subtree));
            }
        }
        is_read
    }

    /// The tree as a formula, in which `label` gives the number for a level of a factor.
    pub fn condition(&self, label: &dyn Fn(usize, usize) -> usize) -> Condition {
        match self {
            Self::Leaf { allows: true } => Condition::all([]),
            Self::Leaf { allows: false } => Condition::any([]),
            Self::Fork { factor, branches } => {
                Condition::all(branches.iter().map(|(subtree, levels)| {
                    let labels = levels.iter().map(|&level| label(*factor, level));
                    !Condition::one_of(*factor, labels) | subtree.condition(label)
                }))
            }
        }
    }
}

struct Grower<'a> {
    earlier: &'a Model,
    solver: RowSolver<'a>,
    ask: &'a mut dyn FnMut(&[Level]) -> Answer,
    /// The cells from the root to the subtree that is being grown.
    path: Vec<Cell>,
    leaves: usize,
}

impl Grower<'_> {
    /// The subtree at the end of the path, given a legal row that follows it.
    fn grow(&mut self, row: &[Level]) -> Result<Tree, Refusal> {
        let Answer { allows, mut reads } = (self.ask)(row);
        // A closure that draws lots or keeps a count would lose coverage without a trace.
        if (self.ask)(row).allows != allows {
            return Err(Refusal::Impure(cells_of_row(row, &reads)));
        }
        reads.retain(|&factor| self.path.iter().all(|cell| cell.factor() != factor));
        self.fork(row, allows, &reads)
    }

    /// The same, once the answer for `row` is known to depend on the `open` factors too.
    fn fork(&mut self, row: &[Level], allows: bool, open: &[usize]) -> Result<Tree, Refusal> {
        let Some((&factor, rest)) = open.split_first() else { return Ok(Tree::Leaf { allows }) };
        let levels = self.earlier.levels()[factor];
        self.leaves += levels - 1;
        if self.leaves > MAX_LEAVES {
            let fixed = self.path.iter().map(|cell| cell.factor());
            return Err(Refusal::TooLarge(fixed.chain(open.iter().copied()).collect()));
        }
        let mut branches: BTreeMap<Tree, Vec<usize>> = BTreeMap::new();
        for level in 0..levels {
            self.path.push(Cell::new(factor, level));
            let subtree = if level == usize::from(row[factor]) {
                Some(self.fork(row, allows, rest)?)
            } else {
                self.legal_row(row, factor, level).map(|other| self.grow(&other)).transpose()?
            };
            self.path.pop();
            if let Some(subtree) = subtree {
                branches.entry(subtree).or_default().push(level);
            }
        }
        let mut branches = Vec::from_iter(branches);
        Ok(if branches.len() == 1 { branches.remove(0).0 } else { Tree::Fork { factor, branches } })
    }

    /// A legal row that follows the path, whose last step gave `factor` this level. Most often
    /// `near` needs no other change.
    fn legal_row(&mut self, near: &[Level], factor: usize, level: usize) -> Option<Vec<Level>> {
        let mut row = near.to_vec();
        row[factor] = level as Level;
        if self.earlier.is_legal(&row) { Some(row) } else { self.solver.complete(&self.path, &[]) }
    }
}

/// The cells that `row` has for these factors.
pub(super) fn cells_of_row(row: &[Level], factors: &[usize]) -> Vec<Cell> {
    factors.iter().map(|&factor| Cell::of(row, factor)).collect()
}
