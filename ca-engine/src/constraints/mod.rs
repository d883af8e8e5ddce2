//! Constraints in three forms, from cheapest to most thorough: [`Rules`] judge a full row, a
//! [`Solver`] decides whether a partial one can be completed, and a [`Draft`] is a row being
//! built that always can.

mod draft;
mod rules;
mod sat;
mod solver;

pub(crate) use draft::Draft;
pub(crate) use rules::Rules;
pub(crate) use solver::Solver;
