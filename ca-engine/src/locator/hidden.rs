//! Looks for causes that the known ones hide, once every failure is explained.

use std::collections::{BTreeMap, BTreeSet};

use super::evidence::{Evidence, Row, Verdict, all_but};

use super::pattern::{self, Pattern, joined};
use super::row_set::RowSet;
use super::space::Space;

use crate::{Cell, Error, Level};

/// The most failing rows that are run again without their causes.
const MAX_REPAIRED: usize = 64;

/// The most rows that are spent on what groups of exclusive switches hide.
const ROWS_BEHIND_GROUPS: usize = 24;

/// From this [width](Space::width) on, a model's failing rows often hold a second cause that no
/// other row has.
const WIDE: usize = 64;

/// So do those of a test with so many causes, if the model has at least half of that width.
/// In a narrower one, a repair changes too much of a row to keep the second cause.
const MANY_CAUSES: usize = 3;

/// Combinations that differ from a cause in one level, have not passed, and that some row of `space`
/// holds. A bug over a range fails at those too. It stops at `limit`.
pub(super) fn neighbours(
    space: &Space,
    evidence: &Evidence,
    causes: &[Pattern],
    limit: usize,
) -> Vec<Vec<Cell>> {
    // Each cause with one factor left open. It also comes with the cells that it has never been seen
    // without. If the constraints imply them, one of them may be to blame in place of that factor.
    let mut gaps = BTreeSet::new();
    for cause in causes.iter().filter_map(Pattern::as_cells) {
        let shared = evidence.shared_cells(&evidence.failures_with(cause));
        for &cell in cause {
            gaps.extend([&shared, cause].map(|kept| (cell.factor(), all_but(kept, cell))));
        }
    }
    let neighbours = gaps.iter().flat_map(|(factor, rest)| {
        space.valid_cells(*factor).map(move |cell| joined(rest, &[cell]))
    });
    let mut solver = space.solver();
    let open = neighbours.filter(|it| !evidence.is_cleared(it));
    open.filter(|it| solver.complete(it, &[]).is_some()).take(limit).collect()
}

/// Rows of `space` for the `neighbours`, and for the combinations that no row of `passing` has.
///
/// A group of exclusive switches can make most of the test's rows fail, and to replace them would
/// be to run the test again. That is better done once the group is a constraint. So then the
/// strength is lowered until few rows are needed.
pub(super) fn completion(
    mut space: Space,
    causes: &[Pattern],
    passing: &[&[Level]],
    neighbours: &[Vec<Cell>],
) -> Result<Vec<Row>, Error> {
    let has_group = causes.iter().any(|cause| matches!(cause, Pattern::Group(_)));
    loop {
        let mut rows = space.completion(passing.to_vec(), neighbours.to_vec())?;
        let known = BTreeSet::from_iter(passing.iter().copied());
        rows.retain(|row| !known.contains(&row[..]));
        match (has_group && rows.len() > ROWS_BEHIND_GROUPS).then(|| space.weaker()).flatten() {
            Some(weaker) => space = weaker,
            None => return Ok(rows),
        }
    }
}

/// Failing rows, changed just enough to hold no known cause. If such a *repair* still fails, the
/// row had a second cause. A change may break that one too, so a second repair makes other changes.
#[derive(Debug, Default)]
pub(super) struct Repairs(BTreeMap<usize, Vec<Row>>);

impl Repairs {
    /// Repairs in `space`, until each of `failures` has `count` that have not failed.
    pub fn rows(
        &mut self,
        failures: &RowSet,
        count: usize,
        space: &Space,
        evidence: &Evidence,
    ) -> Vec<Row> {
        let mut solver = space.solver();
        let mut rows = Vec::new();
        for at in failures.positions().take(MAX_REPAIRED) {
            let (row, repairs) = (evidence.row(at), self.0.entry(at).or_default());
            repairs.retain(|repair| evidence.verdict(repair) != Some(Verdict::Failed));
            for _ in repairs.len()..count {
                let mut lost = evidence.cells_of(row);
                lost.retain(|cell| {
                    repairs.iter().all(|repair| !cell.is_in(repair)) && !repairs.is_empty()
                });
                let repair = solver.complete(&[], &space.like(&lost, &[row]));
                repairs.extend(repair.clone());
                rows.extend(repair.filter(|repair| !evidence.has_seen(repair)));
            }
        }
        rows
    }
}

/// How many repairs each of the test's own failing rows should get.
pub(super) fn repairs_worthwhile(space: &Space, causes: &[Pattern]) -> usize {
    let has_many = pattern::count_distinct(causes) >= MANY_CAUSES;
    match space.width() {
        WIDE.. => 1 + usize::from(has_many),
        width => usize::from(has_many && width >= WIDE / 2),
    }
}

/// A failing row for each label that is not the usual one of any cause.
pub(super) fn oddly_labelled(evidence: &Evidence, causes: &[Pattern]) -> RowSet {
    let labelled: Vec<&RowSet> = evidence.labelled().collect();
    let usual_label = |cause: &Pattern| {
        (0..labelled.len()).max_by_key(|&label| cause.rows_in(labelled[label], evidence).len())
    };
    let usual: BTreeSet<usize> = causes.iter().filter_map(usual_label).collect();
    let unusual = (0..labelled.len()).filter(|label| !usual.contains(label));
    unusual.filter_map(|label| labelled[label].positions().next()).collect()
}
