//! Puts what was found about one subject into the words of the sources.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use ca_engine::locator::{Cause, Explanation, Minimality, Smallest, Term};
use ca_engine::{Cell, Level};
use ca_spec::model::cells_of;
use serde_json::{Map, Value};

use super::alone::{Failure, Fate, Fates, only};
use super::condition;
use super::probe::Located;
use super::subject::{Case, Subject};
use crate::report::diagnose::{self as report, Status};
use crate::run::harness::Harness;

/// From so many causes that fail at one place, what they share is worth a line.
const MANY_CAUSES: usize = 3;

pub struct Summary<'s> {
    pub harness: &'s Harness<'s>,
    pub subject: &'s Subject<'s>,
    pub fates: &'s Fates,
    pub located: Located,
    /// The command that runs the cases in one process.
    pub rerun_together: &'s str,
}

impl Summary<'_> {
    pub fn status(&self) -> Status {
        let worst = self.subject.all_cases().map(|(case, _)| case.fate(self.fates)).max();
        match worst.unwrap_or(Fate::LeftOut) {
            Fate::Failed(_) if self.located.finding.nothing_passes => Status::EveryRowFails,
            Fate::Failed(_) => Status::Failed,
            Fate::Flaky => Status::Flaky,
            Fate::FailsAfterOthers => Status::OrderDependent,
            Fate::Passed | Fate::NeedsOthers => Status::Passed,
            Fate::Ignored => Status::Ignored,
            Fate::LeftOut => Status::NotRun,
        }
    }

    pub fn details(&self) -> report::Details {
        let (finding, known) = (&self.located.finding, &self.subject.known_failures);
        let mended = known.iter().filter(|(case, _)| case.fate(self.fates).is_failure());
        let known_failures = self.subject.test.known_failures.iter();
        let mut lines = Vec::from_iter(finding.explanations.iter().map(|line| self.line(line)));
        lines.sort_by_key(|line| (!line.is_confirmed, Reverse(line.explains)));
        report::Details {
            cases: self.subject.all_cases().count(),
            failed: self.cases(Fate::is_failure),
            flaky: self.cases(|fate| *fate == Fate::Flaky),
            extra_runs: finding.extra_runs,
            cut_short: finding.is_cut_short,
            causes: finding.causes.iter().map(|cause| self.cause(cause)).collect(),
            module: self.subject.module.clone(),
            target: self.harness.target(),
            skipped: self.cases(Fate::is_skipped),
            unfinished: self.cases(|fate| matches!(fate, Fate::Failed(Failure::Unfinished(_)))),
            timed_out: self.cases(|fate| *fate == Fate::Failed(Failure::TimedOut)),
            fail_after_others: self.cases(|fate| *fate == Fate::FailsAfterOthers),
            need_others: self.cases(|fate| *fate == Fate::NeedsOthers),
            obstacle: self.located.obstacle,
            lines,
            shared: self.shared_values(),
            known_failures: known_failures.flat_map(|it| it.conditions.clone()).collect(),
            mended: mended
                .map(|(case, known)| (known.conditions.clone(), self.case(case, &known.row)))
                .collect(),
            has_flaky_rows: finding.flaky_rows > 0,
            rerun_together: self.rerun_together.to_owned(),
        }
    }

    fn cases(&self, is_wanted: impl Fn(&Fate) -> bool) -> Vec<report::Case> {
        let cases = self.subject.all_cases().filter(|(case, _)| is_wanted(&case.fate(self.fates)));
        cases.map(|(case, row)| self.case(case, row)).collect()
    }

    fn case(&self, case: &Case, row: &[Level]) -> report::Case {
        let worst = case.tests.iter().max_by_key(|&test| self.fates.get(test));
        report::Case {
            name: case.name.clone(),
            values: self.describe(&cells_of(row)),
            rerun: self.harness.rerun(&only(worst.unwrap_or(&case.name)), None),
            ending: match case.fate(self.fates) {
                Fate::Failed(Failure::Unfinished(ending)) => ending,
                _ => String::new(),
            },
        }
    }

    fn cause(&self, cause: &Cause) -> report::Cause {
        let terms = Vec::from_iter(cause.cells.iter().copied().map(condition::term));
        let shown =
            if cause.is_in(&cause.smallest.row) { &cause.smallest.row } else { &cause.example };
        report::Cause {
            values: self.map(&cause.cells),
            confirmed: cause.is_confirmed,
            explains: self.explained(|row| cause.is_in(row)),
            rerun: self.rerun(shown),
            rivals: cause.rivals.iter().map(|cells| self.map(cells)).collect(),
            smallest: self.map(&cause.smallest.cells),
            condition: self.condition(terms, cause.is_confirmed, &cause.smallest),
        }
    }

    fn line(&self, explanation: &Explanation) -> report::Line {
        let Explanation { is_confirmed, smallest, causes, .. } = explanation;
        let named = &self.subject.test.named;
        let ordered =
            Explanation { terms: self.ordered(explanation.terms.clone()), ..explanation.clone() };
        let rivals = match causes[..] {
            [only] => &self.located.finding.causes[only].rivals[..],
            _ => &[],
        };
        let fate = self.fate_of(&smallest.row);
        // The case of a known failure avoids the others, and a suspect may pass there.
        let mut others = self.located.finding.explanations.iter().filter(|it| *it != explanation);
        let is_seen_alone = *is_confirmed || !others.any(|other| other.is_in(&smallest.row));
        report::Line {
            values: ordered.describe(|at| &named.factors[at].name, |cell| &named.value(cell).text),
            is_confirmed: *is_confirmed,
            explains: self.explained(|row| explanation.is_in(row)),
            rivals: rivals.iter().map(|cells| self.describe(cells)).collect(),
            smallest: self.describe(&smallest.cells),
            is_smallest: smallest.minimality != Minimality::Unfinished,
            rerun: self.rerun(&smallest.row),
            condition: self
                .condition(ordered.terms, *is_confirmed, smallest)
                .filter(|_| is_seen_alone),
            ends_process: fate.ends_process(),
            failure: match fate {
                Fate::Failed(Failure::Reported { place, message }) if place.is_empty() => message,
                Fate::Failed(Failure::Reported { place, message }) => format!("{place}: {message}"),
                Fate::Failed(Failure::Unfinished(ending)) => {
                    format!("the end of its process ({ending})")
                }
                Fate::Failed(Failure::TimedOut) => "a timeout".to_owned(),
                _ => String::new(),
            },
        }
    }

    /// One defect that depends on the data can have many causes. So for each place at which several
    /// fail, this gives their number and the values that all their smallest rows have.
    fn shared_values(&self) -> Vec<(usize, String)> {
        let mut by_place = BTreeMap::<String, Vec<&Explanation>>::new();
        for line in &self.located.finding.explanations {
            if let Fate::Failed(Failure::Reported { place, .. }) = self.fate_of(&line.smallest.row)
            {
                by_place.entry(place).or_default().push(line);
            }
        }
        let named = &self.subject.test.named;
        let shared = |lines: Vec<&Explanation>| {
            let term = |factor: usize| {
                let levels = lines.iter().map(|line| usize::from(line.smallest.row[factor]));
                let levels = Vec::from_iter(BTreeSet::from_iter(levels));
                let is_changed =
                    |&level: &usize| level > 0 && !named.is_absent(Cell::new(factor, level));
                levels.iter().all(is_changed).then_some(Term::In { factor, levels })
            };
            let terms =
                Vec::from_iter(self.subject.test.written_order.iter().filter_map(|&at| term(at)));
            let text = condition::all_of(&self.subject.test, &terms)?;
            (lines.len() >= MANY_CAUSES && !terms.is_empty()).then_some((lines.len(), text))
        };
        by_place.into_values().filter_map(shared).collect()
    }

    /// A suspect may pass with other values, so its condition also has those of a row that failed.
    fn condition(
        &self,
        mut terms: Vec<Term>,
        is_confirmed: bool,
        row: &Smallest,
    ) -> Option<String> {
        let is_named = |terms: &[Term], cell: Cell| {
            terms.iter().any(|it| matches!(it, Term::In { factor, .. } if *factor == cell.factor()))
        };
        for &cell in row.cells.iter().filter(|_| !is_confirmed) {
            if !is_named(&terms, cell) {
                terms.push(condition::term(cell));
            }
        }
        condition::all_of(&self.subject.test, &self.ordered(terms))
    }

    /// The terms in the order in which their factors were written.
    fn ordered(&self, mut terms: Vec<Term>) -> Vec<Term> {
        let order = &self.subject.test.written_order;
        terms.sort_by_key(|term| match term {
            Term::In { factor, .. } => order.iter().position(|at| at == factor),
            _ => None,
        });
        terms
    }

    /// The number of the test's own failures that hold a cause.
    fn explained(&self, is_in: impl Fn(&[Level]) -> bool) -> usize {
        let cases = self.subject.rows.rows().zip(&self.subject.cases);
        cases.filter(|(row, case)| is_in(row) && case.fate(self.fates).is_failure()).count()
    }

    fn own_case(&self, row: &[Level]) -> Option<&Case> {
        let at = self.subject.rows.rows().position(|own| own == row)?;
        Some(&self.subject.cases[at]).filter(|case| !case.fate(self.fates).is_skipped())
    }

    fn fate_of(&self, row: &[Level]) -> Fate {
        let further =
            || self.located.further.as_ref().and_then(|it| Some(it.fate(it.position(row)?)));
        self.own_case(row)
            .map(|case| case.fate(self.fates))
            .or_else(further)
            .unwrap_or(Fate::LeftOut)
    }

    /// A command that runs just this row.
    fn rerun(&self, row: &[Level]) -> String {
        if let Some(case) = self.own_case(row) {
            return self.case(case, row).rerun;
        }
        let Subject { test, module, cases, .. } = self.subject;
        let path = format!("{module}::{}", test.further_case_name(row));
        // An attribute such as rstest's may make a module of tests out of each case.
        let is_one_test = |case: &Case| case.tests == [format!("{module}::{}", case.name)];
        let selection =
            if cases.iter().all(is_one_test) { only(&path).to_vec() } else { vec![path] };
        self.harness.rerun(&selection, Some(&test.row_text(row)))
    }

    fn describe(&self, cells: &[Cell]) -> String {
        self.subject.test.named.describe(&self.subject.test.in_written_order(cells))
    }

    fn map(&self, cells: &[Cell]) -> Map<String, Value> {
        let test = &self.subject.test;
        let name = |cell: Cell| test.named.factors[cell.factor()].name.clone();
        let pair = |cell| (name(cell), test.named.value(cell).text.clone().into());
        test.in_written_order(cells).into_iter().map(pair).collect()
    }
}
