//! Families of causes: a comparison such as `len == cap`, or an *exclusive set* of switches, of
//! which at most one may be on. A family has one trial for all of its members.

use std::collections::{BTreeMap, BTreeSet};

use super::allowed::AllowedRows;
use super::comparison::Comparison;
use super::evidence::{Evidence, Row};
use super::pattern::{self, Pattern, joined, pairs};
use super::values::Values;
use crate::support::Rng;
use crate::{Cell, Level};

/// Fewer combinations than this read as well one by one, and fit a comparison by chance.
const LEAST_MEMBERS: usize = 3;

/// The most rows in the trial of a comparison. Past this, the members that were run are a sample.
const COMPARISON_ROWS: usize = 16;

/// Each switch of an exclusive set must fail with this many others. So a set of six is run pair by
/// pair, and the rows for a larger one grow with its size and not with the square.
const PARTNERS: usize = 5;

/// The family that explains the most failures, of those that have `start` as a member and no
/// passing row. `row` is the failing row that `start` was found in.
pub(super) fn around(
    start: &[Cell],
    row: &[Level],
    causes: &[Pattern],
    values: &Values,
    evidence: &Evidence,
) -> Option<Pattern> {
    if let [a, b] = *start
        && values.is_on(a)
        && values.is_on(b)
    {
        return exclusive_set_around(start, causes, values, evidence);
    }
    let mut best: Option<(usize, Pattern)> = None;
    for [a, b] in pairs(start) {
        let comparisons = values.comparisons(a.factor(), b.factor());
        for comparison in comparisons.into_iter().filter(|it| it.is_in(row)) {
            let rest = start.iter().copied().filter(|&cell| cell != a && cell != b).collect();
            let Some(family) = uncleared(comparison, rest, row, evidence) else { continue };
            let only_explained = only_explained(&family, causes, evidence);
            if only_explained > best.as_ref().map_or(0, |best| best.0) {
                best = Some((only_explained, family));
            }
        }
    }
    best.map(|(_, family)| family)
}

/// The comparison with `cells`, and with one more cell of `row` if a passing row holds it
/// otherwise.
fn uncleared(
    comparison: Comparison,
    cells: Vec<Cell>,
    row: &[Level],
    evidence: &Evidence,
) -> Option<Pattern> {
    let plain = Pattern::Compared(comparison.clone(), cells.clone());
    let passes = plain.rows_in(&evidence.passes_for(&cells), evidence);
    if passes.is_empty() {
        return Some(plain);
    }
    let failures = plain.failures(evidence);
    let more = (evidence.cells_of(row).into_iter())
        .filter(|cell| ![comparison.left, comparison.right].contains(&cell.factor()))
        .filter(|&cell| !passes.meets(evidence.with(cell)))
        .max_by_key(|&cell| evidence.holding(&failures, &[cell]).len())?;
    Some(Pattern::Compared(comparison, joined(&cells, &[more])))
}

/// The failures that only this comparison explains, or 0 if they hold too few of its members.
fn only_explained(family: &Pattern, causes: &[Pattern], evidence: &Evidence) -> usize {
    let Pattern::Compared(Comparison { left, right, .. }, _) = *family else { return 0 };
    let mut own = family.failures(evidence);
    let is_other = |cause: &&Pattern| !cause.failures(evidence).is_within(&own);
    own.subtract(&pattern::explained(causes.iter().filter(is_other), evidence).0);
    let members =
        BTreeSet::from_iter(evidence.rows(&own).iter().map(|row| (row[left], row[right])));
    let varies = |level: fn(&(Level, Level)) -> Level| {
        members.iter().map(level).min() != members.iter().map(level).max()
    };
    let is_enough = members.len() >= LEAST_MEMBERS && varies(|it| it.0) && varies(|it| it.1);
    if is_enough { own.len() } else { 0 }
}

/// The switches of `start`, and those that are known to exclude one of them and may exclude all.
fn exclusive_set_around(
    start: &[Cell],
    causes: &[Pattern],
    values: &Values,
    evidence: &Evidence,
) -> Option<Pattern> {
    let mut known = Vec::from_iter(causes.iter().filter_map(|it| exclusive_switches(it, values)));
    known.retain(|switches| start.iter().any(|on| switches.contains(on)));
    known.sort_by_key(|switches| std::cmp::Reverse(switches.len()));
    let mut set = start.to_vec();
    for &on in known.into_iter().flatten() {
        if may_join(on, &set, evidence) {
            set = joined(&set, &[on]);
        }
    }
    (set.len() >= LEAST_MEMBERS).then_some(Pattern::Exclusive(set))
}

