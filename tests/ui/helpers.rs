use ca_macros::{covering_picks, covering_test};

#[covering_picks]
fn config() -> u8 {
    pick!(size: 1, 2)
}

#[covering_picks]
fn other() -> u8 {
    pick!(size: 3, 4)
}

#[covering_picks(uses = [config])]
fn own_clash() -> u8 {
    config() + pick!(size: 5, 6)
}

#[covering_picks(uses = [config, other])]
fn helpers_clash() {}

#[covering_picks(uses = [config], require = [size == 1, size == 2])]
fn contradiction() {}

#[covering_picks(t = 3)]
fn with_a_strength() -> bool {
    pick!(on: bool)
}

#[covering_picks]
fn no_picks() {}

#[covering_picks(uses = [itself])]
fn itself() {}

#[covering_picks]
const fn constant() -> bool {
    pick!(on: bool)
}

struct Builder;

impl Builder {
    #[covering_picks]
    fn method(&self) -> bool {
        pick!(on: bool)
    }
}

#[covering_test(uses = [config()])]
fn a_call() {}

fn main() {}
