//! Conditions compiled for quick evaluation, and indexed by the cells that can break them.

use crate::condition::Node;
use crate::interaction::CellIndex;
use crate::{Cell, Level};

/// A formula whose leaves are tables over a factor's levels.
#[derive(Clone, Debug)]
pub(crate) enum Formula {
    In { factor: usize, allowed: Box<[bool]> },
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Formula {
    fn compile(node: &Node, domains: &[Vec<Level>]) -> Self {
        let each = |terms: &[Node]| terms.iter().map(|term| Self::compile(term, domains)).collect();
        match node {
            Node::In { factor, levels, negated } => {
                let domain = &domains[*factor];
                let mut allowed = vec![*negated; domain.len()].into_boxed_slice();
                for &level in levels {
                    if let Ok(at) = domain.binary_search(&(level as Level)) {
                        allowed[at] = !negated;
                    }
                }
                Self::In { factor: *factor, allowed }
            }
            Node::All(terms) => Self::All(each(terms)),
            Node::Any(terms) => Self::Any(each(terms)),
        }
    }

    /// Whether the formula can hold in `row`. A free cell passes every test, so on a partial row
    /// only `false` is certain.
    #[inline]
    pub fn admits(&self, row: &[Level]) -> bool {
        match self {
            Self::In { factor, allowed } => *allowed.get(row[*factor] as usize).unwrap_or(&true),
            _ => self.branch_admits(row),
        }
    }

    fn branch_admits(&self, row: &[Level]) -> bool {
        match self {
            Self::In { .. } => self.admits(row),
            Self::All(terms) => terms.iter().all(|term| term.admits(row)),
            Self::Any(terms) => terms.iter().any(|term| term.admits(row)),
        }
    }

    /// Whether `cell` alone is plainly enough to satisfy the formula.
    fn is_settled_by(&self, cell: Cell) -> bool {
        let passes = |term: &Self| matches!(term, Self::In { factor, allowed } if *factor == cell.factor() && allowed[cell.level()]);
        match self {
            Self::Any(terms) => terms.iter().any(passes),
            _ => passes(self),
        }
    }

    fn collect_factors(&self, factors: &mut Vec<usize>) {
        match self {
            Self::In { factor, .. } => factors.push(*factor),
            Self::All(terms) | Self::Any(terms) => {
                terms.iter().for_each(|term| term.collect_factors(factors));
            }
        }
    }
}

/// One formula that every row must satisfy.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub formula: Formula,
    /// The factors that it mentions, ascending.
    pub factors: Vec<usize>,
}

/// All of a problem's rules.
#[derive(Clone, Debug)]
pub(crate) struct Rules {
    pub levels: Vec<usize>,
    pub index: CellIndex,
    pub list: Vec<Rule>,
    /// For each cell, the rules that a row may break by taking it.
    watchers: Vec<Vec<u32>>,
    /// For each cell, the cost of evaluating those.
    watched_steps: Vec<u64>,
    /// For each factor that a rule mentions, the least factor that rules link it to.
    component: Vec<Option<usize>>,
}

impl Rules {
    /// Compiles `conditions` for factors that keep only the levels in `domains`, renumbered from 0.
    pub fn new(conditions: &[Node], domains: &[Vec<Level>]) -> Self {
        let levels: Vec<usize> = domains.iter().map(Vec::len).collect();
        let index = CellIndex::new(&levels);
        let conjuncts = conditions.iter().flat_map(|node| match node {
            Node::All(terms) => terms.as_slice(),
            other => std::slice::from_ref(other),
        });
        let mut list = Vec::new();
        let mut watchers = vec![Vec::new(); if conditions.is_empty() { 0 } else { index.len() }];
        let mut watched_steps = vec![0; watchers.len()];
        for node in conjuncts {
            let formula = Formula::compile(node, domains);
            let mut factors = Vec::new();
            formula.collect_factors(&mut factors);
            let leaves = factors.len() as u64;
            factors.sort_unstable();
            factors.dedup();
            for &factor in &factors {
                let cells = (0..levels[factor]).map(|level| Cell::new(factor, level));
                for cell in cells.filter(|&cell| !formula.is_settled_by(cell)) {
                    watchers[index.of(cell)].push(list.len() as u32);
                    watched_steps[index.of(cell)] += 6 + 3 * leaves;
                }
            }
            list.push(Rule { formula, factors });
        }
        let component = components(levels.len(), &list);
        Self { levels, index, list, watchers, watched_steps, component }
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// Names the set of factors that rules link `factor` to, if any rule mentions it.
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

/// Union-find over the factors that share a rule.
fn components(factors: usize, rules: &[Rule]) -> Vec<Option<usize>> {
    fn root(parents: &mut [usize], mut factor: usize) -> usize {
        while parents[factor] != factor {
            parents[factor] = parents[parents[factor]];
            factor = parents[factor];
        }
        factor
    }
    let mut parents: Vec<usize> = (0..factors).collect();
    let mut mentioned = vec![false; factors];
    for rule in rules {
        for &factor in &rule.factors {
            mentioned[factor] = true;
            let (a, b) = (root(&mut parents, rule.factors[0]), root(&mut parents, factor));
            parents[a.max(b)] = a.min(b);
        }
    }
    (0..factors).map(|factor| mentioned[factor].then(|| root(&mut parents, factor))).collect()
}
