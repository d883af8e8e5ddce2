//! Linear algebra on short vectors over a small field, by table lookup.

use crate::support::Field;

/// The largest field. A block over a larger one is too big to be of use at t ≥ 3.
pub(crate) const MAX_ORDER: usize = 32;

/// The longest vector.
pub(crate) const MAX_STRENGTH: usize = 8;

/// A vector of t coordinates, then zeros.
pub(super) type Point = [u8; MAX_STRENGTH];

/// Indexed by bytes, so that lookups need no bounds checks.
type ByteTable = Box<[[u8; 256]; 256]>;

pub(super) struct Algebra {
    q: usize,
    t: usize,
    difference: ByteTable,
    product: ByteTable,
    /// a / b. Where b is 0 it is q, or q + 1 if a is 0 too.
    quotient: ByteTable,
}

impl Algebra {
    pub fn new(field: &Field, t: usize) -> Self {
        let table = |entry: &dyn Fn(u16, u16) -> u16| {
            let mut table = Box::new([[0; 256]; 256]);
            for (a, b) in field.elements().flat_map(|a| field.elements().map(move |b| (a, b))) {
                table[usize::from(a)][usize::from(b)] = entry(a, b) as u8;
            }
            table
        };
        let q = field.order();
        Self {
            q,
            t,
            difference: table(&|a, b| field.subtract(a, b)),
            product: table(&|a, b| field.multiply(a, b)),
            quotient: table(&|a, b| {
                if b == 0 {
                    q as u16 + u16::from(a == 0)
                } else {
                    field.multiply(a, field.invert(b))
                }
            }),
        }
    }

    /// a - b·c
    #[inline(always)]
    fn less_product(&self, a: u8, b: u8, c: u8) -> u8 {
        self.difference[a as usize][self.product[b as usize][c as usize] as usize]
    }

    /// The inner product, up to its sign.
    pub fn dot(&self, a: &Point, b: &Point) -> u8 {
        (0..self.t).fold(0, |sum, at| self.less_product(sum, a[at], b[at]))
    }

    /// A number below 2·q^(t-1) for a vector whose last nonzero coordinate is 1.
    pub fn number(&self, normal: &Point) -> usize {
        normal[..self.t].iter().rev().fold(0, |number, &x| number * self.q + usize::from(x))
    }

    /// The hyperplane through t - 1 points, with 1 as its last nonzero coordinate, unless they are
    /// dependent.
    pub fn normal(&self, points: impl Iterator<Item = Point>) -> Option<Point> {
        let t = self.t;
        let mut matrix = [Point::default(); MAX_STRENGTH];
        for (row, point) in matrix.iter_mut().zip(points) {
            *row = point;
        }
        // Eliminate until a column depends on those before it, which gives the normal.
        let mut free = 0;
        while let Some(pivot) = (free..t - 1).find(|&row| matrix[row][free] != 0) {
            self.eliminate(&mut matrix, pivot, free, free);
            free += 1;
        }
        let mut normal = Point::default();
        normal[free] = 1;
        for row in (0..free).rev() {
            let rest = (row + 1..=free)
                .fold(0, |sum, at| self.less_product(sum, matrix[row][at], normal[at]));
            normal[row] = self.quotient[rest as usize][matrix[row][row] as usize];
        }
        for row in free..t - 1 {
            let pivot = (row..t - 1).find(|&below| matrix[below][row + 1] != 0)?;
            self.eliminate(&mut matrix, pivot, row, row + 1);
        }
        Some(normal)
    }

    /// Moves row `pivot` up to `row`, and clears `column` below it.
    #[inline(always)]
    fn eliminate(
        &self,
        matrix: &mut [Point; MAX_STRENGTH],
        pivot: usize,
        row: usize,
        column: usize,
    ) {
        matrix.swap(pivot, row);
        let top = matrix[row];
        for below in &mut matrix[row + 1..self.t - 1] {
            let scale = self.quotient[below[column] as usize][top[column] as usize];
            for at in column + 1..self.t {
                below[at] = self.less_product(below[at], scale, top[at]);
            }
        }
    }

