//! Matches the covering tests in the sources with what a test program really holds.
//!
//! Discovery evaluates no `cfg`, so a test that it finds may be compiled several times, once or not
//! at all, and with or without some of its rows. The program's own list of tests decides.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, anyhow, bail};
use ca_engine::{Array, Cell, Level, Options};
use ca_spec::environment::{
    Overrides, PROBE_SUFFIX, ROW_VARIABLE, SEED_VARIABLE, STRENGTH_VARIABLE, parse_strength,
};
use ca_spec::model::cells_of;
use ca_spec::rerun::Request;
use ca_spec::{Entry, EntryCase, FactorSyntax, Lockfile, Test, is_case_name, visible};
use cargo_metadata::Target;

use super::alone::{TestOutcome, TestOutcomes, worst};
use crate::report::last_line::NewAttribute;
use crate::report::shell;
use crate::run::harness::{GivenRow, Harness, build_failure};
use crate::workspace::Package;
use crate::workspace::discover::Found;

/// One compiled copy of a covering test.
pub struct Instance<'a> {
    pub found: &'a Found,
    /// At the strength in force.
    pub test: Test,
    /// The path of the module that holds its cases.
    pub module: String,
    /// The rows that were compiled, and the case of each.
    pub rows: Array,
    pub cases: Vec<Case>,
    /// The cases that were compiled for its known failures and regressions.
    pub entry_cases: Vec<(Case, EntryCase)>,
    /// Set if it is a plain test, whose cases are only those that this attribute would give it.
    pub plain: Option<&'a NewAttribute>,
    /// Other `cfg` variants of the test that have the same case names. Any of them may be the one
    /// that was compiled.
    variants: Vec<&'a Found>,
}

#[derive(Clone, Default)]
pub struct Case {
    pub name: String,
    /// Its tests in the harness: one, unless an attribute makes several of it.
    pub tests: Vec<String>,
    /// Set if `tests` belong to another case, or stand for a plain test: what makes them run this
    /// case's row.
    pub given_row: Option<GivenRow>,
}

impl Case {
    fn new(name: String, tests: Vec<String>) -> Self {
        Self { name, tests, given_row: None }
    }

    /// The worst outcome among its tests.
    pub fn outcome(&self, outcomes: &TestOutcomes) -> TestOutcome {
        worst(self.tests.iter().filter_map(|test| outcomes.get(test)))
    }
}

impl<'a> Instance<'a> {
    /// For a plain test in `harness`, with the `attribute` that would make it the test that was `found`.
    pub fn of_plain_test(
        found: &'a Found,
        attribute: &'a NewAttribute,
        harness: &Harness<'_>,
        package: &Package,
        options: &Options,
    ) -> Result<Self> {
        let (test, rows) = expected_rows(harness, package, found, options)?;
        let mut instance = Self {
            found,
            test,
            module: found.path_in(&found.occurrences[0]),
            rows,
            cases: Vec::new(),
            entry_cases: Vec::new(),
            plain: Some(attribute),
            variants: Vec::new(),
        };
        for (row, name) in instance.rows.rows().zip(instance.test.case_names(&instance.rows)) {
            let tests = vec![format!("{}::{name}", instance.module)];
            instance.cases.push(Case { name, tests, given_row: Some(instance.for_helpers(row)) });
        }
        Ok(instance)
    }

    /// What gives `row` to the helpers of a plain test.
    fn for_helpers(&self, row: &[Level]) -> GivenRow {
        let named = &self.test.model.named;
        let mut cells = named.present_cells(row);
        let may_stop_early = cells.iter().any(|&cell| named.value(cell).invalid)
            || self.found.attributes.iter().any(|name| name == "should_panic");
        cells.retain(|cell| !may_stop_early && self.test.pick_cfgs[cell.factor()].is_empty());
        GivenRow::Picks {
            test: self.module.clone(),
            levels: self.test.picks_text(row),
            expected: cells.iter().map(|cell| named.factors[cell.factor()].name.clone()).collect(),
        }
    }

    /// Each case with its row, those for known failures and regressions last.
    pub fn all_cases(&self) -> impl Iterator<Item = (&Case, &[Level])> {
        let known = self.entry_cases.iter().map(|(case, known)| (case, &known.row[..]));
        self.cases.iter().zip(self.rows.rows()).chain(known)
    }

