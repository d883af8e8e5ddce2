//! The interactions that are still open, as a trie over their cells in one fixed order of factors.
//!
//! A row reaches only the nodes that agree with it. So where most interactions are open, the cost
//! of a row is about the number of column sets and not the number of interactions.

use std::cmp::Reverse;
use std::ops::Range;

use crate::support::{Interactions, Rng};
use crate::{Cell, Level};

#[derive(Clone)]
pub(super) struct TrieNode {
    pub cell: Cell,
    /// The open interactions that end here or below.
    pub open: u32,
    /// Those that end here. An inner node can have some, since strengths may differ.
    own: u32,
    /// Where its children are. Those with nothing open are dropped.
    pub children: Range<u32>,
}

pub(super) struct Trie {
    /// The factors, those in the most interactions first.
    pub order: Vec<usize>,
    /// The root is first.
    pub nodes: Vec<TrieNode>,
}

impl Trie {
    pub fn new(mut interactions: Interactions, factors: usize) -> Self {
        let mut uses = vec![0usize; factors];
        for cell in interactions.iter().flatten() {
            uses[cell.factor()] += 1;
        }
        let rank = |factor: usize| (Reverse(uses[factor]), factor);
        let mut order: Vec<usize> = (0..factors).collect();
        order.sort_by_key(|&factor| rank(factor));
        for id in 0..interactions.len() {
            interactions.get_mut(id).sort_by_key(|cell| rank(cell.factor()));
        }
        let root = TrieNode {
            cell: Cell::new(0, 0),
            open: interactions.len() as u32,
            own: 0,
            children: 0..0,
        };
        let mut trie = Self { order, nodes: vec![root] };
        trie.grow(0, 0, &mut Vec::from_iter(0..interactions.len() as u64), &interactions);
        trie
    }

    /// Builds the subtrie of `node`. The low half of each item is the number of an interaction, and
    /// the high half is set to its cell at this depth, so that a plain sort groups them.
    fn grow(&mut self, node: usize, depth: usize, items: &mut [u64], interactions: &Interactions) {
        const ENDED: u64 = u32::MAX as u64;
        for item in items.iter_mut() {
            let cell = interactions.get(*item as u32 as usize).get(depth);
            let key =
                cell.map_or(ENDED, |cell| u64::from(cell.factor) << 16 | u64::from(cell.level));
            *item = key << 32 | *item & ENDED;
        }
        items.sort_unstable();
        let (going_on, ended) =
            items.split_at_mut(items.partition_point(|item| item >> 32 != ENDED));
        let first = self.nodes.len();
        for run in going_on.chunk_by(|a, b| a >> 32 == b >> 32) {
            let cell = Cell { factor: (run[0] >> 48) as u16, level: (run[0] >> 32) as Level };
            self.nodes.push(TrieNode { cell, open: run.len() as u32, own: 0, children: 0..0 });
        }
        self.nodes[node].own = ended.len() as u32;
        self.nodes[node].children = first as u32..self.nodes.len() as u32;
        for (child, run) in (first..).zip(going_on.chunk_by_mut(|a, b| a >> 32 == b >> 32)) {
            self.grow(child, depth + 1, run, interactions);
        }
    }

    pub fn open(&self) -> u32 {
        self.nodes[0].open
    }

    /// The number of open interactions that `row` holds.
    pub fn count(&self, row: &[Level]) -> u32 {
        self.count_below(&self.nodes[0], row)
    }

    fn count_below(&self, node: &TrieNode, row: &[Level]) -> u32 {
        let children = self.nodes[node.children.start as usize..node.children.end as usize].iter();
        node.own
            + children
                .filter(|child| child.cell.is_in(row))
                .map(|child| self.count_below(child, row))
                .sum::<u32>()
    }

    /// Closes the interactions that `row` holds.
    pub fn close(&mut self, row: &[Level]) {
        self.close_below(0, row);
    }

    fn close_below(&mut self, node: usize, row: &[Level]) -> u32 {
        let mut closed = std::mem::take(&mut self.nodes[node].own);
        let Range { start, mut end } = self.nodes[node].children;
        for child in (start as usize..end as usize).rev() {
            if self.nodes[child].cell.is_in(row) {
                closed += self.close_below(child, row);
                if self.nodes[child].open == 0 {
                    end -= 1;
                    self.nodes.swap(child, end as usize);
                }
            }
        }
        self.nodes[node].children.end = end;
        self.nodes[node].open -= closed;
        closed
    }

    /// One of the open interactions, of which there must be some, drawn evenly.
    pub fn sample(&self, rng: &mut Rng) -> Vec<Cell> {
        let (mut node, mut cells) = (&self.nodes[0], Vec::new());
        let mut rest = rng.below(node.open as usize) as u32;
        loop {
            let mut children = node.children.clone().map(|child| &self.nodes[child as usize]);
            let Some(child) = children
                .find(|child| rest.checked_sub(child.open).map(|less| rest = less).is_none())
            else {
                return cells;
            };
            cells.push(child.cell);
            node = child;
        }
    }
}
