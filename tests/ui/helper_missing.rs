use ca_macros::covering_picks;

fn plain() {}

#[covering_picks(uses = [plain])]
fn uses_a_plain_function() {}

fn main() {}
