//! Random models with planted faults, and a judge that shares nothing with the engine. The benchmark
//! uses this file too.

use std::convert::Infallible;
use std::ops::AddAssign;
use std::time::{Duration, Instant};

use ca_engine::internal::diagnosis::{self, Diagnosis, Outcome, Purpose};
use ca_engine::{Array, Condition, Effort, Level, Model, Options};
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::seq::SliceRandom;

/// Factors, each with a level.
pub type Combination = Vec<(usize, usize)>;

/// The kinds of test in the manual's table.
pub const KINDS: [Kind; 6] = [
    Kind::Mixed { factors: 12, faults: 2 },
    Kind::Mixed { factors: 48, faults: 3 },
    Kind::Mixed { factors: 48, faults: 6 },
    Kind::Mixed { factors: 150, faults: 3 },
    Kind::Mixed { factors: 150, faults: 6 },
    Kind::Switches { factors: 70, faults: 5 },
];

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    /// Factors of 2 to 4 levels, and faults of 2 to 4 values.
    Mixed { factors: usize, faults: usize },
    /// Switches that imply and exclude each other, and faults of 1 to 4 values. Most rows fail.
    Switches { factors: usize, faults: usize },
}

/// A model, and the rows of its test.
pub struct Subject {
    levels: Vec<usize>,
    forbidden: Vec<Combination>,
    pub model: Model,
    pub rows: Array,
}

impl Subject {
    pub fn new(levels: Vec<usize>, forbidden: Vec<Combination>, strength: usize) -> Self {
        let all = |it: &Combination| Condition::all(it.iter().map(|&(f, l)| Condition::is(f, l)));
        let builder = Model::builder(levels.clone(), strength);
        let model = builder.forbid(Condition::any(forbidden.iter().map(all))).build().unwrap();
        let rows =
            ca_engine::generate(&model, &Options::new().effort(Effort::Quick)).unwrap().array;
        Self { levels, forbidden, model, rows }
    }

    /// A combination of `size` values that some legal row holds.
    pub fn random_fault(&self, size: usize, rng: &mut Rng) -> Combination {
        loop {
            let mut factors = Vec::from_iter(0..self.levels.len());
            factors.shuffle(rng);
            let cell = |&factor: &usize| (factor, rng.random_range(0..self.levels[factor]));
            let fault = Vec::from_iter(factors[..size].iter().map(cell));
            if self.has_row(&fault, &[]) {
                return fault;
            }
        }
    }

    /// Whether some legal row holds `wanted` and none of `unwanted`.
    pub fn has_row(&self, wanted: &Combination, unwanted: &[Combination]) -> bool {
        let mut row = vec![None; self.levels.len()];
        wanted.iter().for_each(|&(factor, level)| row[factor] = Some(level));
        self.can_avoid(&[&self.forbidden, unwanted].concat(), &mut row)
    }

    /// Plain backtracking, on the combination that has the fewest open factors.
    fn can_avoid(&self, unwanted: &[Combination], row: &mut [Option<usize>]) -> bool {
        let is_possible =
            |it: &&Combination| it.iter().all(|&(f, l)| row[f].is_none_or(|own| own == l));
        let open = |it: &Combination| {
            Vec::from_iter(it.iter().map(|it| it.0).filter(|&f| row[f].is_none()))
        };
        let Some(open) = unwanted.iter().filter(is_possible).map(open).min_by_key(Vec::len) else {
            return true;
        };
        open.first().is_some_and(|&factor| {
            (0..self.levels[factor]).any(|level| {
                row[factor] = Some(level);
                let can = self.can_avoid(unwanted, row);
                row[factor] = None;
                can
            })
        })
    }

    /// Diagnoses a test that fails, always in the same way, where a row holds one of
    /// `faults`.
    pub fn score(&self, mut diagnosis: Diagnosis, faults: &[Combination]) -> Score {
        let mut test = Faulty { faults, batches: 0 };
        let start = Instant::now();
        for row in &self.rows {
            diagnosis.record(row, &test.outcome(row));
        }
        let Ok(diagnosis::Report { finding, .. }) = diagnosis.run(&mut test);
        let time = start.elapsed();

        let confirmed = finding.causes.iter().filter(|cause| cause.is_confirmed);
        let (wrong, right): (Vec<Combination>, Vec<Combination>) = confirmed
            .map(|cause| cause.cells.iter().map(|cell| (cell.factor(), cell.level())).collect())
            .partition(|cause| self.has_row(cause, faults));
        // Under constraints a fault has several spellings, and it may be a case of a wider one.
        let is_named =
            |fault| right.iter().any(|it| !self.has_row(fault, std::slice::from_ref(it)));
        let met = || faults.iter().filter(|fault| self.rows.rows().any(|row| holds(row, fault)));
        Score {
            tests: 1,
            confirmed: right.len() + wrong.len(),
            wrong: wrong.len(),
            faults: met().count(),
            named: met().filter(|fault| is_named(fault)).count(),
            rows: finding.extra_runs,
            batches: test.batches,
            time,
        }
    }
}

