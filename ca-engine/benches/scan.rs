//! The scan against a plain one at (t, k, v) = (6, 54, 3), and on two threads against one.
//!
//! `cargo bench -p ca-engine --features parallel`

use std::hint::black_box;
use std::time::Instant;

use ca_engine::{Array, Model, Options, check};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

const T: usize = 6;
const K: usize = 54;
const V: usize = 3;

/// As many as the paper's first stage has.
const ROWS: usize = 11_900;

/// The column sets that the plain scan is timed on.
const SAMPLE: usize = 20_000;

const REPEATS: usize = 5;

/// For each column set, walks the rows and marks their tuples.
fn plain(array: &Array, sets: &[[usize; T]]) -> usize {
    let missing = |set: &[usize; T]| {
        let mut seen = [false; V.pow(T as u32)];
        for row in array.rows() {
            seen[set.iter().fold(0, |code, &column| code * V + usize::from(row[column]))] = true;
        }
        seen.iter().filter(|&&seen| !seen).count()
    };
    sets.iter().map(missing).sum()
}

fn best_seconds<R>(mut work: impl FnMut() -> R) -> f64 {
    let once = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..REPEATS).map(once).fold(f64::INFINITY, f64::min)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let array =
        Array::from_rows(K, (0..ROWS).map(|_| [(); K].map(|()| rng.random_range(0..V as u16))));
    let mut columns = Vec::from_iter(0..K);
    let mut draw = |_| {
        columns.shuffle(&mut rng);
        std::array::from_fn(|at| columns[at])
    };
    let sets: Vec<[usize; T]> = (0..SAMPLE).map(&mut draw).collect();
    let model = Model::builder([V; K], T).build()?;

    let all_sets = model.interactions() as f64 / V.pow(T as u32) as f64;
    let plain = best_seconds(|| plain(&array, &sets)) * all_sets / SAMPLE as f64;
    println!("plain, 1 thread      {plain:7.2} s, extrapolated from {SAMPLE} column sets");
    let scan = |threads, options: Options| -> Result<f64, rayon::ThreadPoolBuildError> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        Ok(best_seconds(|| pool.install(|| check(&model, &array, 0, &options))))
    };
    let portable = scan(1, Options::new().portable())?;
    println!("portable, 1 thread   {portable:7.2} s, {:.0} times plain", plain / portable);
    let one = scan(1, Options::new())?;
    println!("detected, 1 thread   {one:7.2} s, {:.0} times plain", plain / one);
    let two = scan(2, Options::new())?;
    println!("detected, 2 threads  {two:7.2} s, {:.2} times 1 thread", one / two);
    Ok(())
}
