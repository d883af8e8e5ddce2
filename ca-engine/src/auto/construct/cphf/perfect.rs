//! A search for small families that miss nothing.
//!
//! Where a single uncovered column set would cost a whole further block, annealing tends to get
//! stuck just short. This search moves only columns of sets that are missed, and those sets gain
//! weight until they are covered. Its tables have an entry for every column set, so it is for small
//! shapes.

use super::algebra::{Algebra, Point};
use super::pool::Pool;
use super::{Family, PointKind, draw_few_hits};
use crate::auto::construct::{Shape, rotate};
use crate::support::{CollectVec, Field, Rng, SubsetRanks, binomial, each_subset, power};

/// A search starts afresh after this many moves for each point that it chooses.
const MOVES_PER_POINT: usize = 150;

/// Only ties are drawn at random, as the weights do the rest.
const TEMPERATURE: f64 = 0.1;

/// The form of a family, which fixes its number of rows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Form {
    pub blocks: usize,
    pub point_kind: PointKind,
    /// This many affine blocks give a column the same first `depth` coordinates, and so share
    /// q^depth rows (Colbourn and Lanus's subspace restriction).
    pub alike: usize,
    pub depth: usize,
}

impl Form {
    /// The forms with this many blocks, from the most rows to the fewest.
    pub fn all(blocks: usize, q: usize, t: usize) -> Vec<Self> {
        let plain = |point_kind| Self { blocks, point_kind, alike: 1, depth: 1 };
        let mut all = vec![plain(PointKind::Projective), plain(PointKind::Affine)];
        for depth in 2..t {
            all.extend((2..=blocks).map(|alike| Self { alike, depth, ..plain(PointKind::Affine) }));
        }
        all.sort_by(|a, b| b.rows(q, t).total_cmp(&a.rows(q, t)));
        all
    }

    pub fn rows(self, q: usize, t: usize) -> f64 {
        let (q, blocks) = (q as f64, self.blocks as f64);
        let common = if self.point_kind == PointKind::Affine { q } else { 1.0 };
        let shared = (self.alike - 1) as f64 * (power(q, self.depth) - q);
        blocks * (power(q, t) - common) + common - shared
    }
}

/// A column set, as one of its columns sees it.
#[derive(Clone, Copy)]
struct Link {
    set: u32,
    /// The rank of the other t - 1 columns.
    others: u32,
    /// The set's counter.
    counter: u32,
}

struct Block {
    /// For each column, the points of the pool that it may have.
    options: Vec<Vec<usize>>,
    choices: Vec<usize>,
    /// For each t - 1 columns, the hyperplane through their points, unless they are dependent.
    normals: Vec<Option<Point>>,
    /// For each column set, whether its points are independent.
    covers: Vec<bool>,
}

pub(crate) struct PerfectSearch {
    shape: Shape,
    form: Form,
    algebra: Algebra,
    pool: Pool,
    /// Whether there is just one block, of which the others are images under [`rotate`].
    is_rotated: bool,
    blocks: Vec<Block>,
    /// Each t - 1 columns, by rank.
    faces: Vec<Vec<usize>>,
    /// For each column, the ranks of the faces that have it.
    faces_through: Vec<Vec<u32>>,
    /// For each column, the sets that have it.
    links: Vec<Vec<Link>>,
    /// For each set, the number of blocks that cover it. Images of a set share the first one's.
    counters: Vec<u8>,
    weights: Vec<u32>,
    /// The counters that are 0.
    missed: Vec<u32>,
    ranks: SubsetRanks,
    moves: usize,
    pub steps: u64,
    rng: Rng,
}

impl PerfectSearch {
    /// With `symmetric`, all blocks are rotations of one, where the form allows it. That is a
    /// smaller search, which succeeds sooner for some shapes and never for others.
    pub fn new(shape: Shape, field: &Field, form: Form, symmetric: bool, mut rng: Rng) -> Self {
        let Shape { t, k, .. } = shape;
        let is_rotated = symmetric && form.alike == 1;
        let ranks = SubsetRanks::new(k, t);
        let (mut faces, mut faces_through) = (Vec::new(), vec![Vec::new(); k]);
        each_subset(k, t - 1, |face| {
            for &column in face {
                faces_through[column].push(faces.len() as u32);
            }
            faces.push(face.to_vec());
        });
        let mut links = vec![Vec::new(); k];
        each_subset(k, t, |columns| {
            let set = ranks.rank(columns.iter().copied()) as u32;
            let (mut image, mut counter) = (columns.to_vec(), set);
            for _ in 1..if is_rotated { form.blocks } else { 1 } {
                for column in &mut image {
                    *column = rotate(*column, k, form.blocks);
                }
                image.sort_unstable();
                counter = counter.min(ranks.rank(image.iter().copied()) as u32);
            }
            for &column in columns {
                let others = ranks.rank(columns.iter().copied().filter(|&c| c != column)) as u32;
                links[column].push(Link { set, others, counter });
            }
        });
        let pool = Pool::new(shape, field.order(), form.point_kind, u64::MAX, &mut rng);
        let block = |number| Block {
            options: (0..k)
                .map(|column| {
                    options(&pool, field, column, if number < form.alike { form.depth } else { 1 })
                })
                .collect_vec(),
            choices: Vec::new(),
            normals: vec![None; faces.len()],
            covers: Vec::new(),
        };
        Self {
            blocks: (0..if is_rotated { 1 } else { form.blocks }).map(block).collect_vec(),
            algebra: Algebra::new(field, t),
            steps: (binomial(k, t) * (20 * t * form.blocks) as f64) as u64,
            counters: Vec::new(),
            weights: Vec::new(),
            missed: Vec::new(),
            moves: 0,
            shape,
            form,
            pool,
            is_rotated,
            faces,
            faces_through,
            links,
            ranks,
            rng,
        }
    }

