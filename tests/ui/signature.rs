use ca_macros::covering_test;

#[covering_test(factors = { a: bool, b: bool })]
fn factor_without_parameter(_a: bool) {}

#[covering_test(factors = { a: bool })]
fn parameter_without_factor(_a: bool, _b: bool) {}

#[covering_test(factors = { lenght: [1] })]
fn misspelt(length: u8) {
    let _ = length;
}

#[covering_test(factors = { T: [1], n: type [u8] })]
fn wrong_kinds<T>(_n: u8) {}

#[covering_test(factors = { a: bool }, case_name = name)]
fn no_name_parameter(_a: bool) {}

#[covering_test(factors = { pair: [(1, 2)] })]
fn pattern((_a, _b): (u8, u8)) {}

#[covering_test(factors = { a: bool })]
struct NotAFunction;

fn main() {}
