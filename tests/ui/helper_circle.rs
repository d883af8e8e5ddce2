use ca_macros::covering_picks;

#[covering_picks(uses = [second])]
fn first() {}

#[covering_picks(uses = [first])]
fn second() {}

fn main() {}
