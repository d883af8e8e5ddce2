//! Greedy: online first-fit colouring (section 3.3 of the paper).
//!
//! Each orbit goes into the first row that has room for any of its interactions. Rows with room
//! are found 64 at a time, so the cost is orbits × |Γ| × t × rows / 64.

use super::conflicts::Conflicts;
use crate::Array;
use crate::constraints::Draft;
use crate::paper::Context;
use crate::support::{BitSet, CollectVec, Interactions, Rng, members};

pub(super) fn cover(orbits: &Interactions, context: Context<'_>, rng: &mut Rng) -> Array {
    let Context { problem, action, options } = context;
    let mut solver = problem.solver();
    let mut drafts: Vec<Draft> = Vec::new();
    let mut conflicts = Conflicts::new(problem);
    let mut clashing = BitSet::default();
    for (done, cells) in orbits.iter().enumerate() {
        let mut orbit = action.orbit(cells).collect_vec();
        let mut first = (drafts.len(), 0);
        for (member, cells) in orbit.iter().enumerate() {
            conflicts.clashing_with(cells, &mut clashing);
            let mut rows =
                members(clashing.iter().map(|word| !word)).take_while(|&row| row < first.0);
            // Constraints come only with the trivial group, so a row that takes this member is
            // final.
            if let Some(row) = rows
                .find(|&row| !problem.is_constrained() || drafts[row].try_set(cells, &mut solver))
            {
                first = (row, member);
            }
        }
        let (row, cells) = (first.0, orbit.swap_remove(first.1));
        if row == drafts.len() {
            drafts.push(Draft::new(&solver));
        }
        assert!(drafts[row].try_set(&cells, &mut solver), "the row has room");
        conflicts.add(row, &cells);
        if done % 1024 == 0 {
            options.report("Colouring", done as f64, orbits.len() as f64);
        }
    }
    problem.fill(drafts, &mut solver, rng)
}
