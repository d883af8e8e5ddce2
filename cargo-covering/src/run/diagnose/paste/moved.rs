//! The entries that a test has already, and those of them that belong in another list by now.

use anyhow::{Result, anyhow};
use ca_engine::internal::diagnosis::Report;
use ca_spec::Test;
use ca_spec::model::ConditionList;

use super::entries::NewEntries;
use crate::report::last_line::Hindrance;
use crate::run::diagnose::alone::{Failure, TestOutcome, TestOutcomes};
use crate::run::diagnose::instance::Instance;

/// The lists that a line can change, in the order in which it gives them.
const LISTS: [ConditionList; 3] =
    [ConditionList::KnownFailures, ConditionList::Forbid, ConditionList::Regressions];

/// The text of each entry in a test's own attribute. Those from a macro or a helper cannot be
/// replaced by a paste, and are left out.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Lists {
    known_failures: Vec<String>,
    forbid: Vec<String>,
    regressions: Vec<String>,
}

impl Lists {
    pub fn of(test: &Test) -> Self {
        let [known_failures, forbid, regressions] = LISTS.map(|list| {
            let own = test.listed(list).into_iter().filter(|entry| !entry.is_shared);
            own.map(|entry| entry.text).collect()
        });
        Self { known_failures, forbid, regressions }
    }

    /// The lists in the order of [`LISTS`].
    fn each(&self) -> [&[String]; 3] {
        [&self.known_failures, &self.forbid, &self.regressions]
    }

    /// These lists, and after each the `new` entries that it lacks.
    pub fn with(&self, new: &NewEntries) -> Self {
        let mut lists = self.clone();
        for (list, entries) in [
            (&mut lists.known_failures, new.known_failures()),
            (&mut lists.forbid, new.forbid.clone()),
        ] {
            for entry in entries {
                // An old entry may have a label in front.
                let labelled = format!(" = {entry}");
                if !list.iter().any(|old| *old == entry || old.ends_with(&labelled)) {
                    list.push(entry);
                }
            }
        }
        lists
    }

    /// The test with these lists, or the macro's error.
    pub fn pasted_into(&self, test: &Test) -> Result<Test, String> {
        let lists = Vec::from_iter(LISTS.into_iter().zip(self.each()));
        test.with_entries(&lists).map_err(|error| error.to_string())
    }

    /// Text such as `known_failures = [a, b]` for each list that differs from that of `old`.
    pub fn changes_from(&self, old: &Self) -> Vec<String> {
        let mut changes = Vec::new();
        for ((list, new), old) in LISTS.into_iter().zip(self.each()).zip(old.each()) {
            if new != old {
                changes.push(format!("{} = [{}]", list.name(), new.join(", ")));
            }
        }
        changes
    }
}

/// The entries whose cases do not do what their lists say.
pub struct MovedEntries {
    /// The known failures whose cases pass.
    passing: Vec<String>,
    /// The regressions whose cases fail in a way that a known failure can.
    failing: Vec<String>,
    /// The known failures and regressions whose cases end their process.
    crashing: Vec<String>,
    /// Any of those that a paste cannot move, as they are not in the test's own attribute.
    shared: Vec<String>,
}

impl MovedEntries {
    pub fn new(instance: &Instance<'_>, outcomes: &TestOutcomes) -> Self {
        let own = Lists::of(&instance.found.test);
        let mut moved = Self {
            passing: Vec::new(),
            failing: Vec::new(),
            crashing: Vec::new(),
            shared: Vec::new(),
        };
        for (case, entry_case) in &instance.entry_cases {
            let outcome = case.outcome(outcomes);
            if !outcome.is_failure() || matches!(outcome, TestOutcome::Failed(Failure::Mistake(_)))
            {
                continue;
            }
            let list = if entry_case.must_fail() { &own.known_failures } else { &own.regressions };
            for entry in &entry_case.entries {
                let group = if !list.contains(entry) {
                    &mut moved.shared
                } else if outcome.ends_process() {
                    &mut moved.crashing
                } else if entry_case.must_fail() {
                    &mut moved.passing
                } else {
                    &mut moved.failing
                };
                group.push(entry.clone());
            }
        }
        moved
    }

    pub fn without_passing_entries(&self, test: &Test) -> Result<Test> {
        if self.passing.is_empty() {
            return Ok(test.clone());
        }
        let mut known = Lists::of(test).known_failures;
        known.retain(|entry| !self.passing.contains(entry));
        test.with_entries(&[(ConditionList::KnownFailures, &known)])
            .map_err(|error| anyhow!("{error}"))
    }

    /// The known failures whose cases pass, but that still fail in other rows.
    pub fn too_broad(&self, test: &Test, report: &Report) -> Vec<String> {
        self.passing.iter().filter(|entry| still_fails(entry, test, report)).cloned().collect()
    }

    /// The lists of `test` with each entry in its right place. A known failure whose case passes
    /// becomes a regression, unless it is `too_broad`: then a new entry replaces it.
    pub fn lists(&self, test: &Test, too_broad: &[String]) -> Lists {
        let mut lists = Lists::of(test);
        lists.known_failures.retain(|entry| !self.passing.contains(entry));
        lists.regressions.retain(|entry| !self.failing.contains(entry));
        lists.known_failures.extend_from_slice(&self.failing);
        let fixed = self.passing.iter().filter(|entry| !too_broad.contains(entry));
        lists.regressions.extend(fixed.cloned());
        lists
    }

    pub fn hindrances(&self) -> impl Iterator<Item = Hindrance> {
        let shared = self.shared.iter().cloned().map(Hindrance::SharedEntry);
        shared.chain(self.crashing.iter().cloned().map(Hindrance::CrashingEntry))
    }
}

/// Whether the smallest failing row of some defect is one that the known failure `entry` rules out.
fn still_fails(entry: &str, test: &Test, report: &Report) -> bool {
    let Ok(alone) = test.with_entries(&[(ConditionList::KnownFailures, &[entry.to_owned()])])
    else {
        return false;
    };
    let mut rows = report.to_avoid().map(|defect| &defect.smallest.row);
    rows.any(|row| !alone.model.engine.is_legal(row))
}
