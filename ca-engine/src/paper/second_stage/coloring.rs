//! Col: colours the incompatibility graph in smallest-last order (section 3.3 of the paper).
//!
//! Each orbit commits to the interaction that clashes with the fewest of those chosen before it.
//! The graph is dense, so its edges are never stored: a vertex's neighbours are computed as a bit
//! set when needed. Memory is linear in the vertices, and time is vertices² / 64.

use super::conflicts::Conflicts;
use super::greedy;
use crate::paper::Context;
use crate::support::{BitSet, Bits, Interactions, Rng};
use crate::{Array, Cell, Options};

pub(super) fn cover(orbits: &Interactions, context: Context<'_>, rng: &mut Rng) -> Array {
    let Context { problem, action, options } = context;
    let mut graph = Conflicts::new(problem);
    let mut vertices = Interactions::default();
    let mut neighbours = BitSet::default();
    for cells in orbits.iter() {
        let chosen = action.orbit(cells).min_by_key(|cells| degree(&graph, cells, &mut neighbours));
        let chosen = chosen.expect("an orbit is not empty");
        graph.add(vertices.len(), &chosen);
        vertices.push(&chosen);
    }
    let ordered = smallest_last(&graph, &vertices, options)
        .into_iter()
        .map(|vertex| vertices.get(vertex))
        .collect();
    greedy::cover(&ordered, Context::without_group(problem, options), rng)
}

fn degree(graph: &Conflicts<'_>, cells: &[Cell], neighbours: &mut BitSet) -> usize {
    graph.clashing_with(cells, neighbours);
    neighbours.count_ones() as usize
}

/// An order in which each vertex has the least degree among itself and those before it.
fn smallest_last(graph: &Conflicts<'_>, vertices: &Interactions, options: &Options) -> Vec<usize> {
    let mut neighbours = BitSet::default();
    let mut degrees =
        Degrees::new(vertices.iter().map(|cells| degree(graph, cells, &mut neighbours)));
    let mut order = Vec::with_capacity(vertices.len());
    while let Some(vertex) = degrees.take_least() {
        graph.clashing_with(vertices.get(vertex), &mut neighbours);
        degrees.decrement(&mut neighbours);
        if order.len() % 1024 == 0 {
            options.report("Ordering", order.len() as f64, vertices.len() as f64);
        }
        order.push(vertex);
    }
    order.reverse();
    order
}

/// Counters stored by bit plane, so that one operation updates or compares 64 of them.
struct Degrees {
    /// From the least significant bit.
    planes: Vec<BitSet>,
    remaining: BitSet,
}

impl Degrees {
    fn new(degrees: impl ExactSizeIterator<Item = usize>) -> Self {
        let mut remaining = BitSet::new(degrees.len().div_ceil(64));
        let mut planes = vec![remaining.clone(); degrees.len().max(1).ilog2() as usize + 1];
        for (vertex, degree) in degrees.enumerate() {
            remaining.put(vertex, true);
            for (bit, plane) in planes.iter_mut().enumerate() {
                plane.put(vertex, degree >> bit & 1 == 1);
            }
        }
        Self { planes, remaining }
    }

    /// Removes a vertex of the least degree.
    fn take_least(&mut self) -> Option<usize> {
        let mut least = self.remaining.clone();
        for plane in self.planes.iter().rev() {
            if least.iter().zip(plane.iter()).any(|(least, ones)| least & !ones != 0) {
                least.combine(plane, |least, ones| least & !ones);
            }
        }
        let vertex = least.members().next()?;
        self.remaining.put(vertex, false);
        Some(vertex)
    }

    /// Subtracts one for each member of `borrows`, which is used up.
    fn decrement(&mut self, borrows: &mut [u64]) {
        for plane in &mut self.planes {
            for (bits, borrow) in plane.iter_mut().zip(&mut *borrows) {
                *bits ^= *borrow;
                *borrow &= *bits;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Problem;

    #[test]
    fn each_vertex_is_least_among_those_before_it() {
        let mut rng = Rng::new(1);
        let mut pair =
            |_| [Cell::new(rng.below(3), rng.below(3)), Cell::new(3 + rng.below(4), rng.below(3))];
        let vertices: Interactions = (0..150).map(&mut pair).collect();
        let problem = Problem::uniform(2, 7, 3);
        let mut graph = Conflicts::new(&problem);
        for (vertex, cells) in vertices.iter().enumerate() {
            graph.add(vertex, cells);
        }

        let order = smallest_last(&graph, &vertices, &Options::new());
        let clash = |a: usize, b: usize| {
            vertices
                .get(a)
                .iter()
                .zip(vertices.get(b))
                .any(|(x, y)| x.factor == y.factor && x.level != y.level)
        };
        assert_eq!(order.len(), 150);
        for end in 1..=order.len() {
            let degrees: Vec<_> = order[..end]
                .iter()
                .map(|&a| order[..end].iter().filter(|&&b| clash(a, b)).count())
                .collect();
            assert_eq!(degrees.last(), degrees.iter().min());
        }
    }
}
