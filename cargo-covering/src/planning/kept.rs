//! The rows that `generate` must keep: those of `--extend`, and the test set of an ACTS model.

use std::collections::HashSet;

use anyhow::{Result, bail, ensure};
use ca_engine::{Cell, Model, RowSolver};
use ca_spec::model::{LegalRows, cells_of};
use ca_spec::rerun::quote;

use super::plan::ModelPlan;
use super::results::linked_parameters;
use crate::args::models::Generate;
use crate::formats::decode::{Purpose, TextFile};
use crate::formats::suite::read::{Required, each_row};
use crate::formats::suite::row::{CellContent, Row};
use crate::formats::text::LISTED;
use crate::report::shell;

/// A full or partial row that is legal.
pub struct KeptRow {
    /// In rising order.
    pub cells: Vec<Cell>,
    /// For each cell, which of its value's names the row used.
    pub aliases: Vec<usize>,
    /// The cells that the search must put in one row. These are `cells`, and if those include a
    /// result parameter, also inputs that lead to that result.
    pub required: Vec<Cell>,
}

/// The rows listed in the model file, followed by those of `--extend`. A row that is in both is
/// kept once.
pub fn gather(plan: &ModelPlan, args: &Generate) -> Result<Vec<KeptRow>> {
    let (file, drops_stale) = (&plan.file, args.model.options.drop_stale);
    ensure!(
        !drops_stale || args.extend.is_some() || file.test_set.is_some() || file.is_stale,
        "`--drop-stale` has nothing to drop: the constraints name only what exists, and no `--extend SUITE` is given"
    );
    if args.extend.is_none()
        && let Some(line) = file.saved_tests
    {
        shell::warning(format_args!(
            "{}:{line}: the tests that are saved here are passed over; `--extend {}` keeps them",
            file.name,
            quote(&file.name)
        ));
    }

    let open = |path| TextFile::read(path, Purpose::Suite, args.model.options.encoding);
    let suite = args.extend.as_deref().map(open).transpose()?;
    let read = |table: &TextFile| {
        let mut collector = Collector::new(&table.name, &plan.whole, drops_stale);
        each_row(table, file, Required::Any, |row| collector.add(row))?;
        anyhow::Ok(collector.finish())
    };
    let own = file.test_set.as_ref().map(|text| TextFile::of_text(&file.name, text));
    let mut kept = own.as_ref().map(read).transpose()?.unwrap_or_default();
    let given = suite.as_ref().map(read).transpose()?.unwrap_or_default();
    let holds = |row: &KeptRow, part: &KeptRow| {
        part.cells.iter().all(|it| row.cells.binary_search(it).is_ok())
    };
    kept.retain(|own| !given.iter().any(|row| holds(row, own)));
    kept.extend(given);
    if !kept.is_empty() && !file.results.is_empty() {
        add_inputs_for_results(plan, &mut kept)?;
    }
    Ok(kept)
}

/// Adds inputs to each partial row that gives a result. The search sees only inputs, and could
/// otherwise fill in the row in a way that changes the result.
fn add_inputs_for_results(plan: &ModelPlan, kept: &mut [KeptRow]) -> Result<()> {
    let legal = LegalRows::new(&plan.file.model)?;
    let linked = linked_parameters(&plan.file);
    let mut finder = legal.finder();
    let is_result = |cell: &Cell| plan.file.results.contains(&cell.factor());
    for KeptRow { cells, required, .. } in
        kept.iter_mut().filter(|it| it.cells.iter().any(is_result))
    {
        *required = cells_of(&finder.complete(cells).expect("a kept row is legal"));
        required.retain(|cell| {
            cells.contains(cell) || linked.contains(&cell.factor()) && !is_result(cell)
        });
    }
    Ok(())
}

/// Collects the rows of one table that can be kept.
struct Collector<'a> {
    name: &'a str,
    solver: RowSolver<'a>,
    /// Whether a value that the model lacks, or a row that it forbids, is dropped and not refused.
    drops_stale: bool,
    kept: Vec<KeptRow>,
    /// The warnings about blanked cells so far, so that each is given once.
    blanked: HashSet<String>,
    blanked_cells: usize,
    dropped_rows: usize,
}

impl<'a> Collector<'a> {
    fn new(name: &'a str, whole: &'a Model, drops_stale: bool) -> Self {
        Self {
            name,
            solver: whole.solver(),
            drops_stale,
            kept: Vec::new(),
            blanked: HashSet::new(),
            blanked_cells: 0,
            dropped_rows: 0,
        }
    }

    /// A row that cannot be kept would be a lost test, so it is an error without `--drop-stale`.
    fn add(&mut self, row: &Row) -> Result<()> {
        let place = format!("{}:{}", self.name, row.line);
        if let Some(excess) = row.excess() {
            bail!("{place}: {excess}");
        }
        for (at, entry) in row.entries.iter().enumerate() {
            match entry {
                CellContent::Empty | CellContent::Any | CellContent::Value(_) => {}
                CellContent::Ambiguous => bail!("{place}: {}", row.fault(at)),
                _ if self.drops_stale => self.blank(&place, row, at),
                _ => bail!("{place}: {} (`--drop-stale` blanks such a value)", row.fault(at)),
            }
        }
        let cells = row.cells();
        if self.solver.complete(&cells, &[]).is_none() {
            if !self.drops_stale {
                bail!(
                    "{place}: this row breaks a constraint, so it cannot be kept; \
                     change or remove it, or pass `--drop-stale`"
                );
            }
            self.dropped_rows += 1;
            if self.dropped_rows <= LISTED {
                shell::warning(format_args!(
                    "{place}: this row breaks a constraint, and is dropped"
                ));
            }
        } else if !cells.is_empty() {
            let aliases = row.entries.iter().filter_map(|entry| Some(entry.meaning()?.alias));
            self.kept.push(KeptRow { required: cells.clone(), cells, aliases: aliases.collect() });
        }
        Ok(())
    }

    fn blank(&mut self, place: &str, row: &Row, at: usize) {
        self.blanked_cells += 1;
        if self.blanked.len() < LISTED && self.blanked.insert(row.fault(at)) {
            shell::warning(format_args!("{place}: this cell is blanked: {}", row.fault(at)));
        }
    }

    fn finish(self) -> Vec<KeptRow> {
        if self.blanked_cells > self.blanked.len() || self.dropped_rows > LISTED {
            shell::warning(format_args!(
                "{}: in all, {} blanked and {} dropped",
                self.name,
                shell::count(self.blanked_cells, "cell"),
                shell::count(self.dropped_rows, "row")
            ));
        }
        self.kept
    }
}
