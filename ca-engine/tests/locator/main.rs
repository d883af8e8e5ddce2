//! The locator against planted faults.
//!
//! `cargo test -p ca-engine --test locator planted -- --nocapture` prints the figures in the manual.

mod absent;
mod cases;
mod families;
mod planted;
mod repeats;
mod simulation;
mod smallest;

use std::collections::BTreeSet;

use ca_engine::locator::{Finding, Locator, Verdict};
use ca_engine::{Array, Cell, Effort, Level, Model, Options};

fn quick_rows(model: &Model) -> Array {
    ca_engine::generate(model, &Options::new().effort(Effort::Quick)).unwrap().array
}

fn cells<const N: usize>(pairs: [(usize, usize); N]) -> Vec<Cell> {
    pairs.map(Cell::from).to_vec()
}

fn holds(row: &[Level], fault: &[Cell]) -> bool {
    fault.iter().all(|cell| usize::from(row[cell.factor()]) == cell.level())
}

/// A locator for few rows, and one for few batches.
fn both(model: &Model) -> [Locator; 2] {
    [Locator::new(model), Locator::new(model).batched()]
}

/// Runs `rows` and all further ones, and counts the further batches.
fn drive(
    mut locator: Locator,
    model: &Model,
    rows: &Array,
    mut run: impl FnMut(&mut Locator, &[Level]),
) -> (Finding, usize) {
    let (mut batch, mut batches, mut seen) = (Some(rows.clone()), 0, BTreeSet::new());
    while let Some(rows) = batch {
        for row in &rows {
            assert!(model.is_legal(row) && seen.insert(row.to_vec()), "{row:?}");
            run(&mut locator, row);
        }
        batch = locator.next_rows();
        batches += usize::from(batch.is_some());
    }
    (locator.finding(), batches)
}

fn failing_if(fails: impl Fn(&[Level]) -> bool) -> impl FnMut(&mut Locator, &[Level]) {
    move |locator, row| {
        locator.record(row, if fails(row) { Verdict::Failed } else { Verdict::Passed });
    }
}

fn locate(locator: Locator, model: &Model, rows: &Array, faults: &[Vec<Cell>]) -> Finding {
    drive(locator, model, rows, failing_if(|row| faults.iter().any(|it| holds(row, it)))).0
}

fn is_exact(finding: &Finding, faults: &[Vec<Cell>]) -> bool {
    let named: BTreeSet<_> = finding.causes.iter().map(|cause| &cause.cells).collect();
    named == faults.iter().collect() && finding.causes.iter().all(|cause| cause.is_confirmed)
}
