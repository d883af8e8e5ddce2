//! Adds a closure to a loop's conditions, or panics with the reason why it cannot be one.

use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::sync::Arc;

use super::factor::{Column, describe};
use super::panics::{self, fail};
use super::settings::Settings;
use super::tree::{Answer, MAX_LEAVES, Refusal, Tree, cells_of_row};
use super::value::Probe;
use crate::Level;

#[track_caller]
pub(super) fn add(
    settings: &mut Settings,
    columns: &[Column<'_>],
    allows: &mut dyn FnMut(&Rc<Probe>) -> bool,
) {
    let earlier = match settings.model(1) {
        Ok(model) => model,
        Err(cause) => fail(&cause.to_string()),
    };
    match Tree::grow(&earlier, &mut |row| ask(allows, row, columns)) {
        Ok(Tree::Leaf { allows: false }) => fail(&format!(
            "no row satisfies this condition{}, so the loop would never run",
            if settings.conditions.is_empty() { "" } else { " and those before it" }
        )),
        Ok(tree) => settings.conditions.push(Arc::new(tree)),
        Err(Refusal::TooLarge(factors)) => fail(&format!(
            "this condition depends on more than {MAX_LEAVES} combinations of values, as it reads {}; \
             split it into conditions that each read fewer factors",
            Vec::from_iter(factors.iter().map(|&factor| columns[factor].name())).join(", ")
        )),
        Err(Refusal::Impure(cells)) => fail(&format!(
            "this condition is both true and false for {}; its answer must follow from the values alone",
            if cells.is_empty() { "one row".to_owned() } else { describe(columns, cells) }
        )),
    }
}

/// Runs the condition on one row. If it panics, the values that it had read are printed.
fn ask(
    allows: &mut dyn FnMut(&Rc<Probe>) -> bool,
    row: &[Level],
    columns: &[Column<'_>],
) -> Answer {
    let probe = Probe::new(row);
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| allows(&probe)));
    let reads = probe.reads();
    let allows = outcome.unwrap_or_else(|payload| {
        if !reads.is_empty() && !panics::is_catching() {
            eprintln!(
                "covering!: the condition had read {}",
                describe(columns, cells_of_row(row, &reads))
            );
        }
        panic::resume_unwind(payload)
    });
    Answer { allows, reads }
}
