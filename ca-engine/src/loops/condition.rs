//! Adds a closure to a loop's conditions, or panics with the reason why it cannot be one.

use std::panic::{self, AssertUnwindSafe, Location};
use std::rc::Rc;
use std::sync::Arc;

use super::cache::{Cache, Key};
use super::factor::{Column, describe};
use super::panics::{self, fail};
use super::settings::Settings;
use super::tree::{Answer, MAX_LEAVES, Refusal, Tree, cells_of_row};
use super::value::{Probe, Question};
use crate::Level;

/// The most answers of one condition that are kept for a later pass: a few megabytes.
const MAX_KEPT_ANSWERS: usize = 1 << 15;

/// A closure's tree, and the answers that it was grown from. A closure that gives all the same
/// answers has the same tree, and asking is much quicker than growing.
struct Grown {
    tree: Arc<Tree>,
    answers: Vec<(Question, bool)>,
}

#[track_caller]
pub(super) fn add(
    settings: &mut Settings,
    columns: &[Column<'_>],
    allows: &mut dyn FnMut(&Rc<Probe>) -> bool,
) {
    static LAST_PASS: Cache<(&Location<'_>, Key), Grown> = Cache::new();
    let key = (Location::caller(), settings.key(1, None));
    let mut closure = Closure { allows, columns, probe: Rc::default() };
    let grown = match LAST_PASS.get(&key) {
        Some(grown) if closure.repeats(&grown.answers) => grown,
        _ => {
            let grown = Arc::new(grow(settings, &mut closure));
            if grown.answers.len() <= MAX_KEPT_ANSWERS {
                LAST_PASS.insert(key, Arc::clone(&grown));
            }
            grown
        }
    };
    settings.conditions.push(Arc::clone(&grown.tree));
}

#[track_caller]
fn grow(settings: &Settings, closure: &mut Closure<'_, '_>) -> Grown {
    let earlier = match settings.model(1) {
        Ok(model) => model,
        Err(cause) => fail(&cause.to_string()),
    };
    let mut answers = Vec::<(Question, bool)>::new();
    let tree = Tree::grow(&earlier, &mut |row| {
        let allows = closure.ask(row);
        let question = closure.probe.question();
        // Each row is asked about twice in succession.
        if answers.last().is_none_or(|(last, _)| last.row != row) {
            answers.push((question.clone(), allows));
        }
        Answer { allows, reads: question.reads.clone() }
    });
    let columns = closure.columns;
    match tree {
        Ok(Tree::Leaf { allows: false }) => fail(&format!(
            "no row satisfies this condition{}, so the loop would never run",
            if settings.conditions.is_empty() { "" } else { " and those before it" }
        )),
        Ok(tree) => Grown { tree: Arc::new(tree), answers },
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

/// The user's closure, with the probe that notes what it reads.
struct Closure<'a, 'columns> {
    allows: &'a mut dyn FnMut(&Rc<Probe>) -> bool,
    columns: &'a [Column<'columns>],
    probe: Rc<Probe>,
}

impl Closure<'_, '_> {
    /// Runs it on one row. If it panics, the values that it had read are printed.
    fn ask(&mut self, row: &[Level]) -> bool {
        self.probe.reset(row);
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| (self.allows)(&self.probe)));
        outcome.unwrap_or_else(|payload| {
            let cells = cells_of_row(row, &self.probe.question().reads);
            if !cells.is_empty() && !panics::is_catching() {
                eprintln!("covering!: the condition had read {}", describe(self.columns, cells));
            }
            panic::resume_unwind(payload)
        })
    }

    /// Whether it reads the same factors of each row, and gives the same answer.
    fn repeats(&mut self, answers: &[(Question, bool)]) -> bool {
        answers.iter().all(|(question, allows)| {
            self.ask(&question.row) == *allows && self.probe.question().reads == question.reads
        })
    }
}
