use ca_macros::covering_test;

#[covering_test(factors = {})]
fn none() {}

#[covering_test(factors = {
    empty: [],
    empty_range: 3..3,
    twice: bool,
    twice: [1],
    repeated: [1, 2, 0x1],
    labels: [a = 1, a = 2],
    hidden: VALUES,
    open: 0..LIMIT,
    fields: enum E { A(_) },
    conditional: [1, #[cfg_attr(unix, invalid)] 2],
    all_invalid: [#[invalid] 1],
})]
fn mistakes() {}

fn main() {}
