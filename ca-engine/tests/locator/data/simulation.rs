//! Random tests with a defect that depends on the data, and a judge that shares nothing with the
//! locator. The benchmark uses this file too.

use std::collections::BTreeSet;
use std::convert::Infallible;

use ca_engine::internal::diagnosis::{
    Diagnosis, Extent, Kind, Outcome, Purpose, Report, Subject, Term,
};
use ca_engine::{Array, Condition, Effort, Level, Model, Options};
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::seq::SliceRandom;

use crate::simulation::{Combination, holds};

/// The seeds, other than its own, under which a test is run after the paste.
const OTHER_SEEDS: [u64; 3] = [1, 2, 3];

/// A test of 10 to 30 factors. All its failures are at one assertion.
#[derive(Clone, Debug)]
struct Test {
    levels: Vec<usize>,
    /// One or two values, without which the defect does not show.
    needed: Combination,
    /// Two to four other factors.
    data: Vec<usize>,
    /// The 10% to 50% of their combinations that fail.
    failing: BTreeSet<Vec<Level>>,
    /// Half of the tests also have a fault of two or three values that always fails.
    clean: Option<Combination>,
}

impl Test {
    fn random(levels: &[usize], rng: &mut Rng) -> Self {
        let mut factors = Vec::from_iter(0..levels.len());
        let mut combination = |size: usize, rng: &mut Rng| {
            factors.shuffle(rng);
            let cells = factors[..size].iter().map(|&it| (it, rng.random_range(0..levels[it])));
            (Vec::from_iter(cells), factors[size..].to_vec())
        };
        let (needed, mut data) = combination(rng.random_range(1..=2), rng);
        data.truncate(rng.random_range(2..=4));
        let clean = rng.random_bool(0.5).then(|| combination(rng.random_range(2..=3), rng).0);

        let mut all = vec![Vec::new()];
        for &factor in &data {
            let longer = |shorter: Vec<Level>| {
                (0..levels[factor] as Level).map(move |level| [&shorter[..], &[level]].concat())
            };
            all = all.into_iter().flat_map(longer).collect();
        }
        all.shuffle(rng);
        let count = (all.len() as f64 * rng.random_range(0.1..0.5)).round().max(1.0) as usize;
        let failing = all.into_iter().take(count).collect();
        Self { levels: levels.to_vec(), needed, data, failing, clean }
    }

    fn fails_by_data(&self, row: &[Level]) -> bool {
        holds(row, &self.needed)
            && self.failing.contains(&Vec::from_iter(self.data.iter().map(|&it| row[it])))
    }

    fn fails(&self, row: &[Level]) -> bool {
        self.fails_by_data(row) || self.clean.as_ref().is_some_and(|fault| holds(row, fault))
    }

    fn outcome(&self, row: &[Level]) -> Outcome {
        if self.fails(row) {
            Outcome::FailedForGood(Kind::named("assert"))
        } else {
            Outcome::Passed
        }
    }

    /// Its rows, once the last line of `report` has been pasted.
    fn rows_after(&self, report: &Report, seed: u64) -> Array {
        let term = |term: &Term| match term {
            Term::In { factor, levels } => Condition::one_of(*factor, levels.iter().copied()),
            other => panic!("{other:?} needs the values' texts"),
        };
        let entries = report.to_avoid().map(|it| Condition::all(it.terms.iter().map(term)));
        rows_of(
            &Model::builder(self.levels.clone(), 2)
                .forbid(Condition::any(entries))
                .build()
                .unwrap(),
            seed,
        )
    }

    /// The share of the pairs outside its defects that `rows` hold.
    fn coverage(&self, rows: &Array) -> f64 {
        let cells =
            (0..self.levels.len()).flat_map(|it| (0..self.levels[it]).map(move |l| (it, l)));
        let cells = Vec::from_iter(cells);
        let (mut outside, mut covered) = (0, 0);
        for &a in &cells {
            for &b in cells.iter().filter(|b| b.0 > a.0) {
                let pair = vec![a, b];
                let mut defects = self.clean.iter().chain([&self.needed]);
                if !defects.any(|defect| defect.iter().all(|cell| pair.contains(cell))) {
                    outside += 1;
                    covered += usize::from(rows.rows().any(|row| holds(row, &pair)));
                }
            }
        }
        covered as f64 / outside as f64
    }
}

fn rows_of(model: &Model, seed: u64) -> Array {
    ca_engine::generate(model, &Options::new().effort(Effort::Quick).seed(seed)).unwrap().array
}

