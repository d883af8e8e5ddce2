//! Seeded simulations: how often the planted faults are named exactly, and at what price.

use ca_engine::internal::diagnosis::Diagnosis;
use ca_engine::locator::Finding;
use ca_engine::{Cell, Condition, Level, Model, Options};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::simulation::{Combination, KINDS, Score, Subject};
use crate::{diagnose, diagnoses, drive, failing_if, holds, is_exact, outcome, quick_rows};

/// `size` of the cells of `row`.
fn plant(row: &[Level], size: usize, rng: &mut Xoshiro256PlusPlus) -> Vec<Cell> {
    let mut factors: Vec<usize> = (0..row.len()).collect();
    factors.shuffle(rng);
    factors[..size].sort_unstable();
    factors[..size].iter().map(|&factor| Cell::new(factor, row[factor].into())).collect()
}

#[derive(Default)]
struct Tally {
    plantings: usize,
    exact: usize,
    rows: usize,
}

impl Tally {
    fn add(&mut self, is_exact: bool, finding: &Finding) {
        self.plantings += 1;
        self.exact += usize::from(is_exact);
        self.rows += finding.extra_runs;
    }

    /// Prints the figures, and checks them against a percentage and a mean.
    fn expect(&self, title: &str, percent_exact: usize, mean_rows: usize) {
        let Self { plantings, exact, rows } = *self;
        let mean = |total| total as f64 / plantings as f64;
        println!("{title}: exact in {exact} of {plantings}; {:.1} further rows", mean(rows));
        assert!(exact * 100 >= plantings * percent_exact && rows < plantings * mean_rows);
    }
}

#[test]
fn two_planted_faults_are_named_exactly() {
    let model = Model::builder([3; 10], 3).build().unwrap();
    let rows = ca_engine::generate(&model, &Options::new()).unwrap().array;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut fault = |size| {
        let row = [(); 10].map(|()| *[0, 1, 2].choose(&mut rng).unwrap());
        plant(&row, size, &mut rng)
    };
    // A triple that contains the pair would be no fault of its own.
    let plantings = std::iter::repeat_with(|| [fault(2), fault(3)])
        .filter(|[pair, triple]| !pair.iter().all(|cell| triple.contains(cell)));
    let mut tallies = [Tally::default(), Tally::default()];
    for faults in plantings.take(200) {
        for (diagnosis, tally) in diagnoses(&model).into_iter().zip(&mut tallies) {
            let run = |row: &[Level]| outcome(faults.iter().any(|fault| holds(row, fault)));
            let finding = diagnose(diagnosis, &model, &rows, run).finding;
            tally.add(is_exact(&finding, &faults), &finding);
        }
    }
    tallies[0].expect(&format!("{} rows, row by row", rows.len()), 95, 60);
    tallies[1].expect(&format!("{} rows, batched", rows.len()), 95, 60);
}

/// Switches, some of which imply others, as Cargo features do.
#[test]
fn a_fault_planted_among_switches_is_named_exactly() {
    const SWITCHES: usize = 14;
    let implications = [(1, 0), (2, 0), (3, 2), (6, 5), (7, 5), (7, 4)];
    let implies = |&(a, b): &(usize, usize)| !Condition::is(a, 1) | Condition::is(b, 1);
    let rules = Condition::all(implications.iter().map(implies));
    let model = Model::builder([2; SWITCHES], 3).require(rules).build().unwrap();
    let rows = quick_rows(&model);
    let every_row = (0..1 << SWITCHES)
        .map(|bits: Level| Vec::from_iter((0..SWITCHES).map(|at| bits >> at & 1)));
    let legal: Vec<Vec<Level>> =
        every_row.filter(|row| implications.iter().all(|&(a, b)| row[a] <= row[b])).collect();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for size in 1..=5 {
        let mut tally = Tally::default();
        for row in rows.rows().cycle().take(40) {
            let fault = plant(row, size, &mut rng);
            let run = |row: &[Level]| outcome(holds(row, &fault));
            let finding = diagnose(Diagnosis::new(&model), &model, &rows, run).finding;
            // Under implications a fault has several spellings, which hold in the same rows.
            let is_exact = matches!(&finding.causes[..], [cause] if cause.is_confirmed
                && legal.iter().all(|row| cause.is_in(row) == holds(row, &fault)));
            tally.add(is_exact, &finding);
        }
        tally.expect(&format!("{} rows, a fault of {size}", rows.len()), 95, 30);
    }
}

