//! Limits on one count in terms of another, compared exactly.

#[derive(Clone, Copy)]
pub(super) struct Ratio {
    numerator: usize,
    denominator: usize,
}

impl Ratio {
    pub const fn new(numerator: usize, denominator: usize) -> Self {
        Self { numerator, denominator }
    }

    /// Whether `count` is at most this ratio times `base`.
    pub fn allows(self, count: usize, base: usize) -> bool {
        count * self.denominator <= base * self.numerator
    }
}
