//! Makes a covering test of each plain `#[test]` that calls a helper with picks.
//!
//! Each plain test is run once, in a process of its own, and the helpers log its calls. It then gets
//! the model and the rows that it would have with those helpers in `uses`.

use std::collections::BTreeSet;
use std::rc::Rc;

use anyhow::Result;
use ca_spec::{Helper, Test};
use rayon::prelude::*;

use crate::report::last_line::{Hindrance, NewAttribute};
use crate::report::shell::{self, count};
use crate::run::deadline::Deadline;
use crate::run::diagnose::alone::{Runner, only};
use crate::run::diagnose::instance::takes_turns;
use crate::run::harness::{GivenRow, Harness, ReachedPick};
use crate::workspace::Package;
use crate::workspace::discover::{Found, HelperName, PlainTest};

/// A plain test as the covering test that it could be.
pub struct Caller {
    pub found: Found,
    pub attribute: NewAttribute,
}

/// Those of `tests` that call a helper, as far as runs until `deadline` show.
pub fn callers(
    tests: &[&PlainTest],
    package: &Package,
    harness: &mut Harness<'_>,
    deadline: Deadline,
) -> Result<Vec<Caller>> {
    if tests.is_empty() || !harness.may_have_helpers() {
        return Ok(Vec::new());
    }
    if harness.has_runner() {
        shell::note("plain tests are left out, since a target runner may not pass rows on to them");
        return Ok(Vec::new());
    }
    let runnable = &harness.selected(&harness.arguments().selection())? - &harness.ignored()?;
    let tests =
        Vec::from_iter(tests.iter().copied().filter(|test| runnable.contains(&test.path())));
    if tests.is_empty() {
        return Ok(Vec::new());
    }
    let title = count(tests.len(), "plain test");
    shell::status(
        "Running",
        format_args!("{title} ({}), to see which call a helper", harness.target()),
    );
    harness.set_limits(harness.timeout(), deadline);

    let logs = logs_of(&tests, harness)?;
    let unknown = Vec::from_iter(tests.iter().zip(&logs).filter(|(_, log)| log.is_none()));
    if let Some((first, _)) = unknown.first() {
        shell::warning(format_args!(
            "there was no time to run {}, starting with `{}`; give a FILTER, or a longer `--time`",
            count(unknown.len(), "plain test"),
            first.id
        ));
    }
    let mut callers = Vec::new();
    for (test, log) in tests.iter().zip(logs) {
        let log = log.unwrap_or_default();
        if !log.is_empty() {
            match caller(test, &log, package) {
                Ok(caller) => callers.push(caller),
                Err(reason) => shell::warning(format_args!("`{}` is left out: {reason}", test.id)),
            }
        }
    }
    Ok(callers)
}

/// The picks that each test reaches with first values. `None` if the deadline has come first.
fn logs_of(tests: &[&PlainTest], harness: &Harness<'_>) -> Result<Vec<Option<Vec<ReachedPick>>>> {
    let log_of = |path: &String| -> Result<_> {
        let row =
            GivenRow::Picks { test: path.clone(), levels: String::new(), expected: Vec::new() };
        let run =
            harness.run_in_time(path, &only(path), &BTreeSet::from([path.clone()]), Some(&row))?;
        Ok(run.map(|run| run.picks))
    };
    let paths =
        Vec::from_iter(tests.iter().map(|test| (test.path(), takes_turns(&test.attributes))));
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(Runner::new(harness, false).jobs()).build()?;
    let in_parallel =
        |(path, is_serial): &(String, bool)| if *is_serial { Ok(None) } else { log_of(path) };
    let mut logs: Vec<_> =
        pool.install(|| paths.par_iter().with_max_len(1).map(in_parallel).collect::<Result<_>>())?;
    for (log, (path, is_serial)) in logs.iter_mut().zip(&paths) {
        if *is_serial {
            *log = log_of(path)?;
        }
    }
    Ok(logs)
}

/// The error says why the helpers in `log` make no covering test.
fn caller(test: &PlainTest, log: &[ReachedPick], package: &Package) -> Result<Caller, String> {
    let mut called: Vec<(&HelperName, Rc<Helper>)> = Vec::new();
    for path in BTreeSet::from_iter(log.iter().map(|pick| pick.helper.replace("r#", ""))) {
        // Of a helper's `cfg` variants, the one that has run has the picks that were reached.
        let has_picks = |helper: &Helper| {
            let mut own = log.iter().filter(|pick| pick.helper.replace("r#", "") == path);
            own.all(|pick| helper.picks.iter().any(|it| it.name.text == pick.name))
        };
        let name = test.helpers.iter().find(|name| name.definition == path);
        let found =
            package.discovery.helpers.iter().find(|it| it.path() == path && has_picks(&it.helper));
        let (Some(name), Some(found)) = (name, found) else {
            return Err(format!("it calls `{path}`, which is no helper of this workspace"));
        };
        called.push((name, found.helper.clone()));
    }
    // A helper that another uses comes with that one, which may call it in only some rows.
    let all = Vec::from_iter(called.iter().map(|(_, helper)| helper.clone()));
    called.retain(|(_, helper)| !all.iter().any(|other| uses(other, helper)));

    let helpers = Vec::from_iter(called.iter().map(|(_, helper)| helper.clone()));
    let found = Found {
        id: test.id.clone(),
        name: test.name.clone(),
        place: test.place.clone(),
        occurrences: vec![test.occurrence.clone()],
        attributes: test.attributes.clone(),
        test: Test::of_helpers(&helpers).map_err(|cause| cause.to_string())?,
    };
    let hidden = called.iter().filter(|(name, _)| name.is_hidden);
    let mut hindrances =
        Vec::from_iter(hidden.map(|(name, _)| Hindrance::PrivateHelper(name.path.clone())));
    if log.iter().any(|pick| pick.thread != test.path()) {
        hindrances.push(Hindrance::HelperOnOtherThread);
    }
    if package.macro_crate.is_none() {
        hindrances.push(Hindrance::NoDependency);
    }
    let attribute = NewAttribute {
        macro_crate: package.macro_crate.clone().unwrap_or_else(|| "ca_macros".to_owned()),
        uses: called.iter().map(|(name, _)| name.path.clone()).collect(),
        runner: test.runner.clone(),
        hindrances,
    };
    Ok(Caller { found, attribute })
}

/// Whether `outer` uses `inner`, directly or through others.
fn uses(outer: &Helper, inner: &Helper) -> bool {
    outer.uses.iter().any(|used| used.helper.id == inner.id || uses(&used.helper, inner))
}
