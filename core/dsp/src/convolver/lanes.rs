//! Arithmetic on eight complex numbers at once, with their real and imaginary parts apart.

use bytemuck::Pod;

pub(super) const LANES: usize = 8;
type Vector = [f32; LANES];

/// Eight complex numbers, in one cache line.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Line {
    pub re: Vector,
    pub im: Vector,
}

/// Work that is compiled once for each kind of [`Lanes`].
pub(super) trait WithLanes {
    fn with_lanes(self, lanes: impl Lanes);
}

/// Runs `work` in AVX2 where the processor has it. Wider vectors would only wait for the caches.
pub(super) fn dispatch(work: impl WithLanes) {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = crate::simd::avx2() {
        return avx2.vectorize(
            #[inline(always)]
            || work.with_lanes(avx2),
        );
    }
    work.with_lanes(Portable);
}

/// An instruction set. A complex number is its real and its imaginary vector.
pub(super) trait Lanes: Copy {
    type Vector: Pod;

    fn splat(self, value: f32) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn subtract(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn multiply(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Lane `j` of vector `i` becomes lane `i` of vector `j`.
    fn transpose(self, rows: [Self::Vector; LANES]) -> [Self::Vector; LANES];

    #[inline(always)]
    fn add_product(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.add(sum, self.multiply(a, b))
    }

    #[inline(always)]
    fn subtract_product(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.subtract(sum, self.multiply(a, b))
    }

    #[inline(always)]
    fn load(self, line: &Line) -> [Self::Vector; 2] {
        [bytemuck::cast(line.re), bytemuck::cast(line.im)]
    }

    #[inline(always)]
    fn store(self, line: &mut Line, [re, im]: [Self::Vector; 2]) {
        (line.re, line.im) = (bytemuck::cast(re), bytemuck::cast(im));
    }

    #[inline(always)]
    fn complex_product(self, a: [Self::Vector; 2], b: [Self::Vector; 2]) -> [Self::Vector; 2] {
        [
            self.subtract_product(self.multiply(a[0], b[0]), a[1], b[1]),
            self.add_product(self.multiply(a[0], b[1]), a[1], b[0]),
        ]
    }

    /// a + b and a − b.
    #[inline(always)]
    fn butterfly(self, a: [Self::Vector; 2], b: [Self::Vector; 2]) -> [[Self::Vector; 2]; 2] {
        [[self.add(a[0], b[0]), self.add(a[1], b[1])], [self.subtract(a[0], b[0]), self.subtract(a[1], b[1])]]
    }

    /// a + i·b and a − i·b.
    #[inline(always)]
    fn turned_butterfly(self, a: [Self::Vector; 2], b: [Self::Vector; 2]) -> [[Self::Vector; 2]; 2] {
        [[self.subtract(a[0], b[1]), self.add(a[1], b[0])], [self.add(a[0], b[1]), self.subtract(a[1], b[0])]]
    }
}

/// Plain arrays, which the compiler puts in whatever vectors every processor of the target has.
#[derive(Clone, Copy)]
struct Portable;

impl Lanes for Portable {
    type Vector = Vector;

    #[inline(always)]
    fn splat(self, value: f32) -> Vector {
        [value; LANES]
    }

    #[inline(always)]
    fn add(self, a: Vector, b: Vector) -> Vector {
        std::array::from_fn(|lane| a[lane] + b[lane])
    }

    #[inline(always)]
    fn subtract(self, a: Vector, b: Vector) -> Vector {
        std::array::from_fn(|lane| a[lane] - b[lane])
    }

    #[inline(always)]
    fn multiply(self, a: Vector, b: Vector) -> Vector {
        std::array::from_fn(|lane| a[lane] * b[lane])
    }

    #[inline(always)]
    fn transpose(self, rows: [Vector; LANES]) -> [Vector; LANES] {
        std::array::from_fn(|lane| std::array::from_fn(|row| rows[row][lane]))
    }
}

#[cfg(target_arch = "x86_64")]
impl Lanes for pulp::x86::V3 {
    type Vector = std::arch::x86_64::__m256;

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
