//! Reads model files and suites, and writes suites and models.

mod acts;
pub mod decode;
mod dimacs;
mod draft;
mod levels;
pub mod load;
pub mod model;
mod pict;
pub mod rust_test;
pub mod suite;
#[cfg(test)]
mod tests;
pub mod text;