/// Exclusive sets that are larger than one of `causes`, and that no passing row rules out. If
/// causes can be joined into one set, only that is returned. Otherwise each set has one more
/// switch.
pub(super) fn larger_exclusive_sets(
    causes: &[Pattern],
    values: &Values,
    allowed: &AllowedRows,
    evidence: &Evidence,
) -> Vec<Pattern> {
    let known = || causes.iter().filter_map(|cause| exclusive_switches(cause, values));
    for switches in known() {
        if let Some(Pattern::Exclusive(set)) =
            exclusive_set_around(switches, causes, values, evidence)
            && set.len() > switches.len()
            && !causes.contains(&Pattern::Exclusive(set.clone()))
        {
            return vec![Pattern::Exclusive(set)];
        }
    }
    let mut candidates = Vec::new();
    for switches in known() {
        let others = values.switches().filter(|&on| may_join(on, switches, evidence));
        candidates.extend(others.map(|on| (switches, on)));
    }
    if candidates.is_empty() {
        return Vec::new();
    }
    // A switch that fails anyway, or that turns on others, would seem to belong to any set.
    let allowed = allowed.around(&[], causes);
    let mut solver = allowed.solver();
    candidates.retain(|(switches, on)| {
        switches.iter().all(|&it| solver.complete(&[*on, it], &[]).is_some())
    });
    candidates
        .into_iter()
        .map(|(switches, on)| Pattern::Exclusive(joined(switches, &[on])))
        .collect()
}

/// The switches of an exclusive set, or of a cause that is just two switches that are on.
fn exclusive_switches<'p>(cause: &'p Pattern, values: &Values) -> Option<&'p [Cell]> {
    match cause {
        Pattern::Exclusive(switches) => Some(switches),
        Pattern::Cells(cells) if cells.len() == 2 && cells.iter().all(|&it| values.is_on(it)) => {
            Some(cells)
        }
        _ => None,
    }
}

/// Whether the switch `on` is outside `set`, and has passed, but never together with one of it.
/// One that has never passed may be a cause by itself.
fn may_join(on: Cell, set: &[Cell], evidence: &Evidence) -> bool {
    !set.contains(&on)
        && evidence.is_cleared(&[on])
        && set.iter().all(|&other| !evidence.is_cleared(&[on, other]))
}

/// The members of a family that still need a row, given the failures that no other cause explains
/// and those of its trial. Those that `is_possible` denies are left out.
pub(super) fn untried(
    family: &Pattern,
    failures: &[&[Level]],
    trial_rows: &[Row],
    is_possible: &mut dyn FnMut(&[Cell]) -> bool,
    rng: &mut Rng,
) -> Vec<Vec<Cell>> {
    match family {
        Pattern::Cells(_) => Vec::new(),
        Pattern::Compared(comparison, cells) => {
            let pair_of = |row| [comparison.left, comparison.right].map(|it| Cell::of(row, it));
            let tried = BTreeSet::from_iter(failures.iter().copied().map(pair_of));
            let mut untried = Vec::from_iter(comparison.pairs().filter(|it| !tried.contains(it)));
            // A comparison that is nearly right is wrong where the values are close.
            rng.shuffle(&mut untried);
            untried.sort_by_key(|&pair| comparison.distance(pair));
            let members = untried.iter().map(|pair| joined(pair, cells));
            let room = COMPARISON_ROWS.saturating_sub(trial_rows.len());
            members.filter(|member| is_possible(member)).take(room).collect()
        }
        Pattern::Exclusive(switches) => {
            // The test's own rows have many switches on, and may fail because of another set.
            let members = trial_rows.iter().map(|row| family.members_in(row));
            let tried = BTreeSet::from_iter(members.filter(|it| it.len() == 1).flatten());
            let mut partners: BTreeMap<Cell, usize> = switches.iter().map(|&on| (on, 0)).collect();
            for &on in tried.iter().flatten() {
                *partners.entry(on).or_default() += 1;
            }
            let mut untried = Vec::from_iter(pairs(switches).map(Vec::from));
            rng.shuffle(&mut untried);
            untried.retain(|pair| {
                let is_needed = pair.iter().any(|on| partners[on] < PARTNERS)
                    && !tried.contains(pair)
                    && is_possible(pair);
                for &on in pair {
                    *partners.entry(on).or_default() += usize::from(is_needed);
                }
                is_needed
            });
            untried
        }
    }
}
