//! Turns what was found about one test into a report, with the names of factors and values as the
//! source has them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use ca_engine::locator::{Cause, Explanation, Minimality, Smallest, Term};
use ca_engine::{Cell, Level};
use ca_spec::model::cells_of;
use ca_spec::visible;
use serde_json::{Map, Value};

use super::alone::{Failure, TestOutcome, TestOutcomes, only};
use super::condition;
use super::instance::{Case, Instance};
use super::probe::ProbeResult;
use crate::report::diagnose::{self as report, Status};
use crate::run::harness::Harness;

/// If at least this many causes fail at one place in the code, the report says which values they
/// share.
const MANY_CAUSES: usize = 3;

pub struct Summary<'s> {
    pub harness: &'s Harness<'s>,
    pub instance: &'s Instance<'s>,
    pub outcomes: &'s TestOutcomes,
    pub probed: ProbeResult,
    /// The command that runs the cases in one process.
    pub rerun_together: &'s str,
}

impl Summary<'_> {
    pub fn status(&self) -> Status {
        let worst = self.instance.all_cases().map(|(case, _)| case.outcome(self.outcomes)).max();
        match worst.unwrap_or(TestOutcome::LeftOut) {
            TestOutcome::Failed(_) if self.probed.finding.nothing_passes => Status::EveryRowFails,
            TestOutcome::Failed(_) => Status::Failed,
            TestOutcome::Flaky => Status::Flaky,
            TestOutcome::FailsAfterOthers => Status::OrderDependent,
            TestOutcome::Passed | TestOutcome::NeedsOthers => Status::Passed,
            TestOutcome::Ignored => Status::Ignored,
            TestOutcome::LeftOut => Status::NotRun,
        }
    }

    pub fn details(&self) -> report::Details {
        let (finding, known) = (&self.probed.finding, &self.instance.known_failures);
        let no_longer_failing = known
            .iter()
            .filter(|(case, known)| known.must_fail() && case.outcome(self.outcomes).is_failure());
        let known_failures = self.instance.test.entry_cases.iter().filter(|it| it.must_fail());
        let mut lines = Vec::from_iter(finding.explanations.iter().map(|line| self.line(line)));
        lines.sort_by_key(|line| (!line.is_confirmed, Reverse(line.explains)));
        report::Details {
            cases: self.instance.all_cases().count(),
            failed: self.cases(TestOutcome::is_failure),
            flaky: self.cases(|outcome| *outcome == TestOutcome::Flaky),
            extra_runs: finding.extra_runs,
            cut_short: finding.is_cut_short,
            causes: finding.causes.iter().map(|cause| self.cause(cause)).collect(),
            module: self.instance.module.clone(),
            target: self.harness.target(),
            skipped: self.cases(TestOutcome::is_skipped),
            unfinished: self
                .cases(|outcome| matches!(outcome, TestOutcome::Failed(Failure::Unfinished(_)))),
            timed_out: self.cases(|outcome| *outcome == TestOutcome::Failed(Failure::TimedOut)),
            fail_after_others: self.cases(|outcome| *outcome == TestOutcome::FailsAfterOthers),
            need_others: self.cases(|outcome| *outcome == TestOutcome::NeedsOthers),
            obstacle: self.probed.obstacle,
            lines,
            shared: self.shared_values(),
            known_failures: known_failures.flat_map(|it| it.entries.clone()).collect(),
            no_longer_failing: no_longer_failing
                .map(|(case, known)| (known.entries.clone(), self.case(case, &known.row)))
                .collect(),
            has_flaky_rows: finding.flaky_rows > 0,
            rerun_together: self.rerun_together.to_owned(),
        }
    }

    fn cases(&self, is_wanted: impl Fn(&TestOutcome) -> bool) -> Vec<report::CaseReport> {
        let cases =
            self.instance.all_cases().filter(|(case, _)| is_wanted(&case.outcome(self.outcomes)));
        cases.map(|(case, row)| self.case(case, row)).collect()
    }

    fn case(&self, case: &Case, row: &[Level]) -> report::CaseReport {
        let worst = case.tests.iter().max_by_key(|&test| self.outcomes.get(test));
        report::CaseReport {
            name: case.name.clone(),
            values: self.describe(&cells_of(row)),
            rerun: self.harness.rerun(&only(worst.unwrap_or(&case.name)), None),
            ending: match case.outcome(self.outcomes) {
                TestOutcome::Failed(Failure::Unfinished(ending)) => ending,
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

    fn line(&self, explanation: &Explanation) -> report::CauseLine {
        let Explanation { is_confirmed, smallest, causes, .. } = explanation;
        let named = &self.instance.test.model.named;
        let ordered =
            Explanation { terms: self.ordered(explanation.terms.clone()), ..explanation.clone() };
        let rivals = match causes[..] {
            [only] => &self.probed.finding.causes[only].rivals[..],
            _ => &[],
        };
        let outcome = self.outcome_of(&smallest.row);
        // A known failure's case must fail without the other causes. If an unconfirmed cause was
        // only seen together with another, its case might pass, so no condition is suggested for
        // it.
        let mut others = self.probed.finding.explanations.iter().filter(|it| *it != explanation);
        let is_seen_alone = *is_confirmed || !others.any(|other| other.is_in(&smallest.row));
        report::CauseLine {
            values: visible(
                &ordered.describe(|at| &named.factors[at].name, |cell| &named.value(cell).text),
            ),
            is_confirmed: *is_confirmed,
            explains: self.explained(|row| explanation.is_in(row)),
            rivals: rivals.iter().map(|cells| self.describe(cells)).collect(),
            smallest: self.describe(&smallest.cells),
            is_smallest: smallest.minimality != Minimality::Unfinished,
            rerun: self.rerun(&smallest.row),
            condition: self
                .condition(ordered.terms, *is_confirmed, smallest)
                .filter(|_| is_seen_alone),
            ends_process: outcome.ends_process(),
            failure: match outcome {
                TestOutcome::Failed(Failure::Reported { place, message }) if place.is_empty() => {
                    message
                }
                TestOutcome::Failed(Failure::Reported { place, message }) => {
                    format!("{place}: {message}")
                }
                TestOutcome::Failed(Failure::Unfinished(ending)) => {
                    format!("the end of its process ({ending})")
                }
                TestOutcome::Failed(Failure::TimedOut) => "a timeout".to_owned(),
                _ => String::new(),
            },
        }
    }

    /// One defect that depends on the data can have many causes. So for each place at which several
    /// fail, this gives their number and the values that all their smallest rows have.
    fn shared_values(&self) -> Vec<(usize, String)> {
        let mut by_place = BTreeMap::<String, Vec<&Explanation>>::new();
        for line in &self.probed.finding.explanations {
            if let TestOutcome::Failed(Failure::Reported { place, .. }) =
                self.outcome_of(&line.smallest.row)
            {
                by_place.entry(place).or_default().push(line);
            }
        }
        let named = &self.instance.test.model.named;
        let shared = |lines: Vec<&Explanation>| {
            let term = |factor: usize| {
                let levels = lines.iter().map(|line| usize::from(line.smallest.row[factor]));
                let levels = Vec::from_iter(BTreeSet::from_iter(levels));
                let is_changed =
                    |&level: &usize| level > 0 && !named.is_absent(Cell::new(factor, level));
                levels.iter().all(is_changed).then_some(Term::In { factor, levels })
            };
            let terms =
                Vec::from_iter(self.instance.test.written.order.iter().filter_map(|&at| term(at)));
            let text = condition::all_of(&self.instance.test, &terms)?;
            // Unrelated defects also fail in one assertion, each with an awkward value of its own.
            let is_one_value =
                |term: &Term| matches!(term, Term::In { levels, .. } if levels.len() == 1);
            (lines.len() >= MANY_CAUSES && terms.iter().any(is_one_value))
                .then_some((lines.len(), text))
        };
        by_place.into_values().filter_map(shared).collect()
    }

    /// The cause as a condition. An unconfirmed cause may pass with other values, so its condition
    /// also has the values of a `row` that was seen to fail.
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
        condition::all_of(&self.instance.test, &self.ordered(terms))
    }

    /// The terms in the order in which their factors were written.
    fn ordered(&self, mut terms: Vec<Term>) -> Vec<Term> {
        let order = &self.instance.test.written.order;
        terms.sort_by_key(|term| match term {
            Term::In { factor, .. } => order.iter().position(|at| at == factor),
            _ => None,
        });
        terms
    }

    /// The number of the test's own failures that hold a cause.
    fn explained(&self, is_in: impl Fn(&[Level]) -> bool) -> usize {
        let cases = self.instance.rows.rows().zip(&self.instance.cases);
        cases.filter(|(row, case)| is_in(row) && case.outcome(self.outcomes).is_failure()).count()
    }

    fn own_case(&self, row: &[Level]) -> Option<&Case> {
        let at = self.instance.rows.rows().position(|own| own == row)?;
        Some(&self.instance.cases[at]).filter(|case| !case.outcome(self.outcomes).is_skipped())
    }

    fn outcome_of(&self, row: &[Level]) -> TestOutcome {
        let further =
            || self.probed.further.as_ref().and_then(|it| Some(it.outcome(it.position(row)?)));
        self.own_case(row)
            .map(|case| case.outcome(self.outcomes))
            .or_else(further)
            .unwrap_or(TestOutcome::LeftOut)
    }

    /// A command that runs just this row.
    fn rerun(&self, row: &[Level]) -> String {
        if let Some(case) = self.own_case(row) {
            return self.case(case, row).rerun;
        }
        let Instance { test, module, cases, .. } = self.instance;
        let path = format!("{module}::{}", test.further_case_name(row));
        // An attribute such as rstest's may make a module of tests out of each case.
        let is_one_test = |case: &Case| case.tests == [format!("{module}::{}", case.name)];
        let selection =
            if cases.iter().all(is_one_test) { only(&path).to_vec() } else { vec![path] };
        self.harness.rerun(&selection, Some(&test.model.row_text(row)))
    }

    fn describe(&self, cells: &[Cell]) -> String {
        visible(
            &self.instance.test.model.named.describe(&self.instance.test.written.in_order(cells)),
        )
    }

    fn map(&self, cells: &[Cell]) -> Map<String, Value> {
        let test = &self.instance.test;
        let name = |cell: Cell| test.model.named.factors[cell.factor()].name.clone();
        let pair = |cell| (name(cell), test.model.named.value(cell).text.clone().into());
        test.written.in_order(cells).into_iter().map(pair).collect()
    }
}