    /// The test's id, with the name that it was compiled under in place of a macro's variable.
    pub fn id(&self) -> String {
        let Found { id, name, .. } = self.found;
        match id.strip_suffix(name.as_str()).filter(|_| name.starts_with('$')) {
            Some(_) => format!("{}::{}", id.split("::").next().unwrap_or(id), self.module),
            None => id.clone(),
        }
    }

    /// Whether one of its cases fails every time.
    pub fn has_failure(&self, outcomes: &TestOutcomes) -> bool {
        self.all_cases().any(|(case, _)| case.outcome(outcomes).is_failure())
    }

    /// Such as `codec = Gzip, level = 2`.
    pub fn describe(&self, row: &[Level]) -> String {
        visible(&self.test.model.named.describe(&self.test.written.in_order(&cells_of(row))))
    }

    /// A command that runs just this row.
    pub fn rerun(&self, row: &[Level], harness: &Harness<'_>) -> String {
        if self.plain.is_some() {
            return harness.rerun_plain(&self.module, &self.test.picks_text(row));
        }
        self.rerun_case(&self.test.rerun_row(row), harness)
    }

    /// A command that runs the case that `request` stands for.
    pub fn rerun_case(&self, request: &str, harness: &Harness<'_>) -> String {
        // An attribute such as rstest's may make a module of tests out of each case.
        let is_one_test =
            |case: &Case| case.tests.iter().all(|it| !it.contains(&format!("{}::", case.name)));
        harness.rerun_case(&self.module, request, self.cases.iter().all(is_one_test))
    }

    /// The values that this build cannot run, given the `outcomes` of its ordinary cases. A `cfg` may
    /// remove a value, and a `#[case]` may have an `#[ignore]` of its own. Such a value is recognised
    /// by the fact that no row with it has run.
    pub fn missing_cells(&self, outcomes: &[TestOutcome]) -> Vec<Cell> {
        let has_run = |cell: Cell| {
            let mut rows = self.rows.rows().zip(outcomes);
            rows.any(|(row, outcome)| cell.is_in(row) && !outcome.is_skipped())
        };
        let mut missing = Vec::new();
        if outcomes.iter().all(TestOutcome::is_skipped) {
            return missing;
        }
        for (cell, value) in self.test.model.named.cells() {
            let written = &self.test.written.factors[cell.factor()].values;
            let has_attributes = written.iter().any(|it| !it.attributes.is_empty());
            if (value.gate.is_some() || has_attributes) && !has_run(cell) {
                missing.push(cell);
            }
        }
        missing
    }

    /// Whether a case can be given any row when it starts. All factors must be picks, there must be
    /// no doubt about which `cfg` variant was compiled, and the cases must be the test's own. Cases
    /// from a file of further rows would vanish with the next build.
    pub fn takes_rows_as_it_runs(&self) -> bool {
        let mut tests = self.cases.iter().flat_map(|case| &case.tests);
        self.test.written.factors.iter().all(FactorSyntax::is_pick)
            && self.variants.is_empty()
            && !tests.any(|test| test.contains(PROBE_SUFFIX))
    }

    /// A case for `row`, which is run by the tests of the `reusable` case.
    pub fn case_with(&self, reusable: &Case, row: &[Level]) -> Case {
        let name = self.test.further_case_name(row);
        let function = self.module.rsplit("::").next().unwrap_or_default().trim_start_matches("r#");
        let given_row = match self.plain {
            Some(_) => self.for_helpers(row),
            None => GivenRow::Case(format!("{} {function}_{name}", self.test.model.row_text(row))),
        };
        Case { name, tests: reusable.tests.clone(), given_row: Some(given_row) }
    }

    /// Whether its cases must run one at a time. The lock of `#[serial]` does not reach other
    /// processes.
    pub fn is_serial(&self) -> bool {
        let each = self.test.written.each.iter().filter_map(|attribute| attribute.path.last());
        takes_turns(self.found.attributes.iter().chain(each))
    }

    /// The text of a file that makes the macro use `rows` instead of this test's own.
    pub fn probe(&self, rows: &Array) -> String {
        let fitting = self.variants.iter().filter(|variant| {
            rows.rows().all(|row| variant.test.model.is_legal_but_for_known_failures(row))
        });
        probe([&self.found].into_iter().chain(fitting).map(|found| (*found, rows)))
    }

