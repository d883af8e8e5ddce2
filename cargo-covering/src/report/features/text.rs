//! The result of `features`, for people.

use std::collections::HashSet;
use std::fmt::{self, Write};

use indicatif::HumanCount;

use super::{Advice, Entry, Failure, Finding, Package, Status, Subject};
use crate::report::shell::count;

/// The compiler's warnings that are listed, and the further errors under one cause.
const MAX_WARNINGS: usize = 10;
const MAX_FURTHER_ERRORS: usize = 3;

impl Package {
    /// Such as `hyper: 22 feature sets in place of 2,048`.
    pub fn heading(&self) -> String {
        let powerset = match 1u32.checked_shl(self.varied as u32) {
            Some(all) if all as usize <= self.sets.len() => String::new(),
            Some(all) => format!(" in place of {}", HumanCount(all.into())),
            None => format!(" in place of 2^{}", self.varied),
        };
        format!("{}: {}{powerset}", self.name, count(self.sets.len(), "feature set"))
    }

    /// Coverage that the run turned out not to have.
    pub fn warnings(&self) -> Vec<String> {
        let Some(Finding { forced_on, without_tests, .. }) = &self.result else {
            return Vec::new();
        };
        let name = &self.name;
        let mut warnings = Vec::new();
        if !forced_on.is_empty() {
            warnings.push(format!(
                "{name}: Cargo turned on `{}` where the set had that off, so those combinations were not tested; the usual cause is a dev-dependency that depends back on the package",
                forced_on.join("`, `")
            ));
        }
        if self.has_no_tests() {
            warnings.push(format!("{name}: no set had a test to run"));
        } else if *without_tests > 0 {
            warnings.push(format!(
                "{name}: {} had no test to run; `--no-tests=fail` counts that as a failure, as cargo-hack does",
                count(*without_tests, "set")
            ));
        }
        warnings
    }

    pub fn text(&self) -> String {
        let Some(finding) = &self.result else {
            return self
                .sets
                .iter()
                .map(|set| format!("{}: {}\n", self.name, listed(set)))
                .collect();
        };
        let summary = if self.has_no_tests() {
            format!("ran no test, in {}", count(self.sets.len(), "feature set"))
        } else {
            finding.summary(self.sets.len())
        };
        let mut text = format!("{}: {summary}\n", self.name);
        finding.write_details(&mut text, &self.manifest).expect("a string takes any text");
        text
    }
}

impl Finding {
    fn summary(&self, sets: usize) -> String {
        let all = count(sets, "feature set");
        let further = match self.extra_runs {
            0 => String::new(),
            runs => format!("; ran {}", count(runs, "further set")),
        };
        match self.status {
            Status::Passed if sets == 0 => "no feature set is in this partition".to_owned(),
            Status::Passed if sets == 1 => format!("{all} passes"),
            Status::Passed => format!("all {all} pass"),
            Status::Flaky => "no feature set fails every time".to_owned(),
            Status::Failed => {
                let verb = if self.failed.len() == 1 { "fails" } else { "fail" };
                format!("{} of {all} {verb}{further}", self.failed.len())
            }
            Status::EverySetFails => format!("every set fails, of {all}{further}"),
            Status::FailsWhateverTheFeatures if self.not_run == 0 => {
                "fails whatever the features".to_owned()
            }
            Status::FailsWhateverTheFeatures => format!(
                "fails whatever the features; stopped after {} of {all}, which hold every on/off pair",
                sets - self.not_run
            ),
            Status::Interrupted => {
                let (done, failed) = (sets - self.not_run, self.failed.len());
                format!("interrupted after {done} of {all}, of which {failed} failed{further}")
            }
        }
    }

    fn write_details(&self, text: &mut String, manifest: &str) -> fmt::Result {
        if let (Status::FailsWhateverTheFeatures, [failure]) = (self.status, &self.errors[..]) {
            return writeln!(text, "\n{}\n\n  rerun: {}", failure.message, failure.rerun);
        }
        // Each error is printed once: as a cause's own if it is one, or else where it first comes.
        let mut placed: HashSet<&str> = self.entries.iter().map(|it| &*it.failure.label).collect();
        let mut shown = HashSet::new();
        let (intended, broken): (Vec<&Entry>, _) =
            self.entries.iter().partition(|it| it.is_intended);
        for entry in broken {
            entry.write(text, &mut shown, &mut placed)?;
        }
        for failure in self.unexplained.iter().filter(|failure| placed.insert(&failure.label)) {
            let heading = if self.entries.is_empty() { "an error" } else { "another error" };
            writeln!(text, "\n  {heading}, with the smallest set that gave it")?;
            indented(text, &failure.lines(true))?;
        }
        if !self.flaky.is_empty() {
            writeln!(text, "\n  flaky, failing only at times")?;
            indented(text, &Vec::from_iter(self.flaky.iter().map(|set| listed(set))))?;
        }
        if self.cut_short {
            writeln!(text, "\n  the search stopped at `--max-runs`, so there may be other causes")?;
        }
        self.write_warnings(text)?;
        if !intended.is_empty() {
            writeln!(
                text,
                "\nThese failures look intended, since the source asks for them or for nightly Rust:"
            )?;
            for entry in intended {
                entry.write(text, &mut shown, &mut placed)?;
            }
        }
        if let Some(advice) = &self.advice {
            advice.write(text, manifest)?;
        }
        Ok(())
    }

