#[ca_macros::covering_test(factors = { a: bool })]
async fn no_runtime(_a: bool) {}

fn main() {}
