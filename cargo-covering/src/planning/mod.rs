//! Builds the rows that a model file asks for, and measures anyone's rows against it.
//!
//! `plan` splits the model into problems that the engine can solve. `requirements` says what the
//! rows must cover without using that split, so that it can check the rows of `generate` as well as
//! those given to `check`.

pub mod audit;
pub mod kept;
mod nested;
pub mod output;
mod part;
pub mod plan;
mod requirements;
mod results;
mod rewrite;
mod warnings;