    /// The cases of `rows`, given the tests of a program that was built with them.
    pub fn cases_in(&self, tests: &BTreeSet<String>, rows: &Array) -> Vec<Case> {
        let mut listed = cases_by_module(tests).remove(self.module.as_str()).unwrap_or_default();
        let case = |name: String| {
            let tests = listed.remove(name.as_str()).unwrap_or_default();
            Case::new(name, tests)
        };
        self.test.case_names(rows).into_iter().map(case).collect()
    }
}

/// Whether a test with attributes of these names must not run beside others.
pub fn takes_turns<'n>(attributes: impl IntoIterator<Item = &'n String>) -> bool {
    attributes.into_iter().any(|name| name == "serial" || name == "file_serial")
}

fn probe<'r>(tests: impl Iterator<Item = (&'r Found, &'r Array)>) -> String {
    let mut lockfile = Lockfile::default();
    lockfile
        .entries
        .extend(tests.map(|(found, rows)| Entry::new(Vec::new(), found.test.key.clone(), rows)));
    lockfile.render()
}

/// A test that may be in the program, with the rows that the macro would give it.
struct Expected<'a> {
    found: &'a Found,
    /// Where discovery expects its cases.
    module: String,
    test: Test,
    rows: Array,
    /// The names of the cases: first those for the rows, and then those for the known failures.
    names: Vec<String>,
}

/// For each case's name, its tests.
type Listed<'l> = BTreeMap<&'l str, Vec<String>>;

/// The compiled copies of `tests` in `harness`, which is the program of `target`.
pub fn find<'a>(
    harness: &mut Harness<'_>,
    package: &Package,
    target: &Target,
    tests: &[&'a Found],
    options: &Options,
) -> Result<Vec<Instance<'a>>> {
    let mut candidates = Vec::new();
    for &found in tests {
        for module in modules_in(found, target) {
            let (test, rows) = expected_rows(harness, package, found, options)?;
            let mut names = test.case_names(&rows);
            names.extend(test.entry_cases.iter().map(|case| case.name.clone()));
            candidates.push(Expected { found, module, names, test, rows });
        }
    }
    let all_tests = package.discovery.tests.iter();
    let expected: BTreeSet<String> =
        all_tests.flat_map(|found| modules_in(found, target)).collect();

    let (instances, mismatched) = recognise(&harness.compiled()?, &candidates, &expected);
    let Some(first_mismatch) = mismatched.first() else { return Ok(instances) };
    shell::warning(format_args!(
        "the macro has given `{first_mismatch}` other rows than this tool would, so those of the tool are run; \
         `cargo covering regenerate` makes them agree"
    ));
    let unknown = candidates.iter().filter(|candidate| mismatched.contains(&candidate.module));
    let rebuilt = harness.rebuild(&probe(unknown.map(|it| (it.found, &it.rows))))?;
    rebuilt.map_err(|messages| build_failure(&messages))?;
    match recognise(&harness.compiled()?, &candidates, &expected) {
        (instances, mismatched) if mismatched.is_empty() => Ok(instances),
        _ => bail!(
            "the cases of `{first_mismatch}` have unexpected names; use the same version of ca-macros and cargo-covering"
        ),
    }
}

fn modules_in(found: &Found, target: &Target) -> Vec<String> {
    let occurrences = found.occurrences.iter().filter(|occurrence| occurrence.target == *target);
    occurrences.map(|occurrence| found.path_in(occurrence)).collect()
}

/// What the variables of this run ask for in place of the locked rows. Cargo's `[env]` may set them,
/// and a malformed value would already have failed the build.
pub fn overrides(harness: &Harness<'_>) -> Overrides {
    Overrides {
        strength: harness.variable(STRENGTH_VARIABLE).and_then(|text| parse_strength(&text).ok()),
        seed: harness.variable(SEED_VARIABLE).and_then(|text| text.parse().ok()),
    }
}

/// The test, and the rows that `cargo test` gives it.
fn expected_rows(
    harness: &Harness<'_>,
    package: &Package,
    found: &Found,
    options: &Options,
) -> Result<(Test, Array)> {
    let mut test = found.test.clone();
    let is_overridden = test
        .apply(overrides(harness), &found.name)
        .map_err(|cause| anyhow!("{cause}\n  --> {}", found.place))?;
    let mut rows = if is_overridden {
        test.model.own_rows(options)?
    } else {
        package.store.rows(&test, options)?
    };
    // The `diagnose:` line of a case that a `rerun:` line has asked for.
    if let Some(Request::Row(text)) = harness.variable(ROW_VARIABLE).as_deref().map(Request::parse)
        && let Some(row) = test.model.legal_row_from(text)
        && rows.rows().all(|own| own != row)
    {
        rows.push(&row);
    }
    Ok((test, rows))
}

