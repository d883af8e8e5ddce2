//! `cargo covering diagnose`.

use anyhow::{Result, anyhow};
use ca_engine::{Array, Cell, Effort, Level, Options};
use ca_spec::Test;
use ca_spec::environment::raised_strength;
use serde_json::{Map, Value, json};

use crate::diagnose::{Cause, Finding, Locator, Runner, Verdict};
use crate::discover::Found;
use crate::project::{Package, Project};
use crate::shell::{self, count};
use crate::{Outcome, args};

pub fn run(args: &args::Diagnose, options: &Options) -> Result<Outcome> {
    let project = Project::load(&args.packages)?;
    project.check_filter(args.filter.as_deref())?;
    if project.has_errors() {
        return Ok(Outcome::Unreadable);
    }
    let (mut outcome, mut listed) = (Outcome::Fine, Vec::new());
    for package in &project.packages {
        for found in
            package.discovery.tests.iter().filter(|found| found.matches(args.filter.as_deref()))
        {
            let (test, rows, is_locked) = starting_rows(package, found, options)?;
            let runners =
                Runner::find(&project, package, found, &rows, is_locked, &args.cargo_args)?;
            if runners.is_empty() {
                shell::note(format_args!(
                    "`{}` is not compiled in this configuration; pass any features after `--`",
                    found.id
                ));
            }
            for runner in runners {
                let report = diagnose(&test, &rows, &runner, args.max_runs)?;
                if report
                    .verdicts
                    .iter()
                    .any(|verdict| matches!(verdict, Verdict::Failed | Verdict::Flaky))
                {
                    outcome = Outcome::Failed;
                }
                if args.output.is_json() {
                    listed.push(report.json(package, found))
                } else {
                    shell::print(report.text(found))?
                }
            }
        }
    }
    if args.output.is_json() {
        shell::print_json(&json!({ "ok": outcome == Outcome::Fine, "tests": listed }))?;
    }
    Ok(outcome)
}

/// The test and the rows that `cargo test` would run now, and whether those are the locked ones.
fn starting_rows(
    package: &Package,
    found: &Found,
    options: &Options,
) -> Result<(Test, Array, bool)> {
    let mut test = found.test.clone();
    if let Some(t) = raised_strength().map_err(|message| anyhow!(message))? {
        test.raise_strength(t).map_err(|cause| anyhow!("{cause}\n  --> {}", found.place))?;
    }
    let (rows, is_locked) = if test.key == found.test.key {
        package.store.rows(&test, options)?
    } else {
        (ca_engine::generate(&test.model, &options.clone().effort(Effort::Quick))?.array, false)
    };
    Ok((test, rows, is_locked))
}

struct Report<'a> {
    test: &'a Test,
    rows: &'a Array,
    verdicts: Vec<Verdict>,
    /// For each row, the command that runs it.
    commands: Vec<String>,
    finding: Finding,
}

fn diagnose<'a>(
    test: &'a Test,
    rows: &'a Array,
    runner: &Runner<'_>,
    max_runs: usize,
) -> Result<Report<'a>> {
    shell::status("Running", format_args!("{} of {}", count(rows.len(), "case"), runner.module));
    let verdicts = runner.run_first()?;
    let mut finding = Finding::default();
    if verdicts.contains(&Verdict::Failed) && verdicts.contains(&Verdict::Passed) {
        let invalid = test.factors.iter().enumerate().flat_map(|(at, factor)| {
            (0..factor.values.len())
                .filter(|&level| factor.values[level].invalid)
                .map(move |level| Cell::new(at, level))
        });
        let locator =
            Locator::new(test.space.clone().build()?, invalid.collect(), rows, &verdicts, max_runs);
        finding = locator.run(&mut |rows| {
            shell::status("Probing", count(rows.len(), "further row"));
            runner.run_further(rows)
        })?;
    }
    let commands = test.case_names(rows).iter().map(|case| runner.command_for(case)).collect();
    Ok(Report { test, rows, verdicts, commands, finding })
}

