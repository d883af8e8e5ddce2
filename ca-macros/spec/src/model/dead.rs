//! Values that no legal row holds, which usually means that a constraint says too much.

use ca_engine::internal::CollectVec;
use ca_engine::{Cell, Model};

use super::{Constraint, ConstraintOrigin, NamedModel};
use crate::sorted::{SortedMap, SortedSet};

impl NamedModel {
    /// The values that no row of `model` can have. Those that a constraint on their factor alone
    /// excludes are left out, since that is deliberate.
    pub fn dead_values(&self, model: &Model) -> Vec<Cell> {
        let mut dead = model.unreachable_levels();
        dead.retain(|&cell| !self.is_absent(cell));
        if !dead.is_empty() {
            let plain = (0..self.constraints.len()).filter(|&at| self.is_deliberate(at));
            let meant = self.excluded_by(plain.map(|at| &self.constraints[at]));
            dead.retain(|cell| !meant.contains(cell));
        }
        dead
    }

    /// The optional factors that no row has, whatever the other constraints are.
    pub(crate) fn never_reached(&self) -> Vec<usize> {
        if self.optional.is_empty() {
            return Vec::new();
        }
        let is_reach = |it: &&Constraint| it.origin() == ConstraintOrigin::Reach;
        let excluded = self.excluded_by(self.constraints.iter().filter(is_reach));
        let has_no_value = |absent: &Cell| {
            (0..absent.level()).all(|level| excluded.contains(&Cell::new(absent.factor(), level)))
        };
        self.absent_cells().filter(has_no_value).map(Cell::factor).collect_vec()
    }

    /// The dead values, by the position of the first constraint with which they are excluded.
    pub(crate) fn dead_values_by_cause(&self, model: &Model) -> Vec<(usize, Vec<Cell>)> {
        let dead = self.dead_values(model);
        let (plain, mut order): (Vec<usize>, Vec<usize>) =
            (0..self.constraints.len()).partition(|&at| self.is_deliberate(at));
        order.splice(..0, plain);

        // A binary search for each value's cause. The values of each item are possible under the
        // first `start` constraints, and not under the first `end`.
        let (mut causes, mut waiting) = (SortedMap::new(), vec![(0, order.len(), dead)]);
        while let Some((start, end, cells)) = waiting.pop() {
            if cells.is_empty() {
                continue;
            }
            if end - start == 1 {
                causes.insert(order[start], cells);
                continue;
            }
            let middle = start.midpoint(end);
            let excluded =
                self.excluded_by(order[..middle].iter().map(|&at| &self.constraints[at]));
            let (early, late) = cells.into_iter().partition(|cell| excluded.contains(cell));
            waiting.extend([(start, middle, early), (middle, end, late)]);
        }
        causes.into_entries()
    }

    /// The values that these constraints keep out of every row.
    pub(crate) fn excluded_by<'c>(
        &self,
        constraints: impl Iterator<Item = &'c Constraint>,
    ) -> SortedSet<Cell> {
        let model = self.constrained_by(constraints).build();
        model.iter().flat_map(Model::unreachable_levels).collect()
    }

    /// Whether the constraint at this position is on one factor alone, or says which rows have one.
    fn is_deliberate(&self, at: usize) -> bool {
        let constraint = &self.constraints[at];
        constraint.origin() == ConstraintOrigin::Reach || constraint.expr().factors().len() == 1
    }
}
