//! Conditions compiled for quick evaluation, and indexed by the cells that can break them.

use super::formula::Formula;
use crate::constraints::Node;
use crate::support::{CellIndex, CollectVec, sorted_set};
use crate::{Cell, Level};

/// One formula that every row must satisfy.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub formula: Formula,
    /// The factors that it mentions, ascending.
    pub factors: Vec<usize>,
}

/// Columns, and the rules that mention them and no others.
#[derive(Clone, Debug, Default)]
pub(crate) struct Component {
    /// Ascending, so the factors come before the hidden variables.
    pub columns: Vec<usize>,
    pub rules: Vec<usize>,
}

/// All of a problem's rules.
///
/// They read columns: the factors, and then the hidden variables. A row without cells for those
/// is legal if the rules admit it, but may be legal otherwise too.
#[derive(Clone, Debug)]
pub(crate) struct Rules {
    /// The number of levels of each factor.
    pub levels: Vec<usize>,
    /// The number of hidden variables.
    pub hidden: usize,
    pub index: CellIndex,
    /// The rules that some row breaks.
    pub list: Vec<Rule>,
    is_empty: bool,
    /// The sets of columns that rules link.
    pub(super) components: Vec<Component>,
    /// For each factor that a rule mentions, its place in `components`.
    component: Vec<Option<usize>>,
    /// For each cell, the rules that a row may break by taking it.
    watchers: Vec<Vec<u32>>,
    /// For each cell, the cost of evaluating those.
    watched_steps: Vec<u64>,
}

impl Rules {
    /// Compiles `conditions` for factors that keep only the levels in `domains`, renumbered from 0.
    pub fn new(conditions: &[Node], domains: &[Vec<Level>]) -> Self {
        Self::over(&Vec::from_iter(0..domains.len()), conditions, domains)
    }

    /// The same with only these `factors`, ascending. Each of the others must keep one level.
    pub fn over(factors: &[usize], conditions: &[Node], domains: &[Vec<Level>]) -> Self {
        let place = |variable: usize| match domains.get(variable) {
            Some(domain) => (factors.partition_point(|&factor| factor < variable), &domain[..]),
            None => (variable - domains.len() + factors.len(), &[0, 1][..]),
        };
        let mut formulas = Vec::new();
        for node in conditions {
            Formula::compile(node, &place).split_into(&mut formulas);
        }

        let levels = factors.iter().map(|&factor| domains[factor].len()).collect_vec();
        let index = CellIndex::new(&levels);
        let (mut list, mut mentioned) = (Vec::new(), Vec::new());
        let mut watchers = vec![Vec::new(); if formulas.is_empty() { 0 } else { index.len() }];
        let mut watched_steps = vec![0; watchers.len()];
        for formula in formulas {
            let mut columns = Vec::new();
            formula.collect_columns(&mut columns);
            let leaves = columns.len() as u64;
            let columns = sorted_set(columns);
            let factors = columns[..columns.partition_point(|&c| c < levels.len())].to_vec();
            for &factor in &factors {
                let cells = (0..levels[factor]).map(|level| Cell::new(factor, level));
                for cell in cells.filter(|&cell| !formula.is_settled_by(cell)) {
                    watchers[index.of(cell)].push(list.len() as u32);
                    watched_steps[index.of(cell)] += 6 + 3 * leaves;
                }
            }
            list.push(Rule { formula, factors });
            mentioned.push(columns);
        }
        let width = mentioned.iter().flatten().fold(levels.len(), |width, &c| width.max(c + 1));
        let (components, mut component) = components(width, &mentioned);
        component.truncate(levels.len());
        let hidden = width - levels.len();
        let is_empty = conditions.iter().all(|node| *node == Node::All(Vec::new()));
        Self {
            levels,
            hidden,
            index,
            list,
            is_empty,
            components,
            component,
            watchers,
            watched_steps,
        }
    }

    /// The number of levels of a factor or hidden variable.
    pub(super) fn levels_of(&self, column: usize) -> usize {
        self.levels.get(column).copied().unwrap_or(2)
    }

    /// All the factors and rules, as if they were one component.
    pub fn whole(&self) -> Component {
        let linked = self.components.iter().flat_map(|component| &component.columns).copied();
        let hidden = linked.filter(|&column| column >= self.levels.len());
        let columns = sorted_set((0..self.levels.len()).chain(hidden).collect_vec());
        Component { columns, rules: (0..self.list.len()).collect() }
    }

    /// The factors of a component, ascending.
    pub(super) fn factors_of(&self, id: usize) -> &[usize] {
        let columns = &self.components[id].columns;
        &columns[..columns.partition_point(|&column| column < self.levels.len())]
    }

    /// Whether the model has no constraints, not even ones that every row satisfies.
    pub fn is_empty(&self) -> bool {
        self.is_empty
    }

    /// The number of the component that `factor` is in, if any rule mentions it.
    #[inline]
    pub fn component(&self, factor: usize) -> Option<usize> {
        self.component[factor]
    }

    /// Whether no rule rejects `row`.
    pub fn admit(&self, row: &[Level]) -> bool {
        self.list.iter().all(|rule| rule.formula.admits(row))
    }

    /// A rule that rejects `row`, among those that its level for `factor` can break.
    #[inline]
    pub fn broken_at(&self, row: &[Level], factor: usize) -> Option<&Rule> {
        self.component[factor]?;
        let watchers = &self.watchers[self.index.at(factor, row[factor])];
        watchers
            .iter()
            .map(|&rule| &self.list[rule as usize])
            .find(|rule| !rule.formula.admits(row))
    }

    /// About the nanoseconds that [`broken_at`](Self::broken_at) takes for a row that holds `cell`.
    #[inline]
    pub fn steps_to_check(&self, cell: Cell) -> u64 {
        if self.component[cell.factor()].is_some() {
            self.watched_steps[self.index.of(cell)]
        } else {
            0
        }
    }

    /// Sets a cell of a legal row if the row stays legal, and says whether it did.
    pub fn try_change(&self, row: &mut [Level], cell: Cell) -> bool {
        let old = std::mem::replace(&mut row[cell.factor()], cell.level);
        let legal = self.broken_at(row, cell.factor()).is_none();
        if !legal {
            row[cell.factor()] = old;
        }
        legal
    }
}

/// Union-find over the columns that each rule mentions. Also returns each column's component.
fn components(width: usize, mentioned: &[Vec<usize>]) -> (Vec<Component>, Vec<Option<usize>>) {
    fn root(parents: &mut [usize], mut column: usize) -> usize {
        while parents[column] != column {
            parents[column] = parents[parents[column]];
            column = parents[column];
        }
        column
    }
    let mut parents: Vec<usize> = (0..width).collect();
    let mut ids = vec![None; width];
    for columns in mentioned {
        for &column in columns {
            ids[column] = Some(0);
            let (a, b) = (root(&mut parents, columns[0]), root(&mut parents, column));
            parents[a.max(b)] = a.min(b);
        }
    }
    let mut components: Vec<Component> = Vec::new();
    for column in 0..width {
        if ids[column].is_some() {
            let least = root(&mut parents, column);
            let id = match ids[least] {
                Some(id) if least < column => id,
                _ => {
                    components.push(Component::default());
                    components.len() - 1
                }
            };
            components[id].columns.push(column);
            ids[column] = Some(id);
        }
    }
    for (rule, columns) in mentioned.iter().enumerate() {
        if let Some(id) = columns.first().and_then(|&column| ids[column]) {
            components[id].rules.push(rule);
        }
    }
    (components, ids)
}
