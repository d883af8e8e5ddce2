//! Arranges causes as the lines of a report: each is one cause, a range of causes, or a family.

use std::collections::{BTreeMap, BTreeSet};

use super::comparison::Comparison;
use super::evidence::Evidence;
use super::finding::Cause;
use super::kind::Kind;
use super::merged::{self, Merged};
use super::pattern::{self, Pattern};
use super::row_set::RowSet;
use super::term::{self, Term};
use crate::{Cell, Level};

/// A confirmed cause or a suspect, as the search hands it over.
pub(super) struct Blamed {
    pub pattern: Pattern,
    pub is_confirmed: bool,
    pub rivals: Vec<Vec<Cell>>,
}

/// Which of the rows that hold a defect's terms fail.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Extent {
    /// All that were run, and enough were run to trust that.
    Always,
    /// All that were run, but that may be chance.
    Suspected,
    /// Some do, and some pass.
    Sometimes {
        /// The rows that failed in this defect's way.
        failed: usize,
        /// All that were run.
        ran: usize,
        /// The factors that were seen to matter, rising: a change in one of them alone made a
        /// failing row pass.
        depends_on: Vec<usize>,
    },
}

/// Whether causes that fail in different ways may share a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kinds {
    Mixed,
    Apart,
}

#[derive(Clone, Debug)]
pub(super) struct Line {
    pub terms: Vec<Term>,
    pub extent: Extent,
    /// `None` if it stands for failures of any kind.
    pub kind: Option<Kind>,
    /// The single combinations that it stands for, as far as some failing row holds them. There is
    /// at least one, and the smallest come first.
    pub members: Vec<Vec<Cell>>,
    /// If it is one suspect, the others that explain the same failures as well.
    pub rivals: Vec<Vec<Cell>>,
}

impl Line {
    pub fn is_in(&self, row: &[Level]) -> bool {
        term::are_in(&self.terms, row)
    }

    /// The failures of its kind that hold it.
    pub fn failures(&self, evidence: &Evidence) -> RowSet {
        let mut failures = evidence.failures().clone();
        if let Some(kind) = &self.kind {
            failures.intersect(&evidence.verdicts().failures_of(kind));
        }
        term::rows_in(&self.terms, &failures, evidence)
    }
}

/// A blamed pattern that is needed, with its members.
struct Source<'b> {
    blamed: &'b Blamed,
    kind: Option<Kind>,
    members: Vec<Vec<Cell>>,
}

/// The single causes in `blamed`, and the lines for them. In both, the smallest come first.
pub(super) fn arrange(
    evidence: &Evidence,
    mut blamed: Vec<Blamed>,
    kinds: Kinds,
) -> (Vec<Cause>, Vec<Line>) {
    let holders = drop_needless(evidence, &mut blamed);
    let (_, shared) = pattern::explained(blamed.iter().map(|it| &it.pattern), evidence);
    let mut causes = BTreeMap::new();
    let mut sources = Vec::new();
    for blamed in &blamed {
        let rows = evidence.rows(&blamed.pattern.failures(evidence));
        let members = rows.into_iter().flat_map(|row| blamed.pattern.members_in(row));
        let mut members = Vec::from_iter(BTreeSet::from_iter(members));
        members.retain(|cells| !causes.contains_key(&(cells.len(), cells.clone())));
        for cells in &members {
            let height = |at| evidence.row(at).iter().map(|&it| usize::from(it)).sum::<usize>();
            let failures = evidence.failures_with(cells).positions();
            let clearest = failures.min_by_key(|&at| (holders[&at].all, height(at)));
            let cause = Cause {
                cells: cells.clone(),
                is_confirmed: blamed.is_confirmed,
                example: clearest.map(|at| evidence.row(at).to_vec()).unwrap_or_default(),
                rivals: blamed.rivals.clone(),
            };
            causes.insert((cells.len(), cells.clone()), cause);
        }
        let kind = match kinds {
            Kinds::Apart => blamed.pattern.usual_kind(&shared, evidence),
            Kinds::Mixed => None,
        };
        if !members.is_empty() {
            sort_by_size(&mut members);
            sources.push(Source { blamed, kind, members });
        }
    }

    sources.sort_by_cached_key(|it| (it.members[0].len(), it.members[0].clone()));
    let mut lines = take_exclusive_sets(&mut sources);
    lines.extend(merge(&sources));
    lines.sort_by_cached_key(|it| (it.members[0].len(), it.members[0].clone()));
    (causes.into_values().collect(), lines)
}

