//! [`Method::Auto`](crate::Method::Auto): the planner, and the searches that it chooses among.

mod construct;
mod curve;
mod growth;
pub(crate) mod planner;
pub(crate) mod reduce;
pub(crate) mod tight;
mod weights;
