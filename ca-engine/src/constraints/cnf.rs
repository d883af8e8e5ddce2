//! Rules as clauses.
//!
//! A factor of two levels is one variable, and any other has a variable for each level. Formulas
//! have no inner negations, so a helper variable only needs to imply its subformula (the
//! Plaisted-Greenbaum encoding).

use std::ops::Not;

use super::formula::Formula;
use super::rules::{Component, Rules};
use crate::support::CollectVec;

/// Up to this many levels, "at most one" is a clause for each pair; past it, a linear chain.
const PAIRWISE_LEVELS: usize = 24;

/// A variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lit(u32);

impl Lit {
    /// The literal that says `variable` has this `value`.
    #[inline(always)]
    pub fn new(variable: usize, value: bool) -> Self {
        Self(2 * variable as u32 + value as u32)
    }

    /// The inverse of [`index`](Self::index).
    #[inline(always)]
    pub fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline(always)]
    pub fn variable(self) -> usize {
        self.0 as usize / 2
    }

    #[inline(always)]
    pub fn value(self) -> bool {
        self.0 & 1 == 1
    }

    /// A place in a table that has two for each variable.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Clauses whose solutions are the legal settings of some columns.
pub(crate) struct Cnf {
    pub variables: usize,
    pub clauses: Vec<Vec<Lit>>,
    /// The columns, ascending.
    columns: Vec<usize>,
    /// For each of those, the literal of each level.
    literals: Vec<Vec<Lit>>,
}

impl Cnf {
    pub fn new(rules: &Rules, component: &Component) -> Self {
        let columns = component.columns.clone();
        let mut cnf = Self { variables: 0, clauses: Vec::new(), columns, literals: Vec::new() };
        for &column in &component.columns {
            let literals = cnf.exactly_one(rules.levels_of(column));
            cnf.literals.push(literals);
        }
        for &rule in &component.rules {
            cnf.assert_unless(&rules.list[rule].formula, None);
        }
        cnf
    }

    /// The number of variables that a column of so many levels takes.
    pub fn variables_for(levels: usize) -> usize {
        match levels {
            2 => 1,
            ..=PAIRWISE_LEVELS => levels,
            _ => 2 * levels - 1,
        }
    }

    /// The literal of each level of a column.
    #[inline]
    pub fn literals_of(&self, column: usize) -> &[Lit] {
        // The columns often have no gaps, and then need no search.
        let guess = column - self.columns[0];
        if self.columns.get(guess) == Some(&column) {
            return &self.literals[guess];
        }
        &self.literals[self.columns.partition_point(|&other| other < column)]
    }

    /// Each column, with the literal of each of its levels.
    pub fn columns(&self) -> impl Iterator<Item = (usize, &[Lit])> {
        self.columns.iter().copied().zip(self.literals.iter().map(Vec::as_slice))
    }

    fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Lit::new(self.variables - 1, true)
    }

    fn exactly_one(&mut self, levels: usize) -> Vec<Lit> {
        if levels == 2 {
            let second = self.fresh();
            return vec![!second, second];
        }
        let literals = (0..levels).map(|_| self.fresh()).collect_vec();
        self.clauses.push(literals.clone());
        if levels <= PAIRWISE_LEVELS {
            for (at, &a) in literals.iter().enumerate() {
                self.clauses.extend(literals[..at].iter().map(|&b| vec![!a, !b]));
            }
        } else {
            let mut earlier = literals[0];
            for &literal in &literals[1..] {
                let so_far = self.fresh();
                let links = [[!earlier, !literal], [!earlier, so_far], [!literal, so_far]];
                self.clauses.extend(links.map(Vec::from));
                earlier = so_far;
            }
        }
        literals
    }

    /// Adds clauses that say: `formula` holds, or `exception` does.
    fn assert_unless(&mut self, formula: &Formula, exception: Option<Lit>) {
        if let Formula::All(terms) = formula {
            for term in terms {
                self.assert_unless(term, exception);
            }
            return;
        }
        let mut clause = Vec::from_iter(exception);
        self.push_alternatives(formula, &mut clause);
        clause.sort_unstable();
        clause.dedup();
        if clause.windows(2).all(|pair| pair[0] != !pair[1]) {
            self.clauses.push(clause);
        }
    }

    /// Pushes literals of which one can be true exactly when `formula` holds.
    fn push_alternatives(&mut self, formula: &Formula, clause: &mut Vec<Lit>) {
        match formula {
            Formula::In { column, allowed } => {
                let levels = self.literals_of(*column).iter().zip(allowed);
                let mut banned = levels.clone().filter(|(_, allowed)| !**allowed);
                match (banned.next(), banned.next()) {
                    (Some((&only, _)), None) => clause.push(!only),
                    _ => {
                        clause.extend(levels.filter(|(_, allowed)| **allowed).map(|(&lit, _)| lit))
                    }
                }
            }
            Formula::Any(terms) => {
                for term in terms {
                    self.push_alternatives(term, clause);
                }
            }
            Formula::All(_) => {
                let holds = self.fresh();
                self.assert_unless(formula, Some(!holds));
                clause.push(holds);
            }
        }
    }
}
