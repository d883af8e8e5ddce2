//! Values behind `#[cfg]`. One array must cover the model in every build, whichever of them it has.
//!
//! A value's `cfg` predicate is called its *gate*, and the gate is *open* in a build where the
//! predicate holds. A row is compiled if the gates of all its values are open. So for each set of
//! open gates, the rows that are compiled must cover the values that exist. Only the sets that a
//! single row can need have to be considered, since each combination is covered by a single row.
//!
//! This only guides the search. Whether rows are complete is decided in `gaps`, for any build.

use ca_engine::internal::CollectVec;
use ca_engine::{Array, Cell, Model};

use super::{Factor, NamedModel, cells_of, including};
use crate::sorted::{SortedMap, SortedSet};

/// Each set of gates is a model to build and to check while compiling.
const MAX_BUILDS: usize = 512;

/// The `cfg` predicates that must all hold.
pub type Gates = SortedSet<String>;

/// The model in a build where only some gates are open.
#[derive(Clone, Debug)]
pub(crate) struct Build {
    pub gates: Gates,
    pub model: Model,
}

impl NamedModel {
    /// Whether any value has a gate.
    pub fn has_gates(&self) -> bool {
        self.cells().any(|(_, value)| value.gate.is_some())
    }

    /// The gates of these values.
    pub fn gates(&self, cells: &[Cell]) -> Gates {
        cells.iter().filter_map(|&cell| self.value(cell).gate.clone()).collect()
    }

    /// The rows that need no other gates than `open`.
    pub(crate) fn rows_within(&self, rows: &Array, open: &Gates) -> Array {
        if !self.has_gates() {
            return rows.clone();
        }
        let is_compiled =
            |row: &&[_]| self.gates(&cells_of(row)).iter().all(|it| open.contains(it));
        Array::from_rows(rows.factors(), rows.rows().filter(is_compiled))
    }

    /// The builds that have a valid row, with the fewest gates first. `whole` is this model, built.
    ///
    /// # Errors
    ///
    /// If there are too many, or none.
    pub(crate) fn builds(&self, whole: &Model) -> Result<Vec<Build>, String> {
        if !self.has_gates() {
            return Ok(vec![Build { gates: Gates::new(), model: whole.clone() }]);
        }
        let mut sets = self.gate_sets(whole.strength())?;
        sets.sort_by_key(|gates| gates.len());
        let builds = sets
            .into_iter()
            .filter_map(|gates| self.build_with(gates, whole.strength()))
            .collect_vec();
        if builds.is_empty() {
            return Err("every legal row needs both a `cfg` and its opposite, so the test would have no cases".to_owned());
        }
        Ok(builds)
    }

    fn build_with(&self, gates: Gates, strength: usize) -> Option<Build> {
        let closed = self
            .cells()
            .filter(|(_, value)| value.gate.as_ref().is_some_and(|gate| !gates.contains(gate)));
        let builder = closed.fold(self.with_groups(strength), |builder, (cell, _)| {
            builder.forbid(ca_engine::Condition::is(cell.factor(), cell.level()))
        });
        let open = builder.clone().build().ok()?;
        let mut solver = open.solver();
        let included = self.included.iter().filter(|row| solver.complete(row, &[]).is_some());
        Some(Build { gates, model: including(builder, included).build().ok()? })
    }

    /// The sets of gates that a row may need in order to hold one combination.
    fn gate_sets(&self, strength: usize) -> Result<Vec<Gates>, String> {
        let strongest = self.groups.iter().map(|group| group.t).fold(strength, usize::max);
        let mentioned = self.mentioned_factors();
        // Each set of gates, with the fewest gated values that a row must choose freely to need it.
        // Only a combination of up to `strongest` values forces such a choice, so sets that take
        // more are dropped.
        let mut sets = vec![(Gates::new(), 0)];
        for (at, factor) in self.factors.iter().enumerate() {
            let can_do_without = !mentioned.contains(&at) && has_plain_value(factor);
            let choices: SortedSet<Option<&String>> =
                factor.values.iter().map(|value| value.gate.as_ref()).collect();
            let mut longer = SortedMap::new();
            for (gates, spent) in &sets {
                for &gate in &choices {
                    let spent = spent + usize::from(can_do_without && gate.is_some());
                    let gates: Gates = gates.iter().chain(gate).cloned().collect();
                    if spent <= strongest && !is_contradictory(&gates) {
                        let least = longer.get_or_insert_with(gates, |_| spent);
                        *least = spent.min(*least);
                    }
                }
                if longer.len() > MAX_BUILDS {
                    return Err(format!(
                        "the `#[cfg]`s on these values combine in more than {MAX_BUILDS} ways; use fewer different predicates"
                    ));
                }
            }
            sets = longer.into_entries();
        }
        Ok(sets.into_iter().map(|(gates, _)| gates).collect_vec())
    }

    /// The factors that a constraint or an included row mentions. In any other factor, values with
    /// the same validity and gate are interchangeable.
    pub(crate) fn mentioned_factors(&self) -> SortedSet<usize> {
        self.constrained_factors()
            .into_iter()
            .chain(self.included.iter().flatten().map(|cell| cell.factor()))
            .collect()
    }
}

fn has_plain_value(factor: &Factor) -> bool {
    factor.values.iter().any(|value| value.gate.is_none() && !value.invalid)
}

fn is_contradictory(gates: &Gates) -> bool {
    gates.iter().any(|gate| gates.contains(&format!("not({gate})")))
}
