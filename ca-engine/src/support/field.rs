//! The finite field GF(q), for every prime power q.
//!
//! An element is a polynomial over GF(p), written as a number in base p. Products go through
//! tables of the powers of a primitive element.

use crate::Level;

#[derive(Clone, Debug)]
pub(crate) struct Field {
    order: usize,
    prime: usize,
    /// The powers of the primitive element, twice over so that sums of logarithms need no `%`.
    powers: Vec<Level>,
    logarithms: Vec<usize>,
}

/// The prime of which `n` is a power.
pub(crate) fn prime_base(n: usize) -> Option<usize> {
    let prime = (2..=n).find(|&divisor| n.is_multiple_of(divisor))?;
    (prime.pow(n.ilog(prime)) == n).then_some(prime)
}

/// The least prime power that is at least `n`.
pub(crate) fn next_prime_power(n: usize) -> usize {
    (n..).find(|&q| prime_base(q).is_some()).expect("primes do not run out")
}

impl Field {
    /// The field with `order` elements, if that is a prime power.
    pub fn new(order: usize) -> Option<Self> {
        let prime = prime_base(order)?;
        let mut field = Self { order, prime, powers: Vec::new(), logarithms: vec![0; order] };
        let powers = (1..order).find_map(|remainder| field.powers_of_x(remainder as Level))?;
        for (exponent, &element) in powers.iter().enumerate() {
            field.logarithms[usize::from(element)] = exponent;
        }
        field.powers = powers.repeat(2);
        Some(field)
    }

    /// The smallest field with at least `levels` elements.
    pub fn at_least(levels: usize) -> Self {
        Self::new(next_prime_power(levels)).expect("there is a field for each prime power")
    }

    /// The powers of x, given that x^degree is `remainder`, if they are all the nonzero elements.
    fn powers_of_x(&self, remainder: Level) -> Option<Vec<Level>> {
        let mut multiples = vec![0];
        for _ in 1..self.prime {
            multiples.push(self.add(multiples[multiples.len() - 1], remainder));
        }
        let mut powers = vec![1];
        loop {
            let shifted = usize::from(powers[powers.len() - 1]) * self.prime;
            let next = self.add((shifted % self.order) as Level, multiples[shifted / self.order]);
            if next == 1 || powers.len() == self.order - 1 {
                return (next == 1 && powers.len() == self.order - 1).then_some(powers);
            }
            powers.push(next);
        }
    }

    pub fn order(&self) -> usize {
        self.order
    }

    pub fn elements(&self) -> std::ops::Range<Level> {
        0..self.order as Level
    }

    /// Elements whose sums give all the others.
    pub fn basis(&self) -> impl Iterator<Item = Level> {
        (0..self.order.ilog(self.prime)).map(|digit| self.prime.pow(digit) as Level)
    }

    pub fn add(&self, a: Level, b: Level) -> Level {
        if self.prime == 2 {
            return a ^ b;
        }
        let prime = self.prime as u32;
        let (mut a, mut b, mut place, mut sum) = (u32::from(a), u32::from(b), 1, 0);
        while a > 0 || b > 0 {
            sum += (a + b) % prime * place;
            (a, b, place) = (a / prime, b / prime, place * prime);
        }
        sum as Level
    }

    pub fn negate(&self, a: Level) -> Level {
        self.multiply(a, self.prime as Level - 1)
    }

    pub fn subtract(&self, a: Level, b: Level) -> Level {
        self.add(a, self.negate(b))
    }

    pub fn multiply(&self, a: Level, b: Level) -> Level {
        if a == 0 || b == 0 { 0 } else { self.powers[self.logarithm(a) + self.logarithm(b)] }
    }

    /// The reciprocal of a nonzero element.
    pub fn invert(&self, a: Level) -> Level {
        self.powers[self.order - 1 - self.logarithm(a)]
    }

    /// The exponent that gives the nonzero element `a` from the primitive element.
    pub fn logarithm(&self, a: Level) -> usize {
        self.logarithms[usize::from(a)]
    }

    /// 1, x, x², and so on.
    pub fn powers(&self, x: Level) -> impl Iterator<Item = Level> {
        std::iter::successors(Some(1), move |&power| Some(self.multiply(power, x)))
    }

    pub fn primitive(&self) -> Level {
        self.powers[1]
    }

    #[cfg(test)]
    pub fn dot(&self, a: &[Level], b: &[Level]) -> Level {
        a.iter().zip(b).fold(0, |sum, (&a, &b)| self.add(sum, self.multiply(a, b)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prime_powers_give_fields() {
        for order in [2, 3, 4, 5, 7, 8, 9, 16, 25, 27, 32, 49] {
            let f = Field::new(order).unwrap();
            for a in f.elements() {
                assert_eq!(f.add(a, f.negate(a)), 0);
                assert!(a == 0 || f.multiply(a, f.invert(a)) == 1);
                for (b, c) in f.elements().flat_map(|b| f.elements().map(move |c| (b, c))) {
                    assert_eq!(
                        f.multiply(a, f.add(b, c)),
                        f.add(f.multiply(a, b), f.multiply(a, c))
                    );
                }
            }
        }
    }

    #[test]
    fn only_prime_powers_do() {
        let orders: Vec<usize> = (0..17).filter(|&n| Field::new(n).is_some()).collect();
        assert_eq!(orders, [2, 3, 4, 5, 7, 8, 9, 11, 13, 16]);
        assert_eq!([4096, 4093, 2187].map(|n| Field::at_least(n).order()), [4096, 4093, 2187]);
    }
}
