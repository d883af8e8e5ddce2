//! The rows that may be asked for: the model's legal ones, less those that are known to fail.
//!
//! A row is made by the solver, from cells that it must have and a list of *wishes*: cells that it
//! gets, in order, as far as the constraints allow.

use std::borrow::Cow;

use super::evidence::{Evidence, Row};
use super::pattern::Pattern;
use crate::support::{Rng, each_tuple};
use crate::{
    Array, Cell, Condition, Effort, Error, Level, Model, ModelBuilder, Options, RowSolver, check,
    generate,
};

/// A product this small is listed in full, so that a search of it misses no row.
const LISTED_ROWS: usize = 4_096;

/// Draws for each new row that is wanted. Where so many find none, few are left.
const DRAWS_PER_ROW: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct AllowedRows {
    model: Model,
    /// For each factor, the level at which it does not exist, if it has one.
    absent: Vec<Option<Cell>>,
    /// All factors, each after those on which its existence depends.
    order: Vec<usize>,
}

impl AllowedRows {
    pub fn new(model: &Model) -> Self {
        let mut builder = model.to_builder();
        // A required row may hold a cause, and could then not be forbidden.
        builder.required.clear();
        let factors = model.levels().len();
        let model = builder.build().unwrap_or_else(|_| model.clone());
        Self { model, absent: vec![None; factors], order: (0..factors).collect() }
    }

    pub fn set_absent(&mut self, cells: &[Cell]) {
        for &cell in cells {
            self.absent[cell.factor()] = Some(cell);
        }
        // The deeper a factor is nested, the more others must exist with it.
        let mut solver = self.model.solver();
        let mut depth = |factor: usize| {
            self.absent[factor]?;
            let row = self.valid_cells(factor).find_map(|cell| solver.complete(&[cell], cells))?;
            Some(cells.iter().filter(|absent| !absent.is_in(&row)).count())
        };
        let mut order = self.order.clone();
        order.sort_by_cached_key(|&factor| depth(factor));
        self.order = order;
    }

    pub fn factors(&self) -> usize {
        self.model.levels().len()
    }

    pub fn levels(&self, factor: usize) -> usize {
        self.model.levels()[factor]
    }

    /// A measure of how many causes could be mistaken for each other: the number of levels other
    /// than the first, counting up to three for each factor.
    pub fn width(&self) -> usize {
        (0..self.factors()).map(|factor| self.valid_cells(factor).skip(1).take(3).count()).sum()
    }

    pub fn invalid_cells(&self) -> Vec<Cell> {
        self.model.source.invalid.clone()
    }

    pub fn contains(&self, row: &[Level]) -> bool {
        self.model.is_legal(row)
    }

