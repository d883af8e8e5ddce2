//! Measures a suite against its model.

use anyhow::Result;
use ca_engine::{Array, Cell, Level, Options, RowSolver};
use ca_spec::model::{OPEN, known_cells};

use super::plan::ModelPlan;
use crate::args::models::ModelFormat;
use crate::formats::decode::TextFile;
use crate::formats::suite::read::{Required, each_row};
use crate::formats::suite::row::{CellContent, Row};
use crate::report::check::{CheckReport, IllegalRow, Interaction};

/// Up to this many illegal rows are listed, unless `--max-listed` is higher. The limit keeps the
/// report from taking more memory than the suite.
const ILLEGAL_LISTED: usize = 10_000;

/// Lists up to `listed` missing interactions.
pub fn audit(
    plan: &ModelPlan,
    suite: TextFile,
    listed: usize,
    options: &Options,
) -> Result<CheckReport> {
    let mut checker = RowChecker { plan, solver: plan.whole.solver(), levels: Vec::new() };
    let mut legal = Array::new(plan.file.model.factors.len());
    let mut rows = 0;
    let mut illegal_rows = Vec::new();
    let mut unlisted = 0;
    each_row(&suite, &plan.file, Required::All, |row| {
        rows += 1;
        if checker.is_legal(row) {
            legal.push(&checker.levels);
        } else if illegal_rows.len() < listed.max(ILLEGAL_LISTED) {
            illegal_rows.push(IllegalRow { line: row.line, reason: checker.reason(row) });
        } else {
            unlisted += 1;
        }
        Ok(())
    })?;
    // Free the suite's text before the engine allocates its tables.
    drop(suite);

    let measure =
        plan.requirements.measure(&plan.file.model, &plan.whole, &legal, listed, options)?;
    let pair = |&cell: &Cell| {
        let (name, value) = plan.file.pair(cell);
        (name.to_owned(), value.into_owned())
    };
    let interaction = |cells: &Vec<Cell>| Interaction(cells.iter().map(pair).collect());
    Ok(CheckReport {
        ok: measure.missing == 0 && illegal_rows.is_empty(),
        t: plan.strength(),
        rows,
        interactions: measure.due,
        covered: measure.due - measure.missing,
        missing_count: measure.missing,
        missing: measure.examples.iter().map(interaction).collect(),
        illegal_rows,
        unlisted_illegal_rows: (unlisted > 0).then_some(unlisted),
    })
}

struct RowChecker<'p> {
    plan: &'p ModelPlan,
    solver: RowSolver<'p>,
    /// The row that was checked last, with [`OPEN`] for each input that has no value.
    levels: Vec<Level>,
}

impl RowChecker<'_> {
    fn is_legal(&mut self, row: &Row) -> bool {
        let level = |entry: &CellContent| entry.meaning().map_or(OPEN, |it| it.position as Level);
        self.levels.clear();
        self.levels.extend(row.entries.iter().map(level));
        if row.excess().is_some() || self.first_fault(row).is_some() {
            return false;
        }
        if !self.levels.contains(&OPEN) && self.plan.file.model.hidden == 0 {
            return self.plan.whole.is_legal(&self.levels);
        }
        let Some(filled) = self.solver.complete(&known_cells(&self.levels), &[]) else {
            return false;
        };
        // Result parameters do not count towards coverage, so any legal values will do.
        for &at in &self.plan.file.results {
            self.levels[at] = filled[at];
        }
        true
    }

    /// The first entry that is neither a value nor `*`. Only a result may be empty.
    fn first_fault(&self, row: &Row) -> Option<usize> {
        (0..row.entries.len()).find(|at| match row.entries[*at] {
            CellContent::Value(_) | CellContent::Any => false,
            CellContent::Empty => !self.plan.file.results.contains(at),
            _ => true,
        })
    }

    /// Why the row that was checked last is illegal.
    fn reason(&self, row: &Row) -> String {
        if let Some(reason) = row.excess().or_else(|| Some(row.fault(self.first_fault(row)?))) {
            return reason;
        }
        let (file, cells) = (&self.plan.file, row.cells());
        let mut levels = self.levels.clone();
        levels.resize(levels.len() + file.model.hidden, OPEN);
        let broken = file.model.constraints.iter().map(|it| it.expr()).position(|expr| {
            expr.evaluate(&levels) != Some(true)
                && expr.factors().iter().all(|&at| levels[at] != OPEN)
        });
        let cause = match broken {
            Some(constraint) => format!("breaks the constraint at {}", file.place(constraint)),
            None if cells.iter().filter(|&&cell| file.model.value(cell).invalid).count() > 1 => {
                "has more than one invalid value".to_owned()
            }
            None => format!("breaks the constraints of {} taken together", file.name),
        };
        if file.format != Some(ModelFormat::Dimacs) {
            return format!("{} {cause}", file.describe(&cells));
        }
        // A row of a DIMACS model can have thousands of values, so name only those in the broken
        // clause.
        let read = broken.map(|at| file.model.constraints[at].expr().factors()).unwrap_or_default();
        let cells: Vec<Cell> =
            read.into_iter().map(|at| Cell::new(at, levels[at].into())).collect();
        let values = if cells.is_empty() { "the row".into() } else { file.describe(&cells) };
        format!("{values} {cause}")
    }
}
