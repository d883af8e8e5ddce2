//! Measures the rows that each test runs.

use anyhow::Result;
use ca_engine::{Array, Level, Model, Options};
use ca_spec::model::cells_of;
use ca_spec::{EntryCase, Test};

use super::discover::Found;
use super::project::{Package, Project};
use super::reconcile::{EntryState, reconcile};
use crate::report::shell;
use crate::report::show::{self, Listing, Product, Share, ShownTest};

/// Coverage is counted exactly up to this many interactions, which takes well under a second.
const EXACT_INTERACTIONS: u64 = 5_000_000;

/// Past that it is estimated from this many, which gives about half a percentage point.
const SAMPLES: usize = 20_000;

pub fn show(project: &Project, filter: Option<&str>, options: &Options) -> Result<Listing> {
    let mut tests = Vec::new();
    for package in &project.packages {
        if !package.discovery.tests.iter().any(|found| found.matches(filter)) {
            continue;
        }
        let entries = &package.store.lockfile()?.entries;
        for (found, state) in reconcile(&package.discovery, entries, filter, options).tests {
            if found.matches(filter) {
                tests.push(measure(package, found, state, options)?);
            }
        }
    }
    Ok(Listing { tests })
}

fn measure(
    package: &Package,
    found: &Found,
    state: EntryState<'_>,
    options: &Options,
) -> Result<ShownTest> {
    let test = &found.test;
    let locked = !matches!(state, EntryState::Stale { .. } | EntryState::Missing);
    let (rows, is_covering) = match state {
        EntryState::Valid { rows, .. } => (rows, true),
        EntryState::Stale { .. } | EntryState::Missing => (test.model.own_rows(options)?, true),
        EntryState::NotCovering { rows, fault, .. } => {
            shell::warning(format_args!("the entry for `{}` {fault}", found.id));
            (rows, false)
        }
        EntryState::Illegal { entry, fault } => return Err(package.store.refuse(entry, &fault)),
    };
    let share = |t| {
        let promised =
            (is_covering && t == test.key.t).then_some(Share { t, share: 1.0, sampled: false });
        promised.or_else(|| share(test, &rows, t, options))
    };
    let gates = |row| Vec::from_iter(test.model.named.gates(&cells_of(row)));
    let factors = || test.written.order.iter().map(|&at| &test.written.factors[at]);
    let texts = |row: &[Level]| {
        let levels = test.written.order.iter().map(|&at| usize::from(row[at]));
        let values = factors().zip(levels).map(|(factor, level)| factor.values.get(level));
        values.map(|written| Some(written?.value.text.clone())).collect()
    };
    let entry_cases = |must_fail: bool| {
        let shown = |case: &EntryCase| show::EntryCase {
            conditions: case.entries.clone(),
            case: case.name.clone(),
        };
        test.entry_cases.iter().filter(|case| case.must_fail() == must_fail).map(shown).collect()
    };
    let strengths = test.key.t..=(test.key.t + 2).min(test.key.factors.len());
    Ok(ShownTest {
        package: package.name.clone(),
        test: found.id.clone(),
        locked,
        t: test.key.t,
        factors: factors().map(|factor| factor.name.text.clone()).collect(),
        rows: rows.rows().map(texts).collect(),
        cases: test.case_names(&rows),
        full_product: Product::of(factors().map(|factor| factor.values.len())),
        lower_bound: test.model.lower_bound(),
        coverage: strengths.filter_map(share).collect(),
        gates: test.model.named.has_gates().then(|| rows.rows().map(gates).collect()),
        known_failures: entry_cases(true),
        regressions: entry_cases(false),
    })
}

fn share(test: &Test, rows: &Array, t: usize, options: &Options) -> Option<Share> {
    // At the test's own strength the figure is always counted exactly, since that is the guarantee.
    let is_countable =
        |model: &Model| t == test.key.t || model.interactions() <= EXACT_INTERACTIONS;
    let model = test.model.named.space(t).build().ok().filter(is_countable);
    let exact = model.and_then(|model| ca_engine::check(&model, rows, 0, options).ok());
    let share = match &exact {
        Some(exact) => 1.0 - exact.missing as f64 / exact.reachable as f64,
        None => ca_engine::estimate_coverage(&test.model.engine, rows, t, SAMPLES)?,
    };
    Some(Share { t, share, sampled: exact.is_none() })
}
