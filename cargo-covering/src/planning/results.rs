//! Result parameters, such as PICT's `$Result`. They are not covered, but follow from the inputs.

use std::collections::{BTreeSet, HashSet};

use anyhow::{Result, ensure};
use ca_engine::{Array, Cell, Level, Model, RowSolver};
use ca_spec::model::{Constraint, Expr, LegalRows, NamedModel, OPEN, known_cells};

use super::rewrite::{all, any, constraints, given, project};
use crate::formats::model::ModelFile;

/// Removing a result from the constraints repeats them for each of its values.
const MAX_REPEATS: usize = 256;

/// Fills in each open result for which only one value is legal. `solver` is the whole model's.
pub fn derive(file: &ModelFile, solver: &mut RowSolver, row: &[Level]) -> Vec<Level> {
    let mut row = row.to_vec();
    for &result in &file.results {
        let known = known_cells(&row);
        let mut is_legal = |level: &usize| {
            solver.complete(&[&known[..], &[Cell::new(result, *level)]].concat(), &[]).is_some()
        };
        let levels = 0..file.model.factors[result].values.len();
        if let [only] = levels.filter(&mut is_legal).take(2).collect::<Vec<_>>()[..] {
            row[result] = only as Level;
        }
    }
    row
}

/// The parameters that a chain of constraints links to a result, and the results themselves.
pub fn linked_parameters(file: &ModelFile) -> BTreeSet<usize> {
    let mut linked = BTreeSet::from_iter(file.results.iter().copied());
    let mut others = Vec::from_iter(file.model.constraints.iter().map(|it| it.expr().factors()));
    loop {
        let joining = others.extract_if(.., |read| read.iter().any(|it| linked.contains(it)));
        let joining = Vec::from_iter(joining);
        if joining.is_empty() {
            return linked;
        }
        linked.extend(joining.into_iter().flatten());
    }
}

/// Adds a row for each value of a result that is possible but that no row of `array` leads to.
pub fn show_every_value(file: &ModelFile, whole: &Model, array: &mut Array) -> Result<()> {
    let mut solver = whole.solver();
    let is_result = |cell: &Cell| file.results.contains(&cell.factor());
    let mut results_of =
        |row: &[Level]| known_cells(&derive(file, &mut solver, row)).into_iter().filter(is_result);
    let mut shown: HashSet<Cell> = array.rows().flat_map(&mut results_of).collect();
    for cell in file.model.cells().map(|(cell, _)| cell).filter(is_result) {
        if !shown.contains(&cell)
            && let Some(mut row) = row_that_forces(file, cell)?
        {
            for &at in &file.results {
                row[at] = OPEN;
            }
            shown.extend(results_of(&row));
            array.push(&row);
        }
    }
    Ok(())
}

/// A row whose inputs force this value of a result, if there is one. Constraints that also read
/// other results are not considered.
fn row_that_forces(file: &ModelFile, result: Cell) -> Result<Option<Vec<Level>>> {
    let is_on_it_alone = |expr: &&Expr| {
        let read = expr.factors();
        file.results.iter().all(|at| read.contains(at) == (*at == result.factor()))
    };
    let own: Vec<&Expr> =
        file.model.constraints.iter().map(Constraint::expr).filter(is_on_it_alone).collect();
    let others =
        (0..file.model.factors[result.factor()].values.len()).filter(|&it| it != result.level());
    let rules_out = |level| !all(own.iter().map(|expr| given(expr, result.factor(), level)));

    let mut forcing = file.model.clone();
    forcing.constraints.extend(constraints(others.map(rules_out))?);
    match LegalRows::new(&forcing) {
        Err(ca_engine::Error::Unsatisfiable) => Ok(None),
        legal => Ok(legal?.finder().complete(&[])),
    }
}

/// The model of the inputs with no hidden variables: each result is replaced by a choice of its values.
pub fn eliminated(file: &ModelFile, inputs: &[usize]) -> Result<NamedModel> {
    let mut exprs: Vec<Expr> = file.model.constraints.iter().map(|it| it.expr().clone()).collect();
    let mut repeats = 1;
    for &result in &file.results {
        let (own, others): (Vec<_>, _) =
            exprs.into_iter().partition(|it| it.factors().contains(&result));
        let levels = file.model.factors[result].values.len();
        repeats *= if own.is_empty() { 1 } else { levels };
        ensure!(
            repeats <= MAX_REPEATS,
            "the results of {} have too many values to be written as conditions on the inputs; remove them",
            file.name
        );
        exprs = others;
        exprs
            .push(any((0..levels).map(|level| all(own.iter().map(|it| given(it, result, level))))));
    }
    project(&NamedModel { constraints: constraints(exprs)?, ..file.model.clone() }, inputs)
}