pub fn holds(row: &[Level], combination: &Combination) -> bool {
    combination.iter().all(|&(factor, level)| usize::from(row[factor]) == level)
}

/// A test that fails where a row holds one of its faults.
struct Faulty<'f> {
    faults: &'f [Combination],
    batches: usize,
}

impl Faulty<'_> {
    fn outcome(&self, row: &[Level]) -> Outcome {
        if self.faults.iter().any(|fault| holds(row, fault)) {
            Outcome::FailedForGood(diagnosis::Kind::named("the one assertion"))
        } else {
            Outcome::Passed
        }
    }
}

impl diagnosis::Subject for Faulty<'_> {
    type Error = Infallible;

    fn run(&mut self, rows: &Array, _: Purpose) -> Result<Option<Vec<Outcome>>, Infallible> {
        self.batches += 1;
        Ok(Some(rows.rows().map(|row| self.outcome(row)).collect()))
    }
}

impl Kind {
    pub fn subject(self, rng: &mut Rng) -> Subject {
        match self {
            Self::Mixed { factors, .. } => {
                Subject::new((0..factors).map(|_| rng.random_range(2..=4)).collect(), Vec::new(), 2)
            }
            Self::Switches { factors, .. } => {
                // One switch needs an earlier one, or now and then excludes it.
                let rule = |_| {
                    let later = rng.random_range(1..factors);
                    vec![(later, 1), (rng.random_range(0..later), rng.random_bool(0.2).into())]
                };
                Subject::new(vec![2; factors], (0..factors / 2).map(rule).collect(), 2)
            }
        }
    }

    /// Faults that leave some legal row passing.
    pub fn faults(self, subject: &Subject, rng: &mut Rng) -> Vec<Combination> {
        let (count, least) = match self {
            Self::Mixed { faults, .. } => (faults, 2),
            Self::Switches { faults, .. } => (faults, 1),
        };
        let mut fault = |_| subject.random_fault(rng.random_range(least..=4), rng);
        let mut plantings = std::iter::repeat_with(|| Vec::from_iter((0..count).map(&mut fault)));
        plantings.find(|faults| subject.has_row(&Vec::new(), faults)).unwrap()
    }

    /// The scores of `tests` plantings, row by row and batched. Ten share a model.
    pub fn simulate(self, tests: usize, rng: &mut Rng) -> [Score; 2] {
        let mut scores = [Score::default(); 2];
        for done in (0..tests).step_by(10) {
            let subject = self.subject(rng);
            for _ in done..tests.min(done + 10) {
                let faults = self.faults(&subject, rng);
                scores[0] += subject.score(Diagnosis::new(&subject.model), &faults);
                scores[1] += subject.score(Diagnosis::new(&subject.model).batched(), &faults);
            }
        }
        scores
    }
}

/// Sums over some tests.
#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    pub tests: usize,
    pub confirmed: usize,
    /// The confirmed causes that some legal, passing row holds.
    pub wrong: usize,
    /// The faults that the test's own rows hold.
    pub faults: usize,
    /// Those of them that are named by a true, confirmed cause.
    pub named: usize,
    pub rows: usize,
    pub batches: usize,
    pub time: Duration,
}

impl AddAssign for Score {
    fn add_assign(&mut self, other: Self) {
        self.tests += other.tests;
        self.confirmed += other.confirmed;
        self.wrong += other.wrong;
        self.faults += other.faults;
        self.named += other.named;
        self.rows += other.rows;
        self.batches += other.batches;
        self.time += other.time;
    }
}

impl std::fmt::Display for Score {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { tests, confirmed, wrong, faults, named, rows, batches, time } = *self;
        let ratio = |a: usize, b: usize| a as f64 / b.max(1) as f64;
        write!(
            f,
            "{wrong} of {confirmed} false, {:.1}% of {faults} named, {:.1} rows in {:.1} batches, {:.2} ms a row",
            100.0 * ratio(named, faults),
            ratio(rows, tests),
            ratio(batches, tests),
            time.as_secs_f64() * 1e3 / rows.max(1) as f64,
        )
    }
}