    /// Searches for about `steps` more steps.
    pub fn advance(&mut self, steps: u64) -> Option<Family> {
        let end = self.steps + steps;
        while self.steps < end {
            if self.moves.is_multiple_of(MOVES_PER_POINT * self.form.blocks * self.shape.k) {
                self.restart();
            }
            if self.missed.is_empty() {
                return Some(self.family());
            }
            self.step();
            self.moves += 1;
        }
        None
    }

    fn restart(&mut self) {
        let sets = binomial(self.shape.k, self.shape.t) as usize;
        (self.counters, self.weights) = (vec![0; sets], vec![1; sets]);
        for block in &mut self.blocks {
            let draw = |options: &Vec<usize>| options[self.rng.below(options.len())];
            (block.choices, block.covers) =
                (block.options.iter().map(draw).collect_vec(), vec![false; sets]);
        }
        for block in 0..self.blocks.len() {
            for column in 0..self.shape.k {
                self.refit_faces(block, column);
            }
            for column in 0..self.shape.k {
                self.retest_sets(block, column);
            }
        }
    }

    /// Moves a column of a missed set to its best point in one block.
    fn step(&mut self) {
        let mut set = vec![0; self.shape.t];
        self.ranks.unrank(self.missed[self.rng.below(self.missed.len())] as usize, &mut set);
        let mut column = usize::from(set[self.rng.below(set.len())]);
        let turns = self.rng.below(self.form.blocks);
        let number = if self.is_rotated { 0 } else { turns };
        for _ in number..turns {
            column = rotate(column, self.shape.k, self.form.blocks);
        }

        // Each set that no other block covers adds its weight to the points that would leave it
        // dependent.
        let block = &mut self.blocks[number];
        let mut hits = vec![0; self.pool.points.len()];
        for link in &self.links[column] {
            let own = u8::from(block.covers[link.set as usize]);
            if self.counters[link.counter as usize] == own
                && let Some(normal) = &block.normals[link.others as usize]
            {
                let weight = self.weights[link.counter as usize];
                self.steps += 20 + self.pool.count_on(normal, weight, &self.algebra, &mut hits);
            }
        }
        let options = &block.options[column];
        let hits = options.iter().map(|&point| hits[point]).collect_vec();
        let choice = options[draw_few_hits(&hits, TEMPERATURE, &mut self.rng)];
        self.steps += (2 * self.links[column].len() + 4 * hits.len() + 300) as u64;
        if std::mem::replace(&mut block.choices[column], choice) == choice {
            for &counter in &self.missed {
                self.weights[counter as usize] += 1;
            }
        } else {
            self.refit_faces(number, column);
            self.retest_sets(number, column);
        }
    }

    fn refit_faces(&mut self, block: usize, column: usize) {
        let Block { choices, normals, .. } = &mut self.blocks[block];
        for &face in &self.faces_through[column] {
            let points = self.faces[face as usize].iter().map(|&c| self.pool.points[choices[c]]);
            normals[face as usize] = self.algebra.normal(points);
        }
        self.steps += (self.faces_through[column].len() * self.shape.t.pow(3)) as u64;
    }

    fn retest_sets(&mut self, block: usize, column: usize) {
        let Block { choices, normals, covers, .. } = &mut self.blocks[block];
        let point = &self.pool.points[choices[column]];
        for link in &self.links[column] {
            let normal = &normals[link.others as usize];
            let is_covered = normal.is_some_and(|normal| self.algebra.dot(&normal, point) != 0);
            let was_covered = std::mem::replace(&mut covers[link.set as usize], is_covered);
            let counter = &mut self.counters[link.counter as usize];
            *counter = *counter + u8::from(is_covered) - u8::from(was_covered);
            if *counter == 0 {
                self.missed.push(link.counter);
            }
        }
        self.missed.retain(|&counter| self.counters[counter as usize] == 0);
        self.missed.sort_unstable();
        self.missed.dedup();
        self.steps += (self.links[column].len() * 2 * self.shape.t + 10 * self.missed.len()) as u64;
    }

    fn family(&self) -> Family {
        let points =
            |block: &Block| block.choices.iter().map(|&at| self.pool.points[at]).collect_vec();
        let mut blocks = self.blocks.iter().map(points).collect_vec();
        while blocks.len() < self.form.blocks {
            let image = |c| blocks[blocks.len() - 1][rotate(c, self.shape.k, self.form.blocks)];
            blocks.push((0..self.shape.k).map(image).collect_vec());
        }
        Family { blocks, uncovered: Vec::new() }
    }
}

/// The points whose first `depth` coordinates are those that the blocks agree on for this column:
/// 1, x, x², .. on the moment curve, which keeps them independent, shifted each time that x runs
/// out.
fn options(pool: &Pool, field: &Field, column: usize, depth: usize) -> Vec<usize> {
    let q = field.order();
    let (x, shift) = ((column % q) as u16, (column / q % q) as u16);
    let shifted = |(at, power)| if at == 0 { power } else { field.add(power, shift) } as u8;
    let fixed = field.powers(x).take(depth).skip(1).enumerate().map(shifted).collect_vec();
    (0..pool.points.len()).filter(|&at| pool.points[at][1..depth] == fixed).collect_vec()
}
