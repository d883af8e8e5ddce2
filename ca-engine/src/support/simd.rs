//! 256-bit vectors, from AVX2 where the processor has it and from plain integers elsewhere.
//!
//! A [`Kernel`] is written once against [`Simd`], and [`Backend::run`] compiles it for each.

/// The 256 bits of a vector, in memory.
pub(crate) type Words = [u64; 4];

/// Vector operations. Holding a value of the type proves that the processor has them.
pub(crate) trait Simd: Copy {
    type Vector: Copy;

    fn load(self, words: &Words) -> Self::Vector;
    fn store(self, words: &mut Words, vector: Self::Vector);
    fn splat(self, word: u64) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Clears the lowest one of each word.
    fn clear_lowest(self, vector: Self::Vector) -> Self::Vector;
    /// Bit `i` says whether word `i` is zero.
    fn zero_words(self, vector: Self::Vector) -> u64;
    /// Packs the bits of `word` that `mask` selects at the low end.
    fn extract(self, word: u64, mask: u64) -> u64;
}

/// A computation over any vector type. `run` and all that it calls with vectors must be
/// `#[inline(always)]`, or they are compiled without the backend's instructions.
pub(crate) trait Kernel {
    type Output;

    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// The vector instructions in use.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Backend {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
}

impl Backend {
    /// The fastest backend that this processor can run.
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(proof) = avx2::Avx2::detect() {
            return Self::Avx2(proof);
        }
        Self::Portable
    }

    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self {
            Self::Portable => kernel.run(Portable),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(proof) => proof.run(kernel),
        }
    }
}

#[derive(Clone, Copy)]
struct Portable;

impl Simd for Portable {
    type Vector = Words;

    #[inline(always)]
    fn load(self, words: &Words) -> Words {
        *words
    }

    #[inline(always)]
    fn store(self, words: &mut Words, vector: Words) {
        *words = vector;
    }

    #[inline(always)]
    fn splat(self, word: u64) -> Words {
        [word, word, word, word]
    }

    #[inline(always)]
    fn and(self, a: Words, b: Words) -> Words {
        [a[0] & b[0], a[1] & b[1], a[2] & b[2], a[3] & b[3]]
    }

    #[inline(always)]
    fn or(self, a: Words, b: Words) -> Words {
        [a[0] | b[0], a[1] | b[1], a[2] | b[2], a[3] | b[3]]
    }

    #[inline(always)]
    fn clear_lowest(self, [a, b, c, d]: Words) -> Words {
        let less = [a.wrapping_sub(1), b.wrapping_sub(1), c.wrapping_sub(1), d.wrapping_sub(1)];
        self.and([a, b, c, d], less)
    }

    #[inline(always)]
    fn zero_words(self, [a, b, c, d]: Words) -> u64 {
        (a == 0) as u64 | ((b == 0) as u64) << 1 | ((c == 0) as u64) << 2 | ((d == 0) as u64) << 3
    }

    #[inline(always)]
    fn extract(self, word: u64, mut mask: u64) -> u64 {
        let (mut packed, mut place) = (0, 0);
        while mask != 0 {
            let rest = mask & (mask - 1);
            packed |= ((word & (mask ^ rest) != 0) as u64) << place;
            (mask, place) = (rest, place + 1);
        }
        packed
    }
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2 {
    use std::arch::x86_64::*;

    use super::{Kernel, Simd, Words};

    /// Proof that the processor has AVX2, BMI1, BMI2 and POPCNT. Only `detect` makes one.
    #[derive(Clone, Copy, Debug)]
    pub(crate) struct Avx2(());

    impl Avx2 {
        pub fn detect() -> Option<Self> {
            let found = is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("popcnt");
            found.then_some(Self(()))
        }

        pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
            #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
            fn enabled<K: Kernel>(proof: Avx2, kernel: K) -> K::Output {
                kernel.run(proof)
            }
            // SAFETY: `self` proves that the processor has the features.
            unsafe { enabled(self, kernel) }
        }
    }

    impl Simd for Avx2 {
        type Vector = __m256i;

        #[inline(always)]
        fn load(self, words: &Words) -> __m256i {
            // SAFETY: both types are 32 bytes, and any bits are valid for either.
            unsafe { std::mem::transmute(*words) }
        }

        #[inline(always)]
        fn store(self, words: &mut Words, vector: __m256i) {
            // SAFETY: both types are 32 bytes, and any bits are valid for either.
            *words = unsafe { std::mem::transmute::<__m256i, Words>(vector) };
        }

        #[inline(always)]
        fn splat(self, word: u64) -> __m256i {
            // SAFETY: `self` proves AVX2.
            unsafe { _mm256_set1_epi64x(word as i64) }
        }

        #[inline(always)]
        fn and(self, a: __m256i, b: __m256i) -> __m256i {
            // SAFETY: `self` proves AVX2.
            unsafe { _mm256_and_si256(a, b) }
        }

        #[inline(always)]
        fn or(self, a: __m256i, b: __m256i) -> __m256i {
            // SAFETY: `self` proves AVX2.
            unsafe { _mm256_or_si256(a, b) }
        }

        #[inline(always)]
        fn clear_lowest(self, vector: __m256i) -> __m256i {
            // SAFETY: `self` proves AVX2.
            self.and(vector, unsafe { _mm256_add_epi64(vector, self.splat(u64::MAX)) })
        }

        #[inline(always)]
        fn zero_words(self, vector: __m256i) -> u64 {
            // SAFETY: `self` proves AVX2.
            unsafe {
                let zero = _mm256_cmpeq_epi64(vector, _mm256_setzero_si256());
                _mm256_movemask_pd(_mm256_castsi256_pd(zero)) as u64
            }
        }

        #[inline(always)]
        fn extract(self, word: u64, mask: u64) -> u64 {
            // SAFETY: `self` proves BMI2.
            unsafe { _pext_u64(word, mask) }
        }
    }
}
