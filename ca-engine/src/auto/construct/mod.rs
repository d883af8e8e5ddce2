//! Constructions for k factors of v levels each. All are computed; no array is stored.
//!
//! A construction need not cover everything, and may use more than v symbols. The planner treats
//! the extra symbols as free cells (level fusion), and completes what is missing.

mod binary;
pub(crate) mod cphf;
mod cyclotomy;
mod doubling;
mod geometry;
mod orthogonal;
mod product;
pub(crate) mod starter;
mod widening;

pub(crate) use doubling::double;
pub(crate) use product::Aligned;
pub(crate) use widening::Widened;

use crate::Array;
use crate::support::CollectVec;

/// The parameters of a uniform covering array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub t: usize,
    pub k: usize,
    pub v: usize,
}

/// Where `column` goes when k columns are rotated in cycles of this length. Those that do not fill
/// a cycle stay where they are.
fn rotate(column: usize, k: usize, cycle: usize) -> usize {
    if column < k - k % cycle { column - column % cycle + (column + 1) % cycle } else { column }
}

/// A construction whose size is known before it is built. Its array may have more or fewer than
/// k columns.
pub(crate) struct Construction {
    pub name: &'static str,
    pub rows: f64,
    /// Whether a theorem says that it covers the columns that it has.
    pub is_proven: bool,
    pub build: Box<dyn Fn() -> Array>,
}

impl Construction {
    fn new(name: &'static str, rows: f64, build: impl Fn() -> Array + 'static) -> Self {
        Self { name, rows, is_proven: true, build: Box::new(build) }
    }
}

/// The constructions that need no search and may suit `shape`, smallest first. Needs t < k.
pub(crate) fn constructions(shape: Shape) -> Vec<Construction> {
    if shape.t == 1 {
        return vec![orthogonal::constant_rows(shape)];
    }
    let mut constructions = [
        orthogonal::zero_sum(shape),
        orthogonal::bush(shape),
        binary::kleitman_spencer(shape),
        product::of_orthogonal_arrays(shape),
        geometry::singer(shape),
    ]
    .into_iter()
    .flatten()
    .collect_vec();
    constructions.extend(
        cyclotomy::constructions(shape)
            .into_iter()
            .map(|construction| Construction { is_proven: false, ..construction }),
    );
    constructions.sort_by(|a, b| a.rows.total_cmp(&b.rows));
    constructions
}