/// A test, and what its diagnosis has cost.
struct Diagnosed<'t> {
    test: &'t Test,
    batches: usize,
    checked_rows: usize,
}

impl Subject for Diagnosed<'_> {
    type Error = Infallible;

    fn run(&mut self, rows: &Array, purpose: Purpose) -> Result<Option<Vec<Outcome>>, Infallible> {
        self.batches += 1;
        if purpose == Purpose::Check {
            self.checked_rows += rows.len();
        }
        Ok(Some(rows.rows().map(|row| self.test.outcome(row)).collect()))
    }

    fn rows_without(&mut self, report: &Report) -> Result<Option<Array>, Infallible> {
        Ok(Some(self.test.rows_after(report, 0)))
    }
}

/// Counts over some tests.
#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    pub tests: usize,
    /// The reports with at most one block more than the test has defects.
    pub with_few_blocks: usize,
    /// The tests that pass after one paste.
    pub green: usize,
    /// Those that then pass under each of the other seeds too.
    pub green_under_other_seeds: usize,
    /// The tests that then still cover 97% of the pairs outside their defects.
    pub well_covered: usize,
    /// The factors that a block is said to depend on, and that no defect has.
    pub innocent_factors: usize,
    least_coverage: Option<f64>,
    further_rows: usize,
    checked_rows: usize,
    batches: usize,
}

impl Score {
    fn add(&mut self, test: &Test, rows: &Array, mut diagnosis: Diagnosis) {
        for row in rows {
            diagnosis.record(row, &test.outcome(row));
        }
        let mut diagnosed = Diagnosed { test, batches: 0, checked_rows: 0 };
        let Ok(report) = diagnosis.run(&mut diagnosed);

        let is_green = |rows: &Array| !rows.rows().any(|row| test.fails(row));
        let after = test.rows_after(&report, 0);
        let coverage = test.coverage(&after);
        let defects = 1 + usize::from(test.clean.is_some());
        self.tests += 1;
        self.with_few_blocks += usize::from(report.defects.len() <= defects + 1);
        self.green += usize::from(is_green(&after));
        self.green_under_other_seeds +=
            usize::from(OTHER_SEEDS.iter().all(|&seed| is_green(&test.rows_after(&report, seed))));
        self.well_covered += usize::from(coverage >= 0.97);
        self.least_coverage = Some(self.least_coverage.map_or(coverage, |it| it.min(coverage)));
        for defect in &report.defects {
            if let Extent::Sometimes { depends_on, .. } = &defect.extent {
                let cells = || test.clean.iter().flatten().chain(&test.needed);
                let is_guilty = |it: &usize| test.data.contains(it) || cells().any(|c| c.0 == *it);
                self.innocent_factors += depends_on.iter().filter(|it| !is_guilty(it)).count();
            }
        }
        self.further_rows += report.finding.extra_runs;
        self.checked_rows += diagnosed.checked_rows;
        self.batches += diagnosed.batches;
    }
}

/// The scores of so many tests, row by row and batched. Only tests whose own rows show the defect
/// that depends on the data count. Five share their factors.
pub fn simulate(tests: usize, rng: &mut Rng) -> [Score; 2] {
    let mut scores = [Score::default(); 2];
    while scores[0].tests < tests {
        let levels =
            Vec::from_iter((0..rng.random_range(10..=30)).map(|_| rng.random_range(2..=4)));
        let model = Model::builder(levels.clone(), 2).build().unwrap();
        let rows = rows_of(&model, 0);
        let random = std::iter::repeat_with(|| Test::random(&levels, rng));
        for test in random.filter(|test| rows.rows().any(|row| test.fails_by_data(row))).take(5) {
            scores[0].add(&test, &rows, Diagnosis::new(&model));
            scores[1].add(&test, &rows, Diagnosis::new(&model).batched());
        }
    }
    scores
}

impl std::fmt::Display for Score {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mean = |total: usize| total as f64 / self.tests as f64;
        write!(
            f,
            "of {} tests, {} have few blocks, {} are green, {} under other seeds too, and {} keep 97% \
             of their pairs (at least {:.1}%); {} innocent factors; {:.0} further rows and {:.0} to \
             check, in {:.1} batches",
            self.tests,
            self.with_few_blocks,
            self.green,
            self.green_under_other_seeds,
            self.well_covered,
            100.0 * self.least_coverage.unwrap_or(1.0),
            self.innocent_factors,
            mean(self.further_rows),
            mean(self.checked_rows),
            mean(self.batches),
        )
    }
}
