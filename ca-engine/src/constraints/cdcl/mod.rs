//! A SAT solver, by conflict-driven clause learning.
//!
//! The questions are many and nearly all easy. What the searches need, and solver crates do not
//! offer, is propagation by itself, a say in the order of choices, and a count of the work done.

mod order;
mod propagator;

use self::order::Order;
pub(crate) use self::propagator::Propagator;
use super::{Cnf, Lit};
use crate::support::CollectVec;

/// The conflicts before the first restart. Until then, the solver chooses the caller's `wishes`
/// first.
const FIRST_RESTART: usize = 100;

/// The learned clauses that are kept at first. More slow propagation down.
const FIRST_CAPACITY: usize = 4_000;

pub(crate) struct Cdcl {
    /// After [`solve`](Self::solve) succeeds, it holds the solution.
    pub state: Propagator,
    order: Order,
    /// The value that each variable is given when it is chosen.
    phases: Vec<bool>,
    /// The clauses after this many are learned.
    given: usize,
    capacity: usize,
    is_contradictory: bool,
    seen: Vec<bool>,
}

impl Cdcl {
    pub fn new(cnf: &Cnf) -> Self {
        let mut cdcl = Self {
            state: Propagator::new(cnf.variables),
            order: Order::new(cnf.variables),
            phases: vec![false; cnf.variables],
            given: 0,
            capacity: FIRST_CAPACITY,
            is_contradictory: false,
            seen: vec![false; cnf.variables],
        };
        for clause in &cnf.clauses {
            cdcl.add(clause);
        }
        cdcl.given = cdcl.state.clauses();
        cdcl
    }

    /// Adds a clause of distinct variables. No choice may be in force.
    fn add(&mut self, clause: &[Lit]) {
        if self.is_contradictory || clause.iter().any(|&literal| self.state.is_true(literal)) {
            return;
        }
        let free = clause.iter().copied().filter(|&l| self.state.is_free(l)).collect_vec();
        self.is_contradictory = free.is_empty() || {
            self.state.add(&free);
            self.state.propagate().is_some()
        };
    }

    /// Finds a solution that holds all of `assumed`. If there is none, returns some of them that
    /// are already impossible together.
    ///
    /// Each of `wishes` is made true in turn if that is still possible. After a restart they are
    /// ignored.
    pub fn solve(&mut self, assumed: &[Lit], wishes: &[Lit]) -> Result<(), Vec<Lit>> {
        let mut conflicts = FIRST_RESTART;
        let mut wishes = wishes;
        loop {
            self.state.undo_to(0);
            self.forget();
            if self.is_contradictory {
                return Err(Vec::new());
            }
            if self.search(assumed, wishes, conflicts)? {
                return Ok(());
            }
            conflicts += conflicts / 8;
            wishes = &[];
        }
    }

    /// Whether a solution was found within so many conflicts.
    fn search(
        &mut self,
        assumed: &[Lit],
        wishes: &[Lit],
        conflicts: usize,
    ) -> Result<bool, Vec<Lit>> {
        for _ in 0..conflicts {
            let Some(conflict) = self.descend(assumed, wishes)? else {
                return Ok(true);
            };
            if self.state.depth() == 0 {
                self.is_contradictory = true;
                return Err(Vec::new());
            }
            let clause = self.analyze(conflict);
            for literal in self.state.consequences() {
                self.phases[literal.variable()] = literal.value();
            }
            self.state.steps += 5 * self.phases.len() as u64;
            self.state.undo_to(clause.get(1).map_or(0, |&second| self.state.depth_of(second)));
            self.state.add(&clause);
        }
        // The last clause may have forced a literal that holds in every solution.
        self.state.undo_to(0);
        self.is_contradictory = self.state.propagate().is_some();
        Ok(false)
    }

    /// Chooses and propagates until every variable has a value, or the returned clause is false.
    fn descend(&mut self, assumed: &[Lit], wishes: &[Lit]) -> Result<Option<usize>, Vec<Lit>> {
        let (mut assumed, mut wishes) = (assumed.iter(), wishes.iter());
        self.order.rewind();
        loop {
            if let Some(conflict) = self.state.propagate() {
                return Ok(Some(conflict));
            }
            let state = &self.state;
            let choice = match assumed.find(|&&literal| !state.is_true(literal)) {
                Some(&literal) if state.is_true(!literal) => return Err(self.core(literal)),
                Some(&literal) => Some(literal),
                None => wishes.find(|&&wish| state.is_free(wish)).copied().or_else(|| {
                    let free = self.order.next(|variable| state.is_free(Lit::new(variable, true)));
                    free.map(|variable| Lit::new(variable, self.phases[variable]))
                }),
            };
            let Some(choice) = choice else { return Ok(None) };
            self.state.choose(choice);
        }
    }

    /// The clause of a conflict's first unique implication point. Its first literal is the one of
    /// the last choice, and its second is the latest of the rest.
    fn analyze(&mut self, conflict: usize) -> Vec<Lit> {
        let Self { state, seen, .. } = self;
        let (mut learned, mut met) = (Vec::new(), Vec::new());
        let mut trail = state.consequences().iter().rev();
        let (mut clause, mut unresolved) = (state.clause(conflict), 0);
        let point = loop {
            for &literal in clause {
                if state.depth_of(literal) > 0 && !seen[literal.variable()] {
                    seen[literal.variable()] = true;
                    met.push(literal.variable());
                    if state.depth_of(literal) == state.depth() {
                        unresolved += 1;
                    } else {
                        learned.push(literal);
                    }
                }
            }
            let &latest = trail.find(|l| seen[l.variable()]).expect("the last choice has a part");
            unresolved -= 1;
            match state.reason(latest) {
                Some(reason) if unresolved > 0 => clause = reason,
                _ => break latest,
            }
        };
        let is_explained = |other: &Lit| seen[other.variable()] || state.depth_of(*other) == 0;
        learned.retain(|&l| !state.reason(l).is_some_and(|why| why.iter().all(is_explained)));
        learned.sort_by_key(|&literal| std::cmp::Reverse(state.depth_of(literal)));
        learned.insert(0, !point);
        for &variable in &met {
            seen[variable] = false;
        }
        self.order.promote(&mut met);
        learned
    }

    /// An assumed literal that is false, and the choices that make it so.
    fn core(&mut self, failed: Lit) -> Vec<Lit> {
        let Self { state, seen, .. } = self;
        let mut core = vec![failed];
        seen[failed.variable()] = state.depth_of(failed) > 0;
        for &literal in state.consequences().iter().rev() {
            if !seen[literal.variable()] {
                continue;
            }
            match state.reason(literal) {
                Some(why) => {
                    for &l in why {
                        seen[l.variable()] = state.depth_of(l) > 0;
                    }
                }
                None => core.push(literal),
            }
            seen[literal.variable()] = false;
        }
        core
    }

    /// Drops the longer half of the learned clauses if there are too many. The capacity grows, so
    /// that every search ends.
    fn forget(&mut self) {
        if self.state.clauses() - self.given > self.capacity {
            let learned = self.given..self.state.clauses();
            let mut learned =
                learned.map(|clause| self.state.clause(clause).to_vec()).collect_vec();
            learned.sort_by_key(Vec::len);
            self.state.truncate(self.given);
            for clause in learned[..self.capacity / 2].iter() {
                self.add(clause);
            }
            self.capacity += self.capacity / 16;
        }
    }
}
