//! The result of a search.

use std::collections::{BTreeMap, BTreeSet};

use super::allowed::AllowedRows;
use super::evidence::Evidence;
use super::explanation::{self, Explanation};
use super::pattern::Pattern;
use super::smallest::{Minimality, Shrinker, Smallest};
use crate::support::covers;
use crate::{Cell, Level};

/// What a [`Locator`](super::Locator) has found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// Together they explain every failure. The smallest come first, and then by factor and level.
    pub causes: Vec<Cause>,
    /// The further rows that were asked for.
    pub extra_runs: usize,
    /// Whether rows were left unrun, which may hold further causes.
    pub is_cut_short: bool,
    /// The rows that both failed and passed, among the first and the further ones.
    pub flaky_rows: usize,
    /// Whether every valid row that was run failed. No levels are then to blame.
    pub nothing_passes: bool,
    /// Whether further rows failed whatever they held, as they do for want of a snapshot. The
    /// causes then rest on the first rows alone, and none is confirmed.
    pub new_rows_fail: bool,
    /// The causes as a report gives them, one for each line. Each cause is in exactly one.
    #[doc(hidden)]
    pub explanations: Vec<Explanation>,
    /// Whether a row that had passed went on to fail every time that it was repeated, as after a
    /// failure has poisoned a lock. The failures then say nothing of their rows, so there are no
    /// causes.
    #[doc(hidden)]
    pub is_spoiled: bool,
}

/// A combination that has only ever failed, while each smaller part of it has passed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cause {
    /// Its levels, by rising factor.
    pub cells: Vec<Cell>,
    /// False if the runs ran out first, or if some rows are flaky and few hold it.
    pub is_confirmed: bool,
    /// The failing row that shows it most clearly: with the fewest other causes, and then with the
    /// lowest levels.
    pub example: Vec<Level>,
    /// If it is not confirmed, other combinations that explain the same failures as well.
    pub rivals: Vec<Vec<Cell>>,
    /// Its smallest failing row. The causes of a long range or of a family share that of their
    /// [`Explanation`], which holds just one of them.
    #[doc(hidden)]
    pub smallest: Smallest,
}

impl Cause {
    /// Whether `row` holds it.
    pub fn is_in(&self, row: &[Level]) -> bool {
        covers(row, &self.cells)
    }
}

/// A confirmed cause or a suspect, as the search hands it over.
pub(super) struct Blamed {
    pub pattern: Pattern,
    pub is_confirmed: bool,
    pub rivals: Vec<Vec<Cell>>,
}

/// The causes and their explanations, each with its smallest row.
pub(super) fn report(
    allowed: &AllowedRows,
    evidence: &Evidence,
    blamed: Vec<Blamed>,
) -> (Vec<Cause>, Vec<Explanation>) {
    let (mut causes, mut explanations) = arrange(evidence, blamed);
    let all = explanations.clone();
    let mut shrinker = Shrinker::new(allowed, evidence, &all);
    for (at, explanation) in explanations.iter_mut().enumerate() {
        explanation.smallest = shrinker.smallest(at, None);
        for &member in &explanation.causes {
            let cause = &mut causes[member];
            let own = explanation.is_short().then(|| shrinker.smallest(at, Some(&cause.cells)));
            let is_usable = |own: &Smallest| {
                own.minimality != Minimality::Unfinished
                    || explanation.smallest.minimality == Minimality::Unfinished
            };
            cause.smallest = own.filter(is_usable).unwrap_or_else(|| explanation.smallest.clone());
        }
    }
    (causes, explanations)
}

/// The causes and their explanations in the order of a report, still without smallest rows.
pub(super) fn arrange(
    evidence: &Evidence,
    mut blamed: Vec<Blamed>,
) -> (Vec<Cause>, Vec<Explanation>) {
    let holders = drop_needless(evidence, &mut blamed);
    // Each cause, with the position in `blamed` of what it is a member of.
    let mut members: Vec<(Cause, usize)> = Vec::new();
    for (source, Blamed { pattern, is_confirmed, rivals }) in blamed.iter().enumerate() {
        let rows = evidence.rows(&pattern.failures(evidence));
        for cells in BTreeSet::from_iter(rows.into_iter().flat_map(|row| pattern.members_in(row))) {
            let height = |at| evidence.row(at).iter().map(|&it| usize::from(it)).sum::<usize>();
            let failures = evidence.failures_with(&cells).positions();
            let clearest = failures.min_by_key(|&at| (holders[&at].all, height(at)));
            let cause = Cause {
                cells,
                is_confirmed: *is_confirmed,
                example: clearest.map(|at| evidence.row(at).to_vec()).unwrap_or_default(),
                rivals: rivals.clone(),
                smallest: Smallest::default(),
            };
            members.push((cause, source));
        }
    }
    members.sort_by(|(a, _), (b, _)| (a.cells.len(), &a.cells).cmp(&(b.cells.len(), &b.cells)));
    members.dedup_by(|(a, _), (b, _)| a.cells == b.cells);
    let (causes, sources): (Vec<Cause>, Vec<usize>) = members.into_iter().unzip();
    let explanations = explanation::of(&causes, &sources, &blamed);
    (causes, explanations)
}

/// How many of the blamed patterns a failure holds.
#[derive(Default)]
struct Holders {
    all: usize,
    confirmed: usize,
}

/// Drops each pattern whose failures others explain, as when its level implies theirs. The weakest
/// go first, and a confirmed one gives way only to confirmed ones. Counts what is left in each
/// failure.
fn drop_needless(evidence: &Evidence, blamed: &mut Vec<Blamed>) -> BTreeMap<usize, Holders> {
    let failures = |it: &Blamed| it.pattern.failures(evidence).positions();
    let mut holders: BTreeMap<usize, Holders> = BTreeMap::new();
    for it in &*blamed {
        for at in failures(it) {
            let holders = holders.entry(at).or_default();
            holders.all += 1;
            holders.confirmed += usize::from(it.is_confirmed);
        }
    }
    blamed.reverse();
    blamed.sort_by_cached_key(|it| (it.is_confirmed, failures(it).count()));
    blamed.retain(|it| {
        let peers =
            |holders: &Holders| if it.is_confirmed { holders.confirmed } else { holders.all };
        let is_needed = failures(it).any(|at| peers(&holders[&at]) == 1);
        for at in failures(it).filter(|_| !is_needed) {
            let holders = holders.entry(at).or_default();
            holders.all -= 1;
            holders.confirmed -= usize::from(it.is_confirmed);
        }
        is_needed
    });
    holders
}
