//! Products, for pairs.
//!
//! Give each column a column of one array and a column of another, and stack the two. Two columns
//! differ in one of them, which covers their pairs. Pairs of equal levels are covered in both, so
//! constant rows are needed only once.

use std::mem::replace;

use super::geometry::develop;
use super::{Construction, Shape};
use crate::support::{CollectVec, FREE, Field, Rng};
use crate::{Array, Level};

/// The tries in [`unlike_rows_first`]. About one in 20 starts from two suitable rows.
const TRIES: usize = 200;

/// A covering array whose first columns are *aligned*: they read 0, 1, .. in the first v rows.
pub(crate) struct Aligned {
    pub array: Array,
    pub aligned: usize,
    v: usize,
}

impl Aligned {
    /// Reorders and renames `array`, which has `v` levels, so that many columns are aligned.
    pub fn new(array: &Array, v: usize, rng: &mut Rng) -> Self {
        let order = unlike_rows_first(array, v, rng);
        // Each column's levels in the order in which they appear, which gives their new names.
        let mut columns: Vec<(bool, Vec<Level>)> = Vec::new();
        for column in 0..array.factors() {
            let mut names = vec![FREE; v];
            let mut count = 0;
            let mut rename = |&row: &usize| {
                let name = &mut names[usize::from(array.row(row)[column])];
                if *name == FREE {
                    (*name, count) = (count, count + 1);
                }
                *name
            };
            let levels = order.iter().map(&mut rename).collect_vec();
            columns.push((usize::from(levels[v - 1]) == v - 1, levels));
        }
        columns.sort_by_key(|&(is_aligned, _)| !is_aligned);
        let row = |row| columns.iter().map(|(_, levels)| levels[row]).collect_vec();
        let array = Array::from_rows(columns.len(), (0..order.len()).map(row));
        Self { array, aligned: columns.partition_point(|&(is_aligned, _)| is_aligned), v }
    }

    /// The product, in which the first v rows of the two arrays are merged. It has a column for
    /// each pair of their columns of which at least one is aligned. It may lack a few interactions
    /// where only one is.
    pub fn times(&self, other: &Self) -> Array {
        let (left, right) = (&self.array, &other.array);
        let mut pairs = (0..left.factors())
            .flat_map(|a| (0..right.factors()).map(move |b| (a, b)))
            .collect_vec();
        pairs.retain(|&(a, b)| a < self.aligned || b < other.aligned);
        pairs.sort_by_key(|&(_, b)| b >= other.aligned);
        let row = |level: &dyn Fn(usize, usize) -> Level| {
            pairs.iter().map(|&(a, b)| level(a, b)).collect_vec()
        };
        let mut product = Array::new(pairs.len());
        for (left, right) in left.rows().zip(right.rows()).take(self.v) {
            product.push(&row(&|a, b| if a < self.aligned { right[b] } else { left[a] }));
        }
        for left in left.rows().skip(self.v) {
            product.push(&row(&|a, _| left[a]));
        }
        for right in right.rows().skip(self.v) {
            product.push(&row(&|_, b| right[b]));
        }
        product
    }
}

/// The numbers of the rows, in an order in which the first `v` differ in many columns.
///
/// Each try draws two rows, and goes on with the row that is new in most of the columns where all
/// so far differ. That finds the images of a starter under a cycle of the levels.
fn unlike_rows_first(array: &Array, v: usize, rng: &mut Rng) -> Vec<usize> {
    let mut order = Vec::from_iter(0..array.len());
    let mut best = (0, order.clone());
    for _ in 0..TRIES {
        rng.shuffle(&mut order);
        // Each column in which the rows so far differ, and the levels that they have there.
        let mut aligned = (0..array.factors()).map(|at| (at, vec![false; v])).collect_vec();
        for taken in 0..v {
            let news = |&at: &usize| {
                let row = array.row(order[at]);
                aligned.iter().filter(|(column, seen)| !seen[usize::from(row[*column])]).count()
            };
            if taken >= 2
                && let Some(next) = (taken..order.len()).max_by_key(news)
            {
                order.swap(taken, next);
            }
            let row = array.row(order[taken]);
            aligned
                .retain_mut(|(column, seen)| !replace(&mut seen[usize::from(row[*column])], true));
        }
        if aligned.len() > best.0 {
            best = (aligned.len(), order.clone());
        }
    }
    best.1
}

/// The product of n orthogonal arrays, in n(q² - q) + q rows (Colbourn, Martirosyan, Mullen,
/// Shasha, Sherwood and Yucas).
///
/// A column has a slope in each array, and the rows that ignore the slope are constant. One of a
/// column's slopes may be infinite, and it is then 0 in those rows.
pub(super) fn of_orthogonal_arrays(Shape { t, k, v }: Shape) -> Option<Construction> {
    let field = Field::at_least(v);
    let q = field.order();
    let n = (1..).find(|&n| q.pow(n - 1) * (q + n as usize) >= k).expect("powers grow");
    let build = move || {
        let (finite, others) = (q.pow(n), q.pow(n - 1));
        let digit = |number: usize, place: u32| vec![1, (number / q.pow(place) % q) as Level];
        let point = |column: usize, place: u32| match column.checked_sub(finite) {
            None => digit(column, place),
            Some(extra) if place == (extra / others) as u32 => vec![0, 1],
            Some(extra) => digit(extra, place - u32::from(place > (extra / others) as u32)),
        };
        let mut array = Array::new(k);
        for place in 0..n {
            let block = develop(&field, &[(0..k).map(|column| point(column, place)).collect_vec()]);
            // The first q rows of a block are those that ignore the slope.
            for row in block.rows().skip(q) {
                array.push(row);
            }
        }
        for level in field.elements() {
            array.push(&(0..k).map(|column| if column < finite { level } else { 0 }).collect_vec());
        }
        array
    };
    let rows = n as usize * (q * q - q) + q;
    (t == 2 && n > 1)
        .then(|| Construction::new("a product of orthogonal arrays", rows as f64, build))
}
