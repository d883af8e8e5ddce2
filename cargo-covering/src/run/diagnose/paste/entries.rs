//! The entries that keep a report's defects out of a test's rows.

use ca_engine::internal::diagnosis::{Defect, Extent, Report, Term};
use ca_engine::{Cell, Level};
use ca_spec::model::{ConditionList, cells_of};
use ca_spec::{EntryCase, Test, Unwritable};

use crate::report::last_line::Hindrance;
use crate::run::diagnose::alone::{Failure, TestOutcome};
use crate::run::diagnose::condition;
use crate::run::diagnose::probe::Prober;

pub struct NewEntries {
    known: Vec<KnownFailure>,
    pub forbid: Vec<String>,
    /// Why some defects have no entry.
    pub hindrances: Vec<Hindrance>,
}

struct KnownFailure {
    condition: String,
    /// What may follow `as in`, from the shortest. The last names a whole row that has failed.
    examples: Vec<String>,
    /// How many of those have been taken up. With none, the entry is its bare condition.
    taken: usize,
    /// Whether every row with the condition is expected to fail.
    always_fails: bool,
}

impl NewEntries {
    /// With `do_failures_spread`, no failing row may keep a case.
    pub fn new(
        test: &Test,
        report: &Report,
        prober: &Prober<'_>,
        do_failures_spread: bool,
    ) -> Self {
        let mut entries = Self { known: Vec::new(), forbid: Vec::new(), hindrances: Vec::new() };
        let mut forbidden = Vec::new();
        let mut kept = old_known_failures(test);
        for defect in report.ranked().into_iter().chain(&report.leftovers) {
            let outcome = prober.outcome(&defect.smallest.row);
            let ends_process = outcome.is_some_and(TestOutcome::ends_process);
            match condition::all_of(test, &defect.terms) {
                condition if matches!(outcome, Some(TestOutcome::Failed(Failure::Mistake(_)))) => {
                    entries.hindrances.push(Hindrance::Mistake(condition.ok()));
                }
                Err(reason) => entries.hindrances.push(unwritable(test, reason)),
                Ok(condition) if ends_process || do_failures_spread => {
                    forbidden.push((condition, defect))
                }
                Ok(condition) => {
                    kept.push((condition.clone(), &defect.smallest.row));
                    entries.add_known(condition, defect, test);
                }
            }
        }
        // A case cannot have a row that is forbidden. The ordinary rows avoid the known failures anyway.
        for (mut condition, defect) in forbidden {
            for (known, _) in kept.iter().filter(|(_, row)| defect.is_in(row)) {
                condition += &format!(" && !({known})");
            }
            entries.forbid.push(condition);
        }
        entries
    }

    fn add_known(&mut self, condition: String, defect: &Defect, test: &Test) {
        if self.known.iter().any(|known| known.condition == condition) {
            return;
        }
        let is_open = |cell: &Cell| {
            !defect.terms.contains(&Term::from(*cell)) && !test.model.named.is_absent(*cell)
        };
        let mut examples = Vec::new();
        for cells in [defect.smallest.cells.clone(), cells_of(&defect.smallest.row)] {
            // A value that no condition can name is left to chance, and the case is run to see.
            let cells = test.written.in_order(&cells).into_iter().filter(is_open);
            let texts = cells.filter_map(|cell| test.one_of(cell.factor(), &[cell.level()]).ok());
            let text = Vec::from_iter(texts).join(" && ");
            if !text.is_empty() && !examples.contains(&text) {
                examples.push(text);
            }
        }
        let always_fails = defect.extent == Extent::Always;
        self.known.push(KnownFailure { condition, examples, taken: 0, always_fails });
    }

    /// The text of each new known failure.
    pub fn known_failures(&self) -> Vec<String> {
        self.known.iter().map(KnownFailure::text).collect()
    }

    /// Gives the next example to each known failure whose case, among `cases`, may not fail as it
    /// must. Returns whether there was one.
    pub fn spell_out_doubtful(&mut self, cases: &[EntryCase], prober: &Prober<'_>) -> bool {
        let mut has_changed = false;
        for known in self.known.iter_mut().filter(|it| it.taken < it.examples.len()) {
            let text = known.text();
            let mut own = cases.iter().filter(|case| case.entries.contains(&text));
            if own.any(|case| !known.is_shown_by(&case.row, prober)) {
                known.taken += 1;
                has_changed = true;
            }
        }
        has_changed
    }
}

impl KnownFailure {
    fn text(&self) -> String {
        match self.examples[..self.taken].last() {
            Some(example) => format!("{} as in {example}", self.condition),
            None => self.condition.clone(),
        }
    }

    /// Whether `row` has failed as a known failure's case must, or is expected to.
    fn is_shown_by(&self, row: &[Level], prober: &Prober<'_>) -> bool {
        prober.outcome(row).map_or(self.always_fails, TestOutcome::is_reported_failure)
    }
}

/// The condition of each known failure that `test` has, with the row of its case.
fn old_known_failures(test: &Test) -> Vec<(String, &[Level])> {
    let mut known = Vec::new();
    for entry in test.listed(ConditionList::KnownFailures) {
        let mut cases = test.entry_cases.iter();
        if let Some(case) =
            cases.find(|case| case.must_fail() && case.entries.contains(&entry.text))
        {
            known.push((entry.condition, &case.row[..]));
        }
    }
    known
}

fn unwritable(test: &Test, reason: Unwritable) -> Hindrance {
    let named = &test.model.named;
    let subject = match reason {
        Unwritable::NeedsLabel(cell) => named.describe(&[cell]),
        Unwritable::NotReached(factor) => named.factors[factor].name.clone(),
    };
    Hindrance::Unwritable { subject: ca_spec::visible(&subject), reason: reason.to_string() }
}
