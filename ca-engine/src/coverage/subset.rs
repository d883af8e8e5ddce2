//! Picks from a long array a short one that covers the same.
//!
//! For a narrow model, the scan needs several times the array's memory, and most rows of a long
//! array cover nothing new. So the scan is given a sample of the rows, and one more row for each
//! interaction that the sample lacks and the array has.

use crate::coverage::scan;
use crate::model::Part;
use crate::support::{BitMatrix, Bits, CollectVec, Rng, in_all};
use crate::{Array, Error, Level, Options};

/// About this many rows make the sample. Their scan takes a few megabytes.
const SAMPLE_ROWS: usize = 1 << 15;

/// If the sample lacks more interactions, looking for each takes too long, and saves too little.
const MAX_LEFTOVER: u64 = 1 << 18;

/// The words of a set of rows, in the blocks that are searched for what the sample lacks.
const BLOCK_WORDS: usize = 8;

/// Some of the `count` legal `rows`, in the numbering of the part's problem, that cover the same
/// interactions as all of them. `None` if there is little to gain.
pub(super) fn with_same_coverage<'a>(
    part: &Part,
    rows: impl Iterator<Item = &'a [Level]> + Clone,
    count: usize,
    options: &Options,
) -> Result<Option<Array>, Error> {
    if count < 4 * SAMPLE_ROWS {
        return Ok(None);
    }
    let (problem, mut rng) = (&part.problem, Rng::new(0));
    let sample = rows.clone().filter(|_| rng.below(count) < SAMPLE_ROWS);
    let mut kept = Array::from_rows(problem.factors(), sample.filter_map(|row| part.own_row(row)));
    let Some(leftover) = scan::leftover(problem, &kept, MAX_LEFTOVER, options)? else {
        return Ok(None);
    };
    let mut lacking = leftover.iter().collect_vec();
    let mut rows = rows.filter_map(|row| part.own_row(row)).peekable();
    let index = &problem.rules.index;
    while !lacking.is_empty() && rows.peek().is_some() {
        let block = Array::from_rows(problem.factors(), rows.by_ref().take(64 * BLOCK_WORDS));
        let mut holders = BitMatrix::new(index.len(), BLOCK_WORDS);
        for (number, row) in block.rows().enumerate() {
            for (factor, &level) in row.iter().enumerate() {
                holders[index.at(factor, level)].put(number, true);
            }
        }
        lacking.retain(|cells| {
            let holder = in_all(cells, |cell| &holders[index.of(cell)]).next();
            holder.inspect(|&row| kept.push(block.row(row))).is_none()
        });
    }
    Ok(Some(kept))
}
