//! Gives factors more levels than an array has symbols.
//!
//! The rows in which a column has one symbol cover the other columns at strength t - 1. So a copy
//! of them, with a new level in that column, covers all that the new level is part of. From an
//! orthogonal array over GF(q) this gives an optimal mixed array whenever t factors have at least q
//! levels and the others at most q.

use super::orthogonal;
use crate::support::{Field, next_prime_power, power, prime_base};
use crate::{Array, Level};

/// `array`, which has `q` symbols, widened to `levels`. Columns that have enough keep their
/// symbols.
fn widen(mut array: Array, q: usize, levels: &[usize]) -> Array {
    let mut copies = 0;
    for (column, &count) in levels.iter().enumerate().take(array.factors()) {
        let earlier = array.len();
        for level in q..count {
            copies += 1;
            for number in 0..earlier {
                if usize::from(array.row(number)[column]) == level % q {
                    let mut row = array.row(number).to_vec();
                    row[column] = level as Level;
                    // Any renaming of the symbols would be correct. Varying it makes the rows
                    // differ, which helps the later columns.
                    for (at, symbol) in row.iter_mut().enumerate().skip(column + 1) {
                        *symbol = ((usize::from(*symbol) + copies * at) % q) as Level;
                    }
                    array.push(&row);
                }
            }
        }
    }
    array
}

/// A widened orthogonal array for the leading factors of a mixed model.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Widened {
    q: usize,
    /// About its number of rows.
    pub rows: f64,
}

impl Widened {
    /// The smallest that serves more than t + 1 of the factors with these falling `levels`.
    pub fn smallest(levels: &[usize], t: usize) -> Option<Self> {
        if t <= 1 || levels.len() <= t + 1 {
            return None;
        }
        let largest = next_prime_power(levels[t]).max(levels[t - 1]);
        // Of two that are the same size, the larger field has more columns, and so comes first.
        let orders = (t + 1..=largest).rev().filter(|&q| prime_base(q).is_some());
        let sized = |q: usize| {
            let stretches = levels.iter().take(q + 1).map(|&v| v.max(q) as f64 / q as f64);
            Self { q, rows: (power(q as f64, t) * stretches.product::<f64>()).round() }
        };
        orders.map(sized).min_by(|a, b| a.rows.total_cmp(&b.rows))
    }

    pub fn build(self, levels: &[usize], t: usize) -> Array {
        let array =
            orthogonal::polynomials(&Field::at_least(self.q), t, levels.len().min(self.q + 1));
        widen(array, self.q, levels)
    }
}
