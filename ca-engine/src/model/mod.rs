//! The description of what an array must cover.

mod array;
mod builder;
mod error;
mod options;
mod part;
mod problem;

pub use array::Array;
pub use builder::ModelBuilder;
pub use error::Error;
pub use options::{Effort, FirstStage, Group, Leftover, Method, Options, Progress, SecondStage};
pub(crate) use part::Part;
pub(crate) use problem::{Class, Demand, Problem};

use std::sync::{Arc, Mutex};

use crate::constraints::{Draft, Rules, Sat, Solver};
use crate::support::CollectVec;
use crate::{Cell, Level};

/// The most factors that a model may have.
pub const MAX_FACTORS: usize = 10_000;

/// The most hidden variables that a model may have.
pub(crate) const MAX_HIDDEN: usize = 1_000_000;

/// The most levels that a factor may have.
pub const MAX_LEVELS: usize = 4_096;

/// The most interactions that a model may have, without its factors of one level.
pub const MAX_INTERACTIONS: u64 = 10_000_000_000_000;

/// Factors, their levels, and which rows and interactions are wanted. It has a legal row.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) source: ModelBuilder,
    /// The constraints on all levels, with "at most one invalid level" among them.
    rules: Rules,
    /// Decides whether a row is legal, where that depends on hidden variables.
    hidden_solver: Option<Arc<Mutex<Sat>>>,
    /// The valid rows, then the rows of each reachable invalid level.
    pub(crate) parts: Vec<Part>,
}

impl Model {
    /// Starts a model whose factors have these numbers of levels. A `strength` above the number
    /// of factors asks for the full product.
    pub fn builder(levels: impl IntoIterator<Item = usize>, strength: usize) -> ModelBuilder {
        ModelBuilder::new(levels.into_iter().collect_vec(), strength)
    }

    /// A builder that holds this model, to make a variant of it.
    pub fn to_builder(&self) -> ModelBuilder {
        self.source.clone()
    }

    /// The number of levels of each factor.
    pub fn levels(&self) -> &[usize] {
        &self.source.levels
    }

    /// The strength, which is at most the number of factors.
    pub fn strength(&self) -> usize {
        self.source.strength.min(self.levels().len())
    }

    /// The number of interactions, with those that the constraints exclude.
    pub fn interactions(&self) -> u64 {
        self.parts.iter().map(|part| part.interactions).sum()
    }

    /// Whether `row` has a level for each factor, obeys the constraints, and holds at most one
    /// invalid level.
    pub fn is_legal(&self, row: &[Level]) -> bool {
        row.len() == self.levels().len()
            && row.iter().zip(self.levels()).all(|(&level, &count)| usize::from(level) < count)
            && (self.rules.admit(row) || self.has_hidden_setting(row))
    }

    fn has_hidden_setting(&self, row: &[Level]) -> bool {
        self.hidden_solver.as_ref().is_some_and(|solver| {
            solver.lock().expect("the solver does not panic").solve(&Cell::all_of(row), &[]).is_ok()
        })
    }

    /// A solver for questions about this model's legal rows.
    pub fn solver(&self) -> RowSolver<'_> {
        RowSolver(Solver::new(&self.rules).expect("a model has a legal row"))
    }

    /// The levels that no legal row holds.
    pub fn unreachable_levels(&self) -> Vec<Cell> {
        let cells = |(factor, &count)| (0..count).map(move |level| Cell::new(factor, level));
        let cells = self.levels().iter().enumerate().flat_map(cells);
        cells.filter(|&cell| !self.parts.iter().any(|part| part.reaches(cell))).collect_vec()
    }
}

/// Completes partial rows of one model. It learns from each question, so keep it for the next.
///
/// ```
/// use ca_engine::{Cell, Condition, Model};
///
/// let [a, b, c] = [0, 1, 2].map(|factor| Condition::is(factor, 1));
/// let model = Model::builder([2, 2, 2], 2)
///     .forbid(Condition::all([a, b.clone()]))
///     .forbid(Condition::all([!b, c]))
///     .build()?;
///
/// // No one constraint mentions both, yet `a` and `c` exclude each other.
/// let mut solver = model.solver();
/// assert_eq!(solver.complete(&[Cell::new(0, 1), Cell::new(2, 1)], &[]), None);
/// assert_eq!(solver.complete(&[Cell::new(0, 1)], &[]), Some(vec![1, 0, 0]));
/// # Ok::<(), ca_engine::Error>(())
/// ```
pub struct RowSolver<'m>(pub(crate) Solver<'m>);

impl RowSolver<'_> {
    /// A legal row that holds all of `cells`, if there is one. Each of `wishes` is granted, in
    /// order, if it is possible together with what came before it.
    pub fn complete(&mut self, cells: &[Cell], wishes: &[Cell]) -> Option<Vec<Level>> {
        let levels = &self.0.rules.levels;
        cells.iter().try_for_each(|&cell| known(levels, cell)).ok()?;
        let mut draft = Draft::of(cells, &mut self.0)?;
        for &wish in wishes.iter().filter(|&&wish| known(levels, wish).is_ok()) {
            draft.try_set(&[wish], &mut self.0);
        }
        Some(draft.completion())
    }

    /// Whether some legal row holds all of `cells`.
    pub(crate) fn is_reachable(&mut self, cells: &[Cell]) -> bool {
        self.0.is_reachable(cells)
    }
}

impl std::fmt::Debug for RowSolver<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("RowSolver").finish_non_exhaustive()
    }
}

fn known(levels: &[usize], cell: Cell) -> Result<(), Error> {
    match levels.get(cell.factor()) {
        Some(&count) if cell.level() < count => Ok(()),
        _ => Err(Error::UnknownCell(cell)),
    }
}
