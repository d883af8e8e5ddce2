//! Suites: tables of a model's values, in and out.

mod blocks;
mod column;
mod dates;
mod interpretation;
mod layout;
mod names;
mod numbers;
pub mod read;
mod records;
pub mod row;
mod skipped;
#[cfg(test)]
mod tests;
pub mod write;
