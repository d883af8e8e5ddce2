//! Chooses a test's rows: from the lockfile if it has them, and otherwise by a quick search.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use ca_engine::{Array, Options};
use ca_spec::environment::{
    LOCKED_VARIABLE, Overrides, PROBE_VARIABLE, SEED_VARIABLE, STRENGTH_VARIABLE, variable,
};
use ca_spec::{Fault, LOCKFILE_NAME, SearchInput, Test};
use syn::{Error, Result};

use crate::lock;

/// The most interactions for which the macro searches: a few seconds, unoptimised.
const SEARCH_BUDGET: u64 = 3_000_000;

/// The same with a raised strength or a seed. The lockfile cannot help then, and such runs are
/// usually nightly ones that can wait for minutes.
const RAISED_SEARCH_BUDGET: u64 = 100_000_000;

/// The most interactions for which the macro checks a locked array: about half a second.
const CHECK_BUDGET: u64 = 5_000_000;

/// An editor keeps this process alive through any number of edits, so only so many results are kept.
const REMEMBERED_MODELS: usize = 32;

const REGENERATE: &str = "run `cargo covering regenerate` and commit Covering.lock \
     (install it with `cargo install cargo-covering`, adding the same `--git` or `--path` source as ca-macros)";

/// A test's ordinary rows.
pub(crate) struct Rows {
    pub array: Array,
    /// Whether `diagnose` has given them, in place of the test's own.
    pub is_probe: bool,
}

/// The rows of the test on `function`.
pub(crate) fn choose(test: &mut Test, function: &str) -> Result<Rows> {
    let span = test.written.span;
    let fail = |message: String| Error::new(span, message);
    // Read first, even if it goes unused: only a file that was read is tracked.
    let locked =
        lock::path().map(|path| lock::read(&path)).transpose().map_err(fail)?.unwrap_or_default();

    if let Some(path) = variable(PROBE_VARIABLE)
        && let Some(entry) = lock::read(Path::new(&path)).map_err(fail)?.get(&test.key)
    {
        test.written.max_rows = usize::MAX;
        let array = test
            .model
            .probe_rows(entry)
            .map_err(|fault| fail(format!("the entry in {path} {fault}")))?;
        return Ok(Rows { array, is_probe: true });
    }
    Ok(Rows { array: usual_rows(test, function, &locked)?, is_probe: false })
}

fn usual_rows(test: &mut Test, function: &str, locked: &lock::Index) -> Result<Array> {
    let span = test.written.span;
    let fail = |message: String| Error::new(span, message);
    let overrides = Overrides::read().map_err(fail)?;
    let (cause, remedy) = match overrides.strength {
        Some(_) => (STRENGTH_VARIABLE, "lower it"),
        None => (SEED_VARIABLE, "unset it"),
    };
    let explain = |error: Error| fail(format!("with {cause} set, {error}"));
    if test.apply(overrides, function).map_err(explain)? {
        return search(test, RAISED_SEARCH_BUDGET, remedy).map_err(explain);
    }
    if let Some(entry) = locked.get(&test.key) {
        let damaged = |fault| {
            fail(format!(
                "the entry at {LOCKFILE_NAME}:{} {fault}; run `cargo covering regenerate`",
                entry.line
            ))
        };
        let rows = test.model.legal_rows(entry, test.written.max_rows).map_err(damaged)?;
        if test.model.engine.interactions() <= CHECK_BUDGET {
            check_coverage(test, &rows).map_err(damaged)?;
        }
        return Ok(rows);
    }
    if variable(LOCKED_VARIABLE).is_some_and(|value| !matches!(value.as_str(), "0" | "false")) {
        return Err(fail(format!(
            "{LOCKED_VARIABLE} is set, and {LOCKFILE_NAME} has no entry for this test; {REGENERATE}"
        )));
    }
    search(test, SEARCH_BUDGET, REGENERATE)
}

/// Unoptimised, each vector instruction is a function call, and plain integers are faster.
fn options() -> Options {
    let options = Options::new();
    if cfg!(debug_assertions) { options.portable() } else { options }
}

/// Rows that were lately found or checked, with their models. Tests that share a model, as those of
/// one helper do, share that work.
struct Recent(Mutex<Vec<(SearchInput, Array)>>);

static FOUND: Recent = Recent(Mutex::new(Vec::new()));
static CHECKED: Recent = Recent(Mutex::new(Vec::new()));

impl Recent {
    fn get(&self, input: &SearchInput) -> Option<Array> {
        let recent = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        recent.iter().find(|(known, _)| known == input).map(|(_, rows)| rows.clone())
    }

    fn add(&self, input: SearchInput, rows: &Array) {
        let mut recent = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        recent.insert(0, (input, rows.clone()));
        recent.truncate(REMEMBERED_MODELS);
    }
}

fn own_rows(test: &Test) -> std::result::Result<Array, ca_engine::Error> {
    let input = test.search_input();
    if let Some(rows) = FOUND.get(&input) {
        return Ok(rows);
    }
    let rows = test.model.own_rows(&options())?;
    FOUND.add(input, &rows);
    Ok(rows)
}

fn check_coverage(test: &Test, rows: &Array) -> std::result::Result<(), Fault> {
    let input = test.search_input();
    if CHECKED.get(&input).as_ref() != Some(rows) {
        test.model.check_coverage(rows, &options())?;
        CHECKED.add(input, rows);
    }
    Ok(())
}

fn search(test: &Test, budget: u64, remedy: &str) -> Result<Array> {
    let fail = |message: String| Error::new(test.written.span, message);
    let size = test.model.engine.interactions();
    if size > budget {
        return Err(fail(format!(
            "this test has {size} combinations to cover, and the macro can only search {budget} while compiling; {remedy}"
        )));
    }
    let rows = own_rows(test).map_err(|cause| fail(cause.to_string()))?;
    if rows.len() > test.written.max_rows {
        return Err(fail(test.too_many_rows(&format!("about {}", rows.len()))));
    }
    Ok(rows)
}
