//! The result of `regenerate`.

use ca_engine::Generated;
use serde::Serialize;

use super::place::Findings;
use super::shell::{self, count};

#[derive(Serialize)]
pub struct Regeneration {
    pub ok: bool,
    pub arrays: Vec<Change>,
    /// The lockfiles that changed.
    pub written: Vec<String>,
    #[serde(flatten)]
    pub findings: Findings,
}

/// What happened to one entry.
#[derive(Serialize)]
pub struct Change {
    pub package: String,
    pub tests: Vec<String>,
    pub action: Action,
    pub rows: usize,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Unchanged,
    Generated,
    Updated,
    Removed,
}

impl Regeneration {
    /// Prints a message if there was nothing to do. Changes were printed as they happened.
    pub fn print_messages(&self) {
        if self.ok && self.arrays.is_empty() && self.written.is_empty() {
            shell::status("Finished", "with no covering tests found");
        } else if self.ok && self.written.is_empty() {
            shell::status("Finished", "with nothing to change");
        }
    }
}

/// Such as `9 rows, provably optimal, by an orthogonal array`.
pub fn summary(generated: &Generated) -> String {
    let quality = if generated.is_optimal() {
        ", provably optimal,".to_owned()
    } else {
        format!(" (lower bound {})", generated.lower_bound)
    };
    format!("{}{quality} by {}", count(generated.array.len(), "row"), generated.origin)
}
