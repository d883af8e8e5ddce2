//! The points that the search chooses from, and which of them each hyperplane passes through.

use super::PointKind;
use super::algebra::{Algebra, Point};
use crate::auto::construct::Shape;
use crate::paper::first_stage::linear::{distinct_numbers, point, point_count};
use crate::support::{CollectVec, Rng};

/// A space with more points is sampled, since the time grows with their number, and the gain only
/// with its logarithm.
pub(crate) const MAX_POINTS: usize = 4096;

/// The most memory for the hyperplanes' lists, in entries.
const MAX_ENTRIES: f64 = 1.6e7;

pub(super) struct Pool {
    pub points: Vec<Point>,
    /// For each hyperplane that has been met, the points on it.
    incident: Vec<Option<Box<[u16]>>>,
}

impl Pool {
    pub fn new(
        Shape { t, k, .. }: Shape,
        q: usize,
        point_kind: PointKind,
        budget: u64,
        rng: &mut Rng,
    ) -> Self {
        let hyperplanes = point_count(q, t).round();
        let available = match point_kind {
            PointKind::Projective => hyperplanes as usize,
            PointKind::Affine => q.pow(t as u32 - 1),
        };
        // Making the lists may take a quarter of the budget.
        let affordable = (budget as f64 / 4.0 / t as f64).min(MAX_ENTRIES * q as f64) / hyperplanes;
        let count = (affordable as usize).min(MAX_POINTS).max(2 * k).min(available);
        let narrow = |number| {
            let mut narrow = Point::default();
            for (narrow, x) in narrow.iter_mut().zip(point(q, t, number)) {
                *narrow = x as u8;
            }
            narrow
        };
        let points = distinct_numbers(available, count, rng).into_iter().map(narrow).collect_vec();
        Self { points, incident: vec![None; 2 * q.pow(t as u32 - 1)] }
    }

    /// Adds `weight` hits to each point on the hyperplane, and returns the steps spent.
    pub fn count_on(
        &mut self,
        normal: &Point,
        weight: u32,
        algebra: &Algebra,
        hits: &mut [u32],
    ) -> u64 {
        let mut steps = 0;
        let incident = self.incident[algebra.number(normal)].get_or_insert_with(|| {
            steps += 8 * self.points.len();
            (0..self.points.len() as u16)
                .filter(|&at| algebra.dot(normal, &self.points[usize::from(at)]) == 0)
                .collect()
        });
        for &at in incident.iter() {
            hits[usize::from(at)] += weight;
        }
        (steps + incident.len() / 2) as u64
    }
}
