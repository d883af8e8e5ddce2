//! What a search does about rows that fail: it repeats them alone, takes those that fail again to
//! the test's diagnosis, and keeps what is learnt for the report.

use std::collections::VecDeque;
use std::time::Duration;

use anyhow::Result;
use ca_engine::locator::Verdict;
use ca_engine::{Array, Condition, Level};

use super::disturbance::{Disturbance, Replay};
use super::shared::RowResult;
use crate::report::diagnose::{Obstacle, Status, TestReport};
use crate::report::explore::{Exploration, Remark, RowReport};
use crate::report::shell;
use crate::run::diagnose::alone::{TestOutcome, TestOutcomes};
use crate::run::diagnose::instance::Instance;
use crate::run::diagnose::probe::Machine;
use crate::run::diagnose::session::{Findings, Session};
use crate::run::diagnose::summary::Summary;
use crate::run::harness::Harness;
use crate::workspace::Package;

/// A diagnosis is told of so many of the latest rows that passed. They clear most suspects, and more
/// would only slow it down.
const PASSES_TOLD: usize = 200;

/// So many failing rows are diagnosed at a time. The others mostly turn out to hold the same defects.
const FAILURES_AT_ONCE: usize = 8;

/// After so many flaky rows, the next are taken to be flaky too, without running their batch again.
const REPLAYS: usize = 3;

/// A row that the deadline ends is reported if it has used up this share of its timeout.
const SUSPICIOUS: f64 = 0.25;

pub struct Failures<'s> {
    instance: &'s Instance<'s>,
    session: Session<'s>,
    /// The result of the latest diagnosis, which takes in the earlier ones.
    findings: Option<Findings>,
    has_new_findings: bool,
    /// Whether the time ended during it.
    is_cut_short: bool,
    /// The latest rows that passed, of which the diagnosis knows nothing yet.
    passes: VecDeque<Vec<Level>>,
    has_any_passed: bool,
    /// The first row that failed and then passed, and the number of all such.
    flaky: Option<(RowReport, usize)>,
    is_sharing_unsound: bool,
    remarks: Vec<Remark>,
}

impl<'s> Failures<'s> {
    pub fn new(instance: &'s Instance<'s>, session: Session<'s>) -> Self {
        Self {
            instance,
            session,
            findings: None,
            has_new_findings: false,
            is_cut_short: false,
            passes: VecDeque::new(),
            has_any_passed: false,
            flaky: None,
            is_sharing_unsound: false,
            remarks: Vec::new(),
        }
    }

    /// Diagnoses the failures so far.
    pub fn locate(&mut self, machine: &mut Machine<'_, '_>) -> Result<()> {
        for row in self.passes.drain(..) {
            self.session.add(&row, &TestOutcome::Passed);
        }
        self.findings = Some(self.session.locate(machine.reborrow())?);
        self.has_new_findings = true;
        self.is_cut_short = machine.harness.has_stopped();
        Ok(())
    }

    /// Sees whether the test passes under another name than its own, as a snapshot test does not.
    pub fn run_controls(&mut self, machine: &mut Machine<'_, '_>) -> Result<()> {
        self.run_alone(&Array::new(self.instance.rows.factors()), machine).map(drop)
    }

    /// Runs each row in a process of its own. Those that cannot be run are left out.
    pub fn run_alone(
        &mut self,
        rows: &Array,
        machine: &mut Machine<'_, '_>,
    ) -> Result<Vec<TestOutcome>> {
        let outcomes = self.session.try_rows(rows, machine)?;
        Ok(outcomes.unwrap_or_else(|| vec![TestOutcome::LeftOut; rows.len()]))
    }

