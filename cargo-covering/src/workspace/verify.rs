//! Turns each package's reconciliation into a list of problems.

use ca_engine::Options;
use ca_spec::{Fault, LockError};

use super::discover::Found;
use super::history::changes;
use super::project::{Package, Project};
use super::reconcile::{EntryState, Unused, reconcile};
use crate::report::place::{Remark, shown};
use crate::report::verify::{Problem, ProblemKind, Verification};

pub fn verify(project: &Project, options: &Options) -> Verification {
    let tests = || project.packages.iter().flat_map(|package| &package.discovery.tests);
    let problems = project.packages.iter().flat_map(|package| problems(package, options));
    Verification::new(
        tests().count(),
        problems.collect(),
        project.findings(),
        tests().filter_map(never_run).collect(),
    )
}

fn problems(package: &Package, options: &Options) -> Vec<Problem> {
    let lockfile = match &package.store.parsed {
        Ok(lockfile) => lockfile,
        Err(cause) => return vec![unreadable(package, cause)],
    };
    let reconciliation = reconcile(&package.discovery, &lockfile.entries, None, options);
    let tests = reconciliation.tests.iter();
    let of_tests = tests.filter_map(|(found, state)| of_test(package, found, state));
    of_tests.chain(reconciliation.unused.iter().map(|unused| of_entry(package, unused))).collect()
}

fn of_test(package: &Package, found: &Found, state: &EntryState<'_>) -> Option<Problem> {
    let id = &found.id;
    let (kind, message, place) = match state {
        EntryState::Valid { .. } => return None,
        EntryState::NotCovering { entry, fault, .. } | EntryState::Illegal { entry, fault } => {
            let kind = if matches!(fault, Fault::Illegal(_)) {
                ProblemKind::Illegal
            } else {
                ProblemKind::NotCovering
            };
            (kind, format!("the entry for `{id}` {fault}"), package.store.place_of(entry))
        }
        EntryState::Stale { entry } => {
            let message = format!("the entry for `{id}` is stale: {}", changes(&found.test, entry));
            (ProblemKind::Stale, message, found.place.to_string())
        }
        EntryState::Missing => (
            ProblemKind::Missing,
            format!("`{id}` is missing from Covering.lock"),
            found.place.to_string(),
        ),
    };
    Some(problem(package, kind, Some(id.clone()), message, place))
}

fn of_entry(package: &Package, &Unused { entry, is_duplicate }: &Unused<'_>) -> Problem {
    let test = entry.tests.first().cloned();
    let owner = test.as_ref().map_or("this entry".to_owned(), |id| format!("the entry for `{id}`"));
    let reason =
        if is_duplicate { "an earlier entry has the same model" } else { "no test has its model" };
    let message = format!("{owner} is unused: {reason}");
    problem(package, ProblemKind::Unused, test, message, package.store.place_of(entry))
}

fn unreadable(package: &Package, cause: &LockError) -> Problem {
    let is_conflict = matches!(cause, LockError::Conflict(_));
    let kind = if is_conflict { ProblemKind::Conflict } else { ProblemKind::Unreadable };
    let place = shown(&package.store.path);
    Problem { line: cause.line(), ..problem(package, kind, None, cause.to_string(), place) }
}

fn problem(
    package: &Package,
    kind: ProblemKind,
    test: Option<String>,
    message: String,
    place: String,
) -> Problem {
    Problem { package: package.name.clone(), kind, test, message, place, line: None }
}

fn never_run(found: &Found) -> Option<Remark> {
    let message = format!("`cargo test` never runs `{}`: {}", found.id, found.why_never_run()?);
    Some(Remark { place: found.place.clone(), message })
}
