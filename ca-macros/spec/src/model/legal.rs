//! Questions about a model's legal rows, in any build, with or without an invalid value.
//!
//! One solver answers them all. Its model has extra two-level factors, called *switches*. Turning
//! one on rules out some values: one switch rules out every invalid value, and each of the others
//! rules out the values behind one `cfg` predicate.

use ca_engine::internal::CollectVec;
use ca_engine::{Cell, Condition, Error, Level, Model, RowSolver};

use super::{Demand, Gates, NamedModel};
use crate::sorted::{SortedMap, SortedSet};

/// The most combinations that are examined for a warning, which takes about a second.
const MAX_EXAMINED: usize = 1_000_000;

/// The legal rows of a named model.
#[derive(Debug)]
pub struct LegalRows<'n> {
    pub(super) named: &'n NamedModel,
    model: Model,
    /// The switch that rules out invalid values, if there are any.
    pub(super) valid_only: Option<Cell>,
    /// The switch that closes each gate.
    pub(super) closed: SortedMap<&'n str, Cell>,
}

/// Finds legal rows. It learns from each question, so keep it for the next.
#[derive(Debug)]
pub struct RowFinder<'l> {
    legal: &'l LegalRows<'l>,
    solver: RowSolver<'l>,
}

impl<'n> LegalRows<'n> {
    /// Prepares `named`, which need not have a valid row.
    ///
    /// # Errors
    ///
    /// If it has no legal row, or is past one of the engine's limits.
    pub fn new(named: &'n NamedModel) -> Result<Self, Error> {
        let gates = SortedSet::from_iter(named.cells().filter_map(|(_, it)| it.gate.as_deref()));
        let switches = gates.len() + usize::from(named.has_invalid_values());
        // Constraints number the hidden variables right after the factors, so switches come later.
        let (shown, hidden) = if switches > 0 { (named.hidden, 0) } else { (0, named.hidden) };
        let mut unused = (named.factors.len() + shown..).map(|at| Cell::new(at, 1));
        let closed: SortedMap<&str, Cell> = gates.into_iter().zip(&mut unused).collect();
        let valid_only = unused.next().filter(|_| named.has_invalid_values());

        let is = |cell: Cell| Condition::is(cell.factor(), cell.level());
        let mut rules = named.constraints.iter().map(|it| it.holds()).collect_vec();
        let mut invalid = Vec::from_iter(valid_only.map(is));
        for (at, factor) in named.factors.iter().enumerate() {
            let levels = (0..factor.values.len()).filter(|&level| factor.values[level].invalid);
            invalid.extend(levels.clone().next().map(|_| Condition::one_of(at, levels)));
        }
        require_at_most_one(&invalid, &mut rules);
        for (cell, value) in named.cells() {
            rules.extend(value.gate.as_deref().map(|gate| !(is(cell) & is(closed[gate]))));
        }
        for &(gate, switch) in closed.iter() {
            let opposite = closed.get(&*format!("not({gate})"));
            rules.extend(opposite.map(|&opposite| is(switch) | is(opposite)));
        }

        let levels = named.factors.iter().map(|factor| factor.values.len());
        let builder = Model::builder(levels.chain(vec![2; shown + switches]), 1).hidden(hidden);
        let model = rules.into_iter().fold(builder, |it, rule| it.require(rule)).build()?;
        Ok(Self { named, model, valid_only, closed })
    }

    /// A finder that has learned nothing yet.
    pub fn finder(&self) -> RowFinder<'_> {
        RowFinder { legal: self, solver: self.model.solver() }
    }

    /// Up to `most` of the smallest combinations of valid values that one of the `demands` would
    /// ask for, but that are legal only beside an invalid value. `is_wanted` narrows the values.
    pub fn only_beside_invalid(
        &self,
        demands: &[Demand],
        is_wanted: impl Fn(Cell) -> bool,
        most: usize,
    ) -> Vec<Vec<Cell>> {
        let named = self.named;
        let read = named.constrained_factors();
        let constrained = named.cells().filter(|(cell, _)| read.contains(&cell.factor()));
        let (invalid, valid): (Vec<_>, Vec<_>) = constrained.partition(|(_, value)| value.invalid);
        let mut finder = self.finder();
        for demand in demands.iter().filter(|_| !invalid.is_empty()) {
            let Demand::Combinations { strength, factors } = demand else { continue };
            let cells = valid.iter().map(|&(cell, _)| cell);
            let cells = cells.filter(|&cell| factors.contains(&cell.factor()) && is_wanted(cell));
            let found = finder.smallest_beside_invalid(&cells.collect_vec(), *strength, most);
            if !found.is_empty() {
                return found;
            }
        }
        Vec::new()
    }
}