    /// Diagnoses any failures among the `outcomes` of [`run_alone`](Self::run_alone). Says for each
    /// row whether it has passed.
    pub fn examine_alone(
        &mut self,
        rows: &Array,
        outcomes: &[TestOutcome],
        machine: &mut Machine<'_, '_>,
    ) -> Result<Vec<bool>> {
        for (row, outcome) in rows.rows().zip(outcomes) {
            if outcome.is_failure() {
                self.session.add_unrepeated(row, outcome);
            } else if *outcome == TestOutcome::Passed {
                self.note_pass(row);
            }
        }
        let jobs = machine.runner.jobs();
        if outcomes.iter().any(TestOutcome::is_failure) {
            self.locate(machine)?;
        }
        let mut has_passed = Vec::new();
        for (row, outcome) in rows.rows().zip(outcomes) {
            let has_recovered =
                outcome.is_failure() && self.session.verdict(row) == Some(Verdict::Flaky);
            // If the rows now take turns, it only ran into another.
            if has_recovered && machine.runner.jobs() == jobs {
                self.note_flaky(row, machine.harness);
            }
            has_passed.push(has_recovered || *outcome == TestOutcome::Passed);
        }
        Ok(has_passed)
    }

    /// The same for a batch that was run in shared processes.
    pub fn examine_shared(
        &mut self,
        mut replay: Replay<'_>,
        machine: &mut Machine<'_, '_>,
    ) -> Result<Vec<bool>> {
        let Replay { rows, results, .. } = replay;
        let mut has_passed = Vec::from_iter(results.iter().map(|&it| it == RowResult::Passed));
        for at in (rows.len().saturating_sub(PASSES_TOLD)..rows.len()).filter(|&at| has_passed[at])
        {
            self.note_pass(&rows[at]);
        }
        let mut failed = Vec::from_iter((0..rows.len()).filter(|&at| results[at].is_failure()));
        while !failed.is_empty() && !self.rule_out_further_rows() {
            let now = Vec::from_iter(failed.drain(..FAILURES_AT_ONCE.min(failed.len())));
            let again = Array::from_rows(rows.factors(), now.iter().map(|&at| &rows[at]));
            let outcomes = self.run_alone(&again, machine)?;
            for (&at, passed) in now.iter().zip(self.examine_alone(&again, &outcomes, machine)?) {
                has_passed[at] = passed;
            }
            for (&at, outcome) in now.iter().zip(&outcomes) {
                if *outcome == TestOutcome::Passed {
                    self.explain(at, &mut replay, machine)?;
                } else if outcome.is_skipped() && !self.is_avoided(&rows[at]) {
                    self.remarks
                        .push(Remark::Unrepeated(self.row_report(&rows[at], machine.harness)));
                    return Ok(has_passed);
                }
            }
            failed.retain(|&at| !self.is_avoided(&rows[at]));
        }
        Ok(has_passed)
    }

    /// For a row of the batch that failed there, and passes alone.
    fn explain(
        &mut self,
        at: usize,
        replay: &mut Replay<'_>,
        machine: &mut Machine<'_, '_>,
    ) -> Result<()> {
        if self.is_sharing_unsound || machine.runner.jobs() < replay.jobs {
            return Ok(());
        }
        let is_flaky_test = self.flaky.as_ref().is_some_and(|(_, count)| *count >= REPLAYS);
        let disturbance = if is_flaky_test {
            Disturbance::Unknown
        } else {
            replay.explain(at, machine.harness)?
        };
        let row = &replay.rows[at];
        match disturbance {
            Disturbance::EarlierRows(earlier) => {
                let earlier = earlier.iter().map(|row| self.instance.describe(row)).collect();
                self.remarks
                    .push(Remark::NeedsEarlierRows { row: self.instance.describe(row), earlier });
                self.is_sharing_unsound = true;
            }
            Disturbance::Loop => {
                let id = self.instance.id();
                shell::note(format_args!("`{id}` needs a process for each row, which is slower"));
                self.is_sharing_unsound = true;
            }
            Disturbance::OtherProcesses => machine.runner.take_turns(),
            Disturbance::Unknown => self.note_flaky(row, machine.harness),
        }
        Ok(())
    }

    /// Reports a row that the deadline has ended, if it was taking long.
    pub fn note_unfinished(
        &mut self,
        rows: &Array,
        results: &[RowResult],
        timeout: Duration,
        harness: &Harness<'_>,
    ) {
        for (row, result) in rows.rows().zip(results) {
            if let &RowResult::Unfinished(time) = result
                && time >= timeout.mul_f64(SUSPICIOUS)
            {
                return self.remarks.push(Remark::Unfinished(self.row_report(row, harness), time));
            }
        }
    }

