use ca_macros::covering_test;

#[covering_test(t = 6, factors = {
    f0: 0..30, f1: 0..30, f2: 0..30, f3: 0..30, f4: 0..30, f5: 0..30, f6: 0..30, f7: 0..30,
    f8: 0..30, f9: 0..30, f10: 0..30, f11: 0..30, f12: 0..30, f13: 0..30, f14: 0..30, f15: 0..30,
    f16: 0..30, f17: 0..30, f18: 0..30, f19: 0..30, f20: 0..30, f21: 0..30, f22: 0..30, f23: 0..30,
    f24: 0..30, f25: 0..30, f26: 0..30, f27: 0..30, f28: 0..30, f29: 0..30, f30: 0..30, f31: 0..30,
    f32: 0..30, f33: 0..30, f34: 0..30, f35: 0..30, f36: 0..30, f37: 0..30, f38: 0..30, f39: 0..30,
})]
fn too_many_interactions() {}

#[covering_test(factors = { n: 0..u64::MAX })]
fn too_many_values(_n: u64) {}

#[covering_test(factors = { a: 0..100, b: 0..100 })]
fn too_many_rows(_a: u8, _b: u8) {}

#[covering_test(factors = { a: 0..3, b: 0..3 }, max_rows = 8)]
fn a_lower_limit(_a: u8, _b: u8) {}

fn main() {}
