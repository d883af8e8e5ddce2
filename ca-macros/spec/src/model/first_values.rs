//! Rows that keep each factor's first value wherever they can.

use ca_engine::internal::CollectVec;
use ca_engine::{Cell, Level, Model};

use super::{Constraint, Expr, Factor, Gates, LegalRows, NamedModel, cells_of};

impl NamedModel {
    /// The legal row of `model` that is nearest to the first valid value of each factor. Where not
    /// all can have theirs, those that come early in `priority` do.
    pub(crate) fn first_values_row(&self, model: &Model, priority: &[usize]) -> Vec<Level> {
        model.solver().complete(&[], &self.first_values(priority)).expect("a model has a legal row")
    }

    /// Legal rows, of which each build that has any legal row has at least one. Each is for the
    /// builds that lack those before it.
    ///
    /// A row has an invalid value only if it must. Next, it satisfies as many of the `wishes` as it
    /// can. Last, it is nearest to the first values.
    pub(crate) fn plainest_rows(
        &self,
        wishes: &[&Constraint],
        priority: &[usize],
    ) -> Vec<Vec<Level>> {
        // Each wish binds only while a factor of its own is on, so one solver can try them in turn.
        let (mut named, mut granted) = (self.clone(), Vec::new());
        for wish in wishes {
            let switch = named.factors.len();
            let rule = Expr::Any(vec![Expr::In(switch, vec![0]), wish.expr().clone()]);
            named.factors.push(Factor::boolean(""));
            named.constraints.extend(Constraint::new(rule));
            granted.push(Cell::new(switch, 1));
        }
        let Ok(legal) = LegalRows::new(&named) else { return Vec::new() };
        let mut finder = legal.finder();
        let (mut rows, mut needs) = (Vec::new(), Vec::<Gates>::new());
        while let Some(build) = finder.builds_without(&needs.iter().collect_vec()).pop() {
            let mut preferred = Vec::from_iter(legal.valid_only);
            preferred.extend(&granted);
            if !rows.is_empty() {
                // The fewer gates a row needs, the fewer builds are left for further rows.
                preferred.extend(legal.closed.iter().map(|&(_, switch)| switch));
            }
            preferred.extend(self.first_values(priority));
            let Some(mut row) = finder.complete_preferring(&build, &preferred) else { break };
            row.truncate(self.factors.len());
            needs.push(self.gates(&cells_of(&row)));
            rows.push(row);
        }
        rows
    }

    /// The valid values, in the order in which a row should try to get them.
    fn first_values(&self, priority: &[usize]) -> Vec<Cell> {
        let (mut preferred, mut second_best) = (Vec::new(), Vec::new());
        for &at in priority {
            let values = &self.factors[at].values;
            let valid = (0..values.len()).filter(|&level| !values[level].invalid);
            let mut cells = valid.map(|level| Cell::new(at, level));
            preferred.extend(cells.next());
            second_best.extend(cells);
        }
        preferred.extend(second_best);
        preferred
    }
}
