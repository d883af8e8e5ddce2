//! Measures any array against a model.

pub(crate) mod estimate;
mod padding;
pub(crate) mod scan;
mod subset;

use std::borrow::Cow;
use std::collections::HashSet;

pub use self::estimate::estimate_coverage;
use crate::model::Part;
use crate::support::{CollectVec, covers};
use crate::{Array, Cell, Error, Level, Model, Options};

/// How well an array covers a model.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Coverage {
    /// The number of interactions that some legal row can hold.
    pub reachable: u64,
    /// How many of those no legal row of the array holds.
    pub missing: u64,
    /// The first of the missing interactions, each sorted by factor.
    pub examples: Vec<Vec<Cell>>,
    /// The positions of the rows that are not legal. They earn no coverage.
    pub illegal_rows: Vec<usize>,
    /// The positions, among the model's required rows, of those that the array lacks.
    pub absent_rows: Vec<usize>,
}

impl Coverage {
    /// Whether the array is a covering array for the model, with only legal rows.
    pub fn is_complete(&self) -> bool {
        self.missing == 0 && self.illegal_rows.is_empty() && self.absent_rows.is_empty()
    }

    /// Adds what the legal `rows` of one part's problem cover, up to so many `examples` in all.
    fn add(
        &mut self,
        part: &Part,
        rows: &Array,
        examples: usize,
        options: &Options,
    ) -> Result<(), Error> {
        let mut problem = Cow::Borrowed(&part.problem);
        for (padding, mut demands) in padding::padded_demands(part) {
            let constant = demands.extract_if(.., |demand| demand.strength == 0).count() as u64;
            if demands != problem.demands {
                problem.to_mut().demands = demands;
            }
            let room = examples - self.examples.len();
            let mut found = scan::count(&problem, rows, room, options)?;
            if constant > 0 && rows.is_empty() {
                found.missing += constant;
                found.listed.push(&[]);
            }
            let reachable = problem.interactions() as u64 + constant - found.unreachable;
            self.reachable += padding.ways() * reachable;
            self.missing += padding.ways() * found.missing;
            let padded = found.listed.iter().flat_map(|cells| padding.pad(part, cells));
            self.examples.extend(padded.take(room));
        }
        Ok(())
    }
}

/// Checks every interaction of `model` against `array`, and lists up to `examples` missing ones.
///
/// ```
/// use ca_engine::{Array, Cell, Model, Options, check};
///
/// let model = Model::builder([2, 2], 2).build()?;
/// let array = Array::from_rows(2, [[0, 0], [0, 1], [1, 0]]);
/// let coverage = check(&model, &array, 10, &Options::new())?;
/// assert_eq!(coverage.examples, [[Cell::new(0, 1), Cell::new(1, 1)]]);
/// # Ok::<(), ca_engine::Error>(())
/// ```
///
/// # Errors
///
/// If the array has the wrong width, or one column set has too many tuples for the memory limit.
pub fn check(
    model: &Model,
    array: &Array,
    examples: usize,
    options: &Options,
) -> Result<Coverage, Error> {
    if array.factors() != model.levels().len() {
        return Err(Error::WrongWidth(array.factors()));
    }
    let illegal = (0..array.len()).filter(|&row| !model.is_legal(array.row(row))).collect_vec();
    let legal = (0..array.len()).filter(|row| illegal.binary_search(row).is_err());
    let legal = legal.map(|row| array.row(row));
    let mut coverage = Coverage {
        reachable: 0,
        missing: 0,
        examples: Vec::new(),
        illegal_rows: Vec::new(),
        absent_rows: absent_rows(model, legal.clone()),
    };
    for part in &model.parts {
        let rows = if let Some(few) =
            subset::with_same_coverage(part, legal.clone(), array.len(), options)?
        {
            Cow::Owned(few)
        } else if illegal.is_empty() && part.is_whole(model.levels()) {
            Cow::Borrowed(array)
        } else {
            let own = legal.clone().filter_map(|row| part.own_row(row));
            Cow::Owned(Array::from_rows(part.problem.factors(), own))
        };
        coverage.add(part, &rows, examples, options)?;
    }
    coverage.examples.sort_unstable();
    Ok(Coverage { illegal_rows: illegal, ..coverage })
}

fn absent_rows<'a>(model: &Model, rows: impl Iterator<Item = &'a [Level]> + Clone) -> Vec<usize> {
    let required = &model.source.required;
    if required.is_empty() {
        return Vec::new();
    }
    let levels = |cells: &Vec<Cell>| cells.iter().map(|cell| cell.level).collect_vec();
    let mut unmet: HashSet<Vec<Level>> = required.iter().map(levels).collect();
    for row in rows.clone() {
        unmet.remove(row);
    }
    let is_present = |cells: &Vec<Cell>| {
        !unmet.contains(&levels(cells)) || rows.clone().any(|row| covers(row, cells))
    };
    (0..required.len()).filter(|&row| !is_present(&required[row])).collect_vec()
}
