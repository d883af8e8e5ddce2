//! Finds rows for a test, in every build that its gates allow.

use ca_engine::internal::CollectVec;
use ca_engine::{Array, Cell, Effort, Error, Generated, Level, Options};

use super::first_row;
use super::names::hash;
use crate::model::{Build, Demand, LegalRows, TestModel, cells_of, including};

impl TestModel {
    /// A covering array that has the `kept` rows, which are legal and may be partial.
    ///
    /// # Errors
    ///
    /// As [`ca_engine::generate`].
    pub fn generate(&self, kept: &[Vec<Cell>], options: &Options) -> Result<Generated, Error> {
        let relaxed = if kept.is_empty() { first_row::relax(self) } else { None };
        let Some(relaxed) = relaxed else { return self.search(kept, options) };
        let mut generated = relaxed.search(&[], options)?;
        generated.array = self.checked(first_row::restore(self, &generated.array), options)?;
        Ok(generated)
    }

    /// `rows`, whose values have changed places since the engine checked them.
    fn checked(&self, rows: Array, options: &Options) -> Result<Array, Error> {
        let are_legal = rows.rows().all(|row| self.engine.is_legal(row));
        if !are_legal || self.check_coverage(&rows, options).is_err() {
            return Err(Error::CheckFailed);
        }
        Ok(rows)
    }

    fn search(&self, kept: &[Vec<Cell>], options: &Options) -> Result<Generated, Error> {
        let mut waiting = kept.iter().collect_vec();
        let mut all: Option<Generated> = None;
        for build in &self.builds {
            let mut solver = build.model.solver();
            let mut required = waiting
                .extract_if(.., |cells| solver.complete(cells, &[]).is_some())
                .cloned()
                .collect_vec();
            let Some(all) = &mut all else {
                all = Some(generate_with(build, &required, options)?);
                continue;
            };
            let earlier = self.named.rows_within(&all.array, &build.gates);
            if required.is_empty()
                && ca_engine::check(&build.model, &earlier, 0, options)?.is_complete()
            {
                continue;
            }
            required.extend(earlier.rows().map(cells_of));
            for row in &generate_with(build, &required, options)?.array {
                if !earlier.rows().any(|old| old == row) {
                    all.array.push(row);
                }
            }
        }
        let mut all = all.expect("a test has a build");
        if !self.named.is_stated_by_engine(self.strength()) {
            // The searches above cover only what valid rows can hold. Add rows for any build or
            // value that needs an invalid value in each row.
            let mut demands = self.demands();
            demands.extend(self.named.included.iter().cloned().map(Demand::Row));
            let unplaced = waiting.into_iter().cloned().collect_vec();
            LegalRows::new(&self.named)?.close_gaps(&mut all.array, &demands, &unplaced);
        }
        if self.builds.len() > 1 {
            all.lower_bound = self.lower_bound();
        }
        Ok(all)
    }

    /// The rows that the macro builds where it uses no lock entry.
    ///
    /// # Errors
    ///
    /// As [`ca_engine::generate`].
    pub fn own_rows(&self, options: &Options) -> Result<Array, Error> {
        let options = options.clone().effort(Effort::Quick);
        let Some(seed) = self.seed else {
            return Ok(self.generate(&[], &options)?.array);
        };
        let rows = match first_row::relax(self) {
            Some(relaxed) => first_row::restore(self, &relaxed.shuffled_rows(seed, &options)?),
            None => self.shuffled_rows(seed, &options)?,
        };
        self.checked(rows, &options)
    }

    /// A fixed construction gives the same rows for every seed. So the interchangeable values of each
    /// factor are shuffled too.
    fn shuffled_rows(&self, seed: u64, options: &Options) -> Result<Array, Error> {
        let rows = self.search(&[], &options.clone().seed(seed))?.array;
        let mentioned = self.named.mentioned_factors();
        let orders = (0..rows.factors())
            .map(|at| (!mentioned.contains(&at)).then(|| self.shuffled_levels(at, seed)))
            .collect_vec();
        let relabel = |row: &[Level]| -> Vec<Level> {
            let cell = |(order, &level): (&Option<Vec<Level>>, &Level)| {
                order.as_ref().map_or(level, |it| it[usize::from(level)])
            };
            orders.iter().zip(row).map(cell).collect_vec()
        };
        Ok(Array::from_rows(rows.factors(), rows.rows().map(relabel)))
    }

    /// A permutation of a factor's levels that keeps each one's validity and gate.
    fn shuffled_levels(&self, at: usize, seed: u64) -> Vec<Level> {
        let factor = &self.named.factors[at];
        let kind = |level: Level| {
            let value = &factor.values[usize::from(level)];
            (value.invalid, &value.gate)
        };
        let mut old: Vec<Level> = (0..factor.values.len() as Level).collect();
        let mut new = old.clone();
        let rank = |level: &Level| hash([&*format!("{seed} {level}"), &factor.name]);
        let ranks = old.iter().map(rank).collect_vec();
        old.sort_by_key(|&level| kind(level));
        new.sort_by_key(|&level| (kind(level), ranks[usize::from(level)]));
        let mut order = vec![0; old.len()];
        for (old, new) in old.into_iter().zip(new) {
            order[usize::from(old)] = new;
        }
        order
    }
}

fn generate_with(
    build: &Build,
    required: &[Vec<Cell>],
    options: &Options,
) -> Result<Generated, Error> {
    if required.is_empty() {
        return ca_engine::generate(&build.model, options);
    }
    ca_engine::generate(&including(build.model.to_builder(), required).build()?, options)
}