    /// Overwrites `sets` with one bit for each t of the points, in colexicographic order, that
    /// says whether they are dependent.
    pub fn dependent_sets(&self, points: &[Point], sets: &mut Vec<u64>) {
        sets.clear();
        let mut bits = BitWriter { words: sets, count: 0 };
        self.descend(points, &mut vec![Vec::new(); self.t - 2], &mut bits);
    }

    /// Takes each point as the highest of a set, and projects those below it along it. That leaves
    /// the same question in one dimension less, of which `spare` has two fewer than there are.
    fn descend(&self, points: &[Point], spare: &mut [Vec<Point>], bits: &mut BitWriter<'_>) {
        let Some((projected, spare)) = spare.split_first_mut() else {
            return self.dependent_pairs(points, bits);
        };
        let last = spare.len() + 2;
        for (highest, top) in points.iter().enumerate().skip(last) {
            let pivot = top[..=last].iter().rposition(|&x| x != 0);
            projected.clear();
            projected.extend(points[..highest].iter().map(|point| {
                // Projecting along a zero vector makes every set dependent.
                let mut image = Point::default();
                if let Some(pivot) = pivot {
                    let scale = self.quotient[point[pivot] as usize][top[pivot] as usize];
                    image = *point;
                    for at in 0..pivot {
                        image[at] = self.less_product(point[at], scale, top[at]);
                    }
                    image[pivot] = point[last];
                }
                image
            }));
            self.descend(projected, spare, bits);
        }
    }

    /// In two dimensions, vectors are dependent if one is zero or they have the same slope.
    fn dependent_pairs(&self, points: &[Point], bits: &mut BitWriter<'_>) {
        let slope = |point: &Point| self.quotient[point[0] as usize][point[1] as usize] as usize;
        let zero = self.q + 1;
        if points.len() > 64 {
            for (high, b) in points.iter().map(slope).enumerate() {
                for chunk in points[..high].chunks(64) {
                    let flags = chunk
                        .iter()
                        .rev()
                        .map(slope)
                        .map(|a| u64::from(a == b || a == zero || b == zero));
                    bits.push(flags.fold(0, |word, flag| word << 1 | flag), chunk.len());
                }
            }
            return;
        }
        let mut with_slope = [0u64; MAX_ORDER + 2];
        for (high, slope) in points.iter().map(slope).enumerate() {
            let earlier =
                if slope == zero { (1 << high) - 1 } else { with_slope[slope] | with_slope[zero] };
            bits.push(earlier, high);
            with_slope[slope] |= 1 << high;
        }
    }
}

struct BitWriter<'w> {
    words: &'w mut Vec<u64>,
    count: usize,
}

impl BitWriter<'_> {
    /// Appends the low `count` bits of `word`, whose others are zero.
    #[inline(always)]
    fn push(&mut self, word: u64, count: usize) {
        let (at, shift) = (self.count / 64, self.count % 64);
        if self.words.len() < at + 2 {
            self.words.resize(at + 2, 0);
        }
        self.words[at] |= word << shift;
        self.words[at + 1] |= word >> 1 >> (63 - shift);
        self.count += count;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::{Bits, Rng, each_subset, each_tuple};

    #[test]
    fn both_rank_tests_agree_with_the_definition() {
        let mut rng = Rng::new(1);
        for (q, t, k) in [(2, 5, 9), (3, 4, 9), (4, 3, 12), (9, 3, 8), (2, 3, 70)] {
            let field = Field::at_least(q);
            let algebra = Algebra::new(&field, t);
            let points: Vec<Point> = (0..k)
                .map(|_| std::array::from_fn(|at| if at < t { rng.below(q) as u8 } else { 0 }))
                .collect();
            let mut sets = Vec::new();
            algebra.dependent_sets(&points, &mut sets);
            let mut rank = 0;
            each_subset(k, t, |set| {
                let mut solutions = 0;
                each_tuple(&vec![q; t], |x| {
                    solutions += usize::from(
                        set.iter().all(|&c| field.dot(x, &points[c].map(u16::from)) == 0),
                    );
                });
                let normal = algebra.normal(set[1..].iter().map(|&column| points[column]));
                assert_eq!(
                    normal.is_none_or(|normal| algebra.dot(&normal, &points[set[0]]) == 0),
                    solutions > 1
                );
                assert_eq!(sets.has(rank), solutions > 1);
                rank += 1;
            });
        }
    }
}
