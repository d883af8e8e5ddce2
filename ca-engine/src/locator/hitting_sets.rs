//! The smallest combinations, within a failing row, that no passing row has.
//!
//! A combination is absent from a passing row if it has a cell that the row lacks. So it must hit
//! what each passing row lacks: it is a hitting set, which a search of rising depth finds.

use super::evidence::{Evidence, all_but};
use super::row_set::RowSet;
use crate::Cell;

/// Branches tried in one search: milliseconds, even unoptimised. Past this, one set is found
/// greedily.
const BRANCHES: usize = 10_000;

/// The latest passing rows that are compared to find those that give the fewest branches.
const ROWS_COMPARED: usize = 256;

/// With no more cells than this, any passing row gives few branches.
const FEW_CELLS: usize = 8;

/// The smallest subsets of `cells` that no passing row clears, and at least one. No passing row
/// may clear `cells` itself.
pub(super) fn smallest(evidence: &Evidence, cells: &[Cell]) -> Vec<Vec<Cell>> {
    let passes = evidence.passes_for(cells);
    let mut nearest =
        if cells.len() > FEW_CELLS { passes.positions().collect() } else { Vec::new() };
    nearest.drain(..nearest.len().saturating_sub(ROWS_COMPARED));
    nearest.sort_by_cached_key(|&at| cells.iter().filter(|it| !it.is_in(evidence.row(at))).count());
    let mut search =
        HittingSets { evidence, nearest, chosen: Vec::new(), found: Vec::new(), branches: 0 };
    for size in 1..=cells.len() {
        search.extend(cells, &passes, size);
        if !search.found.is_empty() {
            return search.found;
        }
    }
    let mut kept = cells.to_vec();
    for &cell in cells {
        let rest = all_but(&kept, cell);
        if evidence.holding(&passes, &rest).is_empty() {
            kept = rest;
        }
    }
    vec![kept]
}

struct HittingSets<'e> {
    evidence: &'e Evidence,
    /// Passing rows, from the one that lacks the fewest cells.
    nearest: Vec<usize>,
    chosen: Vec<Cell>,
    found: Vec<Vec<Cell>>,
    branches: usize,
}

impl HittingSets<'_> {
    /// Adds up to `room` of `cells` to the chosen ones, which all of `passes` still hold.
    fn extend(&mut self, cells: &[Cell], passes: &RowSet, room: usize) {
        if self.branches >= BRANCHES {
            return;
        }
        // One of the cells that a passing row lacks must be chosen.
        let nearest = self.nearest.iter().copied().find(|&at| passes.contains(at));
        let Some(at) = nearest.or_else(|| passes.positions().next()) else { return };
        let (mut others, lacked): (Vec<Cell>, Vec<Cell>) =
            cells.iter().partition(|cell| cell.is_in(self.evidence.row(at)));
        for cell in lacked {
            self.branches += 1;
            self.chosen.push(cell);
            if !passes.meets(self.evidence.with(cell)) {
                let mut set = self.chosen.clone();
                set.sort_unstable();
                self.found.push(set);
            } else if room > 1 {
                self.extend(&others, &self.evidence.holding(passes, &[cell]), room - 1);
            }
            self.chosen.pop();
            // Only later branches may add it, so that each set is found once.
            others.push(cell);
        }
    }
}
