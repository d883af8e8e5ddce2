//! How often the locator is right about planted faults, and what it costs.
//!
//! `cargo bench -p ca-engine --bench locator`

#[path = "../tests/locator/simulation.rs"]
mod simulation;
#[path = "../tests/locator/data/simulation.rs"]
mod simulation_of_data;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use simulation::{KINDS, Score};

/// Of each kind.
const TESTS: usize = 100;

const TESTS_WITH_DATA: usize = 300;

fn main() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut totals = [Score::default(); 2];
    for kind in KINDS {
        let [by_row, batched] = kind.simulate(TESTS, &mut rng);
        println!("{kind:?}\n  row by row: {by_row}\n  batched:    {batched}");
        totals[0] += by_row;
        totals[1] += batched;
    }
    println!("All\n  row by row: {}\n  batched:    {}", totals[0], totals[1]);

    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let [by_row, batched] = simulation_of_data::simulate(TESTS_WITH_DATA, &mut rng);
    println!("Defects that depend on the data\n  row by row: {by_row}\n  batched:    {batched}");
}
