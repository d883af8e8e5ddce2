//! Looks for causes that the known ones hide, once every failure is explained.

use std::collections::{BTreeMap, BTreeSet};

use super::allowed::AllowedRows;
use super::evidence::{Evidence, Row, all_but};
use super::pattern::{self, Pattern, joined};
use super::row_set::RowSet;
use super::verdicts::Verdict;
use crate::{Cell, Error, Level};

/// The most failing rows that are run again without their causes.
const MAX_REPAIRED: usize = 64;

/// The most rows that are spent on finding the causes that an exclusive set hides.
const MAX_ROWS_WITH_EXCLUSIVE_SET: usize = 24;

/// From this [width](AllowedRows::width) on, a model's failing rows often hold a second cause that
/// no other row has.
const WIDE: usize = 64;

/// The same is true of a test with this many causes, if the model has at least half of that width.
/// In a narrower one, a repair changes too much of a row to keep the second cause.
const MANY_CAUSES: usize = 3;

/// Combinations that differ from a cause in one level, have not passed, and that some allowed row
/// holds. A bug over a range fails at those too. It stops at `limit`.
pub(super) fn neighbours(
    allowed: &AllowedRows,
    evidence: &Evidence,
    causes: &[Pattern],
    limit: usize,
) -> Vec<Vec<Cell>> {
    // Each cause with one factor left open, in two forms: alone, and with the cells that all its
    // failing rows share. If the constraints imply such a cell, it may be to blame in place of that
    // factor.
    let mut gaps = BTreeSet::new();
    for cause in causes.iter().filter_map(Pattern::as_cells) {
        let shared = evidence.shared_cells(&evidence.failures_with(cause));
        for &cell in cause {
            gaps.extend([&shared, cause].map(|kept| (cell.factor(), all_but(kept, cell))));
        }
    }
    let neighbours = gaps.iter().flat_map(|(factor, rest)| {
        allowed.valid_cells(*factor).map(move |cell| joined(rest, &[cell]))
    });
    let mut solver = allowed.solver();
    let open = neighbours.filter(|it| !evidence.is_cleared(it));
    open.filter(|it| solver.complete(it, &[]).is_some()).take(limit).collect()
}

/// Rows of `allowed` for the `neighbours`, and for the combinations that no row of `passing` has.
///
/// An exclusive set can make most of the test's rows fail, and to replace them would be to run the
/// test again. That is better done once the user has made the set a constraint. So with such a
/// cause, the strength is lowered until few rows are needed.
pub(super) fn completion(
    mut allowed: AllowedRows,
    causes: &[Pattern],
    passing: &[&[Level]],
    neighbours: &[Vec<Cell>],
) -> Result<Vec<Row>, Error> {
    let has_exclusive_set = causes.iter().any(|cause| matches!(cause, Pattern::Exclusive(_)));
    loop {
        let mut rows = allowed.completion(passing.to_vec(), neighbours.to_vec())?;
        let known = BTreeSet::from_iter(passing.iter().copied());
        rows.retain(|row| !known.contains(&row[..]));
        if !has_exclusive_set || rows.len() <= MAX_ROWS_WITH_EXCLUSIVE_SET {
            return Ok(rows);
        }
        match allowed.weaker() {
            Some(weaker) => allowed = weaker,
            None => return Ok(rows),
        }
    }
}

/// Failing rows, changed just enough to hold no known cause. If such a *repair* still fails, the
/// row had a second cause. A change may break that one too, so a second repair makes other changes.
#[derive(Debug, Default)]
pub(super) struct Repairs(BTreeMap<usize, Vec<Row>>);

impl Repairs {
    /// Repairs in `allowed`, until each of `failures` has `count` that have not failed.
    pub fn rows(
        &mut self,
        failures: &RowSet,
        count: usize,
        allowed: &AllowedRows,
        evidence: &Evidence,
    ) -> Vec<Row> {
        let mut solver = allowed.solver();
        let mut rows = Vec::new();
        for at in failures.positions().take(MAX_REPAIRED) {
            let (row, repairs) = (evidence.row(at), self.0.entry(at).or_default());
            repairs.retain(|repair| evidence.verdict(repair) != Some(Verdict::Failed));
            for _ in repairs.len()..count {
                let mut lost = evidence.cells_of(row);
                lost.retain(|cell| {
                    repairs.iter().all(|repair| !cell.is_in(repair)) && !repairs.is_empty()
                });
                let repair = solver.complete(&[], &allowed.like(&lost, &[row]));
                repairs.extend(repair.clone());
                rows.extend(repair.filter(|repair| !evidence.has_seen(repair)));
            }
        }
        rows
    }
}

/// How many repairs each of the test's own failing rows should get.
pub(super) fn repairs_worthwhile(allowed: &AllowedRows, causes: &[Pattern]) -> usize {
    let has_many = pattern::count_distinct(causes) >= MANY_CAUSES;
    match allowed.width() {
        WIDE.. => 1 + usize::from(has_many),
        width => usize::from(has_many && width >= WIDE / 2),
    }
}

/// A failing row of each kind that is not the usual one of any cause.
pub(super) fn of_unusual_kind(evidence: &Evidence, causes: &[Pattern]) -> RowSet {
    let kinds: Vec<&RowSet> = evidence.by_kind().collect();
    let usual_kind = |cause: &Pattern| {
        (0..kinds.len()).max_by_key(|&kind| cause.rows_in(kinds[kind], evidence).len())
    };
    let usual: BTreeSet<usize> = causes.iter().filter_map(usual_kind).collect();
    let unusual = (0..kinds.len()).filter(|kind| !usual.contains(kind));
    let first_failure =
        |kind: usize| kinds[kind].positions().find(|&at| evidence.failures().contains(at));
    unusual.filter_map(first_failure).collect()
}
