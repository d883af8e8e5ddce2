use ca_macros::covering_test;

#[covering_test]
fn no_factors() {}

#[covering_test(t = 0, factors = { a: bool }, max_rows = none)]
fn two_mistakes_at_once(_a: bool) {}

#[covering_test(factors = { a: bool }, forbids = [a], t = 1, t = 2)]
fn unknown_and_repeated(_a: bool) {}

#[covering_test(factors = { a: bool } forbid = [a])]
fn missing_comma(_a: bool) {}

#[covering_test(factors = { a: bool, b: bool }, forbid = [a && b], include = [{ a: true }, { a: true, b: true }])]
fn illegal_include(_a: bool, _b: bool) {}

#[covering_test(factors = { a: bool }, include = [{ a: maybe }, { b: true }], stronger = [{ t: 2, factors: [a, c] }])]
fn unknown_names(_a: bool) {}

// The functions are still there.
fn main() {
    no_factors();
    two_mistakes_at_once(true);
}