    fn note_pass(&mut self, row: &[Level]) {
        if self.passes.len() == PASSES_TOLD {
            self.passes.pop_front();
        }
        self.passes.push_back(row.to_vec());
        self.has_any_passed = true;
    }

    fn note_flaky(&mut self, row: &[Level], harness: &Harness<'_>) {
        match &mut self.flaky {
            Some((_, count)) => *count += 1,
            None => self.flaky = Some((self.row_report(row, harness), 1)),
        }
    }

    fn row_report(&self, row: &[Level], harness: &Harness<'_>) -> RowReport {
        RowReport { values: self.instance.describe(row), rerun: self.instance.rerun(row, harness) }
    }

    pub fn is_avoided(&self, row: &[Level]) -> bool {
        self.findings.iter().flat_map(|it| it.report.to_avoid()).any(|defect| defect.is_in(row))
    }

    /// All that rows must avoid, if a diagnosis has run since the last call.
    pub fn take_conditions(&mut self) -> Option<Vec<Condition>> {
        if !std::mem::take(&mut self.has_new_findings) || self.depends_on_name() {
            return None;
        }
        Some(self.findings.as_ref()?.report.to_avoid().map(|defect| defect.condition()).collect())
    }

    /// Whether each row needs a process of its own.
    pub fn rule_out_sharing(&self) -> bool {
        self.is_sharing_unsound
    }

    /// Whether further rows could show nothing.
    pub fn rule_out_further_rows(&self) -> bool {
        self.obstacle().is_some()
            || self.findings.as_ref().is_some_and(|it| it.report.finding.nothing_passes)
    }

    fn obstacle(&self) -> Option<Obstacle> {
        self.session.obstacle().or(self.findings.as_ref().and_then(|findings| findings.obstacle))
    }

    fn depends_on_name(&self) -> bool {
        matches!(self.obstacle(), Some(Obstacle::NewRowsDiffer)) && !self.has_any_passed
    }

    /// The test's report, given the `outcomes` of its own cases and how far its search went.
    pub fn report(
        mut self,
        harness: &Harness<'_>,
        outcomes: &TestOutcomes,
        mut exploration: Exploration,
        package: &Package,
        instances: &[Instance<'_>],
    ) -> TestReport {
        let (instance, obstacle) = (self.instance, self.obstacle());

        if self.depends_on_name() && !instance.has_failure(outcomes) {
            self.findings = None;
            self.remarks = vec![Remark::DependsOnName];
        }
        if let Some((row, count)) = self.flaky {
            self.remarks.push(Remark::Flaky { row, others: count - 1 });
        }
        if self.is_cut_short {
            self.remarks.push(Remark::DiagnosisCutShort);
        }
        let mut status = self.remarks.iter().filter_map(status_for).max();
        if let Some(Findings { report, .. }) = &self.findings {
            exploration.rows_run += report.finding.extra_runs;
            exploration.has_avoided = report.to_avoid().next().is_some();
            if report.own_failures > 0 {
                status = Some(Status::Failed);
            }
        }
        exploration.remarks.splice(0..0, self.remarks);

        let diagnosed = self.findings.map(|findings| (&self.session, findings));
        let summary = Summary { harness, instance, outcomes, diagnosed, rerun_together: "" };
        let mut report = summary.report(package, instances);
        report.status = report.status.max(status.unwrap_or(report.status));
        if let Some(details) = &mut report.details {
            details.obstacle = obstacle;
        }
        report.exploration = Some(exploration);
        report
    }
}

/// The status that a test has at least, if it gets this remark.
fn status_for(remark: &Remark) -> Option<Status> {
    match remark {
        Remark::NeedsEarlierRows { .. } => Some(Status::OrderDependent),
        Remark::Flaky { .. } => Some(Status::Flaky),
        Remark::Unrepeated(_) => Some(Status::Failed),
        _ => None,
    }
}
