//! The growing array, and vertical growth.

use super::spend;
use crate::constraints::{Draft, Solver};
use crate::model::Problem;
use crate::support::{BitSet, Bits, CollectVec, FREE, Interactions, Rng, in_all};
use crate::{Array, Cell, Level};

/// The rows that are compared for one interaction. More found hardly any better fits.
const CANDIDATES: usize = 64;

/// The random rows that set the levels' weights.
const SAMPLES: usize = 64;

/// The weight that each level starts with, which evens out the noise among many levels.
const PRIOR: f64 = 2.0;

/// Partial rows, each of which has a legal completion.
pub(super) struct GrowingRows<'p> {
    pub problem: &'p Problem,
    pub solver: Solver<'p>,
    drafts: Vec<Draft>,
    /// The factors that have been added, in order.
    pub added: Vec<usize>,
    /// The drafts' cells again, by factor. Empty for a factor that is still to come.
    columns: Vec<Vec<Level>>,
    /// For each factor and level, its weight when nothing else decides. See [`level_weights`].
    pub weights: Vec<Vec<f64>>,
}

impl<'p> GrowingRows<'p> {
    /// The required rows, and `count` rows of free cells.
    pub fn new(problem: &'p Problem, count: usize, rng: &mut Rng) -> Self {
        let mut solver = problem.solver();
        let mut drafts = problem.required_drafts(&mut solver);
        drafts.resize(drafts.len() + count, Draft::new(&solver));
        let columns = vec![Vec::new(); problem.factors()];
        let weights = level_weights(problem, &mut solver, rng);
        Self { problem, solver, drafts, added: Vec::new(), columns, weights }
    }

    pub fn len(&self) -> usize {
        self.drafts.len()
    }

    /// Each row's level for a factor that has been added, or [`FREE`].
    pub fn column(&self, factor: usize) -> &[Level] {
        &self.columns[factor]
    }

    /// Whether the row has `cell`, or could take it.
    pub fn allows(&mut self, row: usize, cell: Cell) -> bool {
        let draft = &mut self.drafts[row];
        let was_free = draft.cells()[cell.factor()] == FREE;
        let allowed = draft.try_set(&[cell], &mut self.solver);
        if was_free {
            draft.free(cell.factor());
        }
        allowed
    }

    /// Adds a factor, with a level for each row that the row [`allows`](Self::allows), or [`FREE`].
    pub fn add_column(&mut self, factor: usize, levels: &[Level]) {
        for (draft, &level) in self.drafts.iter_mut().zip(levels) {
            if level != FREE {
                draft.try_set(&[Cell::new(factor, level.into())], &mut self.solver);
            }
        }
        self.columns[factor] = self.drafts.iter().map(|draft| draft.cells()[factor]).collect_vec();
        self.added.push(factor);
    }

    /// Puts each of the reachable interactions into the row where it takes the fewest free cells,
    /// or into a new one. `None` if the steps run out.
    pub fn cover(&mut self, missing: &Interactions, steps: &mut u64) -> Option<()> {
        let mut unfilled = UnfilledRows::new(self.problem);
        for (row, draft) in self.drafts.iter().enumerate() {
            if self.added.iter().any(|&factor| draft.cells()[factor] == FREE) {
                unfilled.push(row, draft.cells(), &self.added);
            }
        }
        let mut candidates = Vec::new();
        for cells in missing.iter() {
            candidates.clear();
            candidates.extend(unfilled.places_for(cells).take(CANDIDATES).map(|place| {
                let row = self.drafts[unfilled.rows[place]].cells();
                (cells.iter().filter(|cell| !cell.is_in(row)).count() as u64, place)
            }));
            candidates.sort_unstable();
            spend(steps, cells.len() * (unfilled.rows.len() / 64 + 4 * candidates.len() + 30))?;
            let mut places = candidates.iter().map(|&(_, place)| place);
            let taker = places
                .find(|&place| self.drafts[unfilled.rows[place]].try_set(cells, &mut self.solver));
            if let Some(place) = taker {
                unfilled.occupy(place, cells);
            } else {
                let draft = Draft::of(cells, &mut self.solver).expect("it is reachable");
                unfilled.push(self.drafts.len(), draft.cells(), &self.added);
                self.drafts.push(draft);
            }
        }
        for &factor in &self.added {
            let column = &mut self.columns[factor];
            column.resize(self.drafts.len(), FREE);
            for &row in &unfilled.rows {
                column[row] = self.drafts[row].cells()[factor];
            }
        }
        Some(())
    }

    /// The rows, with random legal levels in their free cells.
    pub fn fill(mut self, rng: &mut Rng) -> Array {
        self.problem.fill(self.drafts, &mut self.solver, rng)
    }
}

/// About how often random legal rows have each level. Levels are drawn by these weights, and not
/// evenly: if four options exclude one another and the first were on in half of the rows, too few
/// rows would be left for the last.
fn level_weights(problem: &Problem, solver: &mut Solver<'_>, rng: &mut Rng) -> Vec<Vec<f64>> {
    let even = |&levels: &usize| vec![PRIOR; levels];
    let mut weights = problem.levels().iter().map(even).collect_vec();
    for _ in 0..if problem.is_constrained() { SAMPLES } else { 0 } {
        for (factor, level) in Draft::new(solver).fill(solver, rng).into_iter().enumerate() {
            if problem.rules.component(factor).is_some() {
                weights[factor][usize::from(level)] += 1.0;
            }
        }
    }
    weights
}

/// The rows that have free cells, indexed by what they could take.
struct UnfilledRows<'p> {
    problem: &'p Problem,
    /// A row's position in this list is its *place*.
    rows: Vec<usize>,
    /// For each cell, the places of the rows that have it or are free there.
    fitting: Vec<BitSet>,
}

impl<'p> UnfilledRows<'p> {
    fn new(problem: &'p Problem) -> Self {
        Self {
            problem,
            rows: Vec::new(),
            fitting: vec![BitSet::default(); problem.rules.index.len()],
        }
    }

    fn push(&mut self, row: usize, cells: &[Level], factors: &[usize]) {
        let place = self.rows.len();
        self.rows.push(row);
        for &factor in factors {
            for (level, set) in self.sets_of(factor).iter_mut().enumerate() {
                if cells[factor] == FREE || usize::from(cells[factor]) == level {
                    set.insert(place);
                }
            }
        }
    }

    /// Notes that a row has taken `cells`.
    fn occupy(&mut self, place: usize, cells: &[Cell]) {
        for cell in cells {
            for (level, set) in self.sets_of(cell.factor()).iter_mut().enumerate() {
                if level != cell.level() {
                    set.remove(place);
                }
            }
        }
    }

    /// The places of the rows that differ from `cells` only where they are free.
    fn places_for(&self, cells: &[Cell]) -> impl Iterator<Item = usize> {
        in_all(cells, |cell| &self.fitting[self.problem.rules.index.of(cell)])
    }

    fn sets_of(&mut self, factor: usize) -> &mut [BitSet] {
        let first = self.problem.rules.index.at(factor, 0);
        &mut self.fitting[first..][..self.problem.levels()[factor]]
    }
}
