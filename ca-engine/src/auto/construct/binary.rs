//! Pairs of binary factors, which Kleitman, Spencer and Katona solved exactly.

use super::{Construction, Shape};
use crate::Array;
use crate::bounds::kleitman_spencer_rows;
use crate::support::next_subset;

/// A row of zeros, under which each column has its ones in another ⌈n/2⌉ of the n - 1 rows. Any
/// two such sets meet, and neither contains the other.
pub(super) fn kleitman_spencer(Shape { t, k, v }: Shape) -> Option<Construction> {
    let n = kleitman_spencer_rows(k);
    let build = move || {
        let mut array = Array::from_rows(k, vec![vec![0; k]; n]);
        let mut rows: Vec<usize> = (0..n.div_ceil(2)).collect();
        for column in 0..k {
            for &row in &rows {
                array.row_mut(row + 1)[column] = 1;
            }
            next_subset(&mut rows, n - 1);
        }
        array
    };
    (t == 2 && v == 2)
        .then(|| Construction::new("the Kleitman-Spencer construction", n as f64, build))
}
