//! A lower bound: interactions of which no two fit in one row need a row each.
//!
//! A set of such interactions is a *clique*. A grid has a row for each member, with the cells that
//! the member does not exclude. An interaction that no row of that grid holds excludes every
//! member, and can join them. One that a single row holds can replace that member, which may make
//! room for more.

use super::encoding::{Encoding, remove_negations};
use super::grid::Grid;
use super::sample::InteractionList;
use super::scored::Scores;
use super::walk::Walker;
use crate::constraints::{Lit, Propagator};
use crate::support::{BitSet, Bits, CollectVec, Rng};

/// A clique is given up after so many rounds without growing.
const PATIENCE: usize = 8;

/// The candidates for a new clique. Most cost only a look at whether their row is taken.
const RESTART_SAMPLE: usize = 32_768;

/// The candidates of each kind in one round: a fixed number, and a number for each member.
const EXTENSION_SAMPLE: (usize, usize) = (1024, 4);

/// Candidates are ranked by how few rows hold them, and counting stops at this number.
const MANY_HOLDERS: usize = 4;

/// The steps charged for drawing, ranking and looking up one candidate.
const STEPS_PER_CANDIDATE: u64 = 200;

pub(super) struct Cliques<'s> {
    encoding: &'s Encoding,
    state: Propagator,
    rng: Rng,
    walker: Walker,
    members: Vec<Vec<Lit>>,
    /// For each member, the cells that may stand in a row with it.
    room: Grid,
    /// The rounds since the clique last grew.
    idle: usize,
    /// Whether the last restart went by weight.
    by_weight: bool,
}

impl<'s> Cliques<'s> {
    pub fn new(encoding: &'s Encoding, state: Propagator, rng: Rng) -> Self {
        let (walker, room) = (Walker::default(), encoding.empty_grid());
        Self { encoding, state, rng, walker, members: Vec::new(), room, idle: 0, by_weight: true }
    }

    /// The work done, in units of about a nanosecond.
    pub fn steps(&self) -> u64 {
        self.walker.steps + self.state.steps
    }

    /// Tries one sample of interactions on the clique, or starts a new one if it has stopped
    /// growing. `covering` is a small covering array. Returns the clique's size.
    pub fn advance(&mut self, covering: &Grid, scores: &Scores) -> usize {
        let size = self.members.len();
        if size == 0 || self.idle > PATIENCE {
            self.restart(covering, scores);
        } else {
            self.extend(covering);
        }
        self.idle = if self.members.len() == size { self.idle + 1 } else { 0 };
        self.members.len()
    }

    /// Starts a new clique from interactions that exactly one row of `covering` holds, as the
    /// members of a clique as large as the array must be. Restarts alternate between preferring the
    /// interactions that exclude the most cells, and those with the highest weights in reduction.
    fn restart(&mut self, covering: &Grid, scores: &Scores) {
        self.by_weight = !self.by_weight;
        let Self { encoding, rng, walker, by_weight, .. } = self;
        let mut sample = InteractionList::new(encoding.max_strength(), RESTART_SAMPLE);
        let is_wanted = |cells: &[Lit]| !*by_weight || scores.weight(cells) > 1;
        let mut offered = 0;
        walker.everywhere(encoding, covering, |found| {
            offered += u64::from(found.held_once.count_ones());
            sample.offer(found, found.held_once, rng, is_wanted);
        });
        sample.sort(
            rng,
            |cells| if *by_weight { scores.weight(cells) } else { encoding.hardness(cells) },
        );
        walker.steps += 20 * offered + STEPS_PER_CANDIDATE * sample.len() as u64;
        (self.members, self.room, self.idle) = (Vec::new(), encoding.empty_grid(), 0);
        let mut is_taken = vec![false; covering.len()];
        for cells in sample.iter() {
            let row = covering.holders_of(cells).next().expect("one row holds it");
            if !is_taken[row] && self.room.holders_of(cells).next().is_none() {
                is_taken[row] = true;
                self.admit(cells, None);
            }
        }
    }

    /// Adds the interactions of a sample that can join, and replaces each member at most once.
    /// Those come first that few rows of `covering` hold, since no other member can be in those.
    fn extend(&mut self, covering: &Grid) {
        let Self { encoding, rng, walker, room, .. } = self;
        let capacity = EXTENSION_SAMPLE.0 + EXTENSION_SAMPLE.1 * room.len();
        let [mut joining, mut replacing] =
            [(); 2].map(|()| InteractionList::new(encoding.max_strength(), capacity));
        let is_reachable = |cells: &[Lit]| covering.holders_of(cells).next().is_some();
        walker.everywhere(encoding, room, |found| {
            joining.offer(found, found.unheld, rng, is_reachable);
            replacing.offer(found, found.held_once, rng, is_reachable);
        });
        let mut is_new = vec![false; self.members.len()];
        for mut sample in [joining, replacing] {
            sample.sort(&mut self.rng, |cells| {
                !(covering.holders_of(cells).take(MANY_HOLDERS).count() as u32)
            });
            self.walker.steps += STEPS_PER_CANDIDATE * sample.len() as u64;
            for cells in sample.iter() {
                let conflicting = self.room.holders_of(cells).take(2).collect_vec();
                match conflicting[..] {
                    [] => self.admit(cells, None),
                    [replaced] if is_new.get(replaced) == Some(&false) => {
                        is_new[replaced] = true;
                        self.admit(cells, Some(replaced));
                    }
                    _ => {}
                }
            }
        }
    }

    /// Makes a reachable interaction a member, in place of `replaced` if there is one.
    fn admit(&mut self, cells: &[Lit], replaced: Option<usize>) {
        let state = &mut self.state;
        state.undo_to(0);
        state.assume(cells.iter().copied());
        let mut room = BitSet::new(self.room.rows.width);
        let width = self.encoding.cells.len();
        room[..width].copy_from_slice(&self.encoding.cells);
        for cell in state.consequences().iter().filter(|&&literal| self.encoding.is_cell(literal)) {
            room.intersect(&self.encoding.compatible[cell.index()]);
        }
        remove_negations(&mut room, state.consequences());
        self.walker.steps += (width * (state.consequences().len() / 2 + 50)) as u64;
        if let Some(replaced) = replaced {
            self.members[replaced] = cells.to_vec();
            self.room.replace(replaced, &room);
        } else {
            self.members.push(cells.to_vec());
            self.room.push(&room);
        }
    }
}
