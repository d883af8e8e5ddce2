//! Roux's doubling, in Chateauneuf and Kreher's form for any v:
//! CAN(3, 2k, v) ≤ CAN(3, k, v) + (v - 1)·CAN(2, k, v).

use crate::support::CollectVec;
use crate::{Array, Level};

/// Each column gets a twin. `triples` covers the sets without twins, and those in which twins
/// agree; a copy of `pairs` for each nonzero difference between twins covers the rest.
pub(crate) fn double(triples: &Array, pairs: &Array, v: usize) -> Array {
    let twinned = |row: &[Level], difference: usize| -> Vec<Level> {
        row.iter()
            .flat_map(|&level| [level, ((usize::from(level) + difference) % v) as Level])
            .collect_vec()
    };
    let equal = triples.rows().map(|row| twinned(row, 0));
    let apart = (1..v).flat_map(|difference| pairs.rows().map(move |row| twinned(row, difference)));
    Array::from_rows(2 * triples.factors(), equal.chain(apart))
}
