//! Checks a lock entry's rows against its test.

use std::collections::HashSet;
use std::fmt;

use ca_engine::internal::CollectVec;
use ca_engine::{Array, Cell, Error, Options};

use crate::lockfile::Entry;
use crate::model::{Demand, Gates, LegalRows, TestModel};

/// Missing combinations named in a message.
const EXAMPLES: usize = 3;

/// What is wrong with an entry. Its text completes "the entry …".
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// A row is malformed or illegal, or there are too few or too many.
    Illegal(String),
    /// The rows miss a combination or an included row.
    NotCovering(String),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Illegal(text) | Self::NotCovering(text)) = self;
        f.write_str(text)
    }
}

impl TestModel {
    /// The entry's distinct rows. The entry must have this test's key.
    ///
    /// # Errors
    ///
    /// If there are no rows or more than `max_rows`, or one is not legal.
    pub fn legal_rows(&self, entry: &Entry, max_rows: usize) -> Result<Array, Fault> {
        self.checked_rows(entry, max_rows, &|row| self.engine.is_legal(row))
    }

    /// The distinct rows that `diagnose` has asked for in `entry`. They may be known failures.
    ///
    /// # Errors
    ///
    /// If there are no rows, or one is not legal.
    pub fn probe_rows(&self, entry: &Entry) -> Result<Array, Fault> {
        self.checked_rows(entry, usize::MAX, &|row| self.is_legal_but_for_known_failures(row))
    }

    fn checked_rows(
        &self,
        entry: &Entry,
        max_rows: usize,
        is_legal: &dyn Fn(&[ca_engine::Level]) -> bool,
    ) -> Result<Array, Fault> {
        let width = self.named.factors.len();
        for (number, row) in (1..).zip(&entry.rows) {
            let mut cells = self.named.factors.iter().zip(row);
            let beyond = cells.find(|(factor, level)| usize::from(**level) >= factor.values.len());
            let problem = if row.len() != width {
                format!("has {} numbers for {width} factors", row.len())
            } else if let Some((factor, _)) = beyond {
                format!(
                    "is out of range for `{}`, whose values are numbered 0 to {}",
                    factor.name,
                    factor.values.len() - 1
                )
            } else if !is_legal(row) {
                format!("({}) breaks a constraint", self.named.describe_row(row))
            } else {
                continue;
            };
            return Err(Fault::Illegal(format!("is damaged: row {number} {problem}")));
        }
        let mut seen = HashSet::new();
        let rows = Array::from_rows(width, entry.rows.iter().filter(|&row| seen.insert(&row[..])));
        match rows.len() {
            0 => Err(Fault::NotCovering("has no rows".to_owned())),
            count if count > max_rows => Err(Fault::Illegal(format!(
                "has {count} rows, and the limit is {max_rows}, unless `max_rows` raises it"
            ))),
            _ => Ok(rows),
        }
    }

    /// Checks that legal rows cover the model, in every build.
    ///
    /// # Errors
    ///
    /// With the first few things that they miss.
    pub fn check_coverage(&self, rows: &Array, options: &Options) -> Result<(), Fault> {
        let problem = match self.named.is_stated_by_engine(self.strength()) {
            true => self.problem_in_only_build(rows, options),
            false => self.problem_in_any_build(rows),
        };
        let problem = problem.unwrap_or_else(|cause| Some(format!("cannot be checked: {cause}")));
        problem.map_or(Ok(()), |problem| Err(Fault::NotCovering(problem)))
    }

    /// A few of the smallest combinations of valid values that the conditions allow only together
    /// with an invalid value. The rows need not cover them, so the user is warned.
    pub fn only_beside_invalid(&self) -> Vec<Vec<Cell>> {
        let is_possible = self.named.has_invalid_values() && !self.named.constraints.is_empty();
        let legal = is_possible.then(|| LegalRows::new(&self.named).ok()).flatten();
        legal.map_or(Vec::new(), |it| {
            it.only_beside_invalid(&self.demands(), |cell| !self.named.is_absent(cell), EXAMPLES)
        })
    }

    fn problem_in_only_build(
        &self,
        rows: &Array,
        options: &Options,
    ) -> Result<Option<String>, Error> {
        let found = ca_engine::check(&self.engine, rows, EXAMPLES, options)?;
        Ok(match found.absent_rows.first() {
            Some(&row) => Some(self.lacks_row(&self.named.included[row])),
            None if found.missing == 0 => None,
            None => {
                Some(self.does_not_cover(found.missing, found.reachable, found.examples.iter()))
            }
        })
    }

    fn problem_in_any_build(&self, rows: &Array) -> Result<Option<String>, Error> {
        let legal = LegalRows::new(&self.named)?;
        let rows =
            Array::from_rows(rows.factors(), rows.rows().filter(|it| self.engine.is_legal(it)));
        let included = self.named.included.iter().cloned().map(Demand::Row).collect_vec();
        if let [gap] = &legal.coverage(&rows, &included, 1).gaps[..] {
            return Ok(Some(self.lacks_row(&gap.cells) + &self.in_build(&legal.build_of(gap))));
        }
        let found = legal.coverage(&rows, &self.demands(), EXAMPLES);
        Ok(found.gaps.first().map(|first| {
            let build = legal.build_of(first);
            let examples = found.gaps.iter().filter(|gap| legal.build_of(gap) == build);
            self.does_not_cover(found.missing, found.due, examples.map(|gap| &gap.cells))
                + &self.in_build(&build)
        }))
    }

    fn lacks_row(&self, cells: &[Cell]) -> String {
        format!("lacks the included row `{}`", self.named.describe(cells))
    }

    fn does_not_cover<'c>(
        &self,
        missing: u64,
        due: u64,
        examples: impl Iterator<Item = &'c Vec<Cell>>,
    ) -> String {
        let examples = examples.map(|cells| format!("`{}`", self.named.describe(cells)));
        let examples = examples.collect_vec().join(" and ");
        match missing {
            1 => format!("does not cover {examples}"),
            _ => format!("does not cover {missing} of {due} combinations, such as {examples}"),
        }
    }

    /// The end of a message about the build in which only these `cfg` predicates hold.
    fn in_build(&self, open: &Gates) -> String {
        match &open.iter().map(|gate| format!("`cfg({gate})`")).collect_vec()[..] {
            _ if !self.named.has_gates() => String::new(),
            [] => ", in a build without the gated values".to_owned(),
            gates => format!(", in a build with only {}", gates.join(" and ")),
        }
    }
}