    pub fn solver(&self) -> RowSolver<'_> {
        self.model.solver()
    }

    /// The rows that hold none of `causes`, unless no valid one is left.
    pub fn without<'c>(&self, causes: impl IntoIterator<Item = &'c Pattern>) -> Option<Self> {
        self.forbidding(causes.into_iter().map(Pattern::condition))
    }

    /// The rows of which none of `conditions` is true, unless no valid one is left.
    pub fn forbidding(&self, conditions: impl IntoIterator<Item = Condition>) -> Option<Self> {
        self.with_model(conditions.into_iter().fold(self.model.to_builder(), ModelBuilder::forbid))
    }

    fn with_model(&self, builder: ModelBuilder) -> Option<Self> {
        let model = builder.build().ok()?;
        Some(Self { model, absent: self.absent.clone(), order: self.order.clone() })
    }

    /// These rows, less those that hold one of the `causes` that can occur together with `cells`.
    pub fn around<'c>(
        &self,
        cells: &[Cell],
        causes: impl IntoIterator<Item = &'c Pattern>,
    ) -> Cow<'_, Self> {
        let clashes = |a: &Cell| cells.iter().any(|b| a.factor() == b.factor() && a != b);
        let is_compatible = |cause: &&Pattern| !cause.fixed_cells().iter().any(clashes);
        let compatible = Vec::from_iter(causes.into_iter().filter(is_compatible));
        let narrower = if compatible.is_empty() { None } else { self.without(compatible) };
        narrower.map_or(Cow::Borrowed(self), Cow::Owned)
    }

    pub fn exists(&self, row: &[Level], factor: usize) -> bool {
        self.absent[factor].is_none_or(|absent| !absent.is_in(row))
    }

    /// The factor's levels that are neither invalid nor absent, lowest first.
    pub fn valid_cells(&self, factor: usize) -> impl Iterator<Item = Cell> {
        let cells = (0..self.levels(factor)).map(move |level| Cell::new(factor, level));
        cells.filter(move |&cell| {
            !self.model.source.invalid.contains(&cell) && self.absent[factor] != Some(cell)
        })
    }

    /// Its valid levels, and the one at which it does not exist.
    pub fn valid_or_absent_cells(&self, factor: usize) -> impl Iterator<Item = Cell> {
        self.valid_cells(factor).chain(self.absent[factor])
    }

    /// The one factor in which two rows differ, apart from those that exist in only one of them.
    pub fn sole_difference(&self, a: &[Level], b: &[Level]) -> Option<usize> {
        let mut differing =
            (0..a.len()).filter(|&it| a[it] != b[it] && self.exists(a, it) && self.exists(b, it));
        let first = differing.next()?;
        differing.next().is_none().then_some(first)
    }

    pub fn is_first(&self, cell: Cell) -> bool {
        self.valid_cells(cell.factor()).next() == Some(cell)
    }

    pub fn cells_not_first(&self, row: &[Level]) -> Vec<Cell> {
        let existing = (0..row.len()).filter(|&factor| self.exists(row, factor));
        existing.map(|factor| Cell::of(row, factor)).filter(|&cell| !self.is_first(cell)).collect()
    }

    /// Wishes for the row of the first levels, which tend to be the defaults, or else for low ones.
    pub fn lowest(&self) -> Vec<Cell> {
        let first = |&it: &usize| self.absent[it].into_iter().chain(self.valid_cells(it).take(1));
        let others = |&factor: &usize| self.valid_cells(factor).skip(1);
        self.order.iter().flat_map(first).chain(self.order.iter().flat_map(others)).collect()
    }

    /// Wishes for `changes`, and otherwise for the first of `rows`. A factor that cannot keep its
    /// level there, or that comes to exist, takes that of the next row, or else its lowest.
    pub fn like(&self, changes: &[Cell], rows: &[&[Level]]) -> Vec<Cell> {
        let mut wishes = changes.to_vec();
        for row in rows {
            let existing = self.order.iter().filter(|&&factor| self.exists(row, factor));
            wishes.extend(existing.map(|&factor| Cell::of(row, factor)));
        }
        wishes.extend(self.lowest());
        wishes
    }

    /// `row` with the first level in place of `cell`, if that is legal. Only the factors that
    /// appear or disappear change with it.
    pub fn put_back(&self, solver: &mut RowSolver<'_>, row: &[Level], cell: Cell) -> Option<Row> {
        let first = self.valid_cells(cell.factor()).next()?;
        let smaller = solver.complete(&[first], &self.like(&[], &[row]))?;
        let is_kept = |it: usize| {
            it == cell.factor()
                || smaller[it] == row[it]
                || self.exists(row, it) != self.exists(&smaller, it)
        };
        (0..row.len()).all(is_kept).then_some(smaller)
    }

    /// Wishes for levels that are unlike those of `rows`: the rarest there come first.
    pub fn unlike(&self, rows: &[&[Level]], rng: &mut Rng) -> Vec<Cell> {
        let uses = self.uses(rows);
        self.sorted_cells(|cell| uses[cell.factor()][cell.level()], rng)
    }

    /// For each level of each factor, the number of `rows` that have it.
    pub fn uses(&self, rows: &[&[Level]]) -> Vec<Vec<usize>> {
        let mut uses = Vec::from_iter(self.model.levels().iter().map(|&count| vec![0; count]));
        for row in rows {
            for (uses, &level) in uses.iter_mut().zip(*row) {
                uses[usize::from(level)] += 1;
            }
        }
        uses
    }

    /// All valid cells by `key`. Among equals, factors that always exist come first, and otherwise
    /// the order is random.
    pub fn sorted_cells<K: Ord>(&self, key: impl Fn(Cell) -> K, rng: &mut Rng) -> Vec<Cell> {
        let mut cells = Vec::from_iter((0..self.factors()).flat_map(|it| self.valid_cells(it)));
        rng.shuffle(&mut cells);
        cells.sort_by_cached_key(|&cell| (key(cell), self.absent[cell.factor()].is_some()));
        cells
    }

    /// Up to `count` valid rows that have not been run. After that of the lowest levels, half are
    /// random, and half have few levels that are not first, as a test of exclusive options needs.
    pub fn unseen_rows(&self, count: usize, evidence: &Evidence, rng: &mut Rng) -> Vec<Row> {
        let mut solver = self.solver();
        let mut candidates = Vec::from_iter(solver.complete(&[], &self.lowest()));
        for _ in 0..count * DRAWS_PER_ROW {
            let mut wishes = self.unlike(&[], rng);
            if rng.below(2) == 0 {
                wishes.truncate(1 + rng.below(self.factors().div_ceil(2)));
            }
            candidates.extend(solver.complete(&[], &self.like(&wishes, &[])));
        }
        let product = self.model.levels().iter().try_fold(1usize, |all, &n| all.checked_mul(n));
        if product.is_some_and(|product| product <= LISTED_ROWS) {
            each_tuple(self.model.levels(), |row| candidates.push(row.to_vec()));
        }
        let is_valid = |row: &Row| !self.model.source.invalid.iter().any(|cell| cell.is_in(row));
        let mut rows = Vec::new();
        for row in candidates {
            let is_new = rows.len() < count && !evidence.has_seen(&row) && !rows.contains(&row);
            if is_new && is_valid(&row) && self.contains(&row) {
                rows.push(row);
            }
        }
        rows
    }

    pub fn strength(&self) -> usize {
        self.model.strength()
    }

    /// The same rows at one strength less, unless the strength is 1.
    pub fn weaker(&self) -> Option<Self> {
        self.with_strength(self.strength() - 1)
    }

    pub fn with_strength(&self, strength: usize) -> Option<Self> {
        self.with_model(self.model.to_builder().strength(strength))
    }

    /// Rows that hold each of `wanted` and that, together with the allowed ones among `rows`, make
    /// a covering array. They may repeat `rows`.
    pub fn completion(
        &self,
        mut rows: Vec<&[Level]>,
        wanted: Vec<Vec<Cell>>,
    ) -> Result<Vec<Row>, Error> {
        rows.retain(|row| self.contains(row));
        let options = Options::new().effort(Effort::Quick);
        let given = Array::from_rows(self.factors(), &rows);
        if wanted.is_empty() && check(&self.model, &given, 0, &options)?.is_complete() {
            return Ok(Vec::new());
        }
        let required = rows.iter().map(|row| Cell::all_of(row)).chain(wanted);
        let model = required.fold(self.model.to_builder(), |model, cells| model.include(cells));
        let array = generate(&model.build()?, &options)?.array;
        Ok(array.rows().map(<[Level]>::to_vec).collect())
    }
}