/// Matches the `compiled` tests with the candidates. Returns the instances that were found, and the
/// modules whose case names match none of their candidates. `expected` has the modules of all
/// covering tests, including those that were not selected.
fn recognise<'a>(
    compiled: &BTreeSet<String>,
    candidates: &[Expected<'a>],
    expected: &BTreeSet<String>,
) -> (Vec<Instance<'a>>, Vec<String>) {
    let (mut instances, mut mismatched) = (Vec::new(), Vec::new());
    for (module, listed) in cases_by_module(compiled) {
        // A macro that discovery cannot expand may put a test in any module, and give it any name.
        let may_be_here = |candidate: &&Expected<'_>| match &candidate.found.name {
            _ if expected.contains(module) => candidate.module == module,
            name => name.starts_with('$') || module.rsplit("::").next() == Some(name),
        };
        let here: Vec<&Expected<'a>> = candidates.iter().filter(may_be_here).collect();
        match instance(module, listed, &here) {
            Some(instance) => instances.push(instance),
            None if expected.contains(module) && !here.is_empty() => {
                mismatched.push(module.to_owned())
            }
            None => {}
        }
    }
    instances.sort_by_key(|instance| &instance.found.place);
    (instances, mismatched)
}

/// Makes an instance of the candidate that has all the `listed` cases and the fewest others. A
/// candidate's case may be missing from the list because one of its values is under a `cfg` that is
/// off.
fn instance<'a>(
    module: &str,
    mut listed: Listed<'_>,
    candidates: &[&Expected<'a>],
) -> Option<Instance<'a>> {
    let has_all = |candidate: &&Expected<'_>| {
        let names = BTreeSet::from_iter(candidate.names.iter().map(String::as_str));
        listed.keys().all(|name| names.contains(name))
    };
    let fitting: Vec<&Expected<'a>> = candidates.iter().copied().filter(has_all).collect();
    let best = fitting.iter().min_by_key(|candidate| candidate.names.len())?;
    let variants = fitting.iter().filter(|other| other.found.test.key != best.found.test.key);

    let (mut rows, mut cases) = (Array::new(best.rows.factors()), Vec::new());
    for (row, name) in best.rows.rows().zip(&best.names) {
        if let Some(tests) = listed.remove(name.as_str()) {
            rows.push(row);
            cases.push(Case::new(name.clone(), tests));
        }
    }
    let open = rows.rows().flat_map(|row| best.test.model.named.gates(&cells_of(row))).collect();
    let known = best.test.entry_cases.iter().filter(|case| case.is_in_build(&open));
    let entry_cases = known.filter_map(|known| {
        let name = &known.name;
        Some((Case::new(name.clone(), listed.remove(name.as_str())?), known.clone()))
    });
    Some(Instance {
        found: best.found,
        test: best.test.clone(),
        module: module.to_owned(),
        rows,
        cases,
        entry_cases: entry_cases.collect(),
        plain: None,
        variants: variants.map(|variant| variant.found).collect(),
    })
}

/// The tests that look like cases, by module.
fn cases_by_module(tests: &BTreeSet<String>) -> BTreeMap<&str, Listed<'_>> {
    let mut modules = BTreeMap::<_, Listed<'_>>::new();
    for test in tests {
        let splits = test.rmatch_indices("::").map(|(at, _)| (&test[..at], &test[at + 2..]));
        let mut cases = splits.filter_map(|(module, rest)| Some((module, case_name(rest)?)));
        if let Some((module, name)) = cases.next() {
            modules.entry(module).or_default().entry(name).or_default().push(test.clone());
        }
    }
    modules
}

/// The first segment of `path`, if it could be a case's name.
fn case_name(path: &str) -> Option<&str> {
    let segment = path.split("::").next().filter(|segment| is_case_name(segment))?;
    Some(segment.strip_suffix(PROBE_SUFFIX).filter(|name| is_case_name(name)).unwrap_or(segment))
}