impl NamedModel {
    /// For each included row, whether some legal row holds it.
    pub(crate) fn legal_inclusions(&self) -> Vec<bool> {
        let Ok(legal) = LegalRows::new(self) else { return vec![false; self.included.len()] };
        let mut finder = legal.finder();
        self.included.iter().map(|cells| finder.is_legal(cells)).collect_vec()
    }
}

impl RowFinder<'_> {
    /// Whether some legal row holds all of `cells`.
    pub fn is_legal(&mut self, cells: &[Cell]) -> bool {
        let mut cells = cells.to_vec();
        cells.sort_unstable();
        cells.dedup();
        cells.windows(2).all(|pair| pair[0].factor() != pair[1].factor())
            && ca_engine::internal::is_reachable(&mut self.solver, &cells)
    }

    /// Whether some legal row without an invalid value holds all of `cells`.
    pub fn can_be_valid(&mut self, cells: &[Cell]) -> bool {
        self.is_legal(&[cells, self.legal.valid_only.as_slice()].concat())
    }

    /// A legal row that holds `cells`. It has an invalid value, or a gate, only if it must.
    pub fn complete(&mut self, cells: &[Cell]) -> Option<Vec<Level>> {
        let mut row = self.complete_with_switches(cells)?;
        row.truncate(self.legal.named.factors.len());
        Some(row)
    }

    pub(super) fn complete_with_switches(&mut self, cells: &[Cell]) -> Option<Vec<Level>> {
        let preferred =
            self.legal.valid_only.iter().chain(self.legal.closed.iter().map(|(_, switch)| switch));
        self.solver.complete(cells, &preferred.copied().collect_vec())
    }

    /// A legal row, with its switches, that holds `cells` and as many of `preferred` as it can.
    pub(super) fn complete_preferring(
        &mut self,
        cells: &[Cell],
        preferred: &[Cell],
    ) -> Option<Vec<Level>> {
        self.solver.complete(cells, preferred)
    }

    /// Tries the combinations of up to `strength` of the ordered `cells`, the smaller ones first.
    fn smallest_beside_invalid(
        &mut self,
        cells: &[Cell],
        strength: usize,
        most: usize,
    ) -> Vec<Vec<Cell>> {
        let (mut valid, mut found, mut examined) = (vec![Vec::<Cell>::new()], Vec::new(), 0);
        for _ in 0..strength {
            for start in std::mem::take(&mut valid) {
                let is_later =
                    |cell: &&Cell| start.last().is_none_or(|it| it.factor() < cell.factor());
                for &cell in cells.iter().filter(is_later) {
                    let longer = [&start[..], &[cell]].concat();
                    if self.can_be_valid(&longer) {
                        valid.push(longer);
                    } else if self.is_legal(&longer) {
                        found.push(longer);
                    }
                    examined += 1;
                    if found.len() == most || examined == MAX_EXAMINED {
                        return found;
                    }
                }
            }
            if !found.is_empty() {
                break;
            }
        }
        found
    }

    /// The builds that have a legal row, but lack at least one gate of each of these sets. A build
    /// is given by the gates that it closes, and also stands for every build that closes more.
    pub(super) fn builds_without(&mut self, needs: &[&Gates]) -> Vec<Vec<Cell>> {
        let switches =
            |gates: &&Gates| gates.iter().map(|it| self.legal.closed[&**it]).collect_vec();
        let (needs, mut builds) = (needs.iter().map(switches).collect_vec(), Vec::new());
        self.close_one_of_each(&needs, &mut Vec::new(), &mut builds);
        builds
    }

    fn close_one_of_each(
        &mut self,
        sets: &[Vec<Cell>],
        closed: &mut Vec<Cell>,
        found: &mut Vec<Vec<Cell>>,
    ) {
        let Some(smallest) = sets.iter().min_by_key(|set| set.len()) else {
            return found.push(closed.clone());
        };
        for (at, &gate) in smallest.iter().enumerate() {
            closed.push(gate);
            if self.is_legal(closed) {
                // The builds that close an earlier gate of this set have been found already.
                let untried = |set: &Vec<Cell>| {
                    set.iter().copied().filter(|it| !smallest[..at].contains(it)).collect_vec()
                };
                let rest =
                    sets.iter().filter(|set| !set.contains(&gate)).map(untried).collect_vec();
                self.close_one_of_each(&rest, closed, found);
            }
            closed.pop();
        }
    }
}

/// Adds rules that at most one of the `conditions` holds. Splitting them in halves keeps the total
/// size of the rules at n log n.
fn require_at_most_one(conditions: &[Condition], rules: &mut Vec<Condition>) {
    if conditions.len() > 1 {
        let (first, second) = conditions.split_at(conditions.len() / 2);
        rules.push(!(Condition::any(first.to_vec()) & Condition::any(second.to_vec())));
        require_at_most_one(first, rules);
        require_at_most_one(second, rules);
    }
}