    fn write_warnings(&self, text: &mut String) -> fmt::Result {
        if !self.warnings.is_empty() {
            let all = count(self.warnings.len(), "distinct warning");
            writeln!(text, "\n  {all}, with the smallest set that gave each")?;
        }
        for it in self.warnings.iter().take(MAX_WARNINGS) {
            writeln!(text, "    {}", it.warning)?;
            writeln!(
                text,
                "      --> {}   with: {}",
                it.place.as_deref().unwrap_or_default(),
                listed(&it.set)
            )?;
        }
        match self.warnings.len().saturating_sub(MAX_WARNINGS) {
            0 => Ok(()),
            more => writeln!(text, "    and {more} more, which `--format json` lists"),
        }
    }
}

impl Entry {
    /// The errors that are `shown` have been printed, and those `placed` are printed under some cause.
    fn write<'f>(
        &'f self,
        text: &mut String,
        shown: &mut HashSet<&'f str>,
        placed: &mut HashSet<&'f str>,
    ) -> fmt::Result {
        let mut parts = match &self.subject {
            Subject::Features { on, off } => {
                let halves =
                    [("on", on), ("off", off)].into_iter().filter(|(_, it)| !it.is_empty());
                halves.map(|(state, names)| format!("{state}: {}", names.join(", "))).collect()
            }
            Subject::SeveralOf(names) => vec![format!("more than one of: {}", names.join(", "))],
            Subject::NotOneOf(names) => {
                vec![format!("none or more than one of: {}", names.join(", "))]
            }
        };
        if !self.is_confirmed {
            parts.push("(suspected)".to_owned());
        }
        writeln!(text, "\n  {}", parts.join("   "))?;
        indented(text, &self.failure.lines(shown.insert(&self.failure.label)))?;
        let others = Vec::from_iter(self.others.iter().filter(|other| placed.insert(&other.label)));
        for other in others.iter().take(MAX_FURTHER_ERRORS) {
            let place = other.place.as_ref().map(|place| format!(", at {place}"));
            writeln!(text, "    also {}{}", other.error, place.unwrap_or_default())?;
        }
        match others.len().saturating_sub(MAX_FURTHER_ERRORS) {
            0 => Ok(()),
            more => writeln!(text, "    and {}", count(more, "further error")),
        }
    }
}

impl Failure {
    /// An error that is not new is only referred to.
    pub(super) fn lines(&self, is_new: bool) -> Vec<String> {
        let mut lines = match (is_new, &self.place) {
            (true, Some(place)) => vec![self.error.clone(), format!("  --> {place}")],
            (true, None) => vec![self.error.clone()],
            (false, Some(place)) => vec![format!("the error above, at {place}")],
            (false, None) => vec!["the error above".to_owned()],
        };
        lines.extend(self.test.iter().map(|name| format!("  in the test `{name}`")));
        lines.extend(self.details.iter().map(|line| format!("  {line}")));
        lines.push(format!("rerun: {}", self.rerun));
        lines
    }
}

impl Advice {
    /// From the table's first line on, the text is TOML.
    fn write(&self, text: &mut String, manifest: &str) -> fmt::Result {
        let place = if self.has_table { "in place of the table in" } else { "into" };
        writeln!(text, "\nTo leave those sets out, paste this {place} {manifest}:\n")?;
        for line in &self.table {
            writeln!(text, "{line}")?;
        }
        if !self.options.is_empty() {
            writeln!(text, "# Or, as options:")?;
        }
        for option in &self.options {
            writeln!(text, "#   {option}")?;
        }
        Ok(())
    }
}

fn indented(text: &mut String, lines: &[String]) -> fmt::Result {
    for line in lines {
        writeln!(text, "    {line}")?;
    }
    Ok(())
}

/// A set as `--features` takes it.
pub(super) fn listed(set: &[String]) -> String {
    if set.is_empty() { "(none)".to_owned() } else { set.join(",") }
}
