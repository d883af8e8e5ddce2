//! Rows that keep each factor's first value wherever they can.

use ca_engine::{Cell, Level, Model};

use super::NamedModel;

impl NamedModel {
    /// The legal row of `model` that is nearest to the first valid value of each factor. Where not
    /// all can have theirs, those that come early in `priority` do.
    pub(crate) fn first_values_row(&self, model: &Model, priority: &[usize]) -> Vec<Level> {
        let (mut preferred, mut second_best) = (Vec::new(), Vec::new());
        for &at in priority {
            let values = &self.factors[at].values;
            let valid = (0..values.len()).filter(|&level| !values[level].invalid);
            let mut cells = valid.map(|level| Cell::new(at, level));
            preferred.extend(cells.next());
            second_best.extend(cells);
        }
        preferred.extend(second_best);
        model.solver().complete(&[], &preferred).expect("a model has a legal row")
    }
}
