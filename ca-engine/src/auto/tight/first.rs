//! The first array, row by row.
//!
//! Each row goes through a sample of the uncovered interactions, hardest first, and takes every one
//! that causes no conflict in unit propagation. The solver completes the row at random, which
//! covers most other interactions by chance. So the solver runs once for each row, and once for
//! each unreachable interaction whose cells are all compatible in pairs.

use std::collections::HashSet;

use super::encoding::{Encoding, holds};
use super::grid::Grid;
use super::repair::solution;
use super::sample::InteractionList;
use super::walk::Walker;
use crate::constraints::{Cdcl, Lit};
use crate::support::{Bits, CollectVec, Rng};
use crate::{Error, Options};

/// Every row reads the whole sample, and every sample costs a walk. This balances the two.
const SAMPLE_SIZE: usize = 32_768;

/// A new sample is drawn once the uncovered part of the old one is down to its size divided by
/// this.
const REDRAW_DIVISOR: usize = 4;

/// A covering array that starts with the required rows.
pub(super) fn cover(
    encoding: &mut Encoding,
    cdcl: &mut Cdcl,
    options: &Options,
    rng: &mut Rng,
) -> Result<Grid, Error> {
    let grid = encoding.empty_grid();
    let mut first = FirstArray { encoding, cdcl, rng, grid, unreachable: HashSet::new() };
    let mut sample = first.draw();
    for cells in first.encoding.required.clone() {
        first.add_row(&cells, &mut sample);
    }
    let mut at_first = None;
    loop {
        // The uncovered interactions fall about exponentially.
        let left = libm::log1p(sample.offered() as f64);
        let all = *at_first.get_or_insert(left);
        options.report("Covering", all - left, all);
        let enough = if sample.is_whole() { 0 } else { sample.len() / REDRAW_DIVISOR };
        while sample.len() > enough {
            let hardest = Vec::from(sample.iter().next().expect("the sample is not empty"));
            options.reserve_array(first.encoding.bytes(first.grid.len()))?;
            first.add_row(&hardest, &mut sample);
        }
        if sample.is_whole() {
            return Ok(first.grid);
        }
        sample = first.draw();
    }
}

struct FirstArray<'a> {
    encoding: &'a mut Encoding,
    cdcl: &'a mut Cdcl,
    rng: &'a mut Rng,
    grid: Grid,
    /// Unreachable interactions in which every two cells are compatible.
    unreachable: HashSet<Vec<Lit>>,
}

impl FirstArray<'_> {
    /// Some of the uncovered interactions that are not known to be unreachable, hardest first.
    fn draw(&mut self) -> InteractionList {
        let mut sample = InteractionList::new(self.encoding.max_strength(), SAMPLE_SIZE);
        Walker::default().everywhere(self.encoding, &self.grid, |found| {
            sample.offer(found, found.unheld, self.rng, |cells| !self.unreachable.contains(cells));
        });
        sample.sort(self.rng, |cells| self.encoding.hardness(cells));
        sample
    }

    /// Adds a row that holds `cells` and much of the sample, unless they are unreachable. Either
    /// way they leave the sample.
    fn add_row(&mut self, cells: &[Lit], sample: &mut InteractionList) {
        let solved = self.cdcl.solve(cells, &[]).and_then(|()| {
            let wishes = self.wishes(cells, sample);
            self.cdcl.solve(cells, &wishes)
        });
        match solved.as_ref().map_err(Vec::as_slice) {
            Ok(()) => {
                let row = solution(self.cdcl, self.encoding);
                self.grid.push(&row);
                sample.retain(|other| !holds(&row, other));
            }
            Err(core) => {
                if let &[a, b] = core {
                    self.encoding.compatible[a.index()].put(b.index(), false);
                    self.encoding.compatible[b.index()].put(a.index(), false);
                } else {
                    self.unreachable.insert(cells.to_vec());
                }
                sample.retain(|other| !core.iter().all(|cell| other.contains(cell)));
            }
        }
    }

    /// The interactions that seem to fit in a row with `cells`, then a random cell of each factor.
    fn wishes(&mut self, cells: &[Lit], sample: &InteractionList) -> Vec<Lit> {
        let state = &mut self.cdcl.state;
        state.undo_to(0);
        state.assume(cells.iter().copied());
        for other in sample.iter() {
            if other.iter().all(|&cell| !state.is_true(!cell)) {
                state.assume(other.iter().copied());
            }
        }
        let random = |cells: &Vec<Lit>| cells[self.rng.below(cells.len())];
        let mut rest = self.encoding.factors.iter().map(random).collect_vec();
        self.rng.shuffle(&mut rest);
        [state.consequences(), &rest].concat()
    }
}
