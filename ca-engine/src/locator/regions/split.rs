//! Takes apart a region that most rows lie in.
//!
//! Two defects can fail at one assertion, and share only something that most rows have, such as a
//! border that is not switched off. Avoiding that would hide much else. So it is narrowed by one more
//! limit, or split by two, if every failure is then still inside. That is a guess, which the rows
//! outside the new limits will soon refute if it is wrong.

use super::area::{Area, Levels};
use crate::Cell;
use crate::locator::allowed::AllowedRows;
use crate::locator::evidence::Evidence;
use crate::locator::row_set::RowSet;

/// An area with a larger share of all rows is worth taking apart.
const WIDE: f64 = 0.5;

/// The parts must leave out at least this share of the area, and of its passing rows.
const LEAST_GAIN: f64 = 0.3;

/// One or two parts of `area` that have all of its `failures`, or else the whole.
pub(super) fn parts(
    area: &Area,
    failures: &RowSet,
    allowed: &AllowedRows,
    evidence: &Evidence,
) -> Vec<Area> {
    let mut best = vec![area.clone()];
    if area.share(allowed) <= WIDE {
        return best;
    }
    let mut best_gain = LEAST_GAIN;
    // The constraints may leave no row outside two limits, so only rows that were run can show a gain.
    let passes = area.passes(evidence);
    let leave_out_passes = |parts: &[Area]| {
        let outside = evidence.filtered(&passes, |row| !parts.iter().any(|part| part.is_in(row)));
        outside.len() as f64 > LEAST_GAIN * passes.len() as f64
    };
    let factors = 0..allowed.factors();
    let cells = factors.clone().flat_map(|factor| allowed.valid_cells(factor));
    // One part is the rows with a single level, and the other has the levels of the remaining failures.
    for single in [None].into_iter().chain(cells.map(Some)) {
        let mut rest = failures.clone();
        let mut parts = Vec::new();
        if let Some(cell) = single {
            rest.subtract(evidence.with(cell));
            if rest.is_empty() || rest.len() == failures.len() {
                continue;
            }
            parts.push(narrowed(area, cell.factor(), [cell.level()].into()));
        }
        for factor in factors.clone().filter(|&it| single.is_none_or(|cell| cell.factor() != it)) {
            let levels =
                Levels::from_iter(rest.positions().map(|at| evidence.row(at)[factor].into()));
            let is_valid = |&level: &usize| {
                allowed.valid_cells(factor).any(|it| it == Cell::new(factor, level))
            };
            if levels.is_empty() || !levels.iter().all(is_valid) {
                continue;
            }
            let parts = [&parts[..], &[narrowed(area, factor, levels)]].concat();
            let gain =
                parts.iter().map(|it| 1.0 - it.share(allowed) / area.share(allowed)).product();
            if gain > best_gain && leave_out_passes(&parts) {
                (best, best_gain) = (parts, gain);
            }
        }
    }
    best
}

fn narrowed(area: &Area, factor: usize, levels: Levels) -> Area {
    let mut part = area.clone();
    part.limit(factor, levels);
    part
}
