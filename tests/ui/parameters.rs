use ca_macros::covering_test;

#[covering_test(factors = { mode: [1u8, 2u16] })]
fn unnamed<M>(_: M) {}

#[covering_test(factors = { a: bool })]
fn constant_that_nothing_gives<const N: usize>(_a: bool) {}

fn main() {}
