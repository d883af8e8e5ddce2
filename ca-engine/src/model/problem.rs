//! What the algorithms solve: a model in which every level is valid, and held by some legal row.

use crate::constraints::{Draft, Rules, Solver};
use crate::support::{CollectVec, Rng, binomial, interaction_count};
use crate::{Array, Cell, Level};

/// Every reachable interaction of `strength` of these factors must be covered.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Demand {
    /// Those with the most levels come first.
    pub factors: Vec<usize>,
    /// From 1 to the number of factors.
    pub strength: usize,
}

impl Demand {
    pub fn new(mut factors: Vec<usize>, strength: usize, levels: &[usize]) -> Self {
        factors.sort_unstable_by_key(|&factor| (std::cmp::Reverse(levels[factor]), factor));
        Self { strength: strength.min(factors.len()), factors }
    }

    pub fn column_sets(&self) -> f64 {
        binomial(self.factors.len(), self.strength)
    }

    pub fn interactions(&self, levels: &[usize]) -> f64 {
        interaction_count(self.factors.iter().map(|&factor| levels[factor]), self.strength)
    }
}

/// Column sets that have the same strength and the same number of tuples.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Class {
    pub tuples: u64,
    pub sets: f64,
}

/// Factors, satisfiable rules, demands, and satisfiable partial rows that must appear.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub rules: Rules,
    /// The main demand, then any stronger ones.
    pub demands: Vec<Demand>,
    pub required: Vec<Vec<Cell>>,
}

impl Problem {
    /// CA(t, k, v), with nothing more.
    pub fn uniform(strength: usize, factors: usize, levels: usize) -> Self {
        let rules = Rules::new(&[], &vec![(0..levels as Level).collect(); factors]);
        let demands = vec![Demand::new((0..factors).collect(), strength, &rules.levels)];
        Self { rules, demands, required: Vec::new() }
    }

    #[inline]
    pub fn levels(&self) -> &[usize] {
        &self.rules.levels
    }

    pub fn factors(&self) -> usize {
        self.levels().len()
    }

    pub fn is_constrained(&self) -> bool {
        !self.rules.is_empty()
    }

    /// The level count, if all factors have the same.
    pub fn common_levels(&self) -> Option<usize> {
        let first = self.levels()[0];
        self.levels().iter().all(|&count| count == first).then_some(first)
    }

    /// The factors that have more than one level, ascending.
    pub fn varying_factors(&self) -> Vec<usize> {
        (0..self.factors()).filter(|&factor| self.levels()[factor] > 1).collect_vec()
    }

    pub fn max_levels(&self) -> usize {
        self.levels().iter().copied().max().unwrap_or(1)
    }

    pub fn max_strength(&self) -> usize {
        self.demands.iter().map(|demand| demand.strength).max().unwrap_or(1)
    }

    /// The number of tuples of the column set that has the most.
    pub fn max_tuples(&self) -> u64 {
        let most = |demand: &Demand| {
            demand.factors[..demand.strength].iter().map(|&f| self.levels()[f] as u64).product()
        };
        self.demands.iter().map(most).max().unwrap_or(1)
    }

    /// The number of interactions, reachable or not.
    pub fn interactions(&self) -> f64 {
        self.demands.iter().map(|demand| demand.interactions(self.levels())).sum()
    }

    pub fn column_sets(&self) -> f64 {
        self.demands.iter().map(Demand::column_sets).sum()
    }

    /// The column sets, grouped by size without listing them.
    pub fn classes(&self) -> Vec<Class> {
        self.demands.iter().flat_map(|demand| self.classes_of(demand)).collect_vec()
    }

    fn classes_of(&self, demand: &Demand) -> impl Iterator<Item = Class> {
        let levels = self.levels();
        let mut to_come = demand.factors.len();
        // Each number of factors chosen and product of their level counts, with the ways to get it.
        let mut ways: Vec<((usize, u64), f64)> = vec![((0, 1), 1.0)];
        for run in demand.factors.chunk_by(|&a, &b| levels[a] == levels[b]) {
            to_come -= run.len();
            for ((chosen, tuples), count) in std::mem::take(&mut ways) {
                let lacking = demand.strength - chosen;
                for take in lacking.saturating_sub(to_come)..=lacking.min(run.len()) {
                    let tuples = tuples * (levels[run[0]] as u64).pow(take as u32);
                    ways.push(((chosen + take, tuples), count * binomial(run.len(), take)));
                }
            }
            ways.sort_by_key(|&(choice, _)| choice);
            ways.dedup_by(|later, first| {
                (later.0 == first.0).then(|| first.1 += later.1).is_some()
            });
        }
        ways.into_iter().map(|((_, tuples), sets)| Class { tuples, sets })
    }

    /// The bytes that `rows` rows take, with the copies and indexes that a scan of them makes.
    pub fn bytes_for_rows(&self, rows: f64) -> f64 {
        rows * (self.factors() as f64 * 10.0 + 128.0)
    }

    pub fn solver(&self) -> Solver<'_> {
        Solver::new(&self.rules).expect("a problem's rules are satisfiable")
    }

    /// The required rows, with nothing filled in.
    pub fn required_drafts(&self, solver: &mut Solver<'_>) -> Vec<Draft> {
        let draft =
            |cells: &Vec<Cell>| Draft::of(cells, solver).expect("required rows are satisfiable");
        self.required.iter().map(draft).collect_vec()
    }

    /// The required rows, completed at random.
    pub fn required_rows(&self, rng: &mut Rng) -> Array {
        if self.required.is_empty() {
            return Array::new(self.factors());
        }
        let mut solver = self.solver();
        self.fill(self.required_drafts(&mut solver), &mut solver, rng)
    }

    /// The drafts as rows, with random legal levels in their free cells.
    pub fn fill(&self, drafts: Vec<Draft>, solver: &mut Solver<'_>, rng: &mut Rng) -> Array {
        Array::from_rows(self.factors(), drafts.into_iter().map(|draft| draft.fill(solver, rng)))
    }
}
