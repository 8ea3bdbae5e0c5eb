//! [`Lanes`] in AVX2 for single precision, and in AVX-512 for double.

use std::arch::x86_64::{__m256, __m512d, _MM_HINT_T1};

use pulp::x86::{V3, V4};

use super::lanes::{LANES, Lanes};

impl Lanes<f32> for V3 {
    type Vector = __m256;

    #[inline(always)]
    fn splat(self, value: f32) -> Self::Vector {
        self.avx._mm256_set1_ps(value)
    }

    #[inline(always)]
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.avx._mm256_add_ps(a, b)
    }

    #[inline(always)]
    fn subtract(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.avx._mm256_sub_ps(a, b)
    }

    #[inline(always)]
    fn multiply(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.avx._mm256_mul_ps(a, b)
    }

    #[inline(always)]
    fn add_product(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.fma._mm256_fmadd_ps(a, b, sum)
    }

    #[inline(always)]
    fn subtract_product(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.fma._mm256_fnmadd_ps(a, b, sum)
    }

    /// Interleaves single numbers, then pairs, then halves.
    #[inline(always)]
    fn transpose(self, mut rows: [Self::Vector; LANES]) -> [Self::Vector; LANES] {
        let avx = self.avx;
        for [a, b, c, d] in rows.as_chunks_mut().0 {
            let low = [avx._mm256_unpacklo_ps(*a, *b), avx._mm256_unpacklo_ps(*c, *d)];
            let high = [avx._mm256_unpackhi_ps(*a, *b), avx._mm256_unpackhi_ps(*c, *d)];
            *a = avx._mm256_shuffle_ps::<0x44>(low[0], low[1]);
            *b = avx._mm256_shuffle_ps::<0xEE>(low[0], low[1]);
            *c = avx._mm256_shuffle_ps::<0x44>(high[0], high[1]);
            *d = avx._mm256_shuffle_ps::<0xEE>(high[0], high[1]);
        }
        for row in 0..4 {
            let (upper, lower) = (rows[row], rows[row + 4]);
            rows[row] = avx._mm256_permute2f128_ps::<0x20>(upper, lower);
            rows[row + 4] = avx._mm256_permute2f128_ps::<0x31>(upper, lower);
        }
        rows
    }
}

impl Lanes<f64> for V4 {
    type Vector = __m512d;

    #[inline(always)]
    fn splat(self, value: f64) -> Self::Vector {
        self.avx512f._mm512_set1_pd(value)
    }

    #[inline(always)]
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.avx512f._mm512_add_pd(a, b)
    }

    #[inline(always)]
    fn subtract(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.avx512f._mm512_sub_pd(a, b)
    }

    #[inline(always)]
    fn multiply(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.avx512f._mm512_mul_pd(a, b)
    }

    #[inline(always)]
    fn add_product(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.avx512f._mm512_fmadd_pd(a, b, sum)
    }

    #[inline(always)]
    fn subtract_product(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.avx512f._mm512_fnmadd_pd(a, b, sum)
    }

    #[inline(always)]
    fn prefetch(self, address: *const f64) {
        self.sse._mm_prefetch::<_MM_HINT_T1>(address.cast());
    }

    /// Interleaves single numbers, and then pairs twice over.
    #[inline(always)]
    fn transpose(self, mut rows: [Self::Vector; LANES]) -> [Self::Vector; LANES] {
        let avx = self.avx512f;
        for [a, b] in rows.as_chunks_mut().0 {
            (*a, *b) = (avx._mm512_unpacklo_pd(*a, *b), avx._mm512_unpackhi_pd(*a, *b));
        }
        for (upper, lower) in [(0, 2), (1, 3), (4, 6), (5, 7), (0, 4), (1, 5), (2, 6), (3, 7)] {
            let (a, b) = (rows[upper], rows[lower]);
            rows[upper] = avx._mm512_shuffle_f64x2::<0x88>(a, b);
            rows[lower] = avx._mm512_shuffle_f64x2::<0xDD>(a, b);
        }
        rows
    }
}
