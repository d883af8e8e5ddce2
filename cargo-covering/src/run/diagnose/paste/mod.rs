//! The last line of a report: the lists that make the test pass when they are pasted into its attribute.
//!
//! The line is read back as the macro would read it. That gives the cases of the next `cargo test`,
//! so they can be run before the line is printed.

mod entries;
mod moved;
mod outlook;

use std::collections::HashMap;

use anyhow::{Result, anyhow};
use ca_engine::internal::diagnosis::Report;
use ca_engine::{Array, Cell, Level};
use ca_spec::Test;
use ca_spec::environment::Overrides;
use ca_spec::model::cells_of;

use self::entries::NewEntries;
use self::moved::{Lists, MovedEntries};
pub use self::outlook::Paste;
use super::alone::{TestOutcome, TestOutcomes};
use super::instance::{Instance, overrides};
use super::probe::Prober;
use super::settings::Settings;
use crate::report::last_line::{Hindrance, LastLine};
use crate::run::harness::Harness;

/// Makes the last line for one test.
pub struct Paster<'s> {
    instance: &'s Instance<'s>,
    settings: Settings<'s>,
    overrides: Overrides,
    /// The values that this build cannot run.
    missing: Vec<Cell>,
    moved: MovedEntries,
    /// The test without the known failures that no longer fail.
    searched: Test,
    /// Whether a failing case can make others fail, as by poisoning a lock. A known failure's case
    /// would go on doing so.
    do_failures_spread: bool,
    /// The ordinary rows for the lists that have been tried, which take a search.
    rows: HashMap<Lists, Result<Array, String>>,
}

impl<'s> Paster<'s> {
    pub fn new(
        instance: &'s Instance<'s>,
        outcomes: &TestOutcomes,
        missing: Vec<Cell>,
        harness: &Harness<'_>,
        settings: Settings<'s>,
    ) -> Result<Self> {
        let moved = MovedEntries::new(instance, outcomes);
        let mut each_outcome = instance.all_cases().map(|(case, _)| case.outcome(outcomes));
        Ok(Self {
            instance,
            settings,
            overrides: overrides(harness),
            missing,
            searched: moved.without_passing_entries(&instance.found.test)?,
            moved,
            do_failures_spread: each_outcome.any(|it| it == TestOutcome::FailsAfterOthers),
            rows: HashMap::new(),
        })
    }

    /// The test whose legal rows are to be searched. A known failure whose case passes may still fail
    /// in other rows, so those are among them.
    pub fn searched(&self) -> &Test {
        &self.searched
    }

    /// The line for `report`. `None` if there is nothing to avoid, and no entry to move.
    pub fn paste(&mut self, report: &Report, prober: &Prober<'_>) -> Option<Paste> {
        if report.finding.nothing_passes || report.is_spoiled {
            return None;
        }
        let test = &self.instance.found.test;
        let mut new = NewEntries::new(test, report, prober, self.do_failures_spread);
        let too_broad = self.moved.too_broad(test, report);
        let old = self.moved.lists(test, &too_broad);
        let mut hindrances = std::mem::take(&mut new.hindrances);
        hindrances.extend(self.moved.hindrances());

        // An entry gets more values after its `as in` until its case is one that fails.
        let (lists, pasted) = loop {
            let lists = old.with(&new);
            match lists.pasted_into(test) {
                Ok(pasted) if new.spell_out_doubtful(&self.cases_in_build(&pasted), prober) => {}
                pasted => break (lists, pasted),
            }
        };
        let changes = lists.changes_from(&Lists::of(test));
        if changes.is_empty() && hindrances.is_empty() {
            return None;
        }
        let mut paste = Paste::new(LastLine {
            lists: changes,
            hindrances,
            doubt: None,
            too_broad,
            attribute: None,
        });
        match pasted.and_then(|it| Ok((self.ordinary_rows(&lists, &it)?, self.cases_in_build(&it))))
        {
            Ok((rows, entry_cases)) => paste.set_cases(rows, entry_cases),
            Err(error) => paste.refuse(Hindrance::DoesNotCompile(error)),
        }
        Some(paste)
    }

    fn can_run(&self, row: &[Level]) -> bool {
        !self.missing.iter().any(|cell| cell.is_in(row))
    }

    /// The cases for the entries of `pasted` that this build has.
    fn cases_in_build(&self, pasted: &Test) -> Vec<ca_spec::EntryCase> {
        let named = &pasted.model.named;
        let open = self.instance.rows.rows().flat_map(|row| named.gates(&cells_of(row))).collect();
        let cases = pasted.entry_cases.iter();
        cases.filter(|case| case.is_in_build(&open) && self.can_run(&case.row)).cloned().collect()
    }

    /// The ordinary rows of `pasted`, and also those that it has under the variables of this run.
    fn ordinary_rows(&mut self, lists: &Lists, pasted: &Test) -> Result<Array, String> {
        if !self.rows.contains_key(lists) {
            let rows = self.search_rows(pasted).map_err(|cause| cause.to_string());
            self.rows.insert(lists.clone(), rows);
        }
        self.rows[lists].clone()
    }

    fn search_rows(&self, pasted: &Test) -> Result<Array> {
        let Settings { package, options, .. } = self.settings;
        let mut arrays = vec![package.store.rows(pasted, options)?];
        let mut overridden = pasted.clone();
        if overridden
            .apply(self.overrides, &self.instance.found.name)
            .map_err(|error| anyhow!("{error}"))?
        {
            arrays.push(overridden.model.own_rows(options)?);
        }
        let mut rows = Vec::from_iter(arrays.iter().flat_map(Array::rows));
        rows.retain(|row| self.can_run(row));
        rows.sort_unstable();
        rows.dedup();
        Ok(Array::from_rows(pasted.written.factors.len(), rows))
    }
}
