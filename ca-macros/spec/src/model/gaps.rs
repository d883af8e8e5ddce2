//! Finds the combinations that are due and that finished rows lack.
//!
//! Searches split a model into parts, such as one for each build. This check knows nothing of that.
//! It takes each combination in turn, finds the rows that count for it, and asks a solver whether
//! some build could run the combination but has none of those rows.

use ca_engine::internal::CollectVec;
use ca_engine::{Array, Cell};

use super::row_index::{RowIndex, RowSet, have_common_row, intersection, known_cells};
use super::{Demand, Gates, LegalRows, RowFinder};
use crate::sorted::SortedMap;

/// Rows are added for this many gaps at a time, which bounds the work of fitting them together.
const GAPS_PER_ROUND: usize = 5_000;

/// How well some rows cover what is due.
#[derive(Debug, Default)]
pub struct Coverage {
    /// The number of combinations that are due.
    pub due: u64,
    /// How many of them some build lacks.
    pub missing: u64,
    /// The first of those.
    pub gaps: Vec<Gap>,
}

/// A combination that some build lacks.
#[derive(Debug)]
pub struct Gap {
    /// Its values, in the order of their factors.
    pub cells: Vec<Cell>,
    /// Those values, and the switches (see [`LegalRows`]) that a row must be legal under to close
    /// the gap.
    wanted: Vec<Cell>,
}

impl LegalRows<'_> {
    /// Measures legal `rows`, and lists up to `listed` gaps.
    pub fn coverage(&self, rows: &Array, demands: &[Demand], listed: usize) -> Coverage {
        let mut finder = self.finder();
        let index = RowIndex::new(self, &mut finder, rows);
        let (builds, coverage) = Default::default();
        let mut check = GapFinder { legal: self, index: &index, finder, builds, listed, coverage };
        (0..demands.len()).for_each(|at| check.demand(&demands[at], &demands[..at]));
        check.coverage
    }

    /// Adds rows until there are no gaps. Those of the `preferred` rows that close one come first.
    pub fn close_gaps(&self, rows: &mut Array, demands: &[Demand], preferred: &[Vec<Cell>]) {
        loop {
            let gaps = self.coverage(rows, demands, GAPS_PER_ROUND).gaps;
            if gaps.is_empty() {
                return;
            }
            self.rows_for(&gaps, preferred).rows().for_each(|row| rows.push(row));
        }
    }

    /// Few rows that close the `gaps`, starting with those of `preferred` that close any.
    pub fn rows_for(&self, gaps: &[Gap], preferred: &[Vec<Cell>]) -> Array {
        let (mut finder, mut rows) = (self.finder(), Array::new(self.named.factors.len()));
        let (mut open, mut preferred) = (Vec::from_iter(gaps), preferred.iter());
        while !open.is_empty() {
            let cells = preferred.next().cloned().unwrap_or_else(|| {
                open.iter().fold(Vec::new(), |cells, gap| {
                    let mut more = [&cells[..], &gap.wanted].concat();
                    more.sort_unstable();
                    more.dedup();
                    if finder.is_legal(&more) { more } else { cells }
                })
            });
            let Some(row) = finder.complete_with_switches(&cells) else { continue };
            let before = open.len();
            open.retain(|gap| !gap.wanted.iter().all(|cell| cell.is_in(&row)));
            if open.len() < before {
                rows.push(&row[..rows.factors()]);
            }
        }
        rows
    }

    /// The gates that are open in a build that has this gap.
    pub(crate) fn build_of(&self, gap: &Gap) -> Gates {
        let row = self.finder().complete(&gap.wanted).expect("a gap has a legal row");
        self.named.gates(&known_cells(&row))
    }
}

/// One or more values, with the rows that hold them.
#[derive(Clone)]
struct Choice {
    cells: Vec<Cell>,
    rows: RowSet,
    is_valid: bool,
}

/// Whether the rows cover one combination.
enum Outcome {
    NotDue,
    Covered,
    /// With the switches that describe a build in which it is missing.
    Missing(Vec<Cell>),
}

struct GapFinder<'c> {
    legal: &'c LegalRows<'c>,
    index: &'c RowIndex,
    finder: RowFinder<'c>,
    /// A cache. The key says which of the index's sets of gates the rows with some combination
    /// need. The value lists the builds that compile none of those rows.
    builds: SortedMap<Vec<bool>, Vec<Vec<Cell>>>,
    listed: usize,
    coverage: Coverage,
}

