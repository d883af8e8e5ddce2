//! Changes a legal row as cheaply as it can, so that it holds what has been assumed.
//!
//! Propagation gives the literals that must change. Where that leaves a longer clause false, its
//! cheapest literal is assumed too, and so on. Only clauses near the change are ever read.

use super::encoding::Encoding;
use super::scored::Scores;
use crate::constraints::{Cdcl, Cnf, Lit, Propagator};
use crate::support::{BitSet, Bits, Rng, bits};

/// The literals of a false clause whose consequences are compared. Each takes a propagation.
const TRIED_LITERALS: usize = 6;

/// The solver's solution as a row.
pub(super) fn solution(cdcl: &Cdcl, encoding: &Encoding) -> BitSet {
    let mut row = BitSet::new(bits::width_for(2 * encoding.variables));
    for literal in 0..2 * encoding.variables {
        row.put(literal, cdcl.state.is_true(Lit::from_index(literal)));
    }
    row
}

/// A row, and what giving up each of its literals would cost.
#[derive(Clone, Copy)]
pub(super) struct CostedRow<'a> {
    pub number: usize,
    pub literals: &'a [u64],
    pub scores: &'a Scores,
}

impl CostedRow<'_> {
    /// The cost of making `literal` true.
    #[inline(always)]
    pub fn cost_of(&self, literal: Lit) -> u64 {
        self.scores.loss(self.number, !literal).into()
    }

    #[inline(always)]
    pub fn has(&self, literal: Lit) -> bool {
        self.literals.has(literal.index())
    }
}

pub(super) struct Repairer {
    /// The clauses that propagation alone does not keep true: those of three or more literals.
    clauses: Vec<Vec<Lit>>,
    /// For each literal, the clauses that have it.
    occurrences: Vec<Vec<u32>>,
    choices: Vec<(u64, Lit)>,
    /// The literals that the last repair made true.
    pub changes: Vec<Lit>,
}

impl Repairer {
    pub fn new(cnf: Cnf) -> Self {
        let mut clauses = cnf.clauses;
        clauses.retain(|clause| clause.len() > 2);
        let mut occurrences = vec![Vec::new(); 2 * cnf.variables];
        for (number, clause) in clauses.iter().enumerate() {
            for literal in clause {
                occurrences[literal.index()].push(number as u32);
            }
        }
        Self { clauses, occurrences, choices: Vec::new(), changes: Vec::new() }
    }

    /// Assumes more, until the row is legal with all assumptions written into it. Returns the
    /// cost, unless it would pass `limit` or the choices lead nowhere.
    pub fn repair(
        &mut self,
        state: &mut Propagator,
        row: CostedRow<'_>,
        limit: u64,
        rng: &mut Rng,
    ) -> Option<u64> {
        self.changes.clear();
        let (mut cost, mut costed, mut checked) = (0, 0, 0);
        let mut waiting: &[u32] = &[];
        loop {
            for &literal in state.consequences()[costed..].iter().filter(|&&l| !row.has(l)) {
                self.changes.push(literal);
                cost += row.cost_of(literal);
            }
            state.steps += 3 * (state.consequences().len() - costed) as u64;
            costed = state.consequences().len();
            if cost > limit {
                return None;
            }
            let broken = loop {
                if let Some((&clause, rest)) = waiting.split_first() {
                    waiting = rest;
                    state.steps += 15;
                    let clause = &self.clauses[clause as usize];
                    let holds = |&l: &Lit| state.is_true(l) || (row.has(l) && !state.is_true(!l));
                    if !clause.iter().any(holds) {
                        break clause;
                    }
                } else if let Some(&changed) = self.changes.get(checked) {
                    (waiting, checked) = (&self.occurrences[(!changed).index()], checked + 1);
                } else {
                    return Some(cost);
                }
            };
            let (before, after) = broken.split_at(rng.below(broken.len()));
            let free = after.iter().chain(before).filter(|&&literal| state.is_free(literal));
            self.choices.clear();
            self.choices.extend(free.map(|&literal| (row.cost_of(literal), literal)));
            self.choices.sort_by_key(|&(cost_of, _)| cost_of);
            state.steps += 30 + 15 * broken.len() as u64;
            let cheapest = cheapest(&self.choices, state, row)?;
            state.assume([cheapest]);
        }
    }
}

/// The literal that costs least together with what it forces, among some of `choices`, which are
/// in order of their own price.
fn cheapest(choices: &[(u64, Lit)], state: &mut Propagator, row: CostedRow<'_>) -> Option<Lit> {
    let (depth, known) = (state.depth(), state.consequences().len());
    let mut best: Option<(u64, Lit)> = None;
    for (tried, &(cost_of, literal)) in choices.iter().enumerate() {
        if best.is_some_and(|(least, _)| least <= cost_of || tried >= TRIED_LITERALS) {
            break;
        }
        if state.assume([literal]) {
            let cost = state.consequences()[known..].iter().map(|&l| row.cost_of(l)).sum();
            best = best.filter(|&(least, _)| least <= cost).or(Some((cost, literal)));
            state.undo_to(depth);
        }
    }
    best.map(|(_, literal)| literal)
}
