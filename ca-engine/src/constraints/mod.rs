//! Constraints in three forms, from cheapest to most thorough: [`Rules`] judge a full row, a
//! [`Solver`] decides whether a partial one can be completed, and a [`Draft`] is a row being
//! built that always can. Under them lie the clauses of a [`Cnf`], and the SAT solver [`Cdcl`].

mod cdcl;
mod cnf;
mod condition;
mod draft;
mod formula;
mod rules;
mod sat;
mod solver;
#[cfg(test)]
mod tests;

pub(crate) use cdcl::{Cdcl, Propagator};
pub(crate) use cnf::{Cnf, Lit};
pub use condition::Condition;
pub(crate) use condition::Node;
pub(crate) use draft::Draft;
pub(crate) use rules::Rules;
pub(crate) use sat::Sat;
pub(crate) use solver::Solver;
