use ca_macros::covering_test;

#[covering_test]
fn no_picks() {
    assert!(true);
}

#[covering_test]
fn names() {
    assert_eq!(pick!(1, 2), 1);
    let size = pick!(1, 2).max(0);
    let size = pick!(3, 4);
    let _ = (size, pick!(size: 5, 6));
}

#[covering_test(factors = { size: [1, 2], .. })]
fn name_of_a_factor(size: u8) {
    let size = size + pick!(1, 2);
    assert!(size > 0);
}

#[covering_test]
fn values() {
    let _none = pick!();
    let _one = pick!(1);
    let _list = pick!(SIZES);
    let _twice = pick!(1, 2, 1);
    let _kinds = pick!(1, "two");
    let _ty = pick!(type [u8, u16]);
}

#[covering_test]
fn places() {
    fn helper() -> u8 {
        pick!(inner: 1, 2)
    }
    const SIZE: u8 = pick!(size: 1, 2);
    let _array = [helper() + SIZE; pick!(1, 2)];
}

#[covering_test(factors = { a: bool, .. })]
fn dots_without_picks(_a: bool) {}

#[covering_test(forbid = [sise == 1], known_failures = [size == 3])]
fn conditions() {
    let size = pick!(1, 2);
    assert!(size > 0);
}

#[covering_test(forbid = [size == 1], known_failures = [size < 2])]
fn known_failure_that_cannot_run() {
    let size = pick!(1, 2);
    assert!(size > 0);
}

fn main() {}
