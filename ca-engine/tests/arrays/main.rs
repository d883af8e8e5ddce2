//! The engine through its public API, judged by [`oracle`], which shares no code with it.

mod auto;
mod bounds;
#[cfg(feature = "explore")]
mod explore;
mod methods;
mod models;
mod oracle;
mod tight;

use ca_engine::{Effort, Options};
use proptest::test_runner::{Config, RngSeed};

fn quick() -> Options {
    Options::new().effort(Effort::Quick)
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
