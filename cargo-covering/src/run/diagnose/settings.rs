//! What the diagnosis of a test needs to know beside that test.

use ca_engine::Options;

use crate::workspace::Package;

#[derive(Clone, Copy)]
pub struct Settings<'s> {
    pub package: &'s Package,
    pub options: &'s Options,
    /// The user's limit on further rows.
    pub max_runs: Option<usize>,
}
