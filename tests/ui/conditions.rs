use ca_macros::covering_test;

#[covering_test(
    factors = { codec: [Codec::Raw, Codec::Gzip], level: 0..3, kind: [a::X, b::X] },
    forbid = [
        codce == Raw,
        codec == Gzp,
        level == 7,
        kind == X,
        level,
        codec > 1,
        level = 1,
        level == 1 &&,
        codec == level,
    ],
)]
fn mistakes() {}

#[covering_test(factors = { a: bool, b: bool }, forbid = [a], require = [a || b, !b])]
fn contradiction(_a: bool, _b: bool) {}

#[covering_test(factors = { a: 0..3, b: 0..3 }, require = [a % b == 0])]
fn division_by_zero(_a: u8, _b: u8) {}

fn main() {}