impl GapFinder<'_> {
    fn demand(&mut self, demand: &Demand, earlier: &[Demand]) {
        let (named, nothing) = (self.legal.named, self.choice(Vec::new()));
        let values =
            |at: usize| (0..named.factors[at].values.len()).map(move |it| Cell::new(at, it));
        match demand {
            Demand::Combinations { strength, factors } => {
                let column = |&at: &usize| values(at).map(|it| self.choice(vec![it])).collect_vec();
                let columns = factors.iter().map(column).collect_vec();
                let counted = earlier.iter().filter_map(|demand| match demand {
                    Demand::Combinations { strength: own, factors } if own == strength => {
                        Some(&factors[..])
                    }
                    _ => None,
                });
                self.combinations(&nothing, &columns, *strength, &counted.collect_vec());
            }
            Demand::Choices { strength, columns } => {
                let column = |own: &Vec<Vec<Cell>>| {
                    own.iter().map(|it| self.choice(it.clone())).collect_vec()
                };
                let columns = columns.iter().map(column).collect_vec();
                self.combinations(&nothing, &columns, *strength, &[]);
            }
            Demand::Row(cells) => self.row(cells),
            Demand::ValuesBesideInvalid(factors) => {
                for cell in factors.iter().flat_map(|&at| values(at)) {
                    let value = named.value(cell);
                    let others =
                        self.legal.closed.iter().filter(|it| value.gate.as_deref() != Some(it.0));
                    let in_least_build = others.map(|it| it.1).chain([cell]).collect_vec();
                    if !value.invalid && !self.finder.can_be_valid(&in_least_build) {
                        self.row(&[cell]);
                    }
                }
            }
        }
    }

    fn choice(&self, cells: Vec<Cell>) -> Choice {
        let is_valid = !cells.iter().any(|&cell| self.legal.named.value(cell).invalid);
        Choice { rows: self.index.rows_with(&cells), cells, is_valid }
    }

    /// Checks `start` with a choice from each of any `more` of the columns. Combinations that lie
    /// within one of the lists of factors in `counted` are passed over.
    fn combinations(
        &mut self,
        start: &Choice,
        columns: &[Vec<Choice>],
        more: usize,
        counted: &[&[usize]],
    ) {
        for at in 0..(columns.len() + 1).saturating_sub(more) {
            for choice in &columns[at] {
                let is_valid = start.is_valid && choice.is_valid;
                let cells = || [&start.cells[..], &choice.cells].concat();
                if more > 1 {
                    let rows = intersection(&start.rows, &choice.rows);
                    let longer = Choice { cells: cells(), rows, is_valid };
                    self.combinations(&longer, &columns[at + 1..], more - 1, counted);
                } else if counted.is_empty()
                    || !counted
                        .iter()
                        .any(|own| cells().iter().all(|it| own.contains(&it.factor())))
                {
                    let outcome = self.outcome([start, choice], is_valid);
                    self.record(outcome, cells);
                }
            }
        }
    }

    fn row(&mut self, cells: &[Cell]) {
        let (nothing, row) = (self.choice(Vec::new()), self.choice(cells.to_vec()));
        let outcome = match self.outcome([&nothing, &row], row.is_valid) {
            missing @ Outcome::Missing(_) => missing,
            _ => self.outcome([&nothing, &row], false),
        };
        self.record(outcome, || cells.to_vec());
    }

    /// Whether the rows cover the combination of these two choices. With `valid_only`, a row with
    /// an invalid value does not count.
    fn outcome(&mut self, [first, second]: [&Choice; 2], valid_only: bool) -> Outcome {
        let index = self.index;
        let ungated = if valid_only { &index.valid_ungated } else { &index.ungated };
        if have_common_row(&first.rows, &second.rows, ungated) {
            return Outcome::Covered;
        }
        let counting = if valid_only { &index.valid } else { &index.all };
        let (gated, holders) = (&index.gated, intersection(&first.rows, counting));
        let is_needed = gated.iter().map(|(_, rows)| have_common_row(&holders, &second.rows, rows));
        let builds = self.builds.get_or_insert_with(is_needed.collect_vec(), |is_needed| {
            let needs = gated.iter().zip(is_needed).filter(|it| *it.1).map(|((gates, _), _)| gates);
            self.finder.builds_without(&needs.collect_vec())
        });
        for closed in builds {
            let switches =
                [closed, self.legal.valid_only.filter(|_| valid_only).as_slice()].concat();
            if self.finder.is_legal(&[&first.cells[..], &second.cells, &switches].concat()) {
                return Outcome::Missing(switches);
            }
        }
        let is_held = have_common_row(&first.rows, &second.rows, counting);
        if is_held { Outcome::Covered } else { Outcome::NotDue }
    }

    fn record(&mut self, outcome: Outcome, cells: impl FnOnce() -> Vec<Cell>) {
        self.coverage.due += u64::from(!matches!(outcome, Outcome::NotDue));
        let Outcome::Missing(switches) = outcome else { return };
        self.coverage.missing += 1;
        if self.coverage.gaps.len() < self.listed {
            let mut cells = cells();
            cells.sort_unstable();
            cells.dedup();
            self.coverage.gaps.push(Gap { wanted: [&cells[..], &switches].concat(), cells });
        }
    }
}
