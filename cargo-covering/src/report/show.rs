//! The result of `show`.

use std::fmt;

use serde::Serialize;

use super::shell::{count, percent};
use super::table;

const BAR_WIDTH: usize = 30;

/// Below this a product of floats is exact, and so is a number in JSON.
const EXACT_PRODUCT: f64 = 9e15;

#[derive(Serialize)]
pub struct Listing {
    pub tests: Vec<ShownTest>,
}

/// One test's rows.
#[derive(Serialize)]
pub struct ShownTest {
    pub package: String,
    pub test: String,
    /// False if the lockfile has no entry for the test, so that the macro generates these rows
    /// itself.
    pub locked: bool,
    pub t: usize,
    pub factors: Vec<String>,
    /// `None` for a pick that the row does not reach.
    pub rows: Vec<Vec<Option<String>>>,
    pub cases: Vec<String>,
    pub full_product: Product,
    pub lower_bound: u64,
    pub coverage: Vec<Share>,
    /// For each row, the `cfg` predicates that it needs, if any value has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gates: Option<Vec<Vec<String>>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub known_failures: Vec<EntryCase>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub regressions: Vec<EntryCase>,
}

/// The case for a known failure or a regression.
#[derive(Serialize)]
pub struct EntryCase {
    pub conditions: Vec<String>,
    pub case: String,
}

/// The number of all rows, before constraints.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Product {
    Exact(u64),
    Rough(f64),
}

/// How much of the `t`-way combinations the rows hold, from 0 to 1.
#[derive(Serialize)]
pub struct Share {
    pub t: usize,
    pub share: f64,
    pub sampled: bool,
}

impl Listing {
    pub fn text(&self, width: usize) -> String {
        Vec::from_iter(self.tests.iter().map(|test| test.text(width))).join("\n")
    }
}

impl ShownTest {
    fn text(&self, width: usize) -> String {
        let origin = if self.locked { "" } else { " (not locked: the macro's own)" };
        let size = format!(
            "{}{origin}; full product {}; lower bound {}",
            count(self.rows.len(), "row"),
            self.full_product,
            self.lower_bound
        );
        let mut lines = vec![[&["#".to_owned()], &self.factors[..]].concat()];
        for (number, row) in (1usize..).zip(&self.rows) {
            let values = row.iter().map(|value| value.clone().unwrap_or_else(|| "-".to_owned()));
            lines.push(std::iter::once(number.to_string()).chain(values).collect());
        }
        if let Some(gates) = &self.gates {
            let column =
                std::iter::once("#[cfg]".to_owned()).chain(gates.iter().map(|row| row.join(", ")));
            lines.iter_mut().zip(column).for_each(|(line, cell)| line.push(cell));
        }
        let heading = table::wrap(&self.test, width) + &table::wrap(&size, width);
        let bars = self.coverage.iter().map(|share| share.bar(width)).collect();
        let mut rows = table::render(&lines, width);
        for (kind, cases) in
            [("known failure", &self.known_failures), ("regression", &self.regressions)]
        {
            let mut entries = Vec::from_iter(cases.iter().flat_map(|case| &case.conditions));
            // An entry with values behind `#[cfg]` has a case for each kind of build.
            entries.dedup();
            for entry in entries {
                rows += &table::wrap(&format!("{kind}: {entry}"), width);
            }
        }
        [heading, rows, bars].join("\n")
    }
}

impl Share {
    fn bar(&self, width: usize) -> String {
        let label = format!("t = {}", self.t);
        let length = BAR_WIDTH.min(width.saturating_sub(label.len() + 20));
        let filled = (self.share * length as f64) as usize;
        let bar = "█".repeat(filled) + &"░".repeat(length - filled);
        let remark = if self.sampled { " (sampled)" } else { "" };
        format!("{label}  {bar}  {:>6}{remark}\n", percent(self.share))
    }
}

impl Product {
    pub fn of(levels: impl Iterator<Item = usize>) -> Self {
        match levels.map(|count| count as f64).product() {
            product if product < EXACT_PRODUCT => Self::Exact(product as u64),
            product => Self::Rough(product),
        }
    }
}

impl fmt::Display for Product {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Exact(product) => indicatif::HumanCount(product).fmt(f),
            Self::Rough(product) if product.is_finite() => write!(f, "{product:.1e}"),
            Self::Rough(_) => f.write_str("over 1e308"),
        }
    }
}
