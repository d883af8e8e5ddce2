//! The result of `check`.

use std::fmt;

use serde::{Serialize, Serializer};

use super::shell::{count, percent};

#[derive(Serialize)]
pub struct CheckReport {
    pub ok: bool,
    pub t: usize,
    pub rows: usize,
    pub interactions: u64,
    pub covered: u64,
    pub missing_count: u64,
    /// The first few of the missing interactions.
    pub missing: Vec<Interaction>,
    pub illegal_rows: Vec<IllegalRow>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unlisted_illegal_rows: Option<usize>,
}

/// Parameters, each with a value.
pub struct Interaction(pub Vec<(String, String)>);

#[derive(Serialize)]
pub struct IllegalRow {
    pub line: usize,
    pub reason: String,
}

impl Serialize for Interaction {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

impl fmt::Display for CheckReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { t, covered, interactions, .. } = *self;
        let (share, rows) =
            (percent(covered as f64 / interactions as f64), count(self.rows, "row"));
        writeln!(
            f,
            "{share} coverage at t = {t}: {covered} of {interactions} interactions, in {rows}"
        )?;
        for IllegalRow { line, reason } in &self.illegal_rows {
            writeln!(f, "illegal: line {line}: {reason}")?;
        }
        if let Some(unlisted) = self.unlisted_illegal_rows {
            writeln!(f, "and {unlisted} more are illegal; `--max-listed` lists more")?;
        }
        for Interaction(pairs) in &self.missing {
            let pairs: Vec<_> =
                pairs.iter().map(|(name, value)| format!("{name} = {value}")).collect();
            writeln!(f, "missing: {}", pairs.join(", "))?;
        }
        match self.missing_count - self.missing.len() as u64 {
            0 => Ok(()),
            unlisted => writeln!(f, "and {unlisted} more are missing; `--max-listed` lists more"),
        }
    }
}
