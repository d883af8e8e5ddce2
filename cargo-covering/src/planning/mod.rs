//! Builds the rows that a model file asks for, and measures anyone's rows against it.
//!
//! `plan` splits the model into what the engine can search. `due` says what the rows must cover
//! without using that split, and both `generate` and `check` go by it.

pub mod audit;
mod due;
pub mod kept;
mod nested;
pub mod output;
mod part;
pub mod plan;
mod results;
mod rewrite;
mod warnings;
