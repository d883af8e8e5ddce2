//! From a loop's settings and the environment to its rows.

use std::panic::Location;
use std::sync::Arc;

use super::cache::{Cache, Key};
use super::tree::Tree;
use super::{pair_check, pairwise};
use crate::environment::{self, SEED_VARIABLE, STRENGTH_VARIABLE};
use crate::support::Rng;
use crate::{Array, Effort, Error, Level, Model, Options, check, generate};

/// The most interactions of one loop, which an unoptimised build takes minutes to cover.
const MAX_INTERACTIONS: u64 = 100_000_000;

/// The most levels, over all rows, that are kept for a later loop with the same model.
const MAX_KEPT_LEVELS: usize = 1 << 20;

/// What the code asks for.
#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub place: &'static Location<'static>,
    pub levels: Vec<usize>,
    pub strength: usize,
    pub seed: Option<u64>,
    pub conditions: Vec<Arc<Tree>>,
}

/// The rows, and what they were made for.
#[derive(Clone, Debug)]
pub(super) struct FoundRows {
    /// In the order in which nested loops would come to them.
    pub rows: Arc<Array>,
    pub strength: usize,
    /// The variables that shaped the rows, as in ` with COVERING_SEED=7`, or nothing.
    pub variables: String,
}

impl Settings {
    /// The model of the conditions so far.
    pub fn model(&self, strength: usize) -> Result<Arc<Model>, Error> {
        static MODELS: Cache<Key, Model> = Cache::new();
        let make = || self.relabelled_model(strength, &|_, level| level);
        MODELS.get_or_make(self.key(strength, None), make, |_| true)
    }

    pub fn key(&self, strength: usize, seed: Option<u64>) -> Key {
        Key { levels: self.levels.clone(), strength, seed, conditions: self.conditions.clone() }
    }

    fn relabelled_model(
        &self,
        strength: usize,
        label: &dyn Fn(usize, usize) -> usize,
    ) -> Result<Model, Error> {
        let builder = Model::builder(self.levels.iter().copied(), strength);
        let conditions = self.conditions.iter().map(|tree| tree.condition(label));
        conditions.fold(builder, |builder, condition| builder.require(condition)).build()
    }

    /// Finds the rows, or says why not.
    pub fn found_rows(&self) -> Result<FoundRows, String> {
        static ROWS: Cache<Key, Array> = Cache::new();
        let raised = environment::raised_strength()?.filter(|&raised| raised > self.strength);
        let outer_seed = environment::seed()?;
        let variables =
            [(STRENGTH_VARIABLE, raised.is_some()), (SEED_VARIABLE, outer_seed.is_some())];
        let variables = in_words(variables.iter().filter(|(_, is_used)| *is_used).map(|v| v.0));

        let strength = raised.unwrap_or(self.strength);
        let seed = outer_seed.map(|outer| self.own_seed(outer)).or(self.seed);

        let is_small = |rows: &Array| rows.len() * rows.factors() <= MAX_KEPT_LEVELS;
        match ROWS.get_or_make(self.key(strength, seed), || self.rows(strength, seed), is_small) {
            Ok(rows) => Ok(FoundRows { rows, strength, variables }),
            Err(cause) => Err(format!("cannot find rows{variables}: {cause}")),
        }
    }

    /// A seed that differs from loop to loop, and is the same on every platform.
    fn own_seed(&self, outer: u64) -> u64 {
        let file = self.place.file().bytes().filter(u8::is_ascii_alphanumeric).map(u64::from);
        let rest = [self.place.line().into(), self.place.column().into(), self.seed.unwrap_or(0)];
        file.chain(rest).fold(Rng::new(outer).word(), |seed, word| Rng::new(seed ^ word).word())
    }

    /// The rows as the loop will run them, checked.
    fn rows(&self, strength: usize, seed: Option<u64>) -> Result<Array, String> {
        if strength == 2
            && let Some(rows) = pairwise::rows(&self.levels, &self.conditions, seed.unwrap_or(0))
        {
            if !pair_check::is_complete(&self.levels, &self.conditions, &rows) {
                return Err(Error::CheckFailed.to_string());
            }
            return Ok(Array::from_rows(self.levels.len(), rows));
        }
        let model = self.model(strength).map_err(|cause| cause.to_string())?;
        if model.interactions() > MAX_INTERACTIONS {
            return Err(format!(
                "the loop has {} combinations to cover, and the limit is {MAX_INTERACTIONS}; \
                 lower the strength, or use fewer factors or values",
                model.interactions()
            ));
        }
        let array = match seed {
            Some(seed) => self.shuffled_rows(&model, strength, seed),
            None => generate(&model, &options().seed(0)).map(|generated| generated.array),
        };
        let array = array.map_err(|cause| cause.to_string())?;
        let mut rows = Vec::from_iter(array.rows());
        rows.sort();
        Ok(Array::from_rows(self.levels.len(), rows))
    }

    /// Rows for the loop's `model`. A construction makes no random choice, so the `seed` also shuffles
    /// each factor's levels.
    fn shuffled_rows(&self, model: &Model, strength: usize, seed: u64) -> Result<Array, Error> {
        let mut rng = Rng::new(seed);
        let mut labels: Vec<Vec<usize>> = self.levels.iter().map(|&n| (0..n).collect()).collect();
        for own in &mut labels {
            rng.shuffle(own);
        }
        let shuffled = self.relabelled_model(strength, &|factor, level| labels[factor][level])?;
        let array = generate(&shuffled, &options().seed(seed))?.array;

        let levels: Vec<Vec<Level>> = labels.iter().map(|labels| inverse(labels)).collect();
        let unlabelled = |row: &[Level]| -> Vec<Level> {
            row.iter().zip(&levels).map(|(&label, levels)| levels[usize::from(label)]).collect()
        };
        let rows = Array::from_rows(self.levels.len(), array.rows().map(unlabelled));
        if !check(model, &rows, 0, &options())?.is_complete() {
            return Err(Error::CheckFailed);
        }
        Ok(rows)
    }
}

/// Unoptimised, each vector instruction is a function call, and plain integers are faster.
fn options() -> Options {
    let options = Options::new().effort(Effort::Quick);
    if cfg!(debug_assertions) { options.portable() } else { options }
}

fn inverse(permutation: &[usize]) -> Vec<Level> {
    let mut inverse = vec![0; permutation.len()];
    for (from, &to) in permutation.iter().enumerate() {
        inverse[to] = from as Level;
    }
    inverse
}

/// These variables with their values, as a shell would set them.
fn in_words<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let settings: String = names
        .filter_map(|name| Some(format!(" {name}={}", environment::variable(name)?)))
        .collect();
    if settings.is_empty() { settings } else { format!(" with{settings}") }
}
