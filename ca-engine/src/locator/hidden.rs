//! Looks for causes that the known ones hide, once every failure is explained.

use std::collections::{BTreeMap, BTreeSet};

use super::evidence::{Evidence, Row, Verdict, all_but};
use super::families;
use super::pattern::{self, Pattern, joined};
use super::row_set::RowSet;
use super::space::Space;
use super::values::Values;
use crate::{Cell, Level};

/// The most failing rows that are run again without their causes.
const MAX_REPAIRS: usize = 64;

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

/// For each switch that may belong to a group, a row of `space` with it and one of the group on.
pub(super) fn group_candidates(
    space: &Space,
    evidence: &Evidence,
    causes: &[Pattern],
    values: &Values,
) -> Vec<Row> {
    let mut solver = space.solver();
    let mut rows = Vec::new();
    for cause in causes {
        let Pattern::Group(group) = cause else { continue };
        for on in values.switches().filter(|&on| families::may_join(on, group, evidence)) {
            let partner = group[rows.len() % group.len()];
            rows.extend(solver.complete(&[on, partner], &space.lowest()));
        }
    }
    rows.retain(|row| !evidence.has_seen(row));
    rows
}

/// Failing rows, changed just enough to hold no known cause. If such a *repair* still fails, the
/// row had a second cause.
#[derive(Debug, Default)]
pub(super) struct Repairs(BTreeMap<usize, Row>);

impl Repairs {
    /// Repairs in `space` for those of `failures` that have none that passed.
    pub fn rows(&mut self, failures: &RowSet, space: &Space, evidence: &Evidence) -> Vec<Row> {
        let mut solver = space.solver();
        let mut rows = Vec::new();
        for at in failures.positions().take(MAX_REPAIRS) {
            let last = self.0.get(&at).and_then(|repair| evidence.verdict(repair));
            if last.is_none_or(|verdict| verdict == Verdict::Failed) {
                let repair = solver.complete(&[], &space.like(&[], &[evidence.row(at)]));
                self.0.extend(repair.clone().map(|repair| (at, repair)));
                rows.extend(repair.filter(|row: &Vec<Level>| !evidence.has_seen(row)));
            }
        }
        rows
    }
}

/// Whether all of the test's own failing rows should get a repair.
pub(super) fn are_repairs_worthwhile(space: &Space, causes: &[Pattern]) -> bool {
    let has_many = pattern::count_distinct(causes) >= MANY_CAUSES;
    space.width() >= if has_many { WIDE / 2 } else { WIDE }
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