impl Report<'_> {
    fn with(&self, wanted: Verdict) -> Vec<(usize, &[Level])> {
        self.rows.rows().enumerate().filter(|(at, _)| self.verdicts[*at] == wanted).collect()
    }

    /// How many of the test's own failures the cause explains, and a command for one of them,
    /// where possible one that no other cause has a part in.
    fn evidence(&self, cause: &Cause) -> (usize, Option<&str>) {
        let mut failures = self.with(Verdict::Failed);
        failures.retain(|(_, row)| cause.is_in(row));
        let clearest = failures.iter().min_by_key(|(_, row)| {
            self.finding.causes.iter().filter(|other| other.is_in(row)).count()
        });
        (failures.len(), clearest.map(|&(at, _)| self.commands[at].as_str()))
    }

    fn status(&self) -> &'static str {
        let has = |verdict| self.verdicts.contains(&verdict);
        match (has(Verdict::Failed), has(Verdict::Passed), has(Verdict::Flaky)) {
            (true, false, _) => "every_row_fails",
            (true, true, _) => "failed",
            (false, _, true) => "flaky",
            (false, true, false) => "passed",
            (false, false, false) => "ignored",
        }
    }

    fn text(&self, found: &Found) -> String {
        let (id, total, failed) = (&found.id, self.rows.len(), self.with(Verdict::Failed));
        let mut text = match self.status() {
            "every_row_fails" => format!(
                "{id}: every row fails, so no values are to blame\n    rerun: {}\n",
                self.commands[failed[0].0]
            ),
            "passed" => format!("{id}: all {total} cases pass\n"),
            "ignored" => format!("{id}: ignored; add `-- -- --ignored` to run it\n"),
            "flaky" => format!("{id}: no case fails every time\n"),
            _ => format!(
                "{id}: {} of {total} cases fail; ran {}\n",
                failed.len(),
                count(self.finding.extra_runs, "further row")
            ),
        };
        for cause in &self.finding.causes {
            let (explained, command) = self.evidence(cause);
            let doubt = if cause.is_confirmed {
                ""
            } else {
                " (suspected: raise `--max-runs` to confirm it)"
            };
            text += &format!(
                "\n  {}{doubt}\n    explains {explained} of {}\n",
                self.test.describe(&cause.cells),
                count(failed.len(), "failure")
            );
            text += &command.map_or(
                "    only a further row has it; `include` it to keep it tested\n".to_owned(),
                |command| format!("    rerun: {command}\n"),
            );
        }
        for (at, row) in self.with(Verdict::Flaky) {
            text += &format!(
                "\n  flaky, failing only at times: {}\n    rerun: {}\n",
                self.test.describe_row(row),
                self.commands[at]
            );
        }
        text
    }

    fn json(&self, package: &Package, found: &Found) -> Value {
        let cause = |cause: &Cause| {
            let pair = |cell: &Cell| {
                let factor = &self.test.factors[cell.factor()];
                (factor.name.clone(), factor.values[cell.level()].text.clone().into())
            };
            let (explains, rerun) = self.evidence(cause);
            json!({ "values": cause.cells.iter().map(pair).collect::<Map<_, _>>(), "confirmed": cause.is_confirmed, "explains": explains, "rerun": rerun })
        };
        let names = self.test.case_names(self.rows);
        let cases =
            |verdict| self.with(verdict).iter().map(|&(at, _)| &names[at]).collect::<Vec<_>>();
        json!({
            "package": package.name,
            "test": found.id,
            "status": self.status(),
            "cases": self.rows.len(),
            "failed": cases(Verdict::Failed),
            "flaky": cases(Verdict::Flaky),
            "extra_runs": self.finding.extra_runs,
            "causes": self.finding.causes.iter().map(cause).collect::<Vec<_>>(),
        })
    }
}
