//! Collects a model's pieces and validates them.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use super::{MAX_FACTORS, MAX_HIDDEN, MAX_INTERACTIONS, MAX_LEVELS, Model, known};
use crate::constraints::{Draft, Node, Rules, Sat};
use crate::model::{Demand, Part};
use crate::support::{CollectVec, sorted_set};
use crate::{Cell, Condition, Error, Level};

/// Interactions with factors of one level cost nothing, but past this their count is not exact.
const MAX_COUNT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// A [`Model`] in the making. Nothing is checked before [`build`](Self::build).
#[derive(Clone, Debug)]
#[must_use]
pub struct ModelBuilder {
    pub(crate) levels: Vec<usize>,
    pub(crate) strength: usize,
    /// The factors that the strength applies to, unless it is all.
    main_factors: Option<Vec<usize>>,
    hidden: usize,
    conditions: Vec<Node>,
    pub(crate) required: Vec<Vec<Cell>>,
    /// Each higher strength, with the factors that it applies to.
    stronger: Vec<(usize, Vec<usize>)>,
    /// Ascending.
    pub(crate) invalid: Vec<Cell>,
    /// Ascending by cell.
    pub(crate) weights: Vec<(Cell, u32)>,
}

impl ModelBuilder {
    pub(super) fn new(levels: Vec<usize>, strength: usize) -> Self {
        Self {
            levels,
            strength,
            main_factors: None,
            hidden: 0,
            conditions: Vec::new(),
            required: Vec::new(),
            stronger: Vec::new(),
            invalid: Vec::new(),
            weights: Vec::new(),
        }
    }

    /// Replaces the strength.
    pub fn strength(self, strength: usize) -> Self {
        Self { strength, ..self }
    }

    /// Applies the strength to these factors alone.
    pub(crate) fn main_factors(self, factors: Vec<usize>) -> Self {
        Self { main_factors: Some(factors), ..self }
    }

    /// Adds `count` hidden variables of two levels, up to a million in all. Conditions name them
    /// like factors, by the numbers after the last factor's.
    ///
    /// They are in no row and no interaction. A row is legal if some setting of them satisfies the
    /// conditions.
    ///
    /// ```
    /// use ca_engine::{Condition, Model};
    ///
    /// // Factor 0 needs the hidden variable 2, which excludes factor 1.
    /// let [a, b, hidden] = [0, 1, 2].map(|variable| Condition::is(variable, 1));
    /// let model = Model::builder([2, 2], 2)
    ///     .hidden(1)
    ///     .require(Condition::any([!a, hidden.clone()]))
    ///     .forbid(Condition::all([hidden, b]))
    ///     .build()?;
    /// assert!(model.is_legal(&[1, 0]) && !model.is_legal(&[1, 1]));
    /// # Ok::<(), ca_engine::Error>(())
    /// ```
    pub fn hidden(self, count: usize) -> Self {
        Self { hidden: self.hidden.saturating_add(count), ..self }
    }

    /// Every row must match `condition`.
    pub fn require(mut self, condition: Condition) -> Self {
        self.conditions.push(condition.0);
        self
    }

    /// No row may match `condition`.
    pub fn forbid(self, condition: Condition) -> Self {
        self.require(!condition)
    }

    /// Some row must hold all of `cells`: a full or a partial row.
    pub fn include(mut self, cells: impl IntoIterator<Item = Cell>) -> Self {
        self.required.push(sorted_set(cells.into_iter().collect_vec()));
        self
    }

    /// Covers these factors at a higher strength than the rest.
    pub fn stronger(mut self, strength: usize, factors: impl IntoIterator<Item = usize>) -> Self {
        self.stronger.push((strength, sorted_set(factors.into_iter().collect_vec())));
        self
    }

    /// Marks a level as invalid. A row holds at most one such level, and then earns no coverage
    /// for its other levels alone. Each invalid level meets every reachable combination of `t - 1`
    /// valid ones.
    pub fn invalid(mut self, cell: Cell) -> Self {
        if let Err(at) = self.invalid.binary_search(&cell) {
            self.invalid.insert(at, cell);
        }
        self
    }

    /// Makes [`Method::Auto`](crate::Method::Auto) favour a level in cells that coverage does not
    /// need. The default weight is 1, which is also the least.
    pub fn weight(mut self, cell: Cell, weight: u32) -> Self {
        match self.weights.binary_search_by_key(&cell, |&(cell, _)| cell) {
            Ok(at) => self.weights[at].1 = weight.max(1),
            Err(at) => self.weights.insert(at, (cell, weight.max(1))),
        }
        self
    }

    /// Checks the pieces against each other and against the limits.
    ///
    /// # Errors
    ///
    /// If the model is malformed or too large, has no legal row, or requires an illegal one.
    pub fn build(self) -> Result<Model, Error> {
        self.check_shape()?;
        let demands = self.demands()?;
        let every: Vec<Vec<Level>> =
            self.levels.iter().map(|&n| (0..n as Level).collect()).collect_vec();
        let mut valid = every.clone();
        for cell in &self.invalid {
            valid[cell.factor()].retain(|&level| level != cell.level);
        }
        if let Some(factor) = valid.iter().position(Vec::is_empty) {
            return Err(Error::NoValidLevel(factor));
        }

        let part = |invalid| Part::new(&valid, invalid, &self.conditions, &demands);
        let mut parts = vec![part(None).ok_or(Error::Unsatisfiable)?];
        parts.extend(self.invalid.iter().filter_map(|&cell| part(Some(cell))));
        self.place_required(&mut parts)?;
        let rules = match &parts[..] {
            [part] if part.is_whole(&self.levels) => part.problem.rules.clone(),
            _ if self.invalid.is_empty() => Rules::new(&self.conditions, &every),
            _ => {
                Rules::new(&[self.conditions.clone(), self.at_most_one_invalid()].concat(), &every)
            }
        };
        let hidden_solver =
            (rules.hidden > 0).then(|| Arc::new(Mutex::new(Sat::new(&rules, &rules.whole()))));
        Ok(Model { source: self, rules, hidden_solver, parts })
    }