/// Mixed levels, a constraint, and one to three faults of up to four values, some over a range.
#[test]
fn causes_planted_in_random_models_hold_against_every_row() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut confirmed, mut sound) = (0, 0);
    for _ in 0..150 {
        let levels = [(); 6].map(|()| *[2, 2, 3, 4].choose(&mut rng).unwrap());
        let mut every_row: Vec<Vec<Level>> = vec![Vec::new()];
        for count in levels {
            let longer =
                |row: Vec<Level>| (0..count as Level).map(move |it| [&row[..], &[it]].concat());
            every_row = every_row.into_iter().flat_map(longer).collect();
        }
        let mut draw = |sizes: &[usize]| {
            let (row, size) =
                (every_row.choose(&mut rng).unwrap(), sizes.choose(&mut rng).unwrap());
            plant(row, *size, &mut rng)
        };
        let (forbidden, faults) = (draw(&[2]), [draw(&[1, 2, 3]), draw(&[2, 3, 4]), draw(&[2, 6])]);
        let is = |cell: &Cell| Condition::is(cell.factor(), cell.level());
        let model = Model::builder(levels, 2).forbid(Condition::all(forbidden.iter().map(is)));
        let model = model.build().unwrap();
        // The first cell of a fault stands for its level and all above.
        let has = |row: &[Level], fault: &Vec<Cell>| {
            usize::from(row[fault[0].factor()]) >= fault[0].level().max(1)
                && holds(row, &fault[1..])
        };
        let fails = |row: &[Level]| faults.iter().any(|fault| has(row, fault));

        for locator in crate::both(&model) {
            let mut run = Vec::new();
            let (finding, _) = drive(locator, &model, &quick_rows(&model), |locator, row| {
                run.push(row.to_vec());
                failing_if(fails)(locator, row);
            });
            let is_blamed = |row: &[Level]| finding.causes.iter().any(|cause| cause.is_in(row));
            assert!(!finding.new_rows_fail && !finding.is_cut_short, "{faults:?}");
            assert!(run.iter().all(|row| is_blamed(row) == fails(row)), "{faults:?}");
            for cause in &finding.causes {
                let mut legal = every_row.iter().filter(|row| !holds(row, &forbidden));
                confirmed += 1;
                sound += usize::from(legal.all(|row| !cause.is_in(row) || fails(row)));
            }
        }
    }
    println!("random models: of {confirmed} causes, {sound} fail in every legal row");
    assert!(sound * 100 >= confirmed * 97);
}

/// The kinds in the manual's table, with fewer tests of each than its benchmark runs.
#[test]
fn in_wide_models_with_many_faults_confirmed_causes_are_true() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let mut totals = [Score::default(); 2];
    for kind in KINDS {
        for (total, score) in totals.iter_mut().zip(kind.simulate(10, &mut rng)) {
            println!("{kind:?}: {score}");
            *total += score;
        }
    }
    for total in totals {
        assert!(total.faults > 150 && total.named * 100 >= total.faults * 92, "{total}");
        assert!(total.wrong * 100 <= total.confirmed, "{total}");
    }
    assert!(totals[1].batches <= 10 * totals[1].tests, "{}", totals[1]);
}

/// A fault that one value of another factor switches off is several causes, and none without it.
#[test]
fn a_value_that_switches_a_fault_off_is_part_of_its_causes() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    let subject = Subject::new(vec![3; 40], Vec::new(), 2);
    let mut total = Score::default();
    for _ in 0..10 {
        let mut faults = Vec::from_iter([2, 3, 4].map(|size| subject.random_fault(size, &mut rng)));
        let mut sibling = faults[1].clone();
        sibling[0].1 = (sibling[0].1 + 1) % 3;
        faults.push(sibling);
        for diagnosis in diagnoses(&subject.model) {
            total += subject.score(diagnosis, &faults);
        }
    }
    assert!(total.wrong == 0 && total.named * 100 >= total.faults * 92, "{total}");
}

#[test]
fn the_judge_finds_a_passing_row_exactly_if_there_is_one() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(4);
    let subject = Subject::new(vec![2; 6], vec![vec![(0, 1), (1, 0)]], 2);
    let mut answers = [0, 0];
    for _ in 0..200 {
        let [cause, faults @ ..] =
            [2, 1, 2, 2, 2, 3].map(|size| subject.random_fault(size, &mut rng));
        let has =
            |row: usize, it: &Combination| it.iter().all(|&(at, level)| row >> at & 1 == level);
        let passes = |row| row & 3 != 1 && !faults.iter().any(|fault| has(row, fault));
        let expected = (0..64).any(|row| has(row, &cause) && passes(row));
        assert_eq!(subject.has_row(&cause, &faults), expected);
        answers[usize::from(expected)] += 1;
    }
    assert!(answers[0] > 20 && answers[1] > 20);
}
