//! Measures a suite against its model.

use anyhow::Result;
use ca_engine::{Array, Cell, Level, Options, RowSolver};
use ca_spec::model::{OPEN, known_cells};

use super::plan::Plan;
use crate::args::models::ModelFormat;
use crate::formats::decode::TextFile;
use crate::formats::suite::read::{Required, each_row};
use crate::formats::suite::row::{Entry, Row};
use crate::report::check::{Check, IllegalRow, Interaction};

/// At least this many illegal rows are listed. Past that, the reasons would outweigh the suite.
const ILLEGAL_LISTED: usize = 10_000;

/// Lists up to `listed` missing interactions.
pub fn audit(plan: &Plan, suite: TextFile, listed: usize, options: &Options) -> Result<Check> {
    let mut checker = RowChecker { plan, solver: plan.whole.solver(), levels: Vec::new() };
    let mut legal = Array::new(plan.file.model.factors.len());
    let (mut rows, mut illegal_rows, mut unlisted) = (0, Vec::new(), 0);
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
    // The text and the engine's tables need not be in memory together.
    drop(suite);

    let measure = plan.due.measure(&plan.file.model, &plan.whole, &legal, listed, options)?;
    let pair = |&cell: &Cell| {
        let (name, value) = plan.file.pair(cell);
        (name.to_owned(), value.into_owned())
    };
    let interaction = |cells: &Vec<Cell>| Interaction(cells.iter().map(pair).collect());
    Ok(Check {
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
    plan: &'p Plan,
    solver: RowSolver<'p>,
    /// The last row, with [`OPEN`] for each input that has no value.
    levels: Vec<Level>,
}

impl RowChecker<'_> {
    fn is_legal(&mut self, row: &Row) -> bool {
        let level = |entry: &Entry| entry.meaning().map_or(OPEN, |it| it.position as Level);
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
        // Results are not covered, so any legal values will do.
        self.plan.file.results.iter().for_each(|&at| self.levels[at] = filled[at]);
        true
    }

    /// The first entry that is neither a value nor `*`. Only a result may be empty.
    fn first_fault(&self, row: &Row) -> Option<usize> {
        (0..row.entries.len()).find(|at| match row.entries[*at] {
            Entry::Value(_) | Entry::Any => false,
            Entry::Empty => !self.plan.file.results.contains(at),
            _ => true,
        })
    }

    /// Why the last row is illegal.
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
        // A product line's row has thousands of values, so only those in the clause are named.
        let read = broken.map(|at| file.model.constraints[at].expr().factors()).unwrap_or_default();
        let cells: Vec<Cell> =
            read.into_iter().map(|at| Cell::new(at, levels[at].into())).collect();
        let values = if cells.is_empty() { "the row".into() } else { file.describe(&cells) };
        format!("{values} {cause}")
    }
}