    fn check_shape(&self) -> Result<(), Error> {
        let levels = &self.levels;
        match levels.len() {
            0 => return Err(Error::NoFactors),
            count if count > MAX_FACTORS => return Err(Error::TooManyFactors(count)),
            _ => {}
        }
        match levels.iter().position(|count| !(1..=MAX_LEVELS).contains(count)) {
            Some(factor) if levels[factor] == 0 => return Err(Error::EmptyFactor(factor)),
            Some(factor) => return Err(Error::TooManyLevels(factor)),
            None => {}
        }
        if self.hidden > MAX_HIDDEN {
            return Err(Error::TooManyHidden(self.hidden));
        }
        let variables = [&levels[..], &vec![2; self.hidden]].concat();
        let factor_known =
            |factor| levels.get(factor).map(drop).ok_or(Error::UnknownFactor(factor));
        for node in &self.conditions {
            node.try_each_leaf(&mut |factor, named| {
                let count = *variables.get(factor).ok_or(Error::UnknownFactor(factor))?;
                let unknown = named.iter().find(|&&level| level >= count);
                unknown.map_or(Ok(()), |&level| Err(Error::UnknownCell(Cell::new(factor, level))))
            })?;
        }
        self.stronger.iter().flat_map(|(_, factors)| factors).try_for_each(|&f| factor_known(f))?;
        let mut cells = self
            .required
            .iter()
            .flatten()
            .chain(&self.invalid)
            .chain(self.weights.iter().map(|(cell, _)| cell));
        cells.try_for_each(|&cell| known(levels, cell))
    }

    /// The main demand, and the stronger ones that add to it.
    fn demands(&self) -> Result<Vec<Demand>, Error> {
        if self.strength == 0 || self.stronger.iter().any(|&(strength, _)| strength == 0) {
            return Err(Error::ZeroStrength);
        }
        let main = self.main_factors.clone().unwrap_or_else(|| (0..self.levels.len()).collect());
        let mut demands = vec![Demand::new(main, self.strength, &self.levels)];
        for (strength, factors) in &self.stronger {
            let demand = Demand::new(factors.clone(), *strength, &self.levels);
            if demand.strength > demands[0].strength && !demands.contains(&demand) {
                demands.push(demand);
            }
        }
        let count: f64 = demands.iter().map(|demand| demand.interactions(&self.levels)).sum();
        let varying = |demand: &Demand| {
            let factors =
                demand.factors.iter().copied().filter(|&f| self.levels[f] > 1).collect_vec();
            Demand::new(factors, demand.strength, &self.levels).interactions(&self.levels)
        };
        if count > MAX_COUNT || demands.iter().map(varying).sum::<f64>() > MAX_INTERACTIONS as f64 {
            return Err(Error::TooManyInteractions(count));
        }
        Ok(demands)
    }

    /// Gives each required row to the first part that can hold it.
    fn place_required(&self, parts: &mut [Part]) -> Result<(), Error> {
        let mut waiting = maximal(&self.required);
        for part in parts {
            if waiting.is_empty() {
                break;
            }
            let mut solver = part.problem.solver();
            let (mut placed, mut full_rows) = (Vec::new(), 0);
            waiting.retain(|&row| {
                let own = part.own_cells(&self.required[row]);
                let Some(own) = own.filter(|cells| Draft::of(cells, &mut solver).is_some()) else {
                    return true;
                };
                full_rows += usize::from(self.required[row].len() == self.levels.len());
                placed.push(own);
                false
            });
            part.full_rows = full_rows;
            part.problem.required =
                maximal(&placed).into_iter().map(|row| placed[row].clone()).collect_vec();
        }
        waiting.first().map_or(Ok(()), |&row| Err(Error::IllegalRequiredRow(row)))
    }

    fn at_most_one_invalid(&self) -> Vec<Node> {
        let is_invalid = self
            .invalid
            .chunk_by(|a, b| a.factor == b.factor)
            .map(|run| Condition::one_of(run[0].factor(), run.iter().map(|cell| cell.level())))
            .collect_vec();
        let mut rules = Vec::new();
        exclude_each_other(&is_invalid, &mut rules);
        rules
    }
}

/// The positions of the partial rows that need a place of their own, since no other contains them.
fn maximal(rows: &[Vec<Cell>]) -> Vec<usize> {
    let mut seen = HashSet::new();
    let longest = rows.iter().map(Vec::len).max().unwrap_or(0);
    let is_inside = |cells: &[Cell], other: &[Cell]| {
        cells.len() < other.len() && cells.iter().all(|cell| other.binary_search(cell).is_ok())
    };
    let is_implied =
        |cells: &[Cell]| cells.len() < longest && rows.iter().any(|other| is_inside(cells, other));
    (0..rows.len()).filter(|&row| seen.insert(&rows[row]) && !is_implied(&rows[row])).collect_vec()
}

/// Allows at most one of `conditions`, by halves, which keeps the rules' size at n log n.
fn exclude_each_other(conditions: &[Condition], rules: &mut Vec<Node>) {
    if conditions.len() > 1 {
        let halves: [&[Condition]; 2] = conditions.split_at(conditions.len() / 2).into();
        rules.push((!Condition::all(halves.map(|half| Condition::any(half.iter().cloned())))).0);
        for half in halves {
            exclude_each_other(half, rules);
        }
    }
}