fn sort_by_size(members: &mut [Vec<Cell>]) {
    members.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
}

/// The line with these `terms`, for `sources` that are of one kind and equally certain.
fn line(terms: Vec<Term>, sources: &[&Source<'_>]) -> Line {
    let Source { blamed, kind, .. } = sources[0];
    let mut members = Vec::from_iter(sources.iter().flat_map(|it| it.members.clone()));
    sort_by_size(&mut members);
    Line {
        terms,
        extent: if blamed.is_confirmed { Extent::Always } else { Extent::Suspected },
        kind: kind.clone(),
        rivals: if members.len() == 1 { blamed.rivals.clone() } else { Vec::new() },
        members,
    }
}

/// Takes out each exclusive set, together with the cause that all of its switches are off.
fn take_exclusive_sets(sources: &mut Vec<Source<'_>>) -> Vec<Line> {
    let is_set = |it: &Source<'_>| matches!(it.blamed.pattern, Pattern::Exclusive(_));
    let mut lines = Vec::new();
    for set in Vec::from_iter(sources.extract_if(.., |it| is_set(it))) {
        let Pattern::Exclusive(switches) = &set.blamed.pattern else { continue };
        let is_all_off = |other: &Source<'_>| {
            other.blamed.pattern.as_cells().is_some_and(|cells| are_off(cells, switches))
                && other.blamed.is_confirmed == set.blamed.is_confirmed
                && other.kind == set.kind
        };
        lines.push(match sources.iter().position(is_all_off) {
            Some(at) => line(vec![Term::NotOneOn(switches.clone())], &[&set, &sources.remove(at)]),
            None => line(vec![Term::SeveralOn(switches.clone())], &[&set]),
        });
    }
    lines
}

/// Whether `cells` say that each of `switches` is off, and nothing else.
fn are_off(cells: &[Cell], switches: &[Cell]) -> bool {
    cells.len() == switches.len()
        && cells.iter().zip(switches).all(|(cell, on)| cell.factor() == on.factor() && cell != on)
}

/// Merges the sources as far as they are of one kind, and have the same comparison or none.
fn merge(sources: &[Source<'_>]) -> Vec<Line> {
    let mut groups: BTreeMap<(Option<&Comparison>, &Option<Kind>), Vec<&Source<'_>>> =
        BTreeMap::new();
    for source in sources {
        groups.entry((source.blamed.pattern.comparison(), &source.kind)).or_default().push(source);
    }
    let mut lines = Vec::new();
    for ((comparison, _), group) in groups {
        let by_cells =
            BTreeMap::from_iter(group.iter().map(|&it| (it.blamed.pattern.fixed_cells(), it)));
        let single = |Source { blamed, .. }: &&Source<'_>| {
            Merged::of_cells(blamed.pattern.fixed_cells(), blamed.is_confirmed)
        };
        for merged in merged::merge(group.iter().map(single).collect()) {
            let own = Vec::from_iter(merged.combinations().iter().map(|it| by_cells[&it[..]]));
            let terms = comparison.cloned().map(Term::Compared).into_iter().chain(merged.terms());
            lines.push(line(terms.collect(), &own));
        }
    }
    lines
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
        if !is_needed {
            for at in failures(it) {
                let holders = holders.entry(at).or_default();
                holders.all -= 1;
                holders.confirmed -= usize::from(it.is_confirmed);
            }
        }
        is_needed
    });
    holders
}
