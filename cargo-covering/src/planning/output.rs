//! A generated array as it is printed: the kept rows first, with results, and names for levels.

use std::borrow::Cow;
use std::collections::HashMap;

use anyhow::{Result, ensure};
use ca_engine::{Array, Cell, Error, Level, Options};
use ca_spec::model::{OPEN, known_cells};

use super::kept::KeptRow;
use super::plan::ModelPlan;
use super::results::derive;

pub struct FinalRows<'a> {
    plan: &'a ModelPlan,
    /// A result that the constraints leave open, and that no kept row gives, is [`OPEN`].
    pub rows: Array,
    /// For each of the first rows, the kept row that it contains.
    kept: Vec<&'a KeptRow>,
}

impl<'a> FinalRows<'a> {
    /// Arranges an `array` from [`ModelPlan::generate`], and checks the outcome as `check` would.
    pub fn new(
        plan: &'a ModelPlan,
        array: Array,
        kept: &'a [KeptRow],
        options: &Options,
    ) -> Result<Self> {
        let mut output = match kept {
            [] => Self { plan, rows: array, kept: Vec::new() },
            _ => Self::kept_first(plan, &array, kept),
        };
        let has_results = !plan.file.results.is_empty();
        if has_results {
            let mut solver = plan.whole.solver();
            let rows = output.rows.rows().map(|row| derive(&plan.file, &mut solver, row));
            output.rows = Array::from_rows(output.rows.factors(), rows);
        }
        // In any other case the engine was given the whole model, and has checked these rows
        // itself.
        if has_results || !plan.requirements.is_stated_by_engine(&plan.file.model) {
            output.check(kept, options)?;
        }
        Ok(output)
    }

    /// Starts with the kept rows, in their order. Partial ones may share a row.
    fn kept_first(plan: &'a ModelPlan, array: &Array, kept: &'a [KeptRow]) -> Self {
        let (model, results) = (&plan.file.model, &plan.file.results);
        let inputs = |cells: &[Cell]| -> Vec<Cell> {
            cells.iter().copied().filter(|cell| !results.contains(&cell.factor())).collect()
        };
        let positions: HashMap<Vec<Cell>, usize> =
            (0..array.len()).map(|at| (known_cells(&array[at]), at)).collect();
        let has_invalid =
            |at: usize| known_cells(&array[at]).iter().any(|&cell| model.value(cell).invalid);

        // For each of the array's rows, the first kept row that was placed in it.
        let mut owners: Vec<Option<usize>> = vec![None; array.len()];
        let mut placed: Vec<Option<Vec<Level>>> = vec![None; kept.len()];
        let mut solver = plan.whole.solver();
        // Kept rows with more values are placed first, as fewer of the array's rows fit them.
        let mut order = Vec::from_iter(0..kept.len());
        order.sort_by_cached_key(|&number| std::cmp::Reverse(inputs(&kept[number].required).len()));
        for number in order {
            let KeptRow { cells, required, .. } = &kept[number];
            let wanted = inputs(required);
            let holders =
                (0..array.len()).filter(|&at| wanted.iter().all(|it| it.is_in(&array[at])));
            let best = || holders.min_by_key(|&at| (has_invalid(at), owners[at].is_some()));
            let at =
                positions.get(&wanted).copied().or_else(best).expect("the engine keeps each row");

            let is_partial = inputs(cells).len() < plan.requirements.inputs.len();
            let shared = owners[at].filter(|&owner| {
                let row = placed[owner].as_ref().expect("an owner has been placed");
                is_partial
                    && solver.complete(&[&known_cells(row), &cells[..]].concat(), &[]).is_some()
            });
            let row = placed[shared.unwrap_or(number)].get_or_insert_with(|| array[at].to_vec());
            for cell in cells {
                row[cell.factor()] = cell.level() as Level;
            }
            owners[at].get_or_insert(number);
        }
        let added =
            array.rows().zip(&owners).filter(|(_, owner)| owner.is_none()).map(|(row, _)| row);
        let rows = placed.iter().flatten().map(Vec::as_slice).chain(added);
        let kept = kept.iter().zip(&placed).filter(|(_, row)| row.is_some()).map(|(kept, _)| kept);
        Self { plan, rows: Array::from_rows(array.factors(), rows), kept: kept.collect() }
    }

    /// Fails if a row is illegal, or a kept row or a combination is missing.
    fn check(&self, kept: &[KeptRow], options: &Options) -> Result<()> {
        let mut solver = self.plan.whole.solver();
        let mut filled = Array::new(self.rows.factors());
        for row in &self.rows {
            filled.push(&solver.complete(&known_cells(row), &[]).ok_or(Error::CheckFailed)?);
        }
        let is_held = |(number, kept): (usize, &KeptRow)| {
            // Start at the kept row's own position, where it is unless rows were merged.
            let mut rows = (number..self.rows.len()).chain(0..number.min(self.rows.len()));
            rows.any(|at| kept.cells.iter().all(|cell| cell.is_in(&self.rows[at])))
        };
        let ModelPlan { file, whole, requirements, .. } = self.plan;
        let is_complete =
            requirements.measure(&file.model, whole, &filled, 0, options)?.missing == 0;
        ensure!(is_complete && kept.iter().enumerate().all(is_held), Error::CheckFailed);
        Ok(())
    }

    /// The rows as text. A value's aliases take turns, but a kept row keeps the one that it had.
    pub fn named(&self) -> impl Iterator<Item = Vec<Cow<'a, str>>> {
        let file = &self.plan.file;
        let mut next_alias: Vec<Vec<usize>> =
            file.model.factors.iter().map(|it| vec![0; it.values.len()]).collect();
        self.rows.rows().enumerate().map(move |(number, row)| {
            if let Some(kept) = self.kept.get(number) {
                for (cell, &alias) in kept.cells.iter().zip(&kept.aliases) {
                    next_alias[cell.factor()][cell.level()] = alias;
                }
            }
            let name = |(at, &level): (usize, &Level)| {
                if level == OPEN {
                    return "?".into();
                }
                let alias = &mut next_alias[at][usize::from(level)];
                *alias += 1;
                file.spell(&file.model.factors[at].values[usize::from(level)], *alias - 1)
            };
            row.iter().enumerate().map(name).collect()
        })
    }
}
