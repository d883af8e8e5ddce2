//! The locator against planted faults.
//!
//! `cargo test -p ca-engine --test locator planted -- --nocapture` prints the figures in the manual.

mod absent;
mod cases;
mod data;
mod families;
mod kinds;
mod planted;
mod repeats;
mod simulation;
mod smallest;

use std::collections::BTreeSet;
use std::convert::Infallible;

use ca_engine::internal::diagnosis::{
    Defect, Diagnosis, Extent, Kind, Outcome, Purpose, Report, Subject, describe,
};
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

/// A diagnosis for few rows, and one for few batches.
fn diagnoses(model: &Model) -> [Diagnosis; 2] {
    [Diagnosis::new(model), Diagnosis::new(model).batched()]
}

/// A test whose rows fare as a function says.
struct Test<'t> {
    model: &'t Model,
    run: &'t mut dyn FnMut(&[Level]) -> Outcome,
    seen: BTreeSet<Vec<Level>>,
}

impl Subject for Test<'_> {
    type Error = Infallible;

    fn run(&mut self, rows: &Array, purpose: Purpose) -> Result<Option<Vec<Outcome>>, Infallible> {
        for row in rows {
            let is_new = self.seen.insert(row.to_vec());
            assert!(self.model.is_legal(row) && is_new == (purpose != Purpose::Again), "{row:?}");
        }
        Ok(Some(rows.rows().map(|row| (self.run)(row)).collect()))
    }
}

/// Runs `rows`, and all that the diagnosis asks for.
fn diagnose(
    mut diagnosis: Diagnosis,
    model: &Model,
    rows: &Array,
    mut run: impl FnMut(&[Level]) -> Outcome,
) -> Report {
    for row in rows {
        diagnosis.record(row, &run(row));
    }
    let seen = rows.rows().map(<[Level]>::to_vec).collect();
    let Ok(report) = diagnosis.run(&mut Test { model, run: &mut run, seen });
    report
}

/// The first line of each block, sorted. The factors are named by letters.
fn headings(report: &Report) -> Vec<String> {
    let heading = |defect: &Defect| {
        let name = |factor: usize| &"abcdefghijkl"[factor..=factor];
        let values = describe(&defect.terms, name, |cell| cell.level().to_string());
        match defect.extent {
            Extent::Always => values,
            Extent::Suspected => values + " (suspected)",
            Extent::Sometimes { .. } => values + ", in some rows",
        }
    };
    let mut headings = Vec::from_iter(report.defects.iter().map(heading));
    headings.sort();
    headings
}

fn outcome(fails: bool) -> Outcome {
    outcome_with(fails.then_some("the one assertion"))
}

fn outcome_with(error: Option<&str>) -> Outcome {
    error.map_or(Outcome::Passed, |error| Outcome::Failed(Kind::named(error)))
}

fn locate(locator: Locator, model: &Model, rows: &Array, faults: &[Vec<Cell>]) -> Finding {
    drive(locator, model, rows, failing_if(|row| faults.iter().any(|it| holds(row, it)))).0
}

fn is_exact(finding: &Finding, faults: &[Vec<Cell>]) -> bool {
    let named: BTreeSet<_> = finding.causes.iter().map(|cause| &cause.cells).collect();
    named == faults.iter().collect() && finding.causes.iter().all(|cause| cause.is_confirmed)
}
